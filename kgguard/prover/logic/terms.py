"""First-order terms with counting. Both solvers and the explanation read these, so the graph is encoded once.

Terms are interned and simplified as they are made: two terms are equal exactly if they are one object, and a
formula that an action does not touch comes out as the very term that it was before.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from threading import Lock
from typing import Any
from weakref import WeakValueDictionary


class Sort(Enum):
    """A SLOT tells parallel relationships apart. TEXT is only ever shown."""

    BOOL = "Bool"
    INT = "Int"
    REAL = "Real"
    NODE = "Node"
    SLOT = "Slot"
    TEXT = "Text"


class Unsupported(Exception):
    """Something that cannot even be approximated. The verdict is then unknown, with this as its reason."""


OBSTACLES = (Unsupported, RecursionError)
"""Each action wraps the state before it, so a rule with hundreds of them is deeper than Python's stack."""


@dataclass(eq=False)
class Symbol:
    """An unknown function, or without arguments a constant.

    `facts` hold in every real run, and so do `comparisons`, which are of use only where their other symbol is too.
    So do `witnesses`, which say that further nodes exist: z3 can follow them for ever, so they are a last resort.
    `definition` pins it down exactly, at a cost that only a finite search can bear.
    A `fresh` constant names something that an action makes.
    `approximates` says, for people, what the symbol stands in for. A search for a counterexample takes it to be
    `simplest`, if that is given.
    """

    name: str
    sort: Sort
    fresh: bool = False
    approximates: str | None = None
    simplest: Callable[..., Term] | None = None
    facts: list[Term] = field(default_factory=list, repr=False)
    comparisons: list[tuple[Symbol, list[Term]]] = field(default_factory=list, repr=False)
    witnesses: list[Term] = field(default_factory=list, repr=False)
    definition: list[Term] = field(default_factory=list, repr=False)

    def __call__(self, *arguments: Term) -> Term:
        return make("apply", arguments, self, self.sort)


class Term:
    """`free` are its free variables, `height` is how deeply its binders nest, and `has` tells what is within it."""

    __slots__ = ("__weakref__", "arguments", "data", "free", "has", "height", "operator", "sort")

    def __init__(self, operator: str, arguments: tuple[Term, ...], data: Any, sort: Sort) -> None:
        self.operator, self.arguments, self.data, self.sort = operator, arguments, data, sort
        free: frozenset[Term] = frozenset((self,)) if operator == "variable" else _CLOSED
        height, has = 0, _MARKS.get(operator, 0)
        for argument in arguments:
            has |= argument.has
            if argument.free:
                free = free | argument.free if free else argument.free
            if argument.height > height:
                height = argument.height
        if operator in BINDERS:
            free, height = free.difference(data), max(height, data[0].data[0])
        self.free: frozenset[Term] = free
        self.height: int = height
        self.has: int = has

    @property
    def is_fresh(self) -> bool:
        return self.operator == "apply" and self.data.fresh


BINDERS = ("forall", "count")
PHRASE, COUNT = 1, 2
_MARKS = {"phrase": PHRASE, "count": COUNT}
_CLOSED: frozenset[Term] = frozenset()
_INTERNED: WeakValueDictionary[tuple[Any, ...], Term] = WeakValueDictionary()
_INTERNING = Lock()


def make(operator: str, arguments: tuple[Term, ...], data: Any, sort: Sort) -> Term:
    key = (operator, arguments, data, id(sort))
    if (term := _INTERNED.get(key)) is None:
        # Two objects for one literal would be taken for two numbers.
        with _INTERNING:
            term = _INTERNED.setdefault(key, Term(operator, arguments, data, sort))
    return term


def literal(value: int | Fraction, sort: Sort = Sort.INT) -> Term:
    """A number, or an element of a finite sort by its index."""
    return make("literal", (), value, sort)


TRUE, FALSE = literal(True, Sort.BOOL), literal(False, Sort.BOOL)
ZERO, ONE = literal(0), literal(1)


def boolean(value: bool) -> Term:
    return TRUE if value else FALSE


def variable(sort: Sort) -> Term:
    """A new one, unlike any other."""
    return Term("variable", (), None, sort)


def negation(term: Term) -> Term:
    if term.operator == "literal":
        return boolean(not term.data)
    return term.arguments[0] if term.operator == "not" else make("not", (term,), None, Sort.BOOL)


def _junction(operator: str, terms: Iterable[Term], neutral: Term, decisive: Term) -> Term:
    parts: dict[Term, None] = {}
    for term in terms:
        if term is decisive:
            return decisive
        if term.operator == operator:
            parts.update(dict.fromkeys(term.arguments))
        elif term is not neutral:
            parts[term] = None
    if len(parts) < 2:
        return next(iter(parts), neutral)
    for denied in (part.arguments[0] for part in parts if part.operator == "not"):
        if denied in parts or (denied.operator == operator and all(each in parts for each in denied.arguments)):
            return decisive
    return make(operator, tuple(parts), None, Sort.BOOL)


def all_of(terms: Iterable[Term]) -> Term:
    return _junction("and", terms, TRUE, FALSE)


