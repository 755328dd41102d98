"""The codes of constants, and Cypher's equality, order and type tests on coded values."""

import math
from bisect import bisect
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from kgguard.evaluator.kinds import has_type, kind_of
from kgguard.language import describe
from kgguard.language import print_formulas as show
from kgguard.model.formulas import ValueType
from kgguard.prover.encoding.values import NULL, NUMBERS, TIMES, Kind, Truth, Value, kinds_of
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import Sort, Symbol, Term, Unsupported

# Strings are coded in their order, with room between any two for more strings than a graph can hold.
_ROOM = 2**64
_SPACING = 2**128
_CONTAINERS = (Kind.LIST, Kind.MAP)
_BY_NUMBER = frozenset(Kind) - {Kind.NULL, Kind.FLOAT, Kind.NAN, *_CONTAINERS}
_ORDERED = frozenset({Kind.BOOLEAN, Kind.INTEGER, Kind.STRING, Kind.DATE, *TIMES})
_KNOWN_ORDER = _ORDERED | NUMBERS | {Kind.NULL}


class Domain:
    """`strings` and `others` give the constants that have been coded, by their codes."""

    def __init__(self, strings: Iterable[str]) -> None:
        self.strings = {(index + 1) * _SPACING: text for index, text in enumerate(sorted(set(strings)))}
        self.others: dict[int, Any] = {}
        self.magnitude = Symbol("magnitude", Sort.REAL)
        self.list_types: dict[ValueType, Symbol] = {}
        # Two lists or maps are equal if they are of one class and neither is odd: holds a null or a NaN.
        self._class = Symbol("class", Sort.INT, simplest=lambda code: code)
        self._odd = Symbol("odd", Sort.BOOL, simplest=lambda _: t.FALSE)
        self._undecided = Symbol("undecided", Sort.BOOL)
        self._orders: dict[tuple[bool, bool], Symbol] = {}

    def constant(self, value: Any) -> Value | None:
        """None for a value that has no code."""
        name, shown = kind_of(value), t.text(t.verbatim(describe.value(value)))
        if name == "NULL":
            return NULL
        if name in ("BOOLEAN", "INTEGER"):
            return Value.of(Kind[name], t.literal(int(value)), shown)
        if name == "STRING":
            return Value.of(Kind.STRING, t.literal(self._string_code(value)), shown)
        if name == "DATE" and 1 <= value.year <= 9999:
            return Value.of(Kind.DATE, t.literal(value.toordinal()), shown)
        if name == "FLOAT" and math.isnan(value):
            return Value.of(Kind.NAN, t.ZERO, shown)
        if (name == "FLOAT" and math.isfinite(value)) or (type(value) is list and _is_flat(value)):
            return Value.of(Kind[name], t.literal(self._other_code(value)), shown)
        return None

    def facts(self) -> list[Term]:
        """What is known of the constants that have been coded so far."""
        return [fact for symbol in (self.magnitude, *self.list_types.values()) for fact in symbol.facts]

    def equal(self, left: Value, right: Value) -> Truth:
        shared = left.possible & right.possible
        same = [t.both(self._both(left, right, shared & _BY_NUMBER), t.equal(left.number, right.number))]
        if (floating := self._floating(left, right)) is not t.FALSE:
            same.append(t.both(floating, t.equal(self._size(left), self._size(right))))
        undecided = [left.is_a(Kind.NULL), right.is_a(Kind.NULL)]
        if (containers := self._both(left, right, shared.intersection(_CONTAINERS))) is not t.FALSE:
            odd = t.either(self._odd(left.number), self._odd(right.number))
            same.append(
                t.both(containers, t.equal(self._class(left.number), self._class(right.number)), t.negation(odd))
            )
            undecided.append(t.both(containers, odd, self._undecided(left.number, right.number)))
        true = t.any_of(same)
        return Truth(true, t.but_not(t.negation(true), t.any_of(undecided)))

    def ordered(self, left: Value, right: Value, *, strictly: bool) -> Truth:
        """`left < right`, or `left <= right`."""
        holds, shared = t.less if strictly else t.at_most, left.possible & right.possible
        cases = [(self._both(left, right, shared & _ORDERED), holds(left.number, right.number))]
        if (floating := self._floating(left, right)) is not t.FALSE:
            cases.append((floating, holds(self._size(left), self._size(right))))
        numbers = t.both(left.is_a(*NUMBERS), right.is_a(*NUMBERS))
        cases.append((t.both(numbers, t.either(left.is_a(Kind.NAN), right.is_a(Kind.NAN))), t.FALSE))
        if (others := self._both(left, right, shared - _KNOWN_ORDER)) is not t.FALSE:
            known, result = (
                self._orders.setdefault((strictly, part), Symbol("order", Sort.BOOL))(
                    left.kind, left.number, right.number
                )
                for part in (False, True)
            )
            cases.append((t.both(others, known), result))
        return Truth(
            t.any_of(t.both(case, result) for case, result in cases),
            t.any_of(t.but_not(case, result) for case, result in cases),
        )

    def has_type(self, value: Value, declared: ValueType) -> Term:
        """As in Cypher, null has every type."""
        holds = t.either(value.is_a(Kind.NULL), self._is_of(value, declared))
        return t.phrased(holds, t.text("{0} IS :: " + t.verbatim(show.value_type(declared)), value.shown))

    def _is_of(self, value: Value, declared: ValueType) -> Term:
        if declared.name == "UNION":
            return t.any_of(self._is_of(value, part) for part in declared.parts)
        if declared.name != "LIST" or declared.parts[0].name == "ANY":
            return value.is_a(*kinds_of(declared))
        if declared not in self.list_types:
            self.list_types[declared] = Symbol(show.value_type(declared), Sort.BOOL)
            for code in self.others:
                self._type_constant(code, declared)
        return t.both(value.is_a(Kind.LIST), self.list_types[declared](value.number))

    def _both(self, left: Value, right: Value, kinds: frozenset[Kind]) -> Term:
        """Whether they are of one kind, which is among these."""
        return t.both(t.equal(left.kind, right.kind), left.is_a(*kinds)) if kinds else t.FALSE

    def _floating(self, left: Value, right: Value) -> Term:
        numbers = t.both(left.is_a(Kind.INTEGER, Kind.FLOAT), right.is_a(Kind.INTEGER, Kind.FLOAT))
        return t.both(numbers, t.either(left.is_a(Kind.FLOAT), right.is_a(Kind.FLOAT)))

    def _size(self, value: Value) -> Term:
        """An infinity is a real beyond all other numbers of the graph, which only a comparison could tell."""
        return t.choose(value.is_a(Kind.FLOAT), self.magnitude(value.number), t.real(value.number))

    def _string_code(self, text: str) -> int:
        codes = sorted(self.strings)
        after = bisect(codes, text, key=self.strings.__getitem__)
        if after and self.strings[codes[after - 1]] == text:
            return codes[after - 1]
        low = codes[after - 1] if after else (codes[0] if codes else _SPACING) - _SPACING
        high = codes[after] if after < len(codes) else low + _SPACING
        if high - low < 4 * _ROOM:
            raise Unsupported("There are too many computed strings.")
        self.strings[(low + high) // 2] = text
        return (low + high) // 2

    def _other_code(self, value: Any) -> int:
        for code, known in self.others.items():
            if repr(known) == repr(value):
                return code
        code = -1 - len(self.others)
        self.others[code] = value
        if isinstance(value, float):
            self.magnitude.facts.append(t.equal(self.magnitude(t.literal(code)), t.literal(Fraction(value), Sort.REAL)))
        for declared in self.list_types:
            self._type_constant(code, declared)
        return code

    def _type_constant(self, code: int, declared: ValueType) -> None:
        if isinstance(value := self.others[code], list):
            symbol = self.list_types[declared]
            symbol.facts.append(t.equal(symbol(t.literal(code)), t.boolean(has_type(value, declared))))


def _is_flat(items: list[Any]) -> bool:
    return all(isinstance(item, int | str) for item in items)
