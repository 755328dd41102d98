"""Values of every type, made from a number, and values as Cypher."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from kgguard.evaluator.kinds import kind_of
from kgguard.language import print_formulas as show
from kgguard.prover.encoding.values import Kind

_EPOCH = datetime(2020, 1, 1)
_CONSTRUCTORS = {
    "DATE": "date",
    "LOCAL TIME": "localtime",
    "ZONED TIME": "time",
    "LOCAL DATETIME": "localdatetime",
    "ZONED DATETIME": "datetime",
}


class _Duration(timedelta):
    """The evaluator knows a duration by these attributes, and the driver by its base class."""

    months = nanoseconds = 0


@dataclass(frozen=True)
class _Point:
    x: float
    srid: int = 7203

    def __iter__(self) -> Any:
        return iter((self.x, 0.0))


def sample(kind: Kind, number: int) -> Any:
    """Up to 86,399 a greater number gives a greater value, except of strings."""
    moment = _EPOCH + timedelta(seconds=number)
    match kind:
        case Kind.BOOLEAN:
            return bool(number % 2)
        case Kind.INTEGER:
            return number
        case Kind.STRING:
            return chr(ord("a") + number) if 0 <= number < 26 else f"a{number}"
        case Kind.FLOAT | Kind.NAN:
            return number + 0.5 if kind is Kind.FLOAT else math.nan
        case Kind.DATE:
            return _EPOCH.date() + timedelta(days=number)
        case Kind.LOCAL_TIME | Kind.ZONED_TIME:
            return moment.time().replace(tzinfo=UTC if kind is Kind.ZONED_TIME else None)
        case Kind.LOCAL_DATETIME | Kind.ZONED_DATETIME:
            return moment.replace(tzinfo=UTC if kind is Kind.ZONED_DATETIME else None)
        case Kind.DURATION:
            return _Duration(days=number)
        case Kind.POINT:
            return _Point(float(number))
    return [number] if kind is Kind.LIST else {} if kind is Kind.MAP else None


def kind_in(value: Any) -> Kind:
    return Kind[kind_of(value).replace(" ", "_")]


def like(value: Any, number: int) -> Any:
    """A sample of the same type."""
    return [like(item, number) for item in value[:1]] if type(value) is list else sample(kind_in(value), number)


def as_cypher(value: Any) -> str:
    if isinstance(value, str):
        return show.string(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{show.name(key)}: {as_cypher(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_cypher, value))}]"
    if isinstance(value, date | time):
        return f'{_CONSTRUCTORS[kind_of(value)]}("{value.isoformat()}")'
    if isinstance(value, _Duration | _Point):
        return f"point({{x: {value.x}, y: 0.0}})" if isinstance(value, _Point) else f"duration({{days: {value.days}}})"
    if isinstance(value, float):
        return "0.0 / 0.0" if math.isnan(value) else repr(value).replace("e+", "e")
    return "null" if value is None else str(value).lower()
