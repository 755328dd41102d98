"""The Cypher type of a Python value.

Times and points are known by their attributes, so that both the driver's classes and the standard library's serve.
"""

from typing import Any

from kgguard.evaluator.errors import EvaluationError, Unsupported
from kgguard.evaluator.graph import LinkRef, NodeRef, PathRef
from kgguard.model.formulas import ValueType

NUMBERS = ("INTEGER", "FLOAT")
MOMENTS = ("DATE", "LOCAL TIME", "ZONED TIME", "LOCAL DATETIME", "ZONED DATETIME")

_BY_CLASS = {
    type(None): "NULL",
    bool: "BOOLEAN",
    int: "INTEGER",
    float: "FLOAT",
    str: "STRING",
    list: "LIST",
    bytes: "LIST",
    bytearray: "LIST",
    dict: "MAP",
    NodeRef: "NODE",
    LinkRef: "RELATIONSHIP",
    PathRef: "PATH",
}


def kind_of(value: Any) -> str:
    if kind := _BY_CLASS.get(type(value)):
        return kind
    if isinstance(value, str):
        return "STRING"
    if hasattr(value, "hour"):
        return f"{'LOCAL' if value.tzinfo is None else 'ZONED'} {'DATETIME' if hasattr(value, 'day') else 'TIME'}"
    for attribute, kind in (("day", "DATE"), ("months", "DURATION"), ("srid", "POINT")):
        if hasattr(value, attribute):
            return kind
    raise Unsupported(f"A value of type {type(value).__name__}")


def items(value: Any) -> list[Any]:
    """A list's items. A byte array is a list of Java's bytes, which have a sign."""
    return value if type(value) is list else list(memoryview(value).cast("b"))


def expect(value: Any, *kinds: str) -> Any:
    if (kind := kind_of(value)) not in kinds:
        raise EvaluationError(f"Expected {' or '.join(kinds)}, and found {kind}.")
    return items(value) if kind == "LIST" else value


def has_type(value: Any, wanted: ValueType) -> bool:
    if value is None or wanted.name == "ANY":
        return True
    if wanted.name == "UNION":
        return any(has_type(value, part) for part in wanted.parts)
    if kind_of(value) != wanted.name:
        return False
    return wanted.name != "LIST" or all(has_type(item, wanted.parts[0]) for item in items(value))
