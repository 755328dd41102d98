"""Parses numbers and Neo4j's type names."""

import math
import re

from kgguard.language.cursor import Cursor
from kgguard.language.lexer import Kind
from kgguard.model.errors import InputError, suggest
from kgguard.model.formulas import SCALAR_TYPES, Range, ValueType

_SYNONYMS = {
    "BOOL": "BOOLEAN",
    "VARCHAR": "STRING",
    "INT": "INTEGER",
    "SIGNED INTEGER": "INTEGER",
    "TIME WITHOUT TIME ZONE": "LOCAL TIME",
    "TIME WITHOUT TIMEZONE": "LOCAL TIME",
    "TIME WITH TIME ZONE": "ZONED TIME",
    "TIME WITH TIMEZONE": "ZONED TIME",
    "TIMESTAMP WITHOUT TIME ZONE": "LOCAL DATETIME",
    "TIMESTAMP WITHOUT TIMEZONE": "LOCAL DATETIME",
    "TIMESTAMP WITH TIME ZONE": "ZONED DATETIME",
    "TIMESTAMP WITH TIMEZONE": "ZONED DATETIME",
    "ANY VALUE": "ANY",
    "ANY": "ANY",
} | {name: name for name in SCALAR_TYPES}
_INTEGER = re.compile(r"0|[1-9](_?[0-9])*|0x(_?[0-9a-fA-F])+|0o(_?[0-7])+")
_DIGITS = "[0-9](_?[0-9])*"
_FLOAT = re.compile(rf"(({_DIGITS})?\.{_DIGITS}|{_DIGITS}(?=[eE]))([eE][+-]?{_DIGITS})?")


def number(cursor: Cursor, sign: int = 1) -> int | float:
    text, place = cursor.peek().value, cursor.place
    value: int | float
    if _INTEGER.fullmatch(text):
        value = sign * int(text, 0) if len(text) < 100 else math.inf
        fits = -(2**63) <= value < 2**63
    elif _FLOAT.fullmatch(text):
        value = sign * float(text)
        fits = math.isfinite(value)
    else:
        cursor.fail("a number")
    if not fits:
        raise InputError("syntax", "This number is too large for Neo4j.", at=place)
    cursor.advance()
    return value


def whole_number(cursor: Cursor) -> int | None:
    """A count, if one is next."""
    if cursor.peek().kind is not Kind.NUMBER:
        return None
    if not _INTEGER.fullmatch(cursor.peek().value):
        cursor.fail("a whole number")
    return int(number(cursor))


def ordered(bounds: Range) -> Range:
    if bounds.high is not None and bounds.high < bounds.low:
        raise InputError("bad-range", f"No count is at least {bounds.low} and at most {bounds.high}.", at=bounds.at)
    return bounds


def value_type(cursor: Cursor, *, union: bool = True) -> ValueType:
    """A type, up to a NOT NULL that follows it."""
    place = cursor.place
    parts = cursor.separated(lambda: _single_type(cursor), "|") if union else (_single_type(cursor),)
    return parts[0] if len(parts) == 1 else ValueType("UNION", parts, at=place)


def _single_type(cursor: Cursor) -> ValueType:
    place = cursor.place
    if cursor.take("LIST") or cursor.take("ARRAY"):
        cursor.expect("<")
        with cursor.nested():
            element = value_type(cursor)
        cursor.take("NOT", "NULL")
        if cursor.sees(">="):
            # In `LIST<STRING>= []` the lexer has joined the bracket to the equals sign.
            token = cursor.peek()
            cursor.tokens[cursor.index] = token._replace(value="=", word="=", start=token.start + 1)
        else:
            cursor.expect(">")
        return ValueType("LIST", (element,), at=place)
    for spelling, name in _SYNONYMS.items():
        if cursor.take(*spelling.split()):
            return ValueType(name, at=place)
    near = suggest(cursor.peek().value, (*SCALAR_TYPES, "LIST<STRING>"))
    cursor.fail("a type", hint=near or "Types are Neo4j's, such as STRING, INTEGER, DATE or LIST<STRING>.")
