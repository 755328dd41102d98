"""Values of a declared type, read from text: a cell of a table, or an argument on the command line."""

import json
import math
import re
from collections.abc import Callable
from datetime import date, datetime, time
from typing import Any

import pytz
from neo4j import spatial
from neo4j import time as temporal

from kgguard.model.formulas import ValueType

Reader = Callable[[str], Any]
"""Raises ValueError for a text that is no value of the type."""

_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_FLOAT = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_FRACTION = re.compile(r":[0-9]{2}[.,]([0-9]+)")
_ZONE = re.compile(r"(.*)\[(.+)\]")
_TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(("false", "f", "no", "n", "0"), False)
_EXAMPLES = {
    "INTEGER": "1234",
    "FLOAT": "1234.5",
    "BOOLEAN": "true or false",
    "DATE": "2025-12-31",
    "LOCAL TIME": "08:30:00",
    "ZONED TIME": "08:30:00+01:00",
    "LOCAL DATETIME": "2025-12-31T08:30:00",
    "ZONED DATETIME": "2025-12-31T08:30:00+01:00",
    "DURATION": "P1Y2M3DT4H",
    "POINT": '{"latitude": 48.2, "longitude": 16.4} or {"x": 1, "y": 2}',
    "LIST": 'JSON: ["a", "b"] or [1, 2]',
}


def reader_for(kind: ValueType) -> Reader:
    if kind.name == "UNION":
        # Any text is a string, so that comes last.
        readers = [reader_for(part) for part in sorted(kind.parts, key=lambda part: part.name in ("STRING", "ANY"))]
        return lambda text: _first(readers, text)
    if kind.name == "LIST":
        item = reader_for(kind.parts[0])
        return lambda text: _list(item, text)
    if kind.name in ("STRING", "ANY"):
        return str
    read = _READERS[kind.name]
    return lambda text: read(text.strip())


def from_native(value: Any) -> Any:
    """A value in the form in which the driver returns it. Its times are the standard library's, with offsets."""
    if isinstance(value, datetime | time):
        return (_datetime if isinstance(value, datetime) else _time)(value.isoformat(), zoned=value.tzinfo is not None)
    if isinstance(value, date):
        return temporal.Date.from_native(value)
    return list(map(from_native, value)) if type(value) is list else value


def how_to_write(kind: ValueType) -> str:
    parts = kind.parts if kind.name == "UNION" else (kind,)
    return f"Write it as {' or '.join(_EXAMPLES.get(part.name, 'text') for part in parts)}."


def _first(readers: list[Reader], text: str) -> Any:
    for read in readers[:-1]:
        try:
            return read(text)
        except ValueError:
            continue
    return readers[-1](text)


def _json(text: str, kind: type) -> Any:
    try:
        _require(type(value := json.loads(text)) is kind)
    except RecursionError:
        raise ValueError from None
    return value


def _list(read: Reader, text: str) -> list[Any]:
    items = _json(text, list)
    _require(None not in items)
    return [read(item if isinstance(item, str) else json.dumps(item)) for item in items]


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _integer(text: str) -> int:
    # A column of whole numbers with a gap in it is often saved as floats. Three zeros could be a thousand.
    text = re.sub(r"\.00?$", "", text)
    _require(_INTEGER.fullmatch(text) and -(2**63) <= int(text) < 2**63)
    return int(text)


def _float(text: str) -> float:
    _require(_FLOAT.fullmatch(text) and math.isfinite(float(text)))
    return float(text)


def _boolean(text: str) -> bool:
    _require(text.lower() in _TRUTHS)
    return _TRUTHS[text.lower()]


def _date(text: str) -> temporal.Date:
    # Spreadsheets write a date with the time midnight.
    day = re.sub(r"[T ]00:00(:00)?$", "", text)
    _require(_DATE.fullmatch(day))
    return temporal.Date.from_native(date.fromisoformat(day))


def _nanoseconds(text: str) -> int:
    """Python's own times stop at microseconds."""
    digits = fraction[1] if (fraction := _FRACTION.search(text)) else ""
    _require(len(digits) <= 9)
    return int(digits.ljust(9, "0"))


def _offset(moment: datetime | time, *, zoned: bool) -> Any:
    offset = moment.utcoffset()
    _require((offset is not None) == zoned and not (offset and offset.total_seconds() % 60))
    return None if offset is None else pytz.FixedOffset(int(offset.total_seconds()) // 60)


def _time(text: str, *, zoned: bool) -> temporal.Time:
    _require(":" in text)
    read = time.fromisoformat(text)
    return temporal.Time(read.hour, read.minute, read.second, _nanoseconds(text), _offset(read, zoned=zoned))


def _datetime(text: str, *, zoned: bool) -> temporal.DateTime:
    text, zone = named.groups() if zoned and (named := _ZONE.fullmatch(text)) else (text, None)
    _require(_DATE.match(text) and (zone is None or zone in pytz.all_timezones_set))
    read = datetime.fromisoformat(text)
    local = temporal.DateTime(*read.timetuple()[:6], _nanoseconds(text))
    moment = local.replace(tzinfo=_offset(read, zoned=zoned))
    return moment.as_timezone(pytz.timezone(zone)) if zone else moment


def _duration(text: str) -> temporal.Duration:
    whole = r"(-?[0-9]{1,9})"
    clock = rf"(?:T(?=.)(?:{whole}H)?(?:{whole}M)?(?:([0-9]{{1,9}})(?:\.([0-9]{{1,9}}))?S)?)?"
    parts = re.fullmatch(rf"P(?=.)(?:{whole}Y)?(?:{whole}M)?(?:{whole}W)?(?:{whole}D)?{clock}", text)
    if parts is None:
        raise ValueError
    units = ("years", "months", "weeks", "days", "hours", "minutes", "seconds")
    amounts = {unit: int(amount or 0) for unit, amount in zip(units, parts.groups(), strict=False)}
    return temporal.Duration(**amounts, nanoseconds=int((parts[8] or "").ljust(9, "0")))


def _point(text: str) -> spatial.Point:
    given = _json(text, dict)
    _require(all(type(value) in (int, float) for value in given.values()))
    for kind, axes in ((spatial.CartesianPoint, "x y z"), (spatial.WGS84Point, "longitude latitude height")):
        if len(given) > 1 and set(given) == set(used := axes.split()[: len(given)]):
            return kind([given[axis] for axis in used])
    raise ValueError


_READERS: dict[str, Reader] = {
    "INTEGER": _integer,
    "FLOAT": _float,
    "BOOLEAN": _boolean,
    "DATE": _date,
    "LOCAL TIME": lambda text: _time(text, zoned=False),
    "ZONED TIME": lambda text: _time(text, zoned=True),
    "LOCAL DATETIME": lambda text: _datetime(text, zoned=False),
    "ZONED DATETIME": lambda text: _datetime(text, zoned=True),
    "DURATION": _duration,
    "POINT": _point,
}
