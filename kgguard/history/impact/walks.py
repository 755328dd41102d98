"""Steps along a relationship pattern for many nodes at once, each in one read. Conditions are left out."""

from collections.abc import Callable, Iterable, Sequence, Set

from kgguard.evaluator.matching import hops
from kgguard.history.graphs import VersionGraph
from kgguard.history.impact.places import Place
from kgguard.model import formulas as f


class Walker:
    """`before_step` is told from how many nodes a step is about to start."""

    def __init__(self, graph: VersionGraph, before_step: Callable[[int], None] = lambda _: None) -> None:
        self._graph = graph
        self._before_step = before_step

    def neighbours(self, nodes: Set[int], pattern: f.LinkPattern) -> set[int]:
        graph = self._graph
        present = [node for node in nodes if graph.state(node)]
        self._before_step(len(present))
        if pattern.direction is not f.Direction.LEFT:
            graph.load(present, pattern.types, True)
        if pattern.direction is not f.Direction.RIGHT:
            graph.load(present, pattern.types, False)
        return {far for node in present for _, far in hops(graph, node, pattern)}

    def within(self, nodes: Set[int], pattern: f.LinkPattern, most: int | None) -> set[int]:
        """The nodes themselves, and those at most so many hops away."""
        found, fresh, distance = set(nodes), nodes, 0
        while fresh and (most is None or distance < most):
            fresh = self.neighbours(fresh, pattern) - found
            found |= fresh
            distance += 1
        return found

    def fitting(self, nodes: Iterable[int], place: Place) -> set[int]:
        return {node for node in nodes if (state := self._graph.state(node)) and f.passes(place.labels, state.labels)}

    def read_ahead(self, places: Sequence[Place], static: Set[int]) -> None:
        """Reads what a watch will look at from these nodes, which would otherwise take a read for each node."""
        reached = {places[0]: static}
        for place in places:
            if place.origin and (sources := reached.get(place.origin[0])):
                link = place.origin[1]
                far = self.within(sources, link, link.length.high) if link.length else self.neighbours(sources, link)
                reached[place] = self.fitting(far, place)
