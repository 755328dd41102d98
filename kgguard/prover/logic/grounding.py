"""Formulas about a graph of a given size, written out without quantifiers.

A heavy element stands for as many twins as its weight says, so a count can reach a thousand in a model of four
nodes. That is only a guess at a graph: whoever uses the model must check it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import rebuild
from kgguard.prover.logic.solver import Deadline
from kgguard.prover.logic.terms import Sort, Symbol, Term

_MOST_TERMS = 250_000


class TooLarge(Exception):
    pass


@dataclass(frozen=True)
class Size:
    """Of the graph before the call. The last `heavy` nodes are heavy, and then so is the last slot."""

    nodes: int
    slots: int
    heavy: int


class Grounding:
    """Nodes are numbered: first those that may exist, then the `fresh` ones that actions make."""

    def __init__(self, size: Size, fresh: Sequence[Term]) -> None:
        self.size = size
        self.elements = {
            Sort.NODE: [t.literal(index, Sort.NODE) for index in range(size.nodes + len(fresh))],
            Sort.SLOT: [t.literal(index, Sort.SLOT) for index in range(size.slots)],
        }
        heavy = self.elements[Sort.NODE][size.nodes - size.heavy : size.nodes] + self.elements[Sort.SLOT][-1:] * bool(
            size.heavy
        )
        self.weights = {element: Symbol("weight", Sort.INT) for element in heavy}
        self._fresh = dict(zip(fresh, self.elements[Sort.NODE][size.nodes :], strict=True))
        self._done: dict[tuple[Term, ...], Term] = {}
        self._deadline = Deadline(0)

    def ground(self, formulas: Sequence[Term], deadline: Deadline) -> list[Term]:
        self._deadline = deadline
        return [self._visit(formula, {}) for formula in formulas]

    def ranges(self, formulas: Sequence[Term]) -> Iterator[Term]:
        """Each constant is one element, and not one of many twins."""
        for constant in t.subterms(formulas):
            if constant.operator == "apply" and constant.sort in self.elements:
                yield t.any_of(t.equal(constant, element) for element in self.elements[constant.sort])
                heavy = (element for element in self.weights if element.sort is constant.sort)
                yield from (t.implies(t.equal(constant, each), self.is_single(each)) for each in heavy)

    def is_single(self, element: Term) -> Term:
        return t.equal(self.weights[element](), t.ONE)

    def _visit(self, term: Term, values: Mapping[Term, Term]) -> Term:
        if not term.arguments:
            return values.get(term) or self._fresh.get(term, term)
        key = (term, *[values[each] for each in term.free])
        if (known := self._done.get(key)) is None:
            if len(self._done) > _MOST_TERMS or (not len(self._done) % 4096 and self._deadline.passed):
                raise TooLarge
            known = self._done[key] = self._written_out(term, values)
        return known

    def _written_out(self, term: Term, values: Mapping[Term, Term]) -> Term:
        if term.operator == "phrase":
            return self._visit(term.arguments[0], values)
        if term.operator in ("and", "or"):
            return (t.all_of if term.operator == "and" else t.any_of)(
                self._visit(each, values) for each in term.arguments
            )
        if term.operator not in t.BINDERS:
            arguments = [self._visit(each, values) for each in term.arguments]
            simplest = term.data.simplest if term.operator == "apply" else None
            return simplest(*arguments) if simplest else rebuild(term, arguments)
        # Only facts about the codes of values range over numbers, and a search can do without them.
        cases = (
            (chosen, self._visit(term.arguments[0], {**values, **dict(zip(term.data, chosen, strict=True))}))
            for chosen in product(*(self.elements.get(each.sort, ()) for each in term.data))
        )
        if term.operator == "forall":
            return t.all_of(holds for _, holds in cases)
        return t.total(t.choose(holds, self._weight(chosen), t.ZERO) for chosen, holds in cases)

    def _weight(self, elements: Sequence[Term]) -> Term:
        """A sum in place of the product keeps it linear, and is right while only one of them has twins."""
        extra = (
            t.total([self.weights[each](), t.literal(-1)]) for each in dict.fromkeys(elements) if each in self.weights
        )
        return t.total([t.ONE, *extra])