def any_of(terms: Iterable[Term]) -> Term:
    return _junction("or", terms, FALSE, TRUE)


def both(*terms: Term) -> Term:
    return all_of(terms)


def either(*terms: Term) -> Term:
    return any_of(terms)


def but_not(term: Term, excluded: Term) -> Term:
    return FALSE if term is excluded else both(term, negation(excluded))


def implies(premise: Term, conclusion: Term) -> Term:
    return TRUE if premise is conclusion else either(negation(premise), conclusion)


def conjuncts(term: Term) -> tuple[Term, ...]:
    return term.arguments if term.operator == "and" else () if term is TRUE else (term,)


def choose(condition: Term, then: Term, otherwise: Term) -> Term:
    if condition is TRUE or then is otherwise:
        return then
    if condition is FALSE:
        return otherwise
    if then is TRUE or then is FALSE:
        return either(condition, otherwise) if then is TRUE else but_not(otherwise, condition)
    if otherwise is TRUE or otherwise is FALSE:
        return implies(condition, then) if otherwise is TRUE else both(condition, then)
    return make("ite", (condition, then, otherwise), None, then.sort)


def equal(left: Term, right: Term) -> Term:
    if left is right:
        return TRUE
    if left.operator == "literal":
        left, right = right, left
    if left.operator == "literal" or (left.is_fresh and right.is_fresh):
        return FALSE
    if right.operator == "literal":
        if right.sort is Sort.BOOL:
            return left if right.data else negation(left)
        if left.operator == "ite" and any(branch.operator == "literal" for branch in left.arguments[1:]):
            condition, then, otherwise = left.arguments
            return choose(condition, equal(then, right), equal(otherwise, right))
    return make("=", (left, right), None, Sort.BOOL)


def all_equal(lefts: Iterable[Term], rights: Iterable[Term]) -> Term:
    return all_of(equal(left, right) for left, right in zip(lefts, rights, strict=True))


def at_most(left: Term, right: Term) -> Term:
    if left.operator == right.operator == "literal":
        return boolean(left.data <= right.data)
    return TRUE if left is right else make("<=", (left, right), None, Sort.BOOL)


def less(left: Term, right: Term) -> Term:
    return negation(at_most(right, left))


def total(terms: Iterable[Term]) -> Term:
    parts = [part for term in terms for part in (term.arguments if term.operator == "+" else (term,))]
    known = sum(part.data for part in parts if part.operator == "literal")
    parts = [part for part in parts if part.operator != "literal"] + [literal(known)] * (known != 0)
    return make("+", tuple(parts), None, Sort.INT) if len(parts) > 1 else next(iter(parts), ZERO)


def product(left: Term, right: Term) -> Term:
    if left.operator == right.operator == "literal":
        return literal(left.data * right.data)
    return make("*", (left, right), None, Sort.INT)


def minus(term: Term) -> Term:
    return product(literal(-1), term)


def quotient(left: Term, right: Term) -> Term:
    """For a dividend that is not negative and a positive divisor."""
    return make("div", (left, right), None, Sort.INT)


def real(term: Term) -> Term:
    if term.operator == "literal":
        return literal(Fraction(term.data), Sort.REAL)
    return make("to_real", (term,), None, Sort.REAL)


def text(template: str, *parts: Term) -> Term:
    """Words for an explanation, in which `{0}`, `{1}`, … stand for the parts."""
    return make("text", parts, template, Sort.TEXT)


def verbatim(words: str) -> str:
    """A template that shows just these words."""
    return words.replace("{", "{{").replace("}", "}}")


def phrased(meaning: Term, words: Term) -> Term:
    """Means `meaning`, and is explained as `words`."""
    return meaning if meaning.operator == "literal" else make("phrase", (meaning, words), None, meaning.sort)


def subterms(terms: Iterable[Term]) -> Iterator[Term]:
    """Each once, also those under binders. The words of a phrase are left out."""
    seen: set[Term] = set()
    stack = list(terms)[::-1]
    while stack:
        if (term := stack.pop()) not in seen:
            seen.add(term)
            yield term
            stack += term.arguments[:1] if term.operator == "phrase" else term.arguments[::-1]


def symbols(terms: Iterable[Term]) -> list[Symbol]:
    return list(dict.fromkeys(term.data for term in subterms(terms) if term.operator == "apply"))


def with_facts(terms: Iterable[Term], *, definitions: bool = False, witnesses: int = 0) -> list[Term]:
    """The terms, and what is known of the symbols in them, with the first few `witnesses` of each."""
    found = dict.fromkeys(terms)
    seen: dict[Symbol, None] = {}
    batch = list(found)
    while batch:
        new = [symbol for symbol in symbols(batch) if symbol not in seen]
        seen.update(dict.fromkeys(new))
        known = [fact for symbol in new for fact in (definitions and symbol.definition) or symbol.facts]
        known += (fact for symbol in new for fact in symbol.witnesses[:witnesses])
        if not definitions:
            known += (fact for symbol in seen for other, facts in symbol.comparisons if other in seen for fact in facts)
        batch = [fact for fact in known if fact not in found]
        found.update(dict.fromkeys(batch))
    return list(found)
