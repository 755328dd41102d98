"""Dates and times: their order, their components, and the plain ways to write one."""

import re
from datetime import date, datetime, time
from typing import Any

from kgguard.evaluator.errors import EvaluationError, Unsupported

_DAY = r"\d{4}-\d\d-\d\d"
_CLOCK = r"([01]\d|2[0-3]):\d\d(:\d\d(\.\d{1,6})?)?"
_OFFSET = r"(Z|[+-](0\d|1[0-7]):[0-5]\d)"
_FORMS: dict[str, tuple[str, type[date] | type[time]]] = {
    "date": (_DAY, date),
    "localtime": (_CLOCK, time),
    "time": (_CLOCK + _OFFSET, time),
    "localdatetime": (f"{_DAY}(T{_CLOCK})?", datetime),
    # Without an offset, the server's default time zone would decide.
    "datetime": (f"{_DAY}T{_CLOCK}{_OFFSET}", datetime),
}
CONSTRUCTORS = frozenset(_FORMS)
_COMPONENTS = ("year", "month", "day", "hour", "minute", "second")


def construct(function: str, text: Any) -> date | time:
    form, made = _FORMS[function]
    if not isinstance(text, str) or not re.fullmatch(form, text, re.ASCII) or text.startswith("0000"):
        hint = 'Write it in full, as in date("2021-10-01") or datetime("2021-10-01T08:00:00Z").'
        raise Unsupported(f"This form of {function}()", hint=hint)
    try:
        return made.fromisoformat(text)
    except ValueError as failure:
        raise EvaluationError(f"{text} is not a valid {function}.") from failure


def order_key(moment: Any) -> tuple[int, int, str]:
    """For two of one type. Of two with the same instant, the more western comes first, and then the zone's name."""
    seconds = moment.toordinal() * 86_400 if hasattr(moment, "day") else 0
    if not hasattr(moment, "hour"):
        return seconds, 0, ""
    offset = int(moment.utcoffset().total_seconds()) if moment.tzinfo else 0
    seconds += moment.hour * 3600 + moment.minute * 60 + moment.second - offset
    fraction = moment.nanosecond if hasattr(moment, "nanosecond") else moment.microsecond * 1000
    zone = getattr(moment.tzinfo, "zone", None) or getattr(moment.tzinfo, "key", "")
    # The driver gives the offset Z and the zone UTC as one object.
    return seconds * 10**9 + fraction, offset, "" if zone == "UTC" else zone


def component(moment: Any, name: str) -> int:
    if name.lower() not in _COMPONENTS:
        raise Unsupported(f"The component {name} of a date or time")
    if not hasattr(moment, name.lower()):
        raise EvaluationError(f"This date or time has no {name}.")
    return int(getattr(moment, name.lower()))
