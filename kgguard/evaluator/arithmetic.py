"""Cypher's arithmetic, which is Java's: integers of 64 bits that must not overflow, and IEEE doubles."""

import math
from decimal import Decimal
from typing import Any

from kgguard.evaluator.errors import EvaluationError, Unsupported
from kgguard.evaluator.kinds import MOMENTS, NUMBERS, expect, items, kind_of

_WRITABLE = ("STRING", "BOOLEAN", *NUMBERS)


def calculate(operator: str, left: Any, right: Any) -> Any:
    kinds = kind_of(left), kind_of(right)
    if operator == "/" and kinds[1] == "INTEGER" and right == 0:
        raise EvaluationError("Division by zero.")
    if operator == "||":
        left, right = (expect(side, "STRING", "LIST", "NULL") for side in (left, right))
    if left is None or right is None:
        return None
    if operator == "||":
        return left + expect(right, kinds[0])
    if operator == "+" and "LIST" in kinds:
        return [*(items(left) if kinds[0] == "LIST" else [left]), *(items(right) if kinds[1] == "LIST" else [right])]
    if any(kind in (*MOMENTS, "DURATION", "POINT") for kind in kinds):
        raise Unsupported(f"{kinds[0]} {operator} {kinds[1]}")
    if operator == "+" and "STRING" in kinds:
        return as_text(expect(left, *_WRITABLE)) + as_text(expect(right, *_WRITABLE))
    if operator == "^":
        raise Unsupported("The operator ^")
    expect(left, *NUMBERS)
    expect(right, *NUMBERS)
    if "FLOAT" in kinds:
        return _of_floats(operator, float(left), float(right))
    return _of_integers(operator, left, right)


def signed(operator: str, value: Any) -> Any:
    return value if operator == "+" else calculate("-", 0, value)


def in_range(number: int) -> int:
    if not -(2**63) <= number < 2**63:
        raise EvaluationError("The result is too large for an integer.")
    return number


def as_text(value: str | bool | int | float) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        return repr(value)
    digits, exponent = f"{Decimal(repr(value)).normalize():e}".split("e")
    return f"{digits if '.' in digits else digits + '.0'}E{int(exponent)}"


def _of_integers(operator: str, left: int, right: int) -> int:
    if operator not in "/%":
        return in_range(left + right if operator == "+" else left - right if operator == "-" else left * right)
    if right == 0:
        raise EvaluationError("Division by zero.")
    quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
    if operator == "%":
        return left - quotient * right
    # Java's one overflow in a division, of the least integer by -1, wraps around in silence.
    return left if quotient == 2**63 else quotient


def _of_floats(operator: str, left: float, right: float) -> float:
    if operator == "%":
        return math.fmod(left, right) if right != 0 and math.isfinite(left) else math.nan
    if operator == "/":
        return left / right if right != 0 else left * math.copysign(math.inf, right)
    return left + right if operator == "+" else left - right if operator == "-" else left * right
