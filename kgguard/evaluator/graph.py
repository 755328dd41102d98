"""What the evaluator needs of a graph, and a graph in memory that provides it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple, Protocol

from kgguard.model.states import Properties

Row = Mapping[str, Any]
"""Variables and their values. Besides property values, lists and maps, those are the three references below."""


class NodeRef(NamedTuple):
    id: int


class LinkRef(NamedTuple):
    """`start` and `end` are ids of nodes."""

    id: int
    type: str
    start: int
    end: int


class PathRef(NamedTuple):
    nodes: tuple[NodeRef, ...]
    links: tuple[LinkRef, ...]


class Graph(Protocol):
    """Read-only. Nodes are named by their ids."""

    def nodes(self, label: str | None, /) -> Iterable[int]:
        """Those with the label, or all."""

    def labels(self, node: int, /) -> Set[str]: ...

    def node_properties(self, node: int, /) -> Properties: ...

    def links(self, node: int, types: tuple[str, ...], outgoing: bool, /) -> Iterable[LinkRef]:
        """Those that start at the node, or those that end there. No `types` is any type."""

    def link_properties(self, link: LinkRef, /) -> Properties: ...


class MemoryGraph:
    """Changing it while a match is being iterated is an error: take a list of the matches first."""

    def __init__(self) -> None:
        self._labels: dict[int, frozenset[str]] = {}
        self._properties: dict[int, dict[str, Any]] = {}
        self._links: dict[tuple[int, bool], dict[LinkRef, None]] = {}
        self._next = 0

    def nodes(self, label: str | None = None) -> list[int]:
        return [node for node, labels in self._labels.items() if label is None or label in labels]

    def labels(self, node: int) -> frozenset[str]:
        return self._labels[node]

    def node_properties(self, node: int) -> Properties:
        return self._properties[node]

    def links(self, node: int, types: tuple[str, ...], outgoing: bool) -> list[LinkRef]:
        return [link for link in self._links[node, outgoing] if not types or link.type in types]

    def link_properties(self, link: LinkRef) -> Properties:
        return self._properties[link.id]

    def all_links(self) -> list[LinkRef]:
        return [link for node in self._labels for link in self._links[node, True]]

    def add_node(self, labels: Iterable[str] = (), properties: Properties | None = None) -> NodeRef:
        node = self._new_element(properties)
        self._labels[node] = frozenset(labels)
        self._links[node, True], self._links[node, False] = {}, {}
        return NodeRef(node)

    def add_link(self, start: NodeRef, link_type: str, end: NodeRef, properties: Properties | None = None) -> LinkRef:
        leaving, arriving = self._links[start.id, True], self._links[end.id, False]
        link = LinkRef(self._new_element(properties), link_type, start.id, end.id)
        leaving[link] = arriving[link] = None
        return link

    def set_labels(self, node: NodeRef, labels: Iterable[str]) -> None:
        if node.id not in self._labels:
            raise KeyError(node)
        self._labels[node.id] = frozenset(labels)

    def set_property(self, element: NodeRef | LinkRef, key: str, value: Any) -> None:
        """As in Cypher, setting null removes it."""
        self._properties[element.id] = _stored({**self._properties[element.id], key: value})

    def remove_link(self, link: LinkRef) -> None:
        del self._links[link.start, True][link], self._links[link.end, False][link], self._properties[link.id]

    def remove_node(self, node: NodeRef) -> None:
        """With its relationships."""
        for link in self._links[node.id, True] | self._links[node.id, False]:
            self.remove_link(link)
        del self._links[node.id, True], self._links[node.id, False], self._labels[node.id], self._properties[node.id]

    def copy(self) -> MemoryGraph:
        """References into this graph name the same elements in the copy."""
        other = MemoryGraph()
        other._labels, other._properties, other._next = dict(self._labels), dict(self._properties), self._next
        other._links = {end: dict(links) for end, links in self._links.items()}
        return other

    def _new_element(self, properties: Properties | None) -> int:
        self._next += 1
        self._properties[self._next] = _stored(properties or {})
        return self._next


def _stored(properties: Properties) -> dict[str, Any]:
    return {key: value for key, value in properties.items() if value is not None}
