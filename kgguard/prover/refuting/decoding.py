"""From z3's model of a finite graph to values, nodes and relationships."""

from bisect import bisect
from collections.abc import Container, Iterable, Iterator
from datetime import date
from itertools import combinations, count, product
from typing import Any

from kgguard.model import obligations as o
from kgguard.prover.encoding.states import OTHER
from kgguard.prover.encoding.values import TIMES, Kind, Value, kinds_of
from kgguard.prover.encoding.vocabulary import Vocabulary
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.solver import Solver
from kgguard.prover.logic.terms import Sort, Term
from kgguard.prover.logic.universes import Universe
from kgguard.prover.refuting.samples import like, sample
from kgguard.prover.refuting.sketches import Sketch, SketchedLink, SketchedNode
from kgguard.prover.refuting.unrolling import Unrolling

_SHOWN = t.text("")
_RANGES = {
    Kind.BOOLEAN: (0, 1),
    Kind.INTEGER: (-(2**63), 2**63 - 1),
    Kind.DATE: (date(1, 1, 1).toordinal(), date(9999, 12, 31).toordinal()),
    **dict.fromkeys((*sorted(TIMES), Kind.DURATION, Kind.POINT), (0, 86_399)),
}
_UNNAMED = 8


class Decoder:
    """Made once all formulas have been, so that it knows every label and key that they read."""

    def __init__(self, unrolling: Unrolling, universe: Universe) -> None:
        self._unrolling, self._universe = unrolling, universe
        self._vocabulary, self._domain, initial = unrolling.vocabulary, unrolling.vocabulary.domain, unrolling.initial
        self._nodes = universe.elements[Sort.NODE][: universe.size.nodes]
        self._labels = dict(initial.labels)
        self._values = {
            (node,): {key: each(_SHOWN, node) for key, each in initial.properties.items()} for node in self._nodes
        }
        self._links: list[tuple[str, tuple[Term, ...], Term, dict[str, Value]]] = []
        for relation, symbol in list(initial.links.items()):
            layer, owner = (
                initial.state.layers(relation)[0],
                min(relation, unrolling.schema.mirrors.get(relation, relation)),
            )
            unknowns = {key: each for (name, key), each in initial.link_properties.items() if name == owner}
            for place in product(self._nodes, self._nodes, *[universe.elements[Sort.SLOT]] * layer.parallel):
                at = place if owner == relation else (place[1], place[0], *place[2:])
                self._links.append(
                    (relation, place, symbol(*place), {key: each(_SHOWN, *at) for key, each in unknowns.items()})
                )
        self._entries = {
            name: {
                key: (has(value.number), each(_SHOWN, value.number))
                for key, (has, each) in self._vocabulary.entries.items()
            }
            for name, value in unrolling.arguments.items()
        }

    def restrictions(self) -> Iterator[Term]:
        """Every value is one that can be written down, and nodes with twins have no relationships among them."""
        stored = (
            each for values in (*self._values.values(), *(link[3] for link in self._links)) for each in values.values()
        )
        yield from (self._is_writable(value, Kind.MAP) for value in stored)
        yield from (self._is_writable(value, Kind.POINT) for value in self._unrolling.arguments.values())
        entries = (value for entries in self._entries.values() for _, value in entries.values())
        yield from (self._is_writable(value, Kind.POINT, Kind.MAP) for value in entries)
        universe = self._universe
        for _, place, is_there, _ in self._links:
            if place[0] in universe.weights and place[1] in universe.weights:
                yield t.implies(is_there, t.both(*map(universe.is_single, place[:2])))
        yield from (
            t.negation(self._unrolling.initial.born(node)) for node in universe.elements[Sort.NODE][len(self._nodes) :]
        )

    def oddities(self) -> Term:
        """How hard a graph is to believe: each further class of a node, each loop, and two variables for one node.

        Hardest is a relationship with a property that the schema never names.
        """
        labels = [[symbol(node) for symbol in self._labels.values()] for node in self._nodes]
        odd = [*(label for own in labels for label in own), *(t.negation(t.any_of(own)) for own in labels)]
        odd += (is_there for _, place, is_there, _ in self._links if place[0] is place[1])
        odd += (t.equal(*pair) for each in self._unrolling.matches for pair in combinations(each.nodes.values(), 2))
        unnamed = ((is_there, values[OTHER]) for _, _, is_there, values in self._links if OTHER in values)
        odd += [t.but_not(is_there, value.is_a(Kind.NULL)) for is_there, value in unnamed] * _UNNAMED
        return t.total([*(t.choose(each, t.ONE, t.ZERO) for each in odd), t.literal(-len(labels))])

    def sketch(self, solver: Solver) -> Sketch:
        reader = _Reader(self._vocabulary, solver, self.values())
        unrolling, weights = (
            self._unrolling,
            {each: solver.value(weight()) for each, weight in self._universe.weights.items()},
        )
        unique = {key for each in unrolling.obligations if isinstance(each, o.Unique) for key in each.keys}
        nodes, serials = {}, count(100)
        for node in self._nodes:
            if solver.value(unrolling.initial.born(node)):
                labels = tuple(str(name) for name, symbol in self._labels.items() if solver.value(symbol(node)))
                properties = reader.properties(self._values[node,])
                others = range(weights.get(node, 1) - 1)
                twins = (
                    {key: like(value, next(serials)) for key, value in properties.items() if key in unique}
                    for _ in others
                )
                nodes[node.data] = SketchedNode(labels, properties, ({}, *twins))
        links = []
        for relation, place, is_there, values in self._links:
            if solver.value(is_there):
                copies = weights.get(place[2], 1) if len(place) > 2 else 1
                name = str(relation) or _unused("OTHER", unrolling.schema.relations)
                links.append(SketchedLink(place[0].data, name, place[1].data, reader.properties(values), copies))
        arguments = {name: reader.value(value) for name, value in unrolling.arguments.items()}
        for name, entries in self._entries.items():
            if arguments[name] == {}:
                given = {key: value for key, (has, value) in entries.items() if solver.value(has)}
                arguments[name] = {reader.key(key): reader.value(value) for key, value in given.items()}
        matches = tuple({name: solver.value(node) for name, node in match.nodes.items()} for match in unrolling.matches)
        return Sketch(nodes, tuple(links), arguments, matches)

    def values(self) -> Iterator[Value]:
        yield from self._unrolling.arguments.values()
        yield from (value for entries in self._entries.values() for _, value in entries.values())
        for values in (*self._values.values(), *(link[3] for link in self._links)):
            yield from values.values()

    def _is_writable(self, value: Value, *excluded: Kind) -> Term:
        limits = [t.at_most(t.ZERO, value.kind), t.less(value.kind, t.literal(int(Kind.ELEMENT)))]
        limits += (t.negation(t.equal(value.kind, t.literal(int(kind)))) for kind in excluded)
        limits.append(t.implies(value.is_a(Kind.STRING), t.at_most(t.literal(min(self._domain.strings)), value.number)))
        for low, high in dict.fromkeys(_RANGES.values()):
            within = t.both(t.at_most(t.literal(low), value.number), t.at_most(value.number, t.literal(high)))
            limits.append(t.implies(value.is_a(*(kind for kind in _RANGES if _RANGES[kind] == (low, high))), within))
        return t.all_of(limits)


