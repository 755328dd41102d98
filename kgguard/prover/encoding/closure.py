"""The side effects of a rule: the graph in which all that follows from the asserted facts holds, and no more.

Without recursion, an inferred fact is just the formula that derives it, so the encoding is exact.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

from kgguard.model.declarations import Relation
from kgguard.model.derivations import Deduction, Derivation, Implication, Predicate, Stratum
from kgguard.model.reads import Signal, reads_of
from kgguard.prover.encoding.expressions import Translator
from kgguard.prover.encoding.opaque import Scene
from kgguard.prover.encoding.states import IMPLIED, MAIN, Layer, State, joined
from kgguard.prover.encoding.values import NULL
from kgguard.prover.encoding.vocabulary import Vocabulary
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import for_all
from kgguard.prover.logic.terms import Sort, Symbol, Term, Unsupported
from kgguard.prover.shadows import plain_strata

Nodes = tuple[Term, ...]
Holds = Callable[[Predicate, Nodes], Term]


@dataclass(frozen=True)
class _Fixpoint:
    """`step` gives the facts of a stratum that follow in one step from some of its facts."""

    symbols: dict[Predicate, Symbol]
    step: Callable[[Holds], Holds]

    def holds(self, predicate: Predicate, nodes: Nodes) -> Term:
        return self.symbols[predicate](*nodes)


def subjects(predicate: Predicate) -> Nodes:
    return tuple(t.variable(Sort.NODE) for _ in range(1 if predicate.kind == "label" else 2))


def stored(state: State, predicate: Predicate, nodes: Nodes) -> Term:
    return state.label(predicate.name, *nodes) if predicate.kind == "label" else state.linked(predicate.name, *nodes)


class Closer:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._strata = {each: stratum for stratum in plain_strata(vocabulary.schema) for each in stratum.predicates}
        self._fixpoints: dict[Stratum, dict[tuple[Term, ...], _Fixpoint]] = {}
        self._placeholders = {each: Symbol(each.name, Sort.BOOL) for each in self._strata}

    def close(self, state: State, stated: Callable[[str, Term, Term], Term] | None = None) -> State:
        """Reads only the asserted facts of `state`, whose relationships must be settled. `stated` gives its pairs."""

        def asserted(predicate: Predicate, nodes: Nodes) -> Term:
            if predicate.kind == "label":
                return state.asserted_label(predicate.name, *nodes)
            return (stated or state.asserted_link)(predicate.name, *nodes)

        @cache
        def fixpoint(stratum: Stratum) -> _Fixpoint:
            return self._fixpoint(stratum, state, asserted, holds)

        @cache
        def holds(predicate: Predicate, nodes: Nodes) -> Term:
            if (stratum := self._strata.get(predicate)) is None:
                return asserted(predicate, nodes)
            deductions = _recursive_deductions(stratum)
            if not all(isinstance(each.origin, Relation) for each in deductions):
                return fixpoint(stratum).holds(predicate, nodes)
            if not deductions:
                return self._without_chains(stratum, predicate, nodes, asserted, closed)
            # Implications make all relations of this stratum one, up to direction.
            head = deductions[0].head
            reaches = self._vocabulary.reachability.closure(
                head, head.name, lambda *ends: self._without_chains(stratum, head, ends, asserted, closed)
            )
            return reaches(*(nodes if (head, False) in _sources(stratum, predicate) else nodes[::-1]))

        closed = self._view(state, holds)
        return closed

    def supports(self, derivation: Derivation, nodes: Nodes, state: State) -> Term:
        """Whether the derivation gives its head on these nodes from what `state` holds."""
        if isinstance(derivation, Implication):
            return stored(state, derivation.premise, nodes[::-1] if derivation.flipped else nodes)
        matchings = Translator(Scene(self._vocabulary, state, {})).matchings(derivation.body, {})
        return t.any_of(
            each.projected([node for name in derivation.variables if isinstance(node := each.row[name], Term)], nodes)
            for each in matchings
        )

    def _without_chains(
        self, stratum: Stratum, predicate: Predicate, nodes: Nodes, asserted: Holds, closed: State
    ) -> Term:
        found, chains = [], _recursive_deductions(stratum)
        for source, is_flipped in _sources(stratum, predicate):
            at = nodes[::-1] if is_flipped else nodes
            found.append(asserted(source, at))
            for derivation in stratum.derivations:
                is_inner = (
                    derivation.premise in stratum.predicates
                    if isinstance(derivation, Implication)
                    else derivation in chains
                )
                if derivation.head == source and not is_inner:
                    found.append(self.supports(derivation, at, closed))
        return t.any_of(found)

    def _view(self, state: State, holds: Holds) -> State:
        @cache
        def layers(relation: str) -> tuple[Layer, ...]:
            own = tuple(layer for layer in state.layers(relation) if layer.origin != IMPLIED)
            predicate = Signal("type", relation)
            if predicate not in self._strata:
                return own
            if relation in self._vocabulary.schema.set_relations:
                main = (
                    replace(layer, present=lambda place: holds(predicate, place))
                    for layer in own
                    if layer.origin == MAIN
                )
                return (*main, *(layer for layer in own if layer.origin != MAIN))
            stratum = self._strata[predicate]
            if all(isinstance(each, Implication) and each.flipped for each in stratum.derivations):
                return own

            def implied(place: Nodes) -> Term:
                return t.but_not(holds(predicate, place), joined(own, *place))

            return (*own, Layer(IMPLIED, False, implied, lambda _: t.FALSE, lambda *_: NULL))

        return replace(state, label=lambda name, node: holds(Signal("label", name), (node,)), layers=layers)

    def _fixpoint(self, stratum: Stratum, state: State, asserted: Holds, outer: Holds) -> _Fixpoint:
        def step(inner: Holds) -> Holds:
            view = self._view(state, lambda each, nodes: (inner if each in stratum.predicates else outer)(each, nodes))
            return lambda head, nodes: t.either(
                asserted(head, nodes),
                *(self.supports(each, nodes, view) for each in stratum.derivations if each.head == head),
            )

        heads = sorted(stratum.predicates)
        shape = step(lambda each, nodes: self._placeholders[each](*nodes))
        identity = tuple(shape(each, self._vocabulary.probe[: len(subjects(each))]) for each in heads)
        earlier = self._fixpoints.setdefault(stratum, {})
        if identity not in earlier:
            mark = "'" * len(earlier)
            symbols = {
                each: Symbol(f"{each.name}+{mark}", Sort.BOOL, approximates=f"the recursion of {each.name}")
                for each in heads
            }
            found = _Fixpoint(symbols, step)
            facts = [
                for_all(nodes, t.equal(found.holds(each, nodes), step(found.holds)(each, nodes)))
                for each, nodes in _facts(found)
            ]
            definition: list[Term] = []
            with suppress(Unsupported):
                definition = [*facts, *_well_founded(found)]
            named = [term for term in t.subterms(identity) if term.sort is Sort.NODE and not term.free]
            comparisons = [
                (
                    other.symbols[heads[0]],
                    [_least(*pair, exempt) for pair in ((found, other), (other, found)) for exempt in ((), named)],
                )
                for other in earlier.values()
            ]
            for symbol in symbols.values():
                symbol.facts, symbol.definition, symbol.comparisons = facts, definition, comparisons
            earlier[identity] = found
        return earlier[identity]


def _recursive_deductions(stratum: Stratum) -> list[Deduction]:
    def reads_itself(deduction: Deduction) -> bool:
        reads = reads_of(deduction.body)
        read = {Signal("label", each.name or "") for each in reads.reads}
        read |= {Signal("type", name) for edge in reads.edges for name in edge.types or ("",)}
        return any(each in read or (each.kind == "type" and Signal("type") in read) for each in stratum.predicates)

    return [each for each in stratum.derivations if isinstance(each, Deduction) and reads_itself(each)]


def _sources(stratum: Stratum, predicate: Predicate) -> list[tuple[Predicate, bool]]:
    """The predicates of the stratum that imply this one, each with whether it does so for the reverse pair."""
    found = [(predicate, False)]
    for head, is_flipped in found:
        for each in stratum.derivations:
            if isinstance(each, Implication) and each.head == head and each.premise in stratum.predicates:
                source = each.premise, is_flipped != each.flipped
                found += [source] * (source not in found)
    return found


def _facts(fixpoint: _Fixpoint) -> Iterator[tuple[Predicate, Nodes]]:
    return ((each, subjects(each)) for each in fixpoint.symbols)


def _well_founded(fixpoint: _Fixpoint) -> Iterator[Term]:
    """Each fact follows from facts of earlier rounds, so none rests on itself."""
    rounds = {each: Symbol("round", Sort.INT) for each in fixpoint.symbols}
    for head, nodes in _facts(fixpoint):

        def earlier(each: Predicate, at: Nodes, own: Term = rounds[head](*nodes)) -> Term:  # noqa: B008
            return t.both(fixpoint.holds(each, at), t.less(rounds[each](*at), own))

        yield for_all(nodes, t.implies(fixpoint.holds(head, nodes), fixpoint.step(earlier)(head, nodes)))


def _least(inner: _Fixpoint, outer: _Fixpoint, exempt: Collection[Term] = ()) -> Term:
    """Induction: if the inner rules lead nowhere outside the outer facts, the inner facts are among those.

    Facts about the `exempt` nodes count as outer ones.
    """

    def bound(predicate: Predicate, nodes: Nodes) -> Term:
        is_exempt = t.any_of(t.equal(node, other) for node in nodes for other in exempt)
        return t.either(outer.holds(predicate, nodes), t.both(is_exempt, inner.holds(predicate, nodes)))

    def within(facts: Holds) -> Term:
        return t.all_of(
            for_all(nodes, t.implies(facts(each, nodes), bound(each, nodes))) for each, nodes in _facts(inner)
        )

    return t.implies(within(inner.step(bound)), within(inner.holds))
