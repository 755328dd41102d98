"""Cypher's values and three-valued truths as terms."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum

from kgguard.model.formulas import ValueType
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import Term


class Kind(IntEnum):
    """NAN is the FLOAT that equals nothing. ELEMENT is a node, a relationship or a path that stands for a value."""

    NULL = 0
    BOOLEAN = 1
    INTEGER = 2
    STRING = 3
    FLOAT = 4
    NAN = 5
    DATE = 6
    LOCAL_TIME = 7
    ZONED_TIME = 8
    LOCAL_DATETIME = 9
    ZONED_DATETIME = 10
    DURATION = 11
    POINT = 12
    LIST = 13
    MAP = 14
    ELEMENT = 15


Kinds = frozenset[Kind]
ANY_KIND: Kinds = frozenset(Kind)
STORABLE = ANY_KIND - {Kind.MAP, Kind.ELEMENT}
NUMBERS = frozenset({Kind.INTEGER, Kind.FLOAT, Kind.NAN})
TIMES = frozenset({Kind.LOCAL_TIME, Kind.ZONED_TIME, Kind.LOCAL_DATETIME, Kind.ZONED_DATETIME})


def kinds_of(declared: ValueType) -> Kinds:
    if declared.name == "UNION":
        return frozenset(kind for part in declared.parts for kind in kinds_of(part))
    if declared.name == "ANY":
        return ANY_KIND - {Kind.NULL}
    return frozenset({Kind.FLOAT, Kind.NAN} if declared.name == "FLOAT" else {Kind[declared.name.replace(" ", "_")]})


@dataclass(frozen=True)
class Value:
    """A kind and a number. The number is an integer itself, 0 or 1 for a boolean, and otherwise a code.

    The kind is certainly among `possible`. `expected` are the kinds that declarations suggest, and prove nothing.
    """

    kind: Term
    number: Term
    shown: Term
    possible: Kinds = ANY_KIND
    expected: Kinds = frozenset()

    @classmethod
    def of(cls, kind: Kind, number: Term, shown: Term) -> "Value":
        return cls(t.literal(int(kind)), number, shown, frozenset({kind}), frozenset({kind}) - {Kind.NULL})

    def is_a(self, *kinds: Kind) -> Term:
        if self.possible.issubset(kinds):
            return t.TRUE
        return t.any_of(t.equal(self.kind, t.literal(int(kind))) for kind in sorted(kinds) if kind in self.possible)

    @property
    def is_null(self) -> Term:
        return t.phrased(self.is_a(Kind.NULL), t.text("{0} IS NULL", self.shown))

    @property
    def is_set(self) -> Term:
        return t.negation(self.is_null)

    def shown_as(self, template: str, *parts: Term) -> "Value":
        return replace(self, shown=t.text(template, *parts))


NULL = Value.of(Kind.NULL, t.ZERO, t.text("null"))


def integer(number: Term) -> Value:
    return Value.of(Kind.INTEGER, number, number)


def choose_value(condition: Term, then: Value, otherwise: Value) -> Value:
    if condition is t.TRUE or (then.kind, then.number) == (otherwise.kind, otherwise.number):
        return then
    if condition is t.FALSE:
        return otherwise
    return Value(
        t.choose(condition, then.kind, otherwise.kind),
        t.choose(condition, then.number, otherwise.number),
        t.text("(IF {0} THEN {1} ELSE {2})", condition, then.shown, otherwise.shown),
        then.possible | otherwise.possible,
        then.expected | otherwise.expected,
    )


def first_value(cases: Iterable[tuple[Term, Value]], otherwise: Value = NULL) -> Value:
    for condition, value in reversed(list(cases)):
        otherwise = choose_value(condition, value, otherwise)
    return otherwise


def identical(one: Value, other: Value) -> Term:
    """The same in type and content, which is stricter than Cypher's `=`."""
    same = t.both(t.equal(one.kind, other.kind), t.either(one.is_a(Kind.NULL), t.equal(one.number, other.number)))
    return t.phrased(same, t.text("{0} IS SAME AS {1}", one.shown, other.shown))


@dataclass(frozen=True)
class Truth:
    """Null is neither true nor false."""

    true: Term
    false: Term

    @classmethod
    def of(cls, holds: Term) -> "Truth":
        return cls(holds, t.negation(holds))

    @classmethod
    def every(cls, truths: Iterable["Truth"]) -> "Truth":
        parts = list(truths)
        return cls(t.all_of(part.true for part in parts), t.any_of(part.false for part in parts))

    @classmethod
    def some(cls, truths: Iterable["Truth"]) -> "Truth":
        return cls.every(part.negated for part in truths).negated

    @property
    def negated(self) -> "Truth":
        return Truth(self.false, self.true)

    def differs(self, other: "Truth") -> "Truth":
        return Truth(
            t.either(t.both(self.true, other.false), t.both(self.false, other.true)),
            t.either(t.both(self.true, other.true), t.both(self.false, other.false)),
        )

    def phrased(self, template: str, *parts: Term) -> "Truth":
        true = t.phrased(self.true, t.text(template, *parts))
        if self.false is t.negation(self.true):
            return Truth.of(true)
        return Truth(true, t.phrased(self.false, t.text(f"({template}) IS FALSE", *parts)))

    def as_value(self) -> Value:
        known = Value.of(Kind.BOOLEAN, t.choose(self.true, t.ONE, t.ZERO), t.text("({0})", self.true))
        return choose_value(t.either(self.true, self.false), known, NULL).shown_as("({0})", self.true)
