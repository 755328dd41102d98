"""Replaces counts by integer functions, so that a cap of a thousand costs no more than a cap of ten.

A count is split into the nodes that the formula names, which are counted one by one, and the rest. An action
changes only named nodes, so the rest is mostly the same formula before and after, and gets the same function.
Everything said here about such a function is true of the real count, so no proof can be wrong for it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import Rewriting, count, exists, for_all, opened, replace, substitute
from kgguard.prover.logic.terms import Sort, Symbol, Term

_ELEMENTS = (Sort.NODE, Sort.SLOT)
_FEW_NAMES = 6
_MOST_COMPARISONS = 60


@dataclass(frozen=True)
class _Rest:
    """`size` is the number of unnamed `counted` for which `body` holds. `outer` are the other free variables."""

    size: Term
    counted: Sequence[Term]
    outer: Sequence[Term]
    body: Term


def without_counts(formulas: Sequence[Term]) -> list[Term]:
    counts = [term for term in t.subterms(formulas) if term.operator == "count"]
    if not counts:
        return list(formulas)
    splitter = _Splitter(_names(formulas, counts))
    rewrite = Rewriting(splitter.change, lambda term: term.has & t.COUNT)
    return [*[rewrite(formula) for formula in formulas], *splitter.lemmas()]


def _is_name(term: Term) -> bool:
    return term.sort in _ELEMENTS and term.operator == "apply" and not term.arguments


def _names(formulas: Sequence[Term], counts: Sequence[Term]) -> list[Term]:
    """All constants if that is cheap, or else those that a count compares something with."""
    constants = [term for term in t.subterms(formulas) if _is_name(term)]
    if len(constants) <= _FEW_NAMES and all(len(each.data) == 1 for each in counts):
        return constants
    comparisons = (term for term in t.subterms(counts) if term.operator == "=" and term.free)
    return list(dict.fromkeys(side for term in comparisons for side in term.arguments if _is_name(side)))


class _Splitter:
    def __init__(self, names: list[Term]) -> None:
        self._names = names
        self._functions: dict[Term, Symbol] = {}
        self._holes: dict[tuple[int, Sort], Term] = {}
        self._rests: dict[tuple[Term, ...], _Rest] = {}

    def change(self, term: Term) -> Term:
        if term.operator != "count":
            return term
        variables, body = opened(term)
        return self._split(variables, [], body)

    def _split(self, waiting: list[Term], unnamed: list[Term], body: Term) -> Term:
        if body is t.FALSE or not waiting:
            return self._rest(unnamed, body)
        first, *others = waiting
        names = [name for name in self._names if name.sort is first.sort]
        parts = []
        for index, name in enumerate(names):
            is_new = t.all_of(t.negation(t.equal(name, earlier)) for earlier in names[:index])
            parts.append(t.choose(is_new, self._split(others, unnamed, substitute(body, {first: name})), t.ZERO))
        never = {t.equal(*pair): t.FALSE for name in names for pair in ((first, name), (name, first))}
        return t.total([*parts, self._split(others, [*unnamed, first], replace(body, never))])

    def _rest(self, counted: list[Term], body: Term) -> Term:
        guard = t.all_of(part for part in t.conjuncts(body) if part.free.isdisjoint(counted))
        body = t.all_of(part for part in t.conjuncts(body) if not part.free.isdisjoint(counted))
        if not counted or guard is t.FALSE:
            return t.choose(guard, t.ONE, t.ZERO)
        given = [term for term in t.subterms([body]) if _is_name(term) or (term in body.free and term not in counted)]
        holes = {term: self._hole(index, term.sort) for index, term in enumerate(given)}
        shape = count(counted, replace(body, holes))
        size = self._functions.setdefault(shape, Symbol("count", Sort.INT))(*given)
        outer = [term for term in given if term.free]
        key = (shape, *(holes[term] if term.free else term for term in given))
        self._rests.setdefault(key, _Rest(size, counted, outer, t.both(self._unnamed(counted), body)))
        return t.choose(guard, size, t.ZERO)

    def _hole(self, index: int, sort: Sort) -> Term:
        return self._holes.setdefault((index, sort), t.variable(sort))

    def _unnamed(self, variables: Sequence[Term]) -> Term:
        pairs = ((each, name) for each in variables for name in self._names if name.sort is each.sort)
        return t.all_of(t.negation(t.equal(*pair)) for pair in pairs)

    def lemmas(self) -> Iterator[Term]:
        rests = list(self._rests.values())
        for rest in rests:
            yield from _bounds(rest)
        comparisons = [lemma for one, other in permutations(rests, 2) if (lemma := _inclusion(one, other))]
        yield from comparisons[:_MOST_COMPARISONS]


def _bounds(rest: _Rest) -> Iterator[Term]:
    others = [t.variable(each.sort) for each in rest.counted]
    another = substitute(rest.body, dict(zip(rest.counted, others, strict=True)))
    two = t.both(rest.body, another, t.negation(t.all_equal(rest.counted, others)))
    everything = [*rest.outer, *rest.counted, *others]
    yield for_all(everything, t.at_most(t.ZERO, rest.size))
    yield for_all(everything, t.implies(rest.body, t.at_most(t.ONE, rest.size)))
    yield for_all(everything, t.implies(two, t.less(t.ONE, rest.size)))
    yield for_all(rest.outer, t.implies(t.at_most(t.ONE, rest.size), exists(rest.counted, rest.body)))
    if not rest.outer:
        yield t.implies(t.less(t.ONE, rest.size), exists(everything, two))


def _inclusion(smaller: _Rest, larger: _Rest) -> Term | None:
    """If all that one counts is counted by the other, alone or with more variables, it is no greater."""
    width = len(smaller.counted)
    if smaller.size.data is larger.size.data or _sorts(smaller.counted) != _sorts(larger.counted[:width]):
        return None
    if set(t.symbols([_core(smaller)])).isdisjoint(t.symbols([_core(larger)])) and _relational(smaller, larger):
        return None
    renaming = dict(zip(larger.counted, smaller.counted, strict=False))
    if smaller.outer and larger.outer:
        if _sorts(smaller.outer) != _sorts(larger.outer):
            return None
        renaming |= dict(zip(larger.outer, smaller.outer, strict=True))
    covering = substitute(exists(larger.counted[width:], larger.body), renaming)
    included = for_all(smaller.counted, t.implies(smaller.body, covering))
    bounded = t.at_most(smaller.size, substitute(larger.size, renaming))
    return for_all(smaller.outer or larger.outer, t.implies(included, bounded))


def _core(rest: _Rest) -> Term:
    """The relationships that it reads."""
    return t.all_of(
        term
        for term in t.subterms([rest.body])
        if term.operator == "apply" and term.sort is Sort.BOOL and len(term.arguments) > 1
    )


def _relational(*rests: _Rest) -> bool:
    return any(_core(rest) is not t.TRUE for rest in rests)


def _sorts(variables: Sequence[Term]) -> list[Sort]:
    return [each.sort for each in variables]
