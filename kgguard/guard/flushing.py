"""Brings Neo4j from what records say it holds to what they say it is to hold."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.model.reserved import GUARDED, ID, INFERRED
from kgguard.model.states import NodeState, Properties, changed_keys, same_link, same_node
from kgguard.store import writes
from kgguard.store.head import Run
from kgguard.store.images import inferred_list


def flush(
    run: Run,
    records: Iterable[NodeRecord | LinkRecord],
    by_element: dict[str, Any],
    bookkeeping: Mapping[str, Sequence[Any]] | None = None,
) -> None:
    """`bookkeeping` rides along in the last statement. Rows are lists, which the driver packs faster than tuples."""
    rows: dict[str, list[Any]] = defaultdict(list)
    new_nodes: list[NodeRecord] = []
    new_links: list[LinkRecord] = []
    for record in records:
        if isinstance(record, NodeRecord):
            _plan_node(record, rows, new_nodes)
        else:
            _plan_link(record, rows, new_links)
    if new_nodes and new_links:
        _name(new_nodes, writes.write(run, rows)["new_nodes"], by_element)
        rows, new_nodes = defaultdict(list), []
    rows["new_links"] = [
        [
            link.start.element,
            link.end.element,
            str(link.type),
            _marked(link.state.properties, link.id, link.state.inferred),
        ]
        for link in new_links
        if link.state
    ]
    made = writes.write(run, {**rows, **(bookkeeping or {})})
    _name(new_nodes, made["new_nodes"], by_element)
    _name(new_links, made["new_links"], by_element)


def _plan_node(node: NodeRecord, rows: dict[str, list[Any]], new: list[NodeRecord]) -> None:
    stored, state = node.stored, node.state
    if state is None:
        rows["deleted_nodes"] += [(node.element,)] if stored else []
    elif stored is None:
        rows["new_nodes"].append([[GUARDED, *state.labels], _marked(state.properties, node.id, inferred_list(state))])
        new.append(node)
    elif not (node.marked and same_node(stored, state)):
        properties = {**_edits(stored.properties, state.properties), **_node_marks(node, state)}
        gained, lost = state.labels - stored.labels, stored.labels - state.labels
        rows["changed_nodes"].append([node.element, properties, [GUARDED, *gained], list(lost)])
    node.stored, node.marked = state, True


def _plan_link(link: LinkRecord, rows: dict[str, list[Any]], new: list[LinkRecord]) -> None:
    stored, state = link.stored, link.state
    if state is None:
        rows["deleted_links"] += [link.element] if stored else []
    elif stored is None:
        new.append(link)
    elif not (link.marked and same_link(stored, state)):
        rows["changed_links"].append(
            (link.element, {**_edits(stored.properties, state.properties), **_link_marks(link)})
        )
    link.stored, link.marked = state, True


def _marked(properties: Properties, identity: int, inferred: list[str] | bool) -> Properties:
    """Those of a new element."""
    marked = {**writes.sendable(properties), ID: identity} if properties else {ID: identity}
    return {**marked, INFERRED: inferred} if inferred else marked


def _edits(before: Properties, after: Properties) -> Properties:
    return {key: writes.sendable(after.get(key)) for key in changed_keys(before, after)}


def _node_marks(node: NodeRecord, state: NodeState) -> Properties:
    return {ID: node.id, INFERRED: inferred_list(state) if state.inferred else None}


def _link_marks(link: LinkRecord) -> Properties:
    return {ID: link.id, INFERRED: None if link.asserted else True}


def _name(records: Sequence[NodeRecord | LinkRecord], elements: list[str], by_element: dict[str, Any]) -> None:
    for record, element in zip(records, elements, strict=True):
        record.element = element
        by_element[element] = record
