"""From the changes back to the static nodes that they may affect.

If a watch gives two answers for a node, then following it through the first version leads to a first thing that
differs: a node, or a node's relationships. All on the way there is unchanged. So it is enough to walk back from
each change through the first version.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from kgguard.history.graphs import VersionGraph
from kgguard.history.impact.places import Place, turned
from kgguard.history.impact.walks import Walker
from kgguard.model import formulas as f
from kgguard.model.versions import Changes, LinkChange, NodeChange

_ALWAYS_WALKED = 1000
_WALKED_PER_STATIC_NODE = 3


class _Widespread(Exception):
    """The change may affect any static node, or there are so few that it is quicker to suspect them all."""


def suspects(places: Sequence[Place], changes: Changes, before: VersionGraph) -> set[int]:
    label = next(iter(f.required_labels(places[0].labels)), None)

    def weigh(size: int) -> None:
        if size > _ALWAYS_WALKED and size > _WALKED_PER_STATIC_NODE * before.estimate(label):
            raise _Widespread

    walker = Walker(before, weigh)
    try:
        return _walk_back(places, changes, walker)
    except _Widespread:
        return walker.fitting(before.nodes(label), places[0])


def _walk_back(places: Sequence[Place], changes: Changes, walker: Walker) -> set[int]:
    # A node that came or went is found through its relationships, which did too.
    updated = [node for node in changes.nodes if node.before and node.after]
    reached: dict[Place, set[int]] = defaultdict(set)
    for place in reversed(places[1:]):
        if place.origin is None:
            if reached[place] or _ever_fitting(changes.nodes, place):
                raise _Widespread
            continue
        source, link = place.origin
        here, back = reached[place] | _ever_fitting(updated, place), turned(link)
        inside_chain = {node.id for node in updated} if link.length else set()
        near = walker.neighbours(here | inside_chain, back) | _near_ends(changes.links, link)
        if link.length:
            near = walker.within(near, back, None if link.length.high is None else link.length.high - 1)
            near |= here if link.length.low == 0 else set()
        reached[source] |= walker.fitting(near, source)
    return reached[places[0]] | _ever_fitting(updated, places[0])


def _ever_fitting(nodes: Iterable[NodeChange], place: Place) -> set[int]:
    return {node.id for node in nodes if any(state and f.passes(place.labels, state.labels) for state in node[1:])}


def _near_ends(links: Iterable[LinkChange], pattern: f.LinkPattern) -> set[int]:
    typed = [link for link in links if not pattern.types or link.type in pattern.types]
    starts = set() if pattern.direction is f.Direction.LEFT else {link.start for link in typed}
    return starts if pattern.direction is f.Direction.RIGHT else starts | {link.end for link in typed}
