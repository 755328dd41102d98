"""Where the graph differs from its history: the changes and deletions that were made outside the guard.

The journal is replayed for a range of ids at a time, which bounds the memory. Replaying applies to each element
only what a version changed in it, so a later guarded write to the same element does not hide an outside one.
"""

from collections.abc import Iterator
from typing import NamedTuple

from kgguard.model.states import (
    LinkImage,
    LinkState,
    NodeImage,
    NodeState,
    Properties,
    changed_keys,
    same_link,
    same_node,
)
from kgguard.model.versions import LinkChange
from kgguard.store import lookups
from kgguard.store.database import Transaction
from kgguard.store.head import Head
from kgguard.store.journal import Journal

_IDS_AT_ONCE = 200_000


class NodeDrift(NamedTuple):
    """Without `recorded`, the node carries an id that is not its own: it is a copy, or was deleted and put back."""

    id: int
    recorded: NodeState | None
    found: NodeImage | None


class LinkDrift(NamedTuple):
    """`recorded.after` is the state that the history holds."""

    recorded: LinkChange | None
    found: LinkImage | None


def drift(transaction: Transaction, head: Head) -> Iterator[NodeDrift | LinkDrift]:
    for start in range(1, head.next_id, _IDS_AT_ONCE):
        ids = range(start, min(start + _IDS_AT_ONCE, head.next_id))
        nodes, links = _replay(Journal(transaction.run), ids, head.version)
        yield from _nodes(transaction, ids, nodes)
        yield from _links(transaction, ids, links)


def _nodes(transaction: Transaction, ids: range, recorded: dict[int, NodeState]) -> list[NodeDrift]:
    # Of several that carry one id, the one that is as recorded is the original.
    differing = []
    for image in lookups.nodes_in(transaction, ids):
        if image.id in recorded and same_node(recorded[image.id], image.state):
            del recorded[image.id]
        else:
            differing.append(image)
    found = [NodeDrift(image.id or 0, recorded.pop(image.id or 0, None), image) for image in differing]
    return found + [NodeDrift(identity, state, None) for identity, state in recorded.items()]


def _links(transaction: Transaction, ids: range, recorded: dict[int, LinkChange]) -> list[LinkDrift]:
    differing = []
    for image, start, end in lookups.links_in(transaction, ids):
        known = recorded.get(image.id or 0)
        is_same_link = known is not None and (known.type, known.start, known.end) == (image.type, start, end)
        if known and is_same_link and same_link(known.after, image.state):
            del recorded[known.id]
        else:
            differing.append((image, is_same_link))
    found = [LinkDrift(recorded.pop(image.id or 0, None) if same else None, image) for image, same in differing]
    return found + [LinkDrift(change, None) for change in recorded.values()]


def _replay(journal: Journal, ids: range, last: int) -> tuple[dict[int, NodeState], dict[int, LinkChange]]:
    nodes: dict[int, NodeState] = {}
    links: dict[int, LinkChange] = {}
    for changes in journal.changes_of_ids(ids, last):
        for identity, before, after in changes.nodes:
            if after is None:
                nodes.pop(identity, None)
            elif identity in ids:
                held = nodes.get(identity)
                nodes[identity] = _node_after(held, before, after) if held and before else after
        for change in changes.links:
            if change.after is None:
                links.pop(change.id, None)
            elif change.id in ids:
                known = links[change.id].after if change.id in links else None
                if known and change.before:
                    properties = _applied(known.properties, change.before.properties, change.after.properties)
                    change = change._replace(after=LinkState(change.after.inferred, properties))
                links[change.id] = change
    return nodes, links


def _node_after(held: NodeState, before: NodeState, after: NodeState) -> NodeState:
    labels = held.labels - (before.labels - after.labels) | (after.labels - before.labels)
    inferred = held.inferred - (before.inferred - after.inferred) | (after.inferred - before.inferred)
    return NodeState(labels, inferred & labels, _applied(held.properties, before.properties, after.properties))


def _applied(held: Properties, before: Properties, after: Properties) -> Properties:
    changed = set(changed_keys(before, after))
    return {key: value for key, value in held.items() if key not in changed} | {
        key: after[key] for key in changed & after.keys()
    }
