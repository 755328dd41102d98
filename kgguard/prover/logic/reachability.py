"""The transitive closure of a relation, for TRANSITIVE, ACYCLIC and variable-length patterns.

First-order logic cannot define it. A proof gets true facts about it, among them how it relates to the closure of
the same relation before an action. A finite search gets its exact definition.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import islice

from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import exists, for_all, substitute
from kgguard.prover.logic.terms import Sort, Symbol, Term, Unsupported

Pairs = Callable[[Term, Term], Term]
_MOST_NAMES, _LONGEST_STEP = 5, 30


@dataclass(frozen=True)
class _Closure:
    step: Pairs
    reaches: Symbol
    formula: Term


class Reachability:
    def __init__(self) -> None:
        self._probe = t.variable(Sort.NODE), t.variable(Sort.NODE)
        self._closures: dict[Term, _Closure] = {}
        self._families: dict[Hashable, list[_Closure]] = {}

    def closure(self, family: Hashable, name: str, step: Pairs) -> Symbol:
        """One or more steps. Closures of one `family` are those of one relation at different moments."""
        formula = step(*self._probe)
        if not formula.free.issubset(self._probe):
            raise Unsupported(f"A chain of {name} is part of a recursive inference.")
        if formula not in self._closures:
            reaches = Symbol(f"{name}+", Sort.BOOL, approximates=f"chains of {name}")
            closure = _Closure(self._short(name, formula), reaches, formula)
            earlier = self._families.setdefault(family, [])
            reaches.name += "'" * len(earlier)
            reaches.facts += _facts(closure)
            reaches.witnesses += _witnesses(closure)
            reaches.definition += _definition(closure)
            for other in earlier:
                if set(t.symbols([other.formula])) & set(t.symbols([formula])):
                    reaches.comparisons.append((other.reaches, list(_comparisons(other, closure))))
            earlier.append(closure)
            self._closures[formula] = closure
        return self._closures[formula].reaches

    def _short(self, name: str, formula: Term) -> Pairs:
        """The facts repeat the step many times, so a long one gets a name."""
        if next(islice(t.subterms([formula]), _LONGEST_STEP, None), None) is None:
            return lambda *ends: substitute(formula, dict(zip(self._probe, ends, strict=True)))
        step = Symbol(name, Sort.BOOL)
        step.facts.append(for_all(self._probe, t.equal(step(*self._probe), formula)))
        return step


def _nodes() -> list[Term]:
    return [t.variable(Sort.NODE) for _ in range(3)]


def _facts(closure: _Closure) -> Iterator[Term]:
    step, reaches, (start, middle, end) = closure.step, closure.reaches, _nodes()

    def is_symmetric(pairs: Pairs) -> Term:
        return for_all([start, end], t.implies(pairs(start, end), pairs(end, start)))

    def is_transitive(pairs: Pairs) -> Term:
        return for_all(
            [start, middle, end], t.implies(t.both(pairs(start, middle), pairs(middle, end)), pairs(start, end))
        )

    yield for_all([start, end], t.implies(step(start, end), reaches(start, end)))
    yield is_transitive(reaches)
    yield t.implies(is_symmetric(step), is_symmetric(reaches))
    yield t.implies(is_transitive(step), for_all([start, end], t.implies(reaches(start, end), step(start, end))))


def _witnesses(closure: _Closure) -> Iterator[Term]:
    """A chain has a first step and a last one. The second fact says more than the first, and costs more."""
    step, reaches, (start, middle, end) = closure.step, closure.reaches, _nodes()
    leaves = for_all([start], t.implies(exists([end], reaches(start, end)), exists([end], step(start, end))))
    arrives = for_all([end], t.implies(exists([start], reaches(start, end)), exists([start], step(start, end))))
    yield t.both(leaves, arrives)
    first = t.both(step(start, middle), t.either(t.equal(middle, end), reaches(middle, end)))
    last = t.both(step(middle, end), t.either(t.equal(start, middle), reaches(start, middle)))
    yield for_all([start, end], t.implies(reaches(start, end), t.both(exists([middle], first), exists([middle], last))))


def _definition(closure: _Closure) -> Iterator[Term]:
    step, reaches, (start, middle, end) = closure.step, closure.reaches, _nodes()
    length = Symbol("length", Sort.INT)
    onward = t.both(step(start, middle), reaches(middle, end))
    shorter = t.both(onward, t.less(length(middle, end), length(start, end)))
    yield for_all([start, end], t.implies(t.either(step(start, end), exists([middle], onward)), reaches(start, end)))
    yield for_all([start, end], t.implies(reaches(start, end), t.either(step(start, end), exists([middle], shorter))))


def _comparisons(before: _Closure, after: _Closure) -> Iterator[Term]:
    """Instances of induction: a transitive relation that holds every step holds the closure."""
    start, _, end = _nodes()
    for inner, outer in ((before, after), (after, before)):
        bounds: list[Pairs] = [outer.reaches]
        bounds += [_extended(outer.reaches, inner.step, names)] if (names := _named(inner, outer)) else []
        for bound in bounds:
            holds_steps = for_all([start, end], t.implies(inner.step(start, end), bound(start, end)))
            yield t.implies(holds_steps, for_all([start, end], t.implies(inner.reaches(start, end), bound(start, end))))


def _named(inner: _Closure, outer: _Closure) -> list[Term]:
    """The nodes between which the inner relation may have further steps."""
    known = set(t.subterms([outer.formula]))
    constants = [term for term in t.subterms([inner.formula]) if term.sort is Sort.NODE and not term.free]
    return sorted(constants, key=lambda term: term in known)[:_MOST_NAMES]


def _extended(reaches: Pairs, step: Pairs, names: list[Term]) -> Pairs:
    """The closure of a transitive relation together with the steps between some named nodes."""
    between = {(one, other): t.either(reaches(one, other), step(one, other)) for one in names for other in names}
    for via in names:
        between = {
            (one, other): t.either(direct, t.both(between[one, via], between[via, other]))
            for (one, other), direct in between.items()
        }

    def at_or_reaches(start: Term, end: Term) -> Term:
        return t.either(t.equal(start, end), reaches(start, end))

    def extended(start: Term, end: Term) -> Term:
        detours = (
            t.both(at_or_reaches(start, one), chain, at_or_reaches(other, end))
            for (one, other), chain in between.items()
        )
        return t.either(reaches(start, end), *detours)

    return extended
