"""Property values as plain text, and the Cypher that reads them from it."""

from typing import Any

from neo4j import spatial, time, vector

from kgguard.store.values import type_name

_PART = 'split(text, " ")[%d]'
_WHOLE, _REAL = f"toInteger({_PART})", f"toFloat({_PART})"
_UNITS = ("months", "days", "seconds", "nanoseconds")
_PLANE = f"srid: {_WHOLE % 0}, x: {_REAL % 1}, y: {_REAL % 2}"

READING = {
    "string": "text",
    "boolean": "toBoolean(text)",
    "integer": "toInteger(text)",
    "float": "toFloat(text)",
    "date": "date(text)",
    "local time": "localtime(text)",
    "zoned time": "time(text)",
    "local datetime": "localdatetime(text)",
    "zoned datetime": "datetime(text)",
    # By the instant: the driver and Neo4j may not agree on what offset a zone had long ago.
    "regional datetime": f"datetime({{datetime: datetime({_PART % 0}), timezone: {_PART % 1}}})",
    "duration": f"duration({{{', '.join(f'{unit}: {_WHOLE % at}' for at, unit in enumerate(_UNITS))}}})",
    "point": f"point({{{_PLANE}}})",
    "3d point": f"point({{{_PLANE}, z: {_REAL % 3}}})",
}
"""For each kind of value, the expression that gives it from its `text`."""

_NOT_FINITE = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


def kind_and_text(value: Any) -> tuple[str, str]:
    """Of a value that is no list, in the form in which the driver returns it."""
    kind = type_name(value).lower()
    if isinstance(value, str):
        return kind, value
    if isinstance(value, int | float):
        return kind, _NOT_FINITE.get(repr(value)) or repr(value).lower()
    if isinstance(value, time.Duration):
        return kind, " ".join(str(getattr(value, unit)) for unit in _UNITS)
    if isinstance(value, spatial.Point):
        return "3d point" if len(value) > 2 else kind, " ".join(map(repr, (value.srid, *value)))
    if isinstance(value, time.DateTime) and (zone := getattr(value.tzinfo, "zone", "UTC")) not in (None, "UTC"):
        return "regional datetime", f"{value.iso_format()} {zone}"
    return kind, value.iso_format()


def expressible(value: Any) -> Any:
    """Cypher 5 cannot write bytes or a vector, so those become lists of their numbers. All else stays."""
    if isinstance(value, bytes | bytearray):
        return [byte - 256 * (byte > 127) for byte in value]
    return value.to_native() if isinstance(value, vector.Vector) else value
