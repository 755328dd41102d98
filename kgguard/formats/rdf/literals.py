"""Literals as property values, and back, with nothing lost.

Note [Literals]. A number, a boolean, a date or a time becomes a value of that type, so that Cypher can compare it. If
the value alone would not give the literal back, as for `"07"^^xsd:int`, the property `KEY__rdf` lists the literals
as text. Any other literal is a string that says what it is: `chat@fr`, `2024^^xsd:gYear`. Several literals are a list.
Neo4j's lists have one type, so where types are mixed all items are such strings.
"""

import base64
import json
import math
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from kgguard.formats.rdf.terms import LANG_STRING, RDF, STRING, XSD, Literal
from kgguard.model.reserved import EXACT

TAGGED = r"(?s).+@[a-zA-Z]{2,3}(-[a-zA-Z0-9]{1,8})*"
TYPED = r"(?s).*\^\^(xsd:[A-Za-z0-9]+|<[^<>\s]+>|@[a-zA-Z]+(-[a-zA-Z0-9]+)*)"
"""These mean the same in Python and in Cypher. A string that matches TYPED is that, whether or not it is TAGGED."""

INTEGERS: dict[str, tuple[int | None, int | None]] = {
    XSD + "integer": (None, None),
    XSD + "nonNegativeInteger": (0, None),
    XSD + "positiveInteger": (1, None),
    XSD + "nonPositiveInteger": (None, 0),
    XSD + "negativeInteger": (None, -1),
    **{
        XSD + name: bounds
        for kind, bits in (("Long", 64), ("Int", 32), ("Short", 16), ("Byte", 8))
        for name, bounds in (
            (kind.lower(), (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)),
            (f"unsigned{kind}", (0, 2**bits - 1)),
        )
    },
}
"""With the least and the greatest value of each."""

DECIMAL, DOUBLE = XSD + "decimal", XSD + "double"
FLOATS = (DECIMAL, DOUBLE, XSD + "float")

_TAGGED, _TYPED = re.compile(TAGGED), re.compile(TYPED)
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_DIGITS = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
_DECIMAL, _DOUBLE = re.compile(_DIGITS), re.compile(rf"{_DIGITS}([eE][+-]?[0-9]+)?|[+-]?INF|NaN")
_DAY, _CLOCK = r"[0-9]{4}-[0-9]{2}-[0-9]{2}", r"[0-2][0-9]:[0-9]{2}:[0-9]{2}(\.[0-9]+)?"
_ZONE = r"(Z|[+-](0[0-9]|1[0-3]):[0-5][0-9]|[+-]14:00)?"
_MOMENTS: dict[str, tuple[re.Pattern[str], type[date] | type[time]]] = {
    XSD + "date": (re.compile(_DAY), date),
    XSD + "time": (re.compile(_CLOCK + _ZONE), time),
    XSD + "dateTime": (re.compile(f"{_DAY}T{_CLOCK}{_ZONE}"), datetime),
}
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_WKT = "http://www.opengis.net/ont/geosparql#wktLiteral"


def properties_for(key: str, literals: Sequence[Literal]) -> dict[str, Any]:
    """The property that holds the literals, and its exact form if it needs one. Times are the standard library's."""
    values = [native(literal) for literal in literals]
    kinds = {(type(value), getattr(value, "tzinfo", None) is None) for value in values}
    if {kind for kind, _ in kinds} == {int, float} and all(
        type(each) is float or abs(each) <= 2**53 for each in values
    ):
        values = list(map(float, values))
    elif len(kinds) > 1 or values[0] is None:
        texts = list(map(as_text, literals))
        return {key: texts if len(texts) > 1 else texts[0]}
    found = {key: values if len(values) > 1 else values[0]}
    if any(_usual(value) != literal for value, literal in zip(values, literals, strict=True)):
        found[key + EXACT] = list(map(as_text, literals))
    return found


def literals_in(properties: Mapping[str, Any], key: str) -> list[Literal]:
    """Of a resource. An exact form counts for as long as it fits the value, which Cypher may have changed."""
    if (value := properties.get(key)) is None:
        return []
    exact = properties.get(key + EXACT)
    written = [from_text(str(each)) for each in exact] if isinstance(exact, list) else []
    found = []
    for position, item in enumerate(value if type(value) is list else [value]):
        usual = from_text(item) if isinstance(item, str) else _usual(item)
        found.append(_exactly(usual, written[position]) if position < len(written) else usual)
    return found