class _Reader:
    def __init__(self, vocabulary: Vocabulary, solver: Solver, values: Iterable[Value]) -> None:
        self._vocabulary, self._domain, self._solver = vocabulary, vocabulary.domain, solver
        strings = {solver.value(each.number) for each in values if solver.value(each.kind) == Kind.STRING}
        self._strings = sorted(strings - self._domain.strings.keys())

    def properties(self, values: dict[str, Value]) -> dict[str, Any]:
        return {self.key(key): found for key, value in values.items() if (found := self.value(value)) is not None}

    def key(self, key: str) -> str:
        return _unused("other", self._vocabulary.keys) if key == OTHER else key

    def value(self, value: Value) -> Any:
        if (kind := Kind(self._solver.value(value.kind))) is Kind.NULL:
            return None
        code, domain = self._solver.value(value.number), self._domain
        match kind:
            case Kind.STRING:
                return domain.strings[code] if code in domain.strings else self._string(code)
            case Kind.FLOAT:
                return float(self._solver.value(domain.magnitude(value.number)))
            case Kind.DATE:
                return date.fromordinal(code)
            case Kind.LIST:
                return domain.others[code] if type(domain.others.get(code)) is list else self._list(value.number, code)
        return code if kind is Kind.INTEGER else sample(kind, code if kind in _RANGES else 0)

    def _string(self, code: int) -> str:
        """One that sorts as its code does, unless the next constant leaves no room."""
        known = sorted(self._domain.strings)
        below = self._domain.strings[known[max(bisect(known, code) - 1, 0)]]
        return f"{below}!{self._strings.index(code):03}"

    def _list(self, number: Term, code: int) -> list[Any]:
        types = self._domain.list_types
        wanted = [kinds_of(each.parts[0]) for each, holds in types.items() if self._solver.value(holds(number))]
        barred = [kinds_of(each.parts[0]) for each, holds in types.items() if not self._solver.value(holds(number))]
        kinds = (
            frozenset(Kind(each) for each in range(Kind.BOOLEAN, Kind.LIST)).intersection(*wanted).difference(*barred)
        )
        return [sample(min(kinds, key=lambda kind: (kind is Kind.BOOLEAN, kind)), abs(code) % 86_400)] if kinds else []


def _unused(name: str, taken: Container[str]) -> str:
    return _unused(f"{name}_", taken) if name in taken else name
