"""The well-formed texts of XSD's datatypes, as regular expressions."""

from kgguard.formats.rdf.literals import DECIMAL, DOUBLE, INTEGERS
from kgguard.formats.rdf.terms import XSD

_DIGITS = r"[+-]?(\d+\.?\d*|\.\d+)"
_FLOAT = rf"{_DIGITS}([eE][+-]?\d+)?|[+-]?INF|NaN"
_YEAR, _MONTH = r"-?([1-9]\d*)?\d{4}", "(0[1-9]|1[0-2])"
_IN_ANY_YEAR = rf"({_MONTH}-(0[1-9]|1\d|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)"
_BY_FOUR = "0[48]|[2468][048]|[13579][26]"
_LEAP_DAY = rf"(\d\d({_BY_FOUR})|(00|{_BY_FOUR})00)-02-29"

DAY = rf"(\d{{4}}-{_IN_ANY_YEAR}|{_LEAP_DAY})"
ZONE = r"(Z|[+-]((0\d|1[0-3]):[0-5]\d|14:00))"
SECOND = r"([01]\d|2[0-3]):[0-5]\d:[0-5]\d"

_ANY_DAY = rf"-?([1-9]\d*)?{DAY}"
_CLOCK = rf"({SECOND}(\.\d+)?|24:00:00(\.0+)?)"
_MONTHS, _DAYS = r"(\d+Y)?(\d+M)?", r"(\d+D)?(T(?=\d)(\d+H)?(\d+M)?(\d+(\.\d+)?S)?)?"
_PERIOD = r"-?P(?=[\dT])"
_FORMS = {
    DECIMAL: _DIGITS,
    DOUBLE: _FLOAT,
    XSD + "float": _FLOAT,
    XSD + "boolean": "true|false|1|0",
    XSD + "date": f"{_ANY_DAY}{ZONE}?",
    XSD + "time": f"{_CLOCK}{ZONE}?",
    XSD + "dateTime": f"{_ANY_DAY}T{_CLOCK}{ZONE}?",
    XSD + "dateTimeStamp": f"{_ANY_DAY}T{_CLOCK}{ZONE}",
    XSD + "gYear": f"{_YEAR}{ZONE}?",
    XSD + "gYearMonth": f"{_YEAR}-{_MONTH}{ZONE}?",
    XSD + "gMonth": f"--{_MONTH}{ZONE}?",
    XSD + "gMonthDay": f"--({_IN_ANY_YEAR}|02-29){ZONE}?",
    XSD + "gDay": rf"---(0[1-9]|[12]\d|3[01]){ZONE}?",
    XSD + "duration": _PERIOD + _MONTHS + _DAYS,
    XSD + "yearMonthDuration": _PERIOD + _MONTHS,
    XSD + "dayTimeDuration": _PERIOD + _DAYS,
    XSD + "hexBinary": "([0-9a-fA-F]{2})*",
    XSD + "language": "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*",
}


def well_formed(datatype: str) -> str | None:
    """None if any text will do."""
    if datatype not in INTEGERS:
        return _FORMS.get(datatype)
    low, high = INTEGERS[datatype]
    if low is None and high is None:
        return r"[+-]?\d+"
    forms = []
    if high != -1:
        forms.append(rf"\+?{'(?=0*[1-9])' * (low == 1)}{_up_to(high)}")
    if low != 1:
        forms.append(f"-{'(?=0*[1-9])' * (high == -1)}{_up_to(low and -low)}")
    return "|".join(forms)


def _up_to(most: int | None) -> str:
    """The numbers from 0, without a sign."""
    if not most:
        return r"\d+" if most is None else "0+"
    digits = str(most)
    lower = (
        rf"{digits[:at]}[0-{int(digit) - 1}]\d{{{len(digits) - at - 1}}}"
        for at, digit in enumerate(digits)
        if digit > "0"
    )
    return rf"0*(\d{{1,{len(digits) - 1}}}|{'|'.join(lower)}|{digits})"
