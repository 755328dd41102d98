"""Cypher's equality and order. None is null: the answer is unknown."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

from kgguard.evaluator.errors import Unsupported
from kgguard.evaluator.kinds import MOMENTS, NUMBERS, items, kind_of
from kgguard.evaluator.moments import order_key

_ACCEPTED = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}


def every(truths: Iterable[bool | None]) -> bool | None:
    result: bool | None = True
    for truth in truths:
        if truth is False:
            return False
        result = result and truth
    return result


def some(truths: Iterable[bool | None]) -> bool | None:
    return negation(every(map(negation, truths)))


def negation(truth: bool | None) -> bool | None:
    return None if truth is None else not truth


def equal(left: Any, right: Any) -> bool | None:
    if left is None or right is None:
        return None
    kind = _shared_kind(left, right)
    if kind == "LIST":
        return len(left) == len(right) and every(map(equal, items(left), items(right)))
    if kind == "MAP":
        return left.keys() == right.keys() and every(equal(value, right[key]) for key, value in left.items())
    if kind in MOMENTS:
        return order_key(left) == order_key(right)
    if kind in ("DURATION", "POINT"):
        return distinct_key(left) == distinct_key(right)
    return kind is not None and bool(left == right)


def compare(operator: str, left: Any, right: Any) -> bool | None:
    if operator in ("=", "<>"):
        return equal(left, right) if operator == "=" else negation(equal(left, right))
    if _shared_kind(left, right) == "NUMBER" and (math.isnan(left) or math.isnan(right)):
        return False
    order = _order(left, right)
    if order is None and "=" in operator and equal(left, right):
        return True
    return None if order is None else order in _ACCEPTED[operator]


def distinct_key(value: Any) -> Hashable:
    """Equal for the values that DISTINCT takes as one: null and null, NaN and NaN, 1 and 1.0."""
    kind = kind_of(value)
    if kind in NUMBERS:
        return "NUMBER", None if math.isnan(value) else value
    if kind == "LIST":
        return kind, tuple(map(distinct_key, items(value)))
    if kind == "MAP":
        return kind, frozenset((key, distinct_key(item)) for key, item in value.items())
    if kind == "DURATION":
        return kind, value.months, value.days, value.seconds * 10**9 + value.nanoseconds
    if kind == "POINT":
        return kind, value.srid, tuple(value)
    return kind, order_key(value) if kind in MOMENTS else value


def _shared_kind(left: Any, right: Any) -> str | None:
    one, other = kind_of(left), kind_of(right)
    return "NUMBER" if one in NUMBERS and other in NUMBERS else one if one == other else None


def _order(left: Any, right: Any) -> int | None:
    kind = _shared_kind(left, right)
    if kind in (None, "NULL", "DURATION", "POINT"):
        return None
    if kind == "LIST":
        orders = (order for order in map(_order, items(left), items(right)) if order != 0)
        return next(orders, _order(len(left), len(right)))
    if kind in MOMENTS:
        left, right = order_key(left), order_key(right)
    elif kind == "NUMBER" and (math.isnan(left) or math.isnan(right)):
        raise Unsupported("The order of lists that hold NaN")
    elif kind == "NUMBER" and left == right == 0:
        # Java's order, in which -0.0 is less than the 0.0 that it equals.
        left, right = math.copysign(1, left), math.copysign(1, right)
    elif kind == "STRING" and not left.isascii() and (left < right) != (_units(left) < _units(right)):
        # Neo4j compares code points or UTF-16 units, depending on how it happens to hold the two.
        raise Unsupported("The order of strings that differ beyond U+D7FF")
    elif kind not in ("NUMBER", "STRING", "BOOLEAN"):
        raise Unsupported(f"The order of two values of type {kind}")
    return int(left > right) - int(left < right)


def _units(text: str) -> bytes:
    return text.encode("utf-16-be", "surrogatepass")
