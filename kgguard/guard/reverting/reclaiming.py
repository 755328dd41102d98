"""Gives what the closure has inferred again the ids that it had, so that the history and the baseline recognise it."""

from collections.abc import Hashable, Iterable, Set

from kgguard.guard.delta import Delta
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.reverting.story import Pair, Story
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.states import same_link
from kgguard.store import lookups


def reclaim_ids(ledger: Ledger, story: Story, delta: Delta) -> None:
    _placeholders(ledger, story, [node for node in delta.nodes if node.created and node.has(PLACEHOLDER)])
    for link in (link for links in delta.links.values() for link in links):
        gone = story.withdrawn.get(_pair(link), ())
        if gone and link.state and link.created and link.original is None and not link.restored:
            link.restored = True
            taken = {other.id for other in ledger.between(link.start, link.type, link.end)}
            if former := next((old for old in gone if old.id not in taken and same_link(old.before, link.state)), None):
                _renumber(ledger, link, former.id)


def _placeholders(ledger: Ledger, story: Story, new: list[NodeRecord]) -> None:
    """The history does not say what one was made for, so it is known by its labels and its neighbours."""
    if not (new and story.retired):
        return
    free = story.retired.keys() - {image.id for image in lookups.nodes_by_id(ledger.run, sorted(story.retired))}
    around: dict[int, list[Pair]] = {}
    for pair in story.withdrawn:
        for end in free.intersection(pair[1:]):
            around.setdefault(end, []).append(pair)
    unplaced, moved = {*free, *(node.id for node in new)}, {}
    waiting: dict[Hashable, list[int]] = {}

    def offer(identities: Iterable[int]) -> None:
        for each in sorted(identities, reverse=True):
            waiting.setdefault(_looks(each, story.retired[each], around.get(each, ()), unplaced), []).append(each)

    offer(free)
    for node in new:
        labels, pairs = (
            node.state.labels if node.state else frozenset(),
            (_pair(each) for each in node.links if each.state),
        )
        alike = waiting.get(_looks(node.id, labels, pairs, unplaced), [])
        while alike and alike[-1] not in unplaced:
            alike.pop()
        if alike:
            moved[node.id] = former = alike.pop()
            unplaced.discard(former)
            _renumber(ledger, node, former)
            offer({end for pair in around.get(former, ()) for end in pair[1:] if end in unplaced})
    for node in new:
        if node.state and (origin := node.state.origin) and not moved.keys().isdisjoint(origin.frontier):
            frontier = tuple(moved.get(each, each) for each in origin.frontier)
            node.state = node.state._replace(origin=origin._replace(frontier=frontier))
            _renumber(ledger, node, node.id)


def _looks(node: int, labels: frozenset[str], pairs: Iterable[Pair], unplaced: Set[int]) -> Hashable:
    def seen(end: int) -> int | str:
        return "itself" if end == node else "another" if end in unplaced else end

    return labels, frozenset((link_type, seen(start), seen(end)) for link_type, start, end in pairs)


def _pair(link: LinkRecord) -> Pair:
    return link.type, link.start.id, link.end.id


def _renumber(ledger: Ledger, record: NodeRecord | LinkRecord, identity: int) -> None:
    record.id, record.marked = identity, False
    ledger.pending[record] = None