def plain_literals(value: Any) -> list[Literal]:
    """Of a node that did not come from RDF: a string is only text, and a float is a double."""
    items = value if type(value) is list else [value]
    return [Literal(each) if isinstance(each, str) else _usual(each, floats=DOUBLE) for each in items]


def is_exact_form(properties: Mapping[str, Any], key: str) -> bool:
    """Whether a key only holds the exact literals of another."""
    return key.endswith(EXACT) and isinstance(properties[key], list)


def native(literal: Literal) -> Any:
    """None if it has no value that Neo4j could hold other than as a string, or is ill-formed."""
    text, datatype, _ = literal
    if datatype in INTEGERS:
        low, high = INTEGERS[datatype]
        if not _INTEGER.fullmatch(text) or not -(2**63) <= (number := int(text)) < 2**63:
            return None
        return number if (low is None or low <= number) and (high is None or number <= high) else None
    if datatype == DECIMAL:
        return float(text) if _DECIMAL.fullmatch(text) and math.isfinite(float(text)) else None
    if datatype in FLOATS:
        return float(text) if _DOUBLE.fullmatch(text) else None
    if datatype in _MOMENTS and _MOMENTS[datatype][0].fullmatch(text):
        try:
            return _MOMENTS[datatype][1].fromisoformat(text)
        except ValueError:
            return None
    return _TRUTHS.get(text) if datatype == XSD + "boolean" else None


def as_text(literal: Literal) -> str:
    text, datatype, language = literal
    if datatype == STRING and "@" not in text and "^^" not in text:
        return text
    short = f"{text}@{language}" if language else text
    if from_text(short) == literal:
        return short
    local = datatype.removeprefix(XSD)
    kind = f"@{language}" if language else f"xsd:{local}" if local.isascii() and local.isalnum() else f"<{datatype}>"
    return f"{text}^^{kind}"


def from_text(text: str) -> Literal:
    if "^^" in text and (typed := _TYPED.fullmatch(text)):
        kind, lexical = typed[1], text[: typed.start(1) - 2]
        if kind.startswith("@"):
            return Literal(lexical, LANG_STRING, kind[1:])
        return Literal(lexical, kind[1:-1] if kind.startswith("<") else XSD + kind.removeprefix("xsd:"))
    if "@" in text and _TAGGED.fullmatch(text):
        lexical, _, language = text.rpartition("@")
        return Literal(lexical, LANG_STRING, language)
    return Literal(text)


def _exactly(usual: Literal, written: Literal) -> Literal:
    if (value := native(written)) is not None:
        forms = [value, float(value)] if type(value) is int else [value]
        if usual in map(_usual, forms):
            return written
    retyped = usual._replace(datatype=written.datatype)
    is_kin = any(usual.datatype in family and written.datatype in family for family in (INTEGERS, FLOATS))
    return retyped if is_kin and native(retyped) is not None else usual


def _usual(value: Any, floats: str = DECIMAL) -> Literal:
    """The literal that a value stands for by itself. It takes the driver's types and the standard library's."""
    if isinstance(value, bool):
        return Literal(str(value).lower(), XSD + "boolean")
    if isinstance(value, int):
        return Literal(str(value), XSD + "integer")
    if isinstance(value, float):
        if not math.isfinite(value):
            return Literal({"nan": "NaN", "inf": "INF", "-inf": "-INF"}[repr(value)], DOUBLE)
        return Literal(repr(value), DOUBLE) if "e" in repr(value) else Literal(repr(value), floats)
    if isinstance(value, bytes | bytearray):
        return Literal(base64.b64encode(value).decode(), XSD + "base64Binary")
    if hasattr(value, "srid"):
        return Literal(f"POINT{' Z ' * (len(value) > 2)}({' '.join(f'{Decimal(repr(x)):f}' for x in value)})", _WKT)
    if to_text := getattr(value, "iso_format", None) or getattr(value, "isoformat", None):
        return _moment(to_text())
    return Literal(json.dumps(value.to_native()), RDF + "JSON")


def _moment(text: str) -> Literal:
    if text.startswith("P"):
        # XSD has one sign, in front. A duration whose parts differ in sign has no form there, and keeps Neo4j's.
        is_negative = "-" in text and text.count("-") == len(re.findall(r"[0-9.]+", text))
        return Literal("-" + text.replace("-", "") if is_negative else text, XSD + "duration")
    text = re.sub(r"\.0+(?![0-9])|(\.[0-9]*[1-9])0+(?![0-9])", r"\1", text).replace("+00:00", "Z")
    return Literal(text, XSD + ("dateTime" if "T" in text else "time" if ":" in text else "date"))
