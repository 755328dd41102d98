"""The functions that give exactly Neo4j's result. Those like `sin` and `exp` may differ in the last bit."""

import math
import re
from collections.abc import Callable
from typing import Any

from kgguard.evaluator.arithmetic import as_text, in_range
from kgguard.evaluator.comparison import equal
from kgguard.evaluator.errors import EvaluationError, Unsupported
from kgguard.evaluator.graph import Graph, LinkRef, NodeRef
from kgguard.evaluator.kinds import MOMENTS, NUMBERS, expect, items, kind_of
from kgguard.evaluator.moments import CONSTRUCTORS, construct
from kgguard.model.states import Properties

# Java's Character.isWhitespace, which leaves out the spaces that do not break.
_WHITESPACE = "\t\n\v\f\r\x1c\x1d\x1e\x1f \u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2008\u2009\u200a" + (
    "\u2028\u2029\u205f\u3000"
)
_DECIMAL = re.compile(r"[+-]?[0-9]{1,18}(\.[0-9]+)?")
_LONGEST_RANGE = 10_000_000


def call(graph: Graph, function: str, arguments: list[Any]) -> Any:
    """`function` is in lower case."""
    if function == "nullif":
        return None if equal(*arguments) else arguments[0]
    if function not in SUPPORTED:
        raise Unsupported(f"{function}()")
    if function == "valuetype":
        return _value_type(*arguments)
    if any(argument is None for argument in arguments) and function != "range":
        return None
    if function in CONSTRUCTORS:
        return construct(function, *arguments)
    if function == "labels":
        return sorted(graph.labels(expect(arguments[0], "NODE").id))
    if function == "keys":
        return list(properties_of(graph, arguments[0]))
    return _OF_VALUES[function](*arguments)


def properties_of(graph: Graph, subject: Any) -> Properties:
    if type(subject) is NodeRef:
        return graph.node_properties(subject.id)
    return graph.link_properties(subject) if type(subject) is LinkRef else dict(expect(subject, "MAP"))


def _text(value: Any) -> str:
    return str(expect(value, "STRING"))


def _count(value: Any) -> int:
    if kind_of(value) == "FLOAT" or expect(value, "INTEGER") >= 2**31:
        raise Unsupported("A length or position that is not a small integer")
    if value < 0:
        raise EvaluationError("A length or position cannot be negative.")
    return int(value)


def _substring(text: Any, start: Any, *length: Any) -> str:
    rest = _text(text)[_count(start) :]
    return rest[: _count(*length)] if length else rest


def _split(text: Any, separator: Any) -> list[str]:
    if kind_of(separator) == "LIST" or separator == "":
        raise Unsupported("split() by a list or by an empty string")
    return _text(text).split(_text(separator))


def _replace(text: Any, old: Any, new: Any) -> str:
    if old == "":
        raise Unsupported("replace() of an empty string")
    return _text(text).replace(_text(old), _text(new))


def _trimmer(strip: Callable[[str, str], str]) -> Callable[..., str]:
    return lambda text, letters=_WHITESPACE: strip(_text(text), _text(letters))


def _range(first: Any, last: Any, step: Any = 1) -> list[int]:
    if any(kind_of(bound) == "FLOAT" for bound in (first, last, step)):
        raise Unsupported("range() of floats")
    if expect(step, "INTEGER") == 0:
        raise EvaluationError("The step of range() cannot be zero.")
    numbers = range(expect(first, "INTEGER"), expect(last, "INTEGER") + (1 if step > 0 else -1), step)
    if not numbers and abs(last - first) < abs(step):
        raise Unsupported("An empty range within one step, to which Neo4j 5.26 gives one number,")
    if numbers[_LONGEST_RANGE:]:
        raise Unsupported(f"A range of more than {_LONGEST_RANGE:,} numbers")
    return list(numbers)


def _rounder(to_whole: Callable[[float], int]) -> Callable[[Any], float]:
    def rounded(value: Any) -> float:
        number = float(expect(value, *NUMBERS))
        return math.copysign(to_whole(number), number) if math.isfinite(number) else number

    return rounded


def _round(value: Any, *precision: Any) -> float:
    number = float(expect(value, *NUMBERS))
    if precision or abs(number) >= 2**63 or math.isnan(number):
        raise Unsupported("round() with a precision, or beyond the integers,")
    return float(math.floor(number) + (number - math.floor(number) >= 0.5))


