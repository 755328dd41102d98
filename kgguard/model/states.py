"""What a node or a relationship is at one moment. These are made by the hundred thousand, so they are tuples."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Properties = Mapping[str, Any]
"""Never changed once it is in a state."""


class Origin(NamedTuple):
    """What a placeholder was made for: the key of a head, the ids of that head's frontier, and which of its new nodes.

    Its `depth` is one more than that of the deepest of the frontier, where a real node has 0.
    """

    head: str
    frontier: tuple[int, ...]
    position: int
    depth: int


class NodeState(NamedTuple):
    """`labels` includes the `inferred` ones. Neither they nor `properties` hold a reserved name, but a placeholder's.

    The `origin` of a placeholder never changes, and the history does not hold it.
    """

    labels: frozenset[str]
    inferred: frozenset[str]
    properties: Properties
    origin: Origin | None = None


class LinkState(NamedTuple):
    inferred: bool
    properties: Properties


class NodeImage(NamedTuple):
    """A node as read from the database. `id` is None if the guard has not given it one."""

    element: str
    id: int | None
    state: NodeState


class LinkImage(NamedTuple):
    """A relationship as read from the database. `start` and `end` are element ids."""

    element: str
    id: int | None
    type: str
    start: str
    end: str
    state: LinkState


def same_value(one: Any, other: Any) -> bool:
    """Whether two stored values are the same in type and content: 1 is neither 1.0 nor true, and NaN is NaN."""
    kind = type(one)
    if kind is not type(other):
        return False
    if kind is str or kind is int or kind is bool:
        return bool(one == other)
    if kind is list:
        return len(one) == len(other) and all(map(same_value, one, other))
    # One instant in two time zones is equal for ==, and is two values.
    return repr(one) == repr(other)


def same_properties(one: Properties, other: Properties) -> bool:
    return one is other or (
        len(one) == len(other) and all(key in other and same_value(value, other[key]) for key, value in one.items())
    )


def changed_keys(before: Properties, after: Properties) -> list[str]:
    if before is after:
        return []
    gone = [key for key in before if key not in after]
    return gone + [key for key, value in after.items() if key not in before or not same_value(value, before[key])]


def same_node(one: NodeState | None, other: NodeState | None) -> bool:
    if one is None or other is None or one is other:
        return one is other
    return one[:2] == other[:2] and same_properties(one.properties, other.properties)


def same_link(one: LinkState | None, other: LinkState | None) -> bool:
    if one is None or other is None or one is other:
        return one is other
    return one.inferred == other.inferred and same_properties(one.properties, other.properties)
