"""Where the graph differs from its history: the changes and deletions that were made outside the guard.

The journal is replayed for a range of ids at a time, which bounds the memory. Replaying applies to each element
only what a version changed in it, so a later guarded write to the same element does not hide an outside one.
"""

from collections.abc import Collection, Iterator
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
from kgguard.store import sweeps, traces
from kgguard.store.database import Transaction
from kgguard.store.head import Head, damaged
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


Drift = NodeDrift | LinkDrift


def drift(transaction: Transaction, head: Head) -> Iterator[Drift]:
    """A relationship comes after its ends, since it got its id after they did."""
    if (versions := traces.count_versions(transaction.run)) != head.version:
        raise damaged(f"the history should have {head.version:,} versions, and has {versions:,}")
    strangers: set[str] = set()
    for start in range(1, head.next_id, _IDS_AT_ONCE):
        ids = range(start, min(start + _IDS_AT_ONCE, head.next_id))
        nodes, links = _replay(Journal(transaction.run), ids, head.version)
        found = _nodes(transaction, ids, nodes)
        strangers.update(each.found.element for each in found if each.found and each.recorded is None)
        yield from found
        yield from _links(transaction, ids, links, strangers)


def last_states(journal: Journal, deleted: Collection[int], last: int) -> dict[int, NodeState]:
    """Of nodes that the history has deleted."""
    versions = journal.changes_of_ids(range(min(deleted), max(deleted) + 1), last) if deleted else ()
    changes = (change for version in versions for change in version.nodes)
    return {identity: before for identity, before, _ in changes if before and identity in deleted}


def _nodes(transaction: Transaction, ids: range, recorded: dict[int, NodeState]) -> list[NodeDrift]:
    intact: dict[int, str] = {}
    carriers: dict[int, list[NodeImage]] = {}
    for image in sweeps.nodes_in(transaction, ids):
        identity = image.id or 0
        if identity not in intact and same_node(recorded.get(identity), image.state):
            intact[identity] = image.element
        else:
            carriers.setdefault(identity, []).append(image)
    for identity in carriers.keys() & intact.keys():
        carriers[identity].insert(0, NodeImage(intact[identity], identity, recorded[identity]))
    # Of several that carry one id, the original is the one with the relationships, or else the one that is unchanged.
    rivals = [image.element for images in carriers.values() if len(images) > 1 for image in images]
    linked = traces.count_marked_links(transaction.run, rivals)
    found = []
    for identity, images in carriers.items():
        original, *copies = sorted(images, key=lambda image: -linked.get(image.element, 0))
        if not same_node(recorded.get(identity), original.state):
            found.append(NodeDrift(identity, recorded.get(identity), original))
        found += (NodeDrift(identity, None, copy) for copy in copies)
    gone = (identity for identity in recorded if identity not in intact and identity not in carriers)
    return found + [NodeDrift(identity, recorded[identity], None) for identity in gone]


def _links(
    transaction: Transaction, ids: range, recorded: dict[int, LinkChange], strangers: set[str]
) -> list[LinkDrift]:
    differing = []
    for image, start, end in sweeps.links_in(transaction, ids):
        known = recorded.get(image.id or 0)
        is_same_link = (
            known is not None
            and (known.type, known.start, known.end) == (image.type, start, end)
            and strangers.isdisjoint((image.start, image.end))
        )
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
