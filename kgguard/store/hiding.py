"""Takes kgguard's bookkeeping out of what the driver returns.

Nodes and relationships are changed in place, through private fields: the driver has no public way to build one, and
one result shares them between its records, its paths and its `Graph`.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import neo4j
from neo4j.graph import Node, Path, Relationship

from kgguard.model.reserved import GUARDED, ID, INFERRED

_GUARDED = frozenset({GUARDED})
_SCALARS = frozenset({str, int, float, bool, type(None)})


def scrub(value: Any) -> None:
    """Scrubs a record or any value in place.

    The driver writes a node's labels and properties again whenever a later record holds it. So a stream has to scrub
    each record as it hands it over, and a node handed over earlier shows its bookkeeping until then.
    """
    # No recursion: a statement can build a list nested deeper than the stack.
    pending = [value]
    while pending:
        found = pending.pop()
        if type(found) in _SCALARS:
            continue
        if isinstance(found, Node):
            if GUARDED in found._labels:
                found._labels -= _GUARDED
            _drop_keys(found._properties)
        elif isinstance(found, Relationship):
            _drop_keys(found._properties)
            pending += found.nodes
        elif isinstance(found, neo4j.Record):
            # A record's own iterator raises at a value that the driver could not convert, which is the user's to see.
            pending += tuple.__iter__(found)
        elif isinstance(found, list):
            pending += found
        elif isinstance(found, dict):
            # A mask has the name of the id as its value. Any other entry is one that the user asked for by name.
            for key in (ID, INFERRED):
                if type(found.get(key)) is str and found[key] == ID:
                    del found[key]
            pending += found.values()
        elif isinstance(found, Path):
            pending += *found.nodes, *found.relationships


def _drop_keys(properties: dict[str, Any]) -> None:
    properties.pop(ID, None)
    properties.pop(INFERRED, None)


def records(keys: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[neo4j.Record]:
    return [neo4j.Record(zip(keys, row, strict=True)) for row in rows]  # type: ignore[no-untyped-call]


def restore_summary(summary: neo4j.ResultSummary, text: str, query_type: Literal["w", "rw"] | None = None) -> None:
    """Makes the summary of a rewritten statement name the original."""
    summary.query = summary.metadata["query"] = text
    if query_type is not None:
        summary.query_type = summary.metadata["type"] = query_type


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
