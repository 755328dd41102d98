"""Takes kgguard's bookkeeping out of what the driver returns.

Nodes and relationships are changed in place, through private fields: the driver has no public way to build one, and
one result shares them between its records, its paths and its `Graph`.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import neo4j
from neo4j.graph import Graph, Node, Path, Relationship

from kgguard.model.reserved import ID, INFERRED, PREFIXES, without_marks

_SCALARS = frozenset({str, int, float, bool, type(None)})


def scrub(value: Any) -> None:
    """Scrubs a record or any value in place.

    The driver writes a node's labels and properties again whenever a later record holds it. So a stream has to scrub
    each record as it arrives.
    """
    # No recursion: a statement can build a list nested deeper than the stack.
    pending = [value]
    while pending:
        found = pending.pop()
        # The driver's classes are abstract mappings, for which `isinstance` is slow.
        kind = type(found)
        if kind in _SCALARS:
            continue
        if kind is Node:
            found._labels = _shown_labels(found._labels)
            _drop_keys(found._properties)
        elif kind is neo4j.Record:
            # A record's own iterator raises at a value that the driver could not convert, which is the user's to see.
            pending += tuple.__iter__(found)
        elif kind is list:
            pending += found
        elif kind is dict:
            # A mask has the name of the id as its value. Any other entry is from a map of the user's.
            for key in (ID, INFERRED):
                if type(found.get(key)) is str and found[key] == ID:
                    del found[key]
            pending += found.values()
        elif isinstance(found, Relationship):
            _drop_keys(found._properties)
            pending += found.nodes
        elif kind is Path:
            pending += *found.nodes, *found.relationships


@lru_cache(maxsize=4096)
def _shown_labels(labels: frozenset[str]) -> frozenset[str]:
    return without_marks(labels)


def _drop_keys(properties: dict[str, Any]) -> None:
    properties.pop(ID, None)
    properties.pop(INFERRED, None)


def graph_of(rows: Iterable[Sequence[Any]]) -> Graph:
    """The one that all nodes and relationships of a result belong to."""
    pending: list[Any] = [value for row in rows for value in row]
    while pending:
        found = pending.pop()
        if isinstance(found, Node | Relationship | Path):
            return found.graph
        if isinstance(found, list | dict):
            pending += found.values() if isinstance(found, dict) else found
    return Graph()


def holds_elements(values: Iterable[Any]) -> bool:
    return bool(graph_of([list(values)]).nodes)


def drop_own_notifications(metadata: dict[str, Any]) -> None:
    """Of a rewritten statement. Neo4j remarks on kgguard's labels and keys until it has seen them."""

    def is_own(notification: Mapping[str, Any]) -> bool:
        said = f"{notification.get('description')} {notification.get('status_description')}"
        return any(prefix in said and prefix not in metadata["query"] for prefix in PREFIXES)

    for key in ("statuses", "notifications"):
        if isinstance(metadata.get(key), list):
            metadata[key] = [notification for notification in metadata[key] if not is_own(notification)]


def records(keys: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[neo4j.Record]:
    return [neo4j.Record(zip(keys, row, strict=True)) for row in rows]  # type: ignore[no-untyped-call]


def restore_summary(summary: neo4j.ResultSummary, text: str) -> None:
    """Makes the summary of a rewritten statement name the original."""
    summary.query = summary.metadata["query"] = text


def restore_outcome(summary: neo4j.ResultSummary, *, has_columns: bool, has_rows: bool) -> None:
    """For a write that returned its report in place of its own result. The driver derives the status anew."""
    summary.query_type = summary.metadata["type"] = "rw" if has_columns else "w"
    summary._had_key, summary._had_record = has_columns, has_rows
    summary.metadata.pop("statuses", None)


def discount(summary: neo4j.ResultSummary, surplus: Mapping[str, int]) -> None:
    """Lowers the counters, which go by their names in Bolt, such as `nodes-created`."""
    if not any(surplus.values()):
        return
    counted = {key: value for key, value in summary.metadata.get("stats", {}).items() if type(value) is int}
    stats: dict[str, int] = {key: left for key, value in counted.items() if (left := value - surplus.get(key, 0)) > 0}
    if stats:
        stats["contains-updates"] = True
    summary.metadata["stats"] = stats
    summary.counters = neo4j.SummaryCounters(stats)
