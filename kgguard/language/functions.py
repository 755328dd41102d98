"""Cypher's functions, by whether a declaration may call them."""

from kgguard.model.errors import InputError, suggest
from kgguard.model.formulas import Call, Literal, MapOf

_TEMPORAL = ("date", "time", "localtime", "datetime", "localdatetime")


def _arities(table: dict[tuple[int, int], str]) -> dict[str, tuple[int, int]]:
    return {name: arity for arity, names in table.items() for name in names.split()}


_SPELT = _arities(
    {
        (0, 0): "e pi",
        (1, 1): """abs acos asin atan ceil char_length character_length cos cot degrees duration endNode exp floor
            haversin head isEmpty isNaN keys labels last length log log10 lower nodes normalize point radians
            relationships reverse sign sin size sqrt startNode tail tan toBoolean toBooleanList toBooleanOrNull toFloat
            toFloatList toFloatOrNull toInteger toIntegerList toIntegerOrNull toLower toString toStringList
            toStringOrNull toUpper trim type upper valueType datetime.fromEpochMillis"""
        + " ".join(("", *_TEMPORAL)),
        (1, 2): "btrim ltrim rtrim",
        (1, 3): "round",
        (1, 1000): "coalesce",
        (2, 2): """atan2 left nullIf right split point.distance duration.between duration.inDays duration.inMonths
            duration.inSeconds datetime.fromEpoch vector.similarity.cosine vector.similarity.euclidean""",
        (2, 3): "range substring " + " ".join(f"{kind}.truncate" for kind in _TEMPORAL),
        (3, 3): "replace point.withinBBox",
    }
)
_PURE = {name.lower(): arity for name, arity in _SPELT.items()}
_CLOCK_OR_CHANCE = frozenset(
    {"rand", "randomuuid", "timestamp"}
    | {f"{kind}.{clock}" for kind in _TEMPORAL for clock in ("realtime", "statement", "transaction")}
)
_AGGREGATES = frozenset({"avg", "collect", "count", "max", "min", "sum", "stdev", "percentilecont", "percentiledisc"})
_REFUSED = dict.fromkeys(("id", "elementid"), "Neo4j reuses its ids. Compare the nodes themselves, or their keys.") | {
    "properties": "Name the properties one by one.",
    "exists": "Write IS NOT NULL, or EXISTS { … }.",
}


def check_call(call: Call, *, timeless: bool) -> None:
    """A `timeless` call is part of something that must stay true while nothing is written."""
    name, count = call.function.lower(), len(call.arguments)
    if reads_clock_or_chance(call):
        if timeless:
            message = f"{call.function}() depends on the clock or on chance, so the guard cannot keep this true."
            raise InputError("not-timeless", message, hint="Store the value, and compare with that.", at=call.at)
    elif name in _REFUSED or name in _AGGREGATES:
        hint = _REFUSED.get(name, "Use COUNT { … }, or COLLECT { … } with reduce().")
        raise InputError("unsupported", f"{call.function}() is not supported in a declaration.", hint=hint, at=call.at)
    elif name not in _PURE:
        message = f"{call.function}() is not one of Cypher's pure functions."
        raise InputError("unknown-function", message, hint=suggest(name, _SPELT), at=call.at)
    elif not _PURE[name][0] <= count <= _PURE[name][1]:
        raise InputError("syntax", f"{call.function}() does not take {count} arguments.", at=call.at)


def reads_clock_or_chance(call: Call) -> bool:
    if (name := call.function.lower()) in _CLOCK_OR_CHANCE:
        return True
    if name.removesuffix(".truncate") not in _TEMPORAL:
        return False
    match call.arguments:
        case () | (MapOf((("timezone", _),)),):
            return True
        case (Literal(),):
            return name.endswith(".truncate")
    return False
