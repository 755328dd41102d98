"""The text of conditions, with constants folded away. Null counts as false, so only a negation must take care of it.

Note [Repeated steps]. Neo4j visits each node of `-[:p*]->` once, and not once for each way to it, only if the subquery
returns DISTINCT, has one plain filter, and stands outside any `coalesce`. So where there is such a step, the `coalesce`
goes around the other parts of the condition, and the constraint is a FORBID, to which the guard adds none.
"""

from collections.abc import Iterable
from typing import NamedTuple

from kgguard.formats.ontology.axioms import Unsupported
from kgguard.language.print_formulas import string

TOO_LARGE = "a shape that is too large"
_LONGEST = 400_000


class Condition(NamedTuple):
    """`operator` is the outermost one, if that is AND, OR or NOT. A condition that is `sure` is never null."""

    text: str
    sure: bool = False
    operator: str = ""

    @property
    def repeats(self) -> bool:
        """A string that looks like a repeated step costs only a longer text."""
        return "*]-" in self.text or "*0..]-" in self.text

    @property
    def never_null(self) -> "Condition":
        return self if self.sure else Condition(f"coalesce({self.text}, false)", sure=True)


TRUE, FALSE = Condition("true", sure=True), Condition("false", sure=True)


def sure(text: str) -> Condition:
    return Condition(text, sure=True)


def constant(truth: bool) -> Condition:
    return TRUE if truth else FALSE


def every(parts: Iterable[Condition]) -> Condition:
    return _joined("AND", parts, TRUE, FALSE)


def some(parts: Iterable[Condition]) -> Condition:
    return _joined("OR", parts, FALSE, TRUE)


def both(*parts: Condition) -> Condition:
    return every(parts)


def either(*parts: Condition) -> Condition:
    return some(parts)


def negated(condition: Condition) -> Condition:
    text, is_sure, operator = condition
    if condition in (TRUE, FALSE):
        return constant(condition == FALSE)
    if operator == "NOT":
        return Condition(text.removeprefix("NOT "), sure=True)
    return Condition(f"NOT ({text})" if is_sure else f"NOT coalesce({text}, false)", True, "NOT")


def matches(subject: str, expression: str) -> Condition:
    """Null unless the subject is a string."""
    return Condition(f"{subject} =~ {string(expression)}")


def among(subject: str, texts: Iterable[str]) -> Condition:
    items = [string(text) for text in dict.fromkeys(texts)]
    if not items:
        return FALSE
    return Condition(f"{subject} IN [{', '.join(items)}]" if items[1:] else f"{subject} = {items[0]}")


def cases(branches: Iterable[tuple[Condition, str]], otherwise: str) -> str:
    whens = "".join(f" WHEN {when.text} THEN {then}" for when, then in branches)
    return f"CASE{whens} ELSE {otherwise} END" if whens else otherwise


def _joined(operator: str, parts: Iterable[Condition], neutral: Condition, decisive: Condition) -> Condition:
    kept = [part for part in dict.fromkeys(parts) if part != neutral]
    if decisive in kept:
        return decisive
    if len(kept) < 2:
        return kept[0] if kept else neutral
    if any(part.repeats for part in kept):
        kept = [part.never_null for part in kept]
    text = f" {operator} ".join(f"({part.text})" if part.operator == "OR" != operator else part.text for part in kept)
    if len(text) > _LONGEST:
        raise Unsupported(TOO_LARGE)
    return Condition(text, all(part.sure for part in kept), operator)
