"""The check of ACYCLIC. It reports each knot of cycles once."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from kgguard.compiler import transitivity as statements
from kgguard.guard.checks.breaches import Breach, literal, named
from kgguard.guard.checks.reader import Reader
from kgguard.guard.delta import Delta
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.language import describe
from kgguard.model.components import cycles, shortest_cycle
from kgguard.model.formulas import Direction
from kgguard.model.schema import Schema
from kgguard.store import lookups

Arc = Sequence[str]
Nodes = Mapping[str, NodeRecord]
_FIRST_LIMIT, _GROWTH = 32, 8
_MANY = 200
"""From this many seeds on, reading a relation that is not much larger beats a search from each."""
_SHOWN = 6


@dataclass(frozen=True)
class Cycles:
    relation: str
    schema: Schema
    reader: Reader

    def near(self, delta: Delta) -> Iterator[Breach]:
        links = list(delta.added(self.relation))
        links = self._with_way_back(links) if self._is_transitive else _without_dead_ends(links)
        if links:
            arcs = self._arcs_around({link.start for link in links}, {link.end for link in links})
            yield from self._breaches(arcs, {(link.start.element, link.end.element): link for link in links})

    def at(self, nodes: Collection[NodeRecord]) -> Iterator[Breach]:
        return self._breaches(self._arcs_around(nodes, nodes), None)

    def anywhere(self) -> Iterator[Breach]:
        return self._breaches(self.reader.stream(statements.arcs(self.relation)), None)

    def among(self, arcs: Iterable[Arc], records: Callable[[Sequence[str]], Nodes]) -> Iterator[Breach]:
        """In a graph that is not Neo4j's."""
        for knot, inner in _knots(arcs):
            yield self._breach(records(knot), inner, [arc for arc in inner if arc[0] != arc[1]], [])

    @property
    def _is_transitive(self) -> bool:
        return self.schema.relations[self.relation].transitive

    def _with_way_back(self, links: list[LinkRecord]) -> list[LinkRecord]:
        """The relation is closed by now, so any way back is a single relationship."""
        ledger = self.reader.ledger
        ledger.read_pairs((link.start, link.end) for link in links)
        return [each for each in links if any(back.state for back in ledger.between(each.end, each.type, each.start))]

    def _arcs_around(self, starts: Collection[NodeRecord], ends: Collection[NodeRecord]) -> Iterable[Arc]:
        """A cycle lies wholly after the ends and wholly before the starts, so whichever is exhausted first will do."""
        self.reader.ledger.flush()
        if len(ends) >= _MANY and self.reader.rows(statements.size(self.relation))[0][0] < 10 * len(ends):
            return self.reader.rows(statements.arcs(self.relation))
        for limit in (_FIRST_LIMIT * _GROWTH**power for power in count()):
            for direction, nodes in ((Direction.RIGHT, ends), (Direction.LEFT, starts)) * (limit > len(ends)):
                text = statements.arcs_reached(self.relation, direction, limit)
                if len(arcs := self.reader.rows(text, {"elements": [node.element for node in nodes]})) < limit:
                    return arcs if direction is Direction.RIGHT else [(start, end) for end, start in arcs]
        raise AssertionError

    def _breaches(self, arcs: Iterable[Arc], new: Mapping[tuple[str, str], LinkRecord] | None) -> Iterator[Breach]:
        """With `new`, only for the knots that hold one of these arcs."""
        ledger = self.reader.ledger
        for knot, inner in _knots(arcs):
            closing = [new[arc] for arc in inner if arc in new] if new else []
            if new is None or closing:
                nodes = {image.element: ledger.peek(image) for image in lookups.nodes_by_element(ledger.run, knot)}
                stated: Iterable[Arc] = inner
                if len(inner) > len(knot):
                    stated = self.reader.rows(statements.stated_arcs(self.relation), {"elements": knot})
                yield self._breach(nodes, inner, stated, closing)

    def _breach(self, nodes: Nodes, arcs: Sequence[Arc], stated: Iterable[Arc], closing: list[LinkRecord]) -> Breach:
        # An inferred shortcut would hide the way that the user has to mend.
        choices = stated, [arc for arc in arcs if arc[0] != arc[1]], arcs
        cycle = _telling_cycle(next(found for found in map(_successors, choices) if cycles(found)), closing, nodes)
        ordered = [nodes[element] for element in dict.fromkeys((*cycle, *nodes))]
        # A new relationship within a tolerated knot makes new cycles, so it gives the breach a key of its own.
        key = " ".join(str(link.id) for link in closing if link.original is None and not link.restored)
        return Breach(ordered, self._found(ordered[: len(cycle)]), key)

    def _found(self, cycle: Sequence[NodeRecord]) -> str:
        names = [describe.node(node.state, self.schema) for node in cycle[:_SHOWN] if node.state]
        more = [f"{len(cycle) - _SHOWN:,} more"] * (len(cycle) > _SHOWN)
        way = literal(" -> ".join((*names, *more, names[0])))
        return f"{{0}} leads back to itself by {named(self.relation)}, which may have no cycle: {way}."


def _knots(arcs: Iterable[Arc]) -> Iterator[tuple[list[str], list[tuple[str, str]]]]:
    """Each with the arcs inside it."""
    successors = _successors(arcs)
    for knot in cycles(successors):
        members = set(knot)
        yield knot, [(start, end) for start in knot for end in successors[start] if end in members]


def _telling_cycle(successors: dict[str, list[str]], closing: list[LinkRecord], nodes: Nodes) -> list[str]:
    """Through a new relationship, if there is one."""
    members = set(cycles(successors)[0])
    for link in sorted(closing, key=lambda link: (not link.asserted, link.id)):
        start, end = link.start.element, link.end.element
        if {start, end} <= members and end in successors[start]:
            return shortest_cycle({**successors, start: [end]}, start)[:-1]
    return shortest_cycle(successors, min(members, key=lambda element: nodes[element].id))[:-1]


def _successors(arcs: Iterable[Arc]) -> dict[str, list[str]]:
    successors: dict[str, list[str]] = {}
    for start, end in arcs:
        successors.setdefault(start, []).append(end)
    return successors


def _without_dead_ends(links: list[LinkRecord]) -> list[LinkRecord]:
    """All of a new node's relationships are here, so it shows whether it is a dead end."""
    # A catalogue usually lists each parent before its children, and what always leads to an earlier node has no cycle.
    if all(link.end.id < link.start.id and link.start.created and link.end.created for link in links):
        return []
    remaining = dict.fromkeys(links)
    entering, leaving = Counter(link.end for link in links), Counter(link.start for link in links)
    dead_ends = [node for node in {*entering, *leaving} if node.created and not (entering[node] and leaving[node])]
    while dead_ends:
        for link in dead_ends.pop().links:
            if link in remaining:
                del remaining[link]
                for node, counter in ((link.end, entering), (link.start, leaving)):
                    counter[node] -= 1
                    if node.created and not counter[node]:
                        dead_ends.append(node)
    return list(remaining)
