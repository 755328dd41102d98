"""Makes a circuit of the supports that have been read.

A node that fits the head of a rule stands for two things: itself, and the placeholder that the rule would make if
the node did not fit. Each is a `Term`, and facts are about terms. An equality carries facts from one to the other.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from kgguard.model import evidence as e
from kgguard.model.derivations import Predicate
from kgguard.revision.circuits import ALWAYS, NEVER, Circuit, Gate, Kind, Leaf
from kgguard.revision.grounds import SAME, Ground, step_of
from kgguard.revision.supports import Supports, Way

_DEEPEST = 100
"""Terms are nested values, and must fit on the stack."""


class Origin(NamedTuple):
    """The rule that says that a node exists, its variable there, and the terms that it is said of."""

    rule: str
    variable: str
    frontier: tuple["Term", ...]


class Term(NamedTuple):
    element: str
    origin: Origin | None = None

    def nesting(self, rule: str | None) -> int:
        """How deep it lies among the placeholders of one rule, or of all."""
        if self.origin is None:
            return 0
        return (rule in (None, self.origin.rule)) + max(
            (term.nesting(rule) for term in self.origin.frontier), default=0
        )


Terms = Mapping[str, Term]


class Claim(NamedTuple):
    """The meaning of a gate that fires when a fact holds."""

    predicate: Predicate
    terms: tuple[Term, ...]


class Because(NamedTuple):
    """The meaning of a gate that fires when a rule applies."""

    rule: str


class Absence(NamedTuple):
    """The meaning of a gate that always fires, for something that is not so."""

    absent: e.Absent
    terms: tuple[Term, ...]


class Wiring:
    """Nothing more may be read into the supports."""

    def __init__(self, supports: Supports) -> None:
        self.supports = supports
        self.circuit = Circuit()
        self._claims: dict[Claim, Gate] = {}
        self._unwired: list[Claim] = []
        self._stand_ins = _stand_ins(supports)
        self._merges = SAME in supports.grounds.deductions

    def gate(self, evidence: e.Evidence) -> Gate:
        root = self._gate(evidence, {})
        while self._unwired:
            claim = self._unwired.pop()
            # Facts about real nodes were paid for when they were read.
            budget, is_real = self.supports.budget, not any(term.origin for term in claim.terms)
            if is_real or not budget.is_spent:
                inputs = self.circuit.inputs[self._claims[claim]] = [
                    gate for gate in self._ways(claim) if gate != NEVER
                ]
                budget.spend(0 if is_real else 1 + len(inputs))
        return root

    def _gate(self, evidence: e.Evidence, terms: Terms) -> Gate:
        circuit = self.circuit
        match evidence:
            case e.Need(least, parts):
                return circuit.at_least(least, (self._gate(part, terms) for part in parts))
            case e.Matched():
                return circuit.at_least(1, self._matches(evidence, terms, {}))
            case e.Holds(predicate, variables, link):
                claim = Claim(predicate, tuple(terms[name] for name in variables))
                is_one_of_several = link and predicate.name not in self.supports.schema.set_relations
                return self._one_link(claim, link or "") if is_one_of_several else self._claim(claim)
            case e.Stated(link):
                return self._link(link)
            case e.HasValue(subject, key, True):
                return self._link_value(subject, key)
            case e.HasValue(subject, key):
                return self._node_value(terms[subject], key)
            case e.Same((one, other)):
                return ALWAYS if terms[one] == terms[other] else self._claim(Claim(SAME, (terms[one], terms[other])))
            case e.Itself(name):
                return NEVER if terms[name].origin and self.supports.is_real(terms[name].element) else ALWAYS
            case e.Lacks(name, label):
                return circuit.leaf(Leaf(Kind.LACK, terms[name].element, label))
        return circuit.add(0, (), Absence(evidence, tuple(terms[name] for name in evidence.variables)))

    def _matches(self, match: e.Matched, outer: Terms, chosen: Terms) -> Iterator[Gate]:
        """One for each way to read its nodes as terms."""
        names = [name for name in match.bindings if name not in chosen]
        for number, terms in enumerate(product(*(self._terms(match.bindings[name]) for name in names))):
            self.supports.budget.spend(number > 0)
            if number and self.supports.budget.is_spent:
                return
            yield self._gate(match.part, {**outer, **dict(zip(names, terms, strict=True)), **chosen})

    def _terms(self, element: str) -> list[Term]:
        return [*[Term(element)] * self.supports.is_real(element), *self._stand_ins.get(element, ())]

    def _claim(self, claim: Claim) -> Gate:
        if claim not in self._claims:
            self._claims[claim] = self.circuit.add(1, (), claim)
            self._unwired.append(claim)
        return self._claims[claim]

    def _ways(self, claim: Claim, *, stated: bool = True) -> Iterator[Gate]:
        """Without `stated`, leaves out the relationships that somebody wrote between the nodes, and their mirrors."""
        supports, (predicate, terms) = self.supports, claim
        goal = predicate, tuple(term.element for term in terms)
        if supports.grounds.is_transitive(predicate):
            step = Claim(step_of(predicate.name), terms)
            yield from [self._claim(step)] if stated else self._ways(step, stated=False)
        elif stated and predicate != SAME and not any(term.origin for term in terms) and supports.holds(goal):
            yield from self._asserted(predicate, goal[1])
        for implication, name in supports.premises(goal):
            if stated or not implication.flipped:
                premise = Claim(implication.premise, terms[::-1] if implication.flipped else terms)
                yield self.circuit.add(1, [self._claim(premise)], Because(name))
        for way in supports.ways.get(goal, ()):
            if (chosen := _chosen(way.ground, terms)) is not None:
                yield self.circuit.add(1, list(self._matches(way.match, {}, chosen)), Because(way.ground.name))
        for index, term in enumerate(terms if self._merges else ()):
            for other in (each for each in self._terms(term.element) if each != term):
                moved = Claim(predicate, (*terms[:index], other, *terms[index + 1 :]))
                yield self.circuit.add(2, [self._claim(moved), self._claim(Claim(SAME, (other, term)))])

    def _asserted(self, predicate: Predicate, elements: tuple[str, ...]) -> Iterator[Gate]:
        if predicate.kind == "label":
            if predicate.name not in self.supports.nodes[elements[0]].state.inferred:
                yield self.circuit.leaf(Leaf(Kind.LABEL, elements[0], predicate.name))
            return
        links = self.supports.between(elements[0], predicate.name, elements[1])
        yield from (self._link(link.element) for link in links if not link.state.inferred)

    def _link(self, element: str) -> Gate:
        link = self.supports.links.get(element)
        stated = link and self.supports.statement_of(link)
        return self.circuit.leaf(Leaf(Kind.LINK, stated.element)) if stated else NEVER

    def _one_link(self, claim: Claim, element: str) -> Gate:
        if any(term.origin for term in claim.terms) or (own := self._link(element)) == NEVER:
            return self._claim(claim)
        return self.circuit.add(1, [own, *self._ways(claim, stated=False)], claim)

    def _link_value(self, element: str, key: str) -> Gate:
        own = self._link(element)
        leaf = self.circuit.leaf_at(own)
        return (
            self.circuit.add(2, [own, self.circuit.leaf(Leaf(Kind.LINK_VALUE, leaf.element, key))]) if leaf else NEVER
        )

    def _node_value(self, term: Term, key: str) -> Gate:
        if term.origin:
            return NEVER
        owners = self.supports.schema.keyed_classes(self.supports.nodes[term.element].state)
        is_key = any(key in owner.key for owner in owners)
        return ALWAYS if is_key else self.circuit.leaf(Leaf(Kind.VALUE, term.element, key))


def _chosen(ground: Ground, terms: tuple[Term, ...]) -> Terms | None:
    """The terms that a rule's variables must stand for to give a fact on these. None if it cannot."""
    chosen: dict[str, Term] = {}
    for name, term in zip(ground.statement.given, terms, strict=True):
        wanted = [(name, term)]
        if name in ground.witnesses:
            if term.origin is None or term.origin[:2] != (ground.name, name):
                return None
            wanted += zip(ground.frontier, term.origin.frontier, strict=True)
        if any(chosen.setdefault(variable, value) != value for variable, value in wanted):
            return None
    # The other witnesses are no part of the evidence, so any term will do.
    return {**dict.fromkeys(ground.witnesses, terms[0]), **chosen}


