"""Nodes and relationships of one version as results."""

from collections.abc import Callable

from kgguard.language import describe
from kgguard.model.results import Link, Node
from kgguard.model.schema import Schema
from kgguard.model.states import NodeState, Properties

_UNKNOWN = NodeState(frozenset(), frozenset(), {})


class Portraits:
    """Makes each node once, however many results show it."""

    def __init__(self, state_of: Callable[[int], NodeState | None], schema: Schema) -> None:
        self._state_of = state_of
        self._schema = schema
        self._nodes: dict[int, Node] = {}

    def node(self, identity: int) -> Node:
        if identity not in self._nodes:
            # The end of a relationship can be unknown if it was written outside the guard.
            self._nodes[identity] = describe.node_result(self._state_of(identity) or _UNKNOWN, self._schema)
        return self._nodes[identity]

    def link(self, link_type: str, start: int, end: int, properties: Properties) -> Link:
        return Link(type=link_type, start=self.node(start), end=self.node(end), properties=dict(properties))
