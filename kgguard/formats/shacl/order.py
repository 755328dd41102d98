"""SPARQL's `<` on stored literals. Values that it cannot compare give null."""

import math
import re
from datetime import UTC, datetime, time, timedelta

from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.rdf.literals import DECIMAL, DOUBLE, FLOATS, INTEGERS, native
from kgguard.formats.rdf.terms import STRING, XSD, Literal
from kgguard.formats.shacl import conditions as c
from kgguard.formats.shacl.conditions import Condition
from kgguard.formats.shacl.datatypes import DAY, SECOND, ZONE, well_formed
from kgguard.formats.shacl.stored import Stored, before_type, ending, typed
from kgguard.language.print_formulas import string

_BOOLEAN, _DATE, _TIME, _DATE_TIME = (XSD + each for each in ("boolean", "date", "time", "dateTime"))
_CLOCK = rf"{SECOND}(\.\d{{1,9}})?"
_NUMBER = "|".join(
    (
        r"[+-]?\d+\^\^xsd:(int(eger)?|\w+Integer|long|short|byte|unsigned\w+)",
        typed(DECIMAL, well_formed(DECIMAL) or ""),
        rf"({well_formed(DOUBLE)})\^\^xsd:(double|float)",
    )
)
_WIDEST_ZONE = timedelta(hours=14)


def comparable(value: Stored) -> str:
    """The value of a literal of any datatype."""
    branches = [branch for each in (DECIMAL, _BOOLEAN, _DATE, _TIME, _DATE_TIME) for branch in _readings(value, each)]
    branches += (value.has_datatype(STRING), value.lexical(STRING)), (value.is_a("STRING"), "null")
    return c.cases(branches, value.item)


def compared(value: Stored, operator: str, bound: Literal, datatype: str | None) -> Condition:
    """With a `datatype`, it is right only for literals of that."""
    if bound.datatype == STRING:
        return c.both(
            value.has_datatype(STRING), Condition(f"{value.lexical(STRING)} {operator} {string(bound.lexical)}")
        )
    is_number = bound.datatype in INTEGERS or bound.datatype in FLOATS
    if is_number and datatype is not None and (datatype in INTEGERS or datatype == DECIMAL):
        is_text = Condition(f"{value.item} ENDS WITH {string(ending(datatype))}")
        readings = [(is_text, f"toFloat({before_type(value.item)})")]
    else:
        readings = _readings(value, DECIMAL if is_number else bound.datatype)
    own, bounds = c.cases(readings, value.item), _bounds(bound, operator)
    if len(bounds) == 1:
        return Condition(f"{own} {operator} {bounds[0]}")
    return Condition(f"any(bound IN [{', '.join(bounds)}] WHERE {own} {operator} bound)")


def _readings(value: Stored, datatype: str) -> list[tuple[Condition, str]]:
    """For the items that cannot be compared as they are. Cypher orders equal instants by their zones."""
    item, text = value.item, before_type(value.item)
    if datatype == DECIMAL:
        return [(c.matches(item, _NUMBER), f'toFloat(replace({text}, "INF", "Infinity"))')]
    if datatype == _BOOLEAN:
        return [(c.matches(item, typed(_BOOLEAN, "true|false|1|0")), f'{text} IN ["true", "1"]')]
    if datatype == _DATE:
        return [(c.matches(item, typed(_DATE, f"{DAY}{ZONE}?")), f"date(left({item}, 10))")]
    kind, form = ("time", _CLOCK) if datatype == _TIME else ("datetime", f"{DAY}T{_CLOCK}")
    return [
        (c.matches(item, typed(datatype, form)), f"local{kind}({text})"),
        (c.matches(item, typed(datatype, form + ZONE)), _in_utc(kind, f"{kind}({text})")),
        (value.is_a(f"ZONED {kind.upper()}"), _in_utc(kind, item)),
    ]


def _in_utc(kind: str, moment: str) -> str:
    return f'{kind}({{{kind}: {moment}, timezone: "Z"}})'


def _bounds(bound: Literal, operator: str) -> list[str]:
    """A value is within the bound if it is within one of these."""
    value = native(bound)
    if value is None and bound.datatype in INTEGERS and re.fullmatch(well_formed(bound.datatype) or "", bound.lexical):
        value = float(bound.lexical)
    if isinstance(value, float) and not math.isfinite(value):
        return [f"toFloat({string(bound.lexical.replace('INF', 'Infinity'))})"]
    if isinstance(value, int | float):
        return [repr(value).lower().replace("e+", "e")]
    if isinstance(value, datetime) and datetime.min.year < value.year < datetime.max.year:
        # A time without a zone is before or after one with a zone only if it is so in every zone.
        margin = _WIDEST_ZONE if operator.startswith(">") else -_WIDEST_ZONE
        clock = value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
        local, zoned = (clock + margin, clock) if value.tzinfo else (clock, clock + margin)
        return [f'localdatetime("{local.isoformat()}")', f'datetime("{zoned.isoformat()}Z")']
    if isinstance(value, datetime | time):
        kind, text = type(value).__name__, string(value.isoformat())
        return [_in_utc(kind, f"{kind}({text})") if value.tzinfo else f"local{kind}({text})"]
    if value is None:
        raise Unsupported("a bound that is no number, string, boolean, date or time")
    return [f"date({string(bound.lexical)})"]
