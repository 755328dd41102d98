"""From the changes back to the static nodes that they may affect.

If a watch gives two answers for a node, then following it through the first version leads to a first thing that
differs: a node, or a node's relationships. All on the way there is unchanged. So it is enough to walk back from
each change through the first version.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set

from kgguard.evaluator.matching import hops
from kgguard.history.graphs import VersionGraph
from kgguard.history.impact.places import Place, turned
from kgguard.model import formulas as f
from kgguard.model.versions import Changes, LinkChange, NodeChange


def suspects(places: Sequence[Place], changes: Changes, before: VersionGraph) -> set[int]:
    # A node that came or went is found through its relationships, which did too.
    updated = [node for node in changes.nodes if node.before and node.after]
    reached: dict[Place, set[int]] = defaultdict(set)
    for place in reversed(places[1:]):
        if place.origin is None:
            if reached[place] or _fitting(changes.nodes, place):
                return _passing(before.nodes(next(iter(f.required_labels(places[0].labels)), None)), places[0], before)
            continue
        source, link = place.origin
        here, back = reached[place] | _fitting(updated, place), turned(link)
        passed = {node.id for node in updated} if link.length else set()
        near = _neighbours(here | passed, back, before) | _near_ends(changes.links, link)
        if link.length:
            high = link.length.high
            near = _within(near, back, None if high is None else high - 1, before)
            near |= here if link.length.low == 0 else set()
        reached[source] |= _passing(near, source, before)
    return reached[places[0]] | _fitting(updated, places[0])


def read_ahead(places: Sequence[Place], static: Set[int], graph: VersionGraph) -> None:
    """Reads what the watch will look at, a step at a time for all the nodes together."""
    reached = {places[0]: static}
    for place in places:
        if place.origin and (sources := reached.get(place.origin[0])):
            link = place.origin[1]
            far = _within(sources, link, link.length.high, graph) if link.length else _neighbours(sources, link, graph)
            reached[place] = _passing(far, place, graph)


def _fitting(nodes: Iterable[NodeChange], place: Place) -> set[int]:
    return {node.id for node in nodes if any(state and f.passes(place.labels, state.labels) for state in node[1:])}


def _passing(nodes: Iterable[int], place: Place, graph: VersionGraph) -> set[int]:
    return {node for node in nodes if (state := graph.state(node)) and f.passes(place.labels, state.labels)}


def _near_ends(links: Iterable[LinkChange], pattern: f.LinkPattern) -> set[int]:
    typed = [link for link in links if not pattern.types or link.type in pattern.types]
    starts = set() if pattern.direction is f.Direction.LEFT else {link.start for link in typed}
    return starts if pattern.direction is f.Direction.RIGHT else starts | {link.end for link in typed}


def _neighbours(nodes: Set[int], pattern: f.LinkPattern, graph: VersionGraph) -> set[int]:
    present = [node for node in nodes if graph.state(node)]
    if pattern.direction is not f.Direction.LEFT:
        graph.load(present, pattern.types, True)
    if pattern.direction is not f.Direction.RIGHT:
        graph.load(present, pattern.types, False)
    return {far for node in present for _, far in hops(graph, node, pattern)}


def _within(nodes: Set[int], pattern: f.LinkPattern, most: int | None, graph: VersionGraph) -> set[int]:
    """The nodes themselves, and those at most so many hops away."""
    found, fresh, distance = set(nodes), nodes, 0
    while fresh and (most is None or distance < most):
        fresh = _neighbours(fresh, pattern, graph) - found
        found |= fresh
        distance += 1
    return found
