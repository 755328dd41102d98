"""Quantifiers, counts and substitution.

A bound variable is named after the height of its binder, so formulas that differ only in such names are one term.
No variable is ever captured, as long as a binder's body is reached only through `opened`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import Sort, Term, Unsupported

_MOST_PARTS = 60_000
_REBUILD: dict[str, Callable[..., Term]] = {
    "not": t.negation,
    "and": t.both,
    "or": t.either,
    "ite": t.choose,
    "=": t.equal,
    "<=": t.at_most,
    "+": lambda *parts: t.total(parts),
    "*": t.product,
    "to_real": t.real,
    "phrase": t.phrased,
}


def for_all(variables: Sequence[Term], body: Term) -> Term:
    used = [each for each in variables if each in body.free]
    return _bind("forall", used, body, Sort.BOOL) if used else body


def exists(variables: Sequence[Term], body: Term) -> Term:
    return t.negation(for_all(variables, t.negation(body)))


def count(variables: Sequence[Term], body: Term) -> Term:
    """How many values of the variables make the body true. The body must confine them to the graph."""
    if not variables or body is t.FALSE:
        return t.choose(body, t.ONE, t.ZERO)
    return _bind("count", sorted(variables, key=lambda each: each.sort is Sort.SLOT), body, Sort.INT)


def opened(binder: Term) -> tuple[list[Term], Term]:
    """New variables for the bound ones, and the body in terms of them."""
    variables = [t.variable(bound.sort) for bound in binder.data]
    return variables, substitute(binder.arguments[0], dict(zip(binder.data, variables, strict=True)))


def rebuild(term: Term, arguments: Sequence[Term]) -> Term:
    """The term with other arguments, simplified."""
    if (build := _REBUILD.get(term.operator)) is not None:
        return build(*arguments)
    if term.operator == "forall" and arguments[0].operator == "literal":
        return arguments[0]
    if term.operator == "count" and arguments[0] is t.FALSE:
        return t.ZERO
    return t.make(term.operator, tuple(arguments), term.data, term.sort)


def substitute(root: Term, values: Mapping[Term, Term]) -> Term:
    """Puts terms for free variables."""
    replaced, done = frozenset(values), dict(values)

    def visit(term: Term) -> Term:
        if replaced.isdisjoint(term.free):
            return term
        if (known := done.get(term)) is None:
            if term.operator in t.BINDERS and not replaced.isdisjoint(term.data):
                known = substitute(term, {name: value for name, value in values.items() if name not in term.data})
            else:
                known = rebuild(term, [visit(argument) for argument in term.arguments])
            done[term] = known
            _check_size(done)
        return known

    return visit(root)


def plain(term: Term, done: dict[Term, Term]) -> Term:
    """Without the words of its phrases."""
    if not term.has & t.PHRASE:
        return term
    if (known := done.get(term)) is None:
        parts = [plain(part, done) for part in (term.arguments[:1] if term.operator == "phrase" else term.arguments)]
        known = done[term] = parts[0] if term.operator == "phrase" else rebuild(term, parts)
    return known


class Rewriting:
    """Applies `change` to the parts of a term, innermost first. A part that it never `affects` is left whole."""

    def __init__(self, change: Callable[[Term], Term], affects: Callable[[Term], object]) -> None:
        self._change, self._affects = change, affects
        self._done: dict[Term, Term] = {}

    def __call__(self, term: Term) -> Term:
        if (known := self._done.get(term)) is None:
            known = self._done[term] = self._visit(term) if self._affects(term) else term
            _check_size(self._done)
        return known

    def _visit(self, term: Term) -> Term:
        if term.operator in t.BINDERS:
            variables, body = opened(term)
            return self._change((for_all if term.operator == "forall" else count)(variables, self(body)))
        return self._change(rebuild(term, [self(part) for part in term.arguments]) if term.arguments else term)


def replace(term: Term, values: Mapping[Term, Term]) -> Term:
    """Puts terms for any terms."""
    shared = frozenset.intersection(*(each.free for each in values)) if values else None
    return Rewriting(lambda part: values.get(part, part), lambda part: shared is not None and shared <= part.free)(term)


def _check_size(done: Mapping[Term, Term]) -> None:
    if len(done) > _MOST_PARTS:
        raise Unsupported("The formula is too large: the steps depend on each other in too many ways.")


def _bind(operator: str, variables: Sequence[Term], body: Term, sort: Sort) -> Term:
    names: list[Any] = [(body.height + 1, index) for index in range(len(variables))]
    bound = tuple(t.make("variable", (), name, each.sort) for name, each in zip(names, variables, strict=True))
    return t.make(operator, (substitute(body, dict(zip(variables, bound, strict=True))),), bound, sort)
