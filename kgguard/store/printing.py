"""Property values as the Cypher that gives them."""

import math
from typing import Any

from neo4j import spatial, time, vector

from kgguard.language.print_formulas import string

_NOT_FINITE = {"nan": "0.0 / 0.0", "inf": "1.0 / 0.0", "-inf": "-1.0 / 0.0"}


def as_cypher(value: Any) -> str:
    """The value is in the form in which the driver returns it, and has passed `expressible`."""
    if isinstance(value, str):
        return string(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return repr(value).replace("e+", "e") if math.isfinite(value) else _NOT_FINITE[repr(value)]
    if isinstance(value, list):
        return f"[{', '.join(map(as_cypher, value))}]"
    if isinstance(value, time.Duration):
        parts = f"months: {value.months}, days: {value.days}, seconds: {value.seconds}"
        return f"duration({{{parts}, nanoseconds: {value.nanoseconds}}})"
    if isinstance(value, spatial.Point):
        axes = ", ".join(f"{axis}: {as_cypher(each)}" for axis, each in zip("xyz", value, strict=False))
        return f"point({{srid: {value.srid}, {axes}}})"
    if isinstance(value, time.Date):
        return f'date("{value.iso_format()}")'
    return _moment(value)


def expressible(value: Any) -> Any:
    """Cypher 5 cannot write bytes or a vector, so those become lists of their numbers. All else stays."""
    if isinstance(value, bytes | bytearray):
        return [byte - 256 * (byte > 127) for byte in value]
    return value.to_native() if isinstance(value, vector.Vector) else value


def _moment(value: time.Time | time.DateTime) -> str:
    function = "datetime" if isinstance(value, time.DateTime) else "time"
    if value.tzinfo is None:
        return f'local{function}("{value.iso_format()}")'
    zone = getattr(value.tzinfo, "zone", None) or getattr(value.tzinfo, "key", None)
    if zone in (None, "UTC") or not isinstance(value, time.DateTime):
        return f'{function}("{value.iso_format()}")'
    # By the instant: the driver and Neo4j may not agree on what offset a zone had long ago.
    return f'datetime({{datetime: datetime("{value.iso_format()}"), timezone: {string(str(zone))}}})'
