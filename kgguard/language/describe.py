"""Names values, nodes and relationships for people, in Cypher's notation."""

from collections.abc import Mapping
from typing import Any

from kgguard.language import print_formulas as show
from kgguard.model.results import Link, Node, json_value
from kgguard.model.schema import Schema
from kgguard.model.states import NodeState, Properties

_LONGEST = 60
_TELLING_KEYS = ("id", "uri", "code", "key", "name", "title")


def value(stored: Any) -> str:
    """Cut short if it is long."""
    if isinstance(stored, str):
        return show.string(stored if len(stored) <= _LONGEST else stored[:_LONGEST] + "…")
    if isinstance(stored, Mapping):
        return "{" + ", ".join(f"{name(key)}: {value(item)}" for key, item in stored.items()) + "}"
    if type(stored) is list:
        return "[" + ", ".join([*map(value, stored[:8]), *["…"] * (len(stored) > 8)]) + "]"
    if stored is None or isinstance(stored, bool):
        return "null" if stored is None else str(stored).lower()
    plain = json_value(stored)
    return value(plain) if isinstance(plain, dict | list) else str(plain)


def name(text: str) -> str:
    """Unlike the printer's, it takes every name that a graph can hold."""
    return text if text.isidentifier() else "`" + show.string(text)[1:-1].replace('\\"', '"').replace("`", "``") + "`"


def node(state: NodeState, schema: Schema) -> str:
    """By its most specific classes and its key, as in `(:Girl {id: "p1"})`."""
    own = state.labels - state.inferred or state.labels
    above = {label for below in own for label in schema.superclasses(below)[1:]}
    labels = "".join(f":{name(label)}" for label in sorted(own - above))
    keyed = schema.keyed_classes(state)
    keys = keyed[0].key if keyed else _telling(state.properties)
    shown = value({key: state.properties[key] for key in keys}) if keys else ""
    return f"({' '.join(part for part in (labels, shown) if part)})"


def link(start: str, link_type: str, end: str) -> str:
    return f"{start}-[:{name(link_type)}]->{end}"


def node_result(state: NodeState, schema: Schema) -> Node:
    return Node.of(state, node(state, schema))


def link_result(link_type: str, start: NodeState, end: NodeState, properties: Properties, schema: Schema) -> Link:
    ends = node_result(start, schema), node_result(end, schema)
    return Link(type=link_type, start=ends[0], end=ends[1], properties=dict(properties))


def _telling(properties: Properties) -> tuple[str, ...]:
    return next(((key,) for key in _TELLING_KEYS if key in properties), tuple(sorted(properties)[:2]))
