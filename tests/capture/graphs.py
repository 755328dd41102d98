"""Graphs and results as plain values, so that those of two runs can be compared."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from neo4j.graph import Node, Path, Relationship

from kgguard.model.states import LinkImage, NodeImage
from kgguard.store.database import Answer
from kgguard.store.images import link_columns, link_image, node_columns, node_image

_WHOLE = f"""CYPHER 5
RETURN COLLECT {{ MATCH (n) RETURN {node_columns("n")} }}, COLLECT {{ MATCH ()-[r]->() RETURN {link_columns("r")} }}"""


class Graph(NamedTuple):
    nodes: dict[str, NodeImage]
    links: dict[str, LinkImage]
    bookkeeping: list[Any]


def read_graph(run: Callable[[str], Answer]) -> Graph:
    nodes, links = run(_WHOLE).rows[0]
    for _, labels, properties in nodes:
        assert ("_Kg" in labels) == ("_kg" in properties), "the guarded label and the id go together"
    return Graph(
        {columns[0]: node_image(columns) for columns in nodes if "_KgMeta" not in columns[1]},
        {columns[0]: link_image(columns) for columns in links},
        sorted(plain(columns) for columns in nodes if "_KgMeta" in columns[1]),
    )


def shape(graph: Graph) -> Counter[str]:
    """The graph without its ids."""
    nodes = {key: plain([sorted(node.state.labels), node.state.properties]) for key, node in graph.nodes.items()}
    links = [
        f"{nodes.get(link.start)}-{link.type}{plain(link.state.properties)}->{nodes.get(link.end)}"
        for link in graph.links.values()
    ]
    return Counter([*nodes.values(), *links])


def plain(value: Any) -> str:
    """A value with its type, and without element ids."""
    if isinstance(value, Node):
        return f"({sorted(value.labels)} {plain(dict(value))})"
    if isinstance(value, Relationship):
        return f"[:{value.type} {plain(dict(value))}]"
    if isinstance(value, Path):
        return f"<{plain(list(value.nodes))} {plain(list(value.relationships))}>"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {plain(item)}" for key, item in sorted(value.items())) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(plain, value)) + "]"
    return repr(value)