def _stand_ins(supports: Supports) -> dict[str, dict[Term, None]]:
    """For each node, the placeholders that it fits in the place of."""
    firings = {
        (way.ground.name, *(way.match.bindings[name] for name in (*way.ground.frontier, *way.ground.witnesses))): way
        for ways in supports.ways.values()
        for way in ways
        if way.ground.witnesses
    }
    found: dict[str, dict[Term, None]] = {}
    grown = bool(firings)
    while grown and not supports.budget.is_spent:
        grown = False
        for term in [term for way in firings.values() for term in _made_by(way, supports, found)]:
            if term not in found.setdefault(term.element, {}):
                found[term.element][term], grown = None, True
    return found


def _made_by(way: Way, supports: Supports, known: Mapping[str, Mapping[Term, None]]) -> Iterator[Term]:
    ground, bindings = way.ground, way.match.bindings
    depth = supports.schema.inferences[ground.name].depth
    elements = (bindings[name] for name in ground.frontier)
    for frontier in product(*([*[Term(each)] * supports.is_real(each), *known.get(each, ())] for each in elements)):
        supports.budget.spend()
        if supports.budget.is_spent:
            return
        if any(term.nesting(None) >= _DEEPEST for term in frontier):
            supports.budget.fell_short = True
        elif all(
            term.nesting(None if depth else ground.name) < (depth or supports.grounds.nesting) for term in frontier
        ):
            yield from (Term(bindings[name], Origin(ground.name, name, frontier)) for name in ground.witnesses)
