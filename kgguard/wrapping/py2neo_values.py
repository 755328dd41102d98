"""Values between py2neo's form and the official driver's."""

from typing import Any

from interchange import geo, time
from interchange.packstream import Structure
from neo4j import graph, spatial
from neo4j.time import Date, DateTime, Duration, Time

_BILLION = 1_000_000_000


def from_py2neo(value: Any) -> Any:
    match value:
        case bytes():
            return value.decode()
        case time.Date():
            return Date(value.year, value.month, value.day)
        case time.Time():
            second, nanosecond = divmod(round(value.second * _BILLION), _BILLION)
            return Time(value.hour, value.minute, second, nanosecond, value.tzinfo)
        case time.DateTime():
            return DateTime.combine(from_py2neo(value.date()), from_py2neo(value.timetz()))
        case time.Duration():
            nanoseconds = round(value.subseconds * _BILLION)
            return Duration(months=value.months, days=value.days, seconds=value.seconds, nanoseconds=nanoseconds)
        case geo.Point():
            return (spatial.WGS84Point if isinstance(value, geo.WGS84Point) else spatial.CartesianPoint)(value)
        case dict():
            return {key: from_py2neo(item) for key, item in value.items()}
    return [from_py2neo(item) for item in value] if type(value) in (list, tuple) else value


def to_py2neo(value: Any) -> Any:
    """Nodes, relationships and paths become Bolt's structures, from which py2neo builds its own."""
    match value:
        case graph.Node():
            return Structure(ord("N"), _number(value), sorted(value.labels), to_py2neo(dict(value)))
        case graph.Relationship():
            ends = map(_number, value.nodes)
            return Structure(ord("R"), _number(value), *ends, value.type, to_py2neo(dict(value)))
        case graph.Path():
            return _path(value)
        case Date():
            return time.Date(value.year, value.month, value.day)
        case Time():
            return time.Time(value.hour, value.minute, value.second + value.nanosecond / _BILLION, value.tzinfo)
        case DateTime():
            return time.DateTime.combine(to_py2neo(value.date()), to_py2neo(value.timetz()))
        case Duration():
            whole = {"months": value.months, "days": value.days, "seconds": value.seconds}
            return time.Duration(**whole, nanoseconds=value.nanoseconds)
        case spatial.Point():
            return geo.Point.class_for_srid(value.srid)[0](value)
        case list():
            return [to_py2neo(item) for item in value]
        case dict():
            return {key: to_py2neo(item) for key, item in value.items()}
    return value


def _path(path: graph.Path) -> Any:
    links = [Structure(ord("r"), _number(link), link.type, to_py2neo(dict(link))) for link in path.relationships]
    steps = []
    for position, link in enumerate(path.relationships, 1):
        steps += [position if link.start_node == path.nodes[position - 1] else -position, position]
    return Structure(ord("P"), to_py2neo(list(path.nodes)), links, steps)


def _number(element: Any) -> int:
    """py2neo knows elements by their numeric ids, which the driver's `id` gives only with a warning."""
    return int(element._id)