def _plain_number(text: str) -> bool:
    """Whether the text is a decimal number. It is refused if Java might still read it as a number."""
    if _DECIMAL.fullmatch(text):
        return True
    if re.fullmatch(r"[\s\x00-\x20]*[+-]?(NaN|Infinity|\.?\d[\da-fA-FxXpP.+-]*)[\s\x00-\x20]*", text):
        raise Unsupported(f"Reading {text!r} as a number")
    return False


def _to_integer(value: Any) -> int | None:
    if isinstance(expect(value, "STRING", "BOOLEAN", *NUMBERS), str):
        return int(value.partition(".")[0]) if _plain_number(value) else None
    if isinstance(value, float) and not abs(value) < 2**63:
        raise Unsupported("toInteger() of a float beyond the integers")
    return int(value)


def _to_float(value: Any) -> float | None:
    return None if isinstance(expect(value, "STRING", *NUMBERS), str) and not _plain_number(value) else float(value)


def _to_boolean(value: Any) -> bool | None:
    if isinstance(expect(value, "STRING", "BOOLEAN", "INTEGER"), str):
        return {"true": True, "false": False}.get(value.strip(_WHITESPACE).lower())
    return bool(value)


def _to_string(value: Any) -> str:
    if (kind := kind_of(value)) == "DATE":
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if kind in (*MOMENTS, "DURATION", "POINT"):
        raise Unsupported(f"toString() of a {kind}")
    return as_text(expect(value, "STRING", "BOOLEAN", *NUMBERS))


def _value_type(value: Any) -> str:
    if (kind := kind_of(value)) == "LIST":
        raise Unsupported("valueType() of a list")
    return kind if value is None else f"{kind} NOT NULL"


def _or_null(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def lenient(value: Any) -> Any:
        try:
            return convert(value)
        except EvaluationError:
            return None

    return lenient


_CONVERSIONS = {"tointeger": _to_integer, "tofloat": _to_float, "toboolean": _to_boolean, "tostring": _to_string}
_OF_VALUES: dict[str, Callable[..., Any]] = {
    "e": lambda: math.e,
    "pi": lambda: math.pi,
    "abs": lambda number: abs(number) if type(expect(number, *NUMBERS)) is float else in_range(abs(number)),
    "sign": lambda number: (expect(number, *NUMBERS) > 0) - (number < 0),
    "ceil": _rounder(math.ceil),
    "floor": _rounder(math.floor),
    "round": _round,
    "sqrt": lambda number: math.nan if expect(number, *NUMBERS) < 0 else math.sqrt(number),
    "isnan": lambda number: math.isnan(expect(number, *NUMBERS)),
    "size": lambda sized: len(expect(sized, "STRING", "LIST")),
    "isempty": lambda sized: not expect(sized, "STRING", "LIST", "MAP"),
    "head": lambda values: next(iter(expect(values, "LIST")), None),
    "last": lambda values: next(reversed(expect(values, "LIST")), None),
    "tail": lambda values: items(values)[1:] if kind_of(values) == "LIST" else [],
    "reverse": lambda values: expect(values, "STRING", "LIST")[::-1],
    "range": _range,
    **dict.fromkeys(("char_length", "character_length"), lambda text: len(_text(text))),
    **dict.fromkeys(("tolower", "lower"), lambda text: _text(text).lower()),
    **dict.fromkeys(("toupper", "upper"), lambda text: _text(text).upper()),
    **dict.fromkeys(("trim", "btrim"), _trimmer(str.strip)),
    "ltrim": _trimmer(str.lstrip),
    "rtrim": _trimmer(str.rstrip),
    "left": lambda text, length: _substring(text, 0, length),
    "right": lambda text, length: _text(text)[max(len(text) - _count(length), 0) :],
    "substring": _substring,
    "split": _split,
    "replace": _replace,
    **_CONVERSIONS,
    **{f"{name}ornull": _or_null(convert) for name, convert in _CONVERSIONS.items()},
    "type": lambda link: expect(link, "RELATIONSHIP").type,
    "startnode": lambda link: NodeRef(expect(link, "RELATIONSHIP").start),
    "endnode": lambda link: NodeRef(expect(link, "RELATIONSHIP").end),
    "length": lambda path: len(expect(path, "PATH").links),
    "nodes": lambda path: list(expect(path, "PATH").nodes),
    "relationships": lambda path: list(expect(path, "PATH").links),
}
SUPPORTED = frozenset({*_OF_VALUES, *CONSTRUCTORS, "coalesce", "nullif", "valuetype", "labels", "keys"})
