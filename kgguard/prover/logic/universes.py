"""The elements of a graph of a given size, over which a quantifier can be written out.

A heavy element stands for as many twins as its weight says, so a count can reach a thousand in a model of four
nodes. That is only a guess at a graph: whoever uses the model must check it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import rebuild
from kgguard.prover.logic.terms import Sort, Symbol, Term, Unsupported

_MOST_TERMS = 600_000


@dataclass(frozen=True)
class Size:
    """Of the graph before the call. The last `heavy` nodes are heavy, and then so is the last slot."""

    nodes: int
    slots: int
    heavy: int


class Universe:
    """Nodes are numbered: first those that may exist, then the `fresh` ones that actions make."""

    def __init__(self, size: Size, fresh: Sequence[Term]) -> None:
        self.size = size
        nodes = [t.literal(index, Sort.NODE) for index in range(size.nodes + len(fresh))]
        slots = [t.literal(index, Sort.SLOT) for index in range(size.slots)]
        self.elements = {Sort.NODE: nodes, Sort.SLOT: slots}
        heavy = nodes[size.nodes - size.heavy : size.nodes] + slots[-1:] * bool(size.heavy)
        self.weights = {element: Symbol("weight", Sort.INT) for element in heavy}
        self._done = dict(zip(fresh, nodes[size.nodes :], strict=True))

    def specialised(self, formulas: Sequence[Term]) -> list[Term]:
        """Without phrases, with numbers for the fresh nodes, and with each symbol at its simplest."""
        found = [self._visit(formula) for formula in formulas]
        sizes = {sort: len(elements) for sort, elements in self.elements.items()}
        if sum(prod(sizes.get(each.sort, 0) for each in term.free) for term in t.subterms(found)) > _MOST_TERMS:
            raise Unsupported("The formula is too large to be searched.")
        return found

    def cases(self, variables: Sequence[Term]) -> Iterator[tuple[Term, ...]]:
        """None for a number: only facts about codes range over those, and a search can do without them."""
        return product(*(self.elements.get(each.sort, ()) for each in variables))

    def weight(self, elements: Sequence[Term]) -> Term:
        """A sum in place of the product keeps it linear, and is right while only one of them has twins."""
        heavy = [self.weights[each]() for each in dict.fromkeys(elements) if each in self.weights]
        return t.total([*heavy, t.literal(1 - len(heavy))])

    def ranges(self, formulas: Sequence[Term]) -> Iterator[Term]:
        """Each constant is one element, and not one of many twins."""
        for constant in t.subterms(formulas):
            if constant.operator == "apply" and constant.sort in self.elements:
                yield t.any_of(t.equal(constant, element) for element in self.elements[constant.sort])
                heavy = (element for element in self.weights if element.sort is constant.sort)
                yield from (t.implies(t.equal(constant, each), self.is_single(each)) for each in heavy)

    def is_single(self, element: Term) -> Term:
        return t.equal(self.weights[element](), t.ONE)

    def _visit(self, term: Term) -> Term:
        if (known := self._done.get(term)) is None and term.arguments:
            parts = [
                self._visit(part) for part in (term.arguments[:1] if term.operator == "phrase" else term.arguments)
            ]
            simplest = term.data.simplest if term.operator == "apply" else None
            known = parts[0] if term.operator == "phrase" else simplest(*parts) if simplest else rebuild(term, parts)
            self._done[term] = known
        return known or term
