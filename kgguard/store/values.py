"""Neo4j's property values: their types, and their form in the journal."""

import base64
import datetime
from collections.abc import Callable
from typing import Any

import pytz
from neo4j import spatial, time, vector

from kgguard.model.errors import InputError
from kgguard.model.formulas import ValueType

_PLAIN = {str: "STRING", bool: "BOOLEAN", int: "INTEGER", float: "FLOAT", time.Date: "DATE", time.Duration: "DURATION"}
_POINTS = {
    7203: spatial.CartesianPoint,
    9157: spatial.CartesianPoint,
    4326: spatial.WGS84Point,
    4979: spatial.WGS84Point,
}


def type_name(value: Any) -> str:
    """The name of a value's type, as Cypher gives it. The value is in the form in which the driver returns it."""
    if name := _PLAIN.get(type(value)):
        return name
    if isinstance(value, time.DateTime | time.Time):
        return (
            f"{'LOCAL' if value.tzinfo is None else 'ZONED'} {'TIME' if isinstance(value, time.Time) else 'DATETIME'}"
        )
    if isinstance(value, spatial.Point):
        return "POINT"
    if isinstance(value, list | bytes | bytearray):
        return f"LIST<{' | '.join(sorted({type_name(item) for item in value})) or 'NOTHING'}>"
    return "NULL" if value is None else "MAP" if isinstance(value, dict) else type(value).__name__.upper()


def has_type(value: Any, kind: ValueType) -> bool:
    if _PLAIN.get(type(value)) == kind.name:
        return True
    if kind.name == "UNION":
        return any(has_type(value, part) for part in kind.parts)
    if kind.name == "LIST":
        return isinstance(value, list | bytes | bytearray) and all(has_type(item, kind.parts[0]) for item in value)
    return kind.name in ("ANY", type_name(value))


def as_stored(value: Any, kind: ValueType | None = None) -> Any:
    """A Python value as the driver would return it. A whole number becomes a float where that type is declared."""
    if isinstance(value, datetime.datetime):
        return time.DateTime.from_native(value)
    if isinstance(value, datetime.date):
        return time.Date.from_native(value)
    if isinstance(value, datetime.time):
        return time.Time.from_native(value)
    if isinstance(value, datetime.timedelta):
        return time.Duration(days=value.days, seconds=value.seconds, microseconds=value.microseconds)
    if type(value) in (list, tuple):
        return [as_stored(item, kind.parts[0] if kind and kind.name == "LIST" else None) for item in value]
    return float(value) if type(value) is int and kind and kind.name == "FLOAT" and abs(value) <= 2**53 else value


def to_journal(key: str, value: Any) -> dict[str, list[Any]]:
    """A value that JSON has no form for, as `{kind: [fields]}`. No property value is itself a map."""
    if isinstance(value, time.DateTime):
        return {"datetime": [*value.year_month_day, *value.hour_minute_second_nanosecond, *_zone(value)]}
    if isinstance(value, time.Date):
        return {"date": [*value.year_month_day]}
    if isinstance(value, time.Time):
        return {"time": [*value.hour_minute_second_nanosecond, *_zone(value)]}
    if isinstance(value, time.Duration):
        return {"duration": [value.months, value.days, value.seconds, value.nanoseconds]}
    if isinstance(value, spatial.Point):
        return {"point": [value.srid, *value]}
    if isinstance(value, bytes | bytearray):
        return {"bytes": [base64.b64encode(value).decode()]}
    if isinstance(value, vector.Vector):
        return {"vector": [base64.b64encode(value.raw()).decode(), value.dtype.value]}
    if value is time.ZeroDate:
        return {"date": [0, 0, 0]}
    # In place of a value that it cannot convert, the driver hands over an object with the `error`.
    reason = getattr(value, "error", None) or type(value).__name__
    message = f"The property {key} has a value that the Neo4j driver cannot read, so no version can hold it: {reason}."
    raise InputError("bad-value", message, hint="Dates must lie in the years 1 to 9999, and in a zone that pytz knows.")


def from_journal(tagged: dict[str, list[Any]]) -> Any:
    ((kind, fields),) = tagged.items()
    return _READERS[kind](*fields)


def _zone(value: time.DateTime | time.Time) -> list[Any]:
    """The offset in seconds and the zone's name, as far as there are any."""
    if (offset := value.utcoffset()) is None:
        return []
    name = getattr(value.tzinfo, "zone", None) or getattr(value.tzinfo, "key", None)
    return [int(offset.total_seconds()), *([name] if name and isinstance(value, time.DateTime) else [])]


def _fixed(offset: int | None) -> datetime.tzinfo | None:
    if offset is None:
        return None
    return datetime.timezone(datetime.timedelta(seconds=offset)) if offset % 60 else pytz.FixedOffset(offset // 60)


def _datetime(*fields: Any) -> time.DateTime:
    offset, name = (*fields[7:], None, None)[:2]
    moment = time.DateTime(*fields[:7]).replace(tzinfo=_fixed(offset))
    return moment.as_timezone(pytz.timezone(name)) if name else moment


_READERS: dict[str, Callable[..., Any]] = {
    "date": time.Date,
    "datetime": _datetime,
    "time": lambda hour, minute, second, nanosecond, offset=None: time.Time(
        hour, minute, second, nanosecond, _fixed(offset)
    ),
    "duration": lambda months, days, seconds, nanoseconds: time.Duration(
        months=months, days=days, seconds=seconds, nanoseconds=nanoseconds
    ),
    "point": lambda srid, *coordinates: _POINTS[srid](coordinates),
    "bytes": base64.b64decode,
    "vector": lambda raw, kind: vector.Vector(base64.b64decode(raw), kind),
}
