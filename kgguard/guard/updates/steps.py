"""The facts of RDF/S by the paper's predicates, and the steps that insert and delete them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, NoReturn

from kgguard.language.print_formulas import name
from kgguard.model.results import Rejected, Violation
from kgguard.model.schema import LEVELS
from kgguard.model.semantics import constraint_name

Predicate = Literal["CL", "Pr", "Ind", "CSub", "PSub", "Dom", "Rng", "CI", "PI", "other"]


class Atom(NamedTuple):
    """Classes and properties go by their names, and individuals by their IRIs. `other` begins with its text."""

    predicate: Predicate
    terms: tuple[str, ...]


def atom(predicate: Predicate, *terms: str) -> Atom:
    return Atom(predicate, tuple(map(str, terms)))


@dataclass(eq=False)
class Step:
    """The sign is +, - or = for a fact that is kept. What was asked for is `because` of nothing."""

    sign: str
    atom: Atom
    because: str | None = None
    effects: list["Step"] = field(default_factory=list)

    def with_effects(self) -> Iterator["Step"]:
        steps = [self]
        for step in steps:
            yield step
            steps += step.effects


def as_declaration(fact: Atom) -> str:
    forms = {
        "CL": "CLASS {}",
        "Pr": "RELATION {}",
        "CSub": "CLASS {} IS {}",
        "PSub": "RELATION {} IS {}",
        "Dom": "RELATION {} FROM {}",
        "Rng": "RELATION {} TO {}",
    }
    return forms[fact.predicate].format(*map(name, fact.terms)) if fact.predicate in forms else fact.terms[0]


@dataclass
class Steps:
    """Notes the steps of one operation, and refuses a side effect that the level does not allow."""

    level: str
    shown: Callable[[Atom], str] = as_declaration
    asked: set[tuple[str, Atom]] = field(default_factory=set)
    roots: list[Step] = field(default_factory=list)

    def root(self, sign: str, fact: Atom) -> Step:
        self.roots.append(step := Step(sign, fact))
        return step

    def effect(self, cause: Step, sign: str, fact: Atom, constraint: int | str, needs: str = "admin") -> Step:
        if (sign, fact) in self.asked:
            return self.root(sign, fact)
        self.require(
            needs, cause, constraint, f"{self.shown(fact)} {'is missing' if sign == '+' else 'stands against it'}"
        )
        cause.effects.append(step := Step(sign, fact, _named(constraint)))
        return step

    def require(self, level: str, cause: Step, constraint: int | str, condition: str) -> None:
        if LEVELS.index(self.level) < LEVELS.index(level):
            hint = f"Nothing was changed. The level {level} allows the side effect."
            raise refusal(constraint, f"{self._action(cause)}: {condition}.", hint)

    def impossible(self, step: Step, constraint: int | str, why: str) -> NoReturn:
        raise refusal(constraint, f"{self._action(step)}: {why}.", "Nothing was changed. No level allows this.")

    def all(self) -> Iterator[Step]:
        return (step for root in self.roots for step in root.with_effects())

    def _action(self, step: Step) -> str:
        return f"{self.shown(step.atom)} cannot be {'inserted' if step.sign == '+' else 'deleted'}"


def _named(constraint: int | str) -> str:
    return constraint_name(constraint) if isinstance(constraint, int) else constraint


def refusal(constraint: int | str, message: str, hint: str) -> Rejected:
    error = Rejected([Violation(constraint=_named(constraint), message=message, found=message, nodes=[])])
    error.hint = hint
    return error
