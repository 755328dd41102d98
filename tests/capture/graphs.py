"""Graphs and results as plain values, so that those of two runs can be compared. Nothing here uses kgguard's code."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from neo4j.graph import Node, Path, Relationship

from kgguard.model import results

_WHOLE = """CYPHER 5 RETURN COLLECT { MATCH (n) RETURN [elementId(n), labels(n), properties(n)] }, COLLECT {
  MATCH ()-[r]->() RETURN [elementId(r), type(r), elementId(startNode(r)), elementId(endNode(r)), properties(r)] }"""
_RESTORE = """CYPHER 5 CALL () { MATCH (n) DETACH DELETE n }
CALL () { UNWIND $nodes AS node CREATE (n) SET n = node[1], n:$(node[0]) RETURN collect(n) AS nodes }
UNWIND $links AS link WITH nodes[link[1]] AS start, nodes[link[2]] AS end, link
CREATE (start)-[r:$(link[0])]->(end) SET r = link[3]"""


class Graph(NamedTuple):
    """As it is stored, by element ids. A node is (labels, properties), and a link (type, start, end, properties)."""

    nodes: dict
    links: dict


def read_graph(runner):
    nodes, links = runner.run(_WHOLE).single()
    return Graph({node[0]: node[1:] for node in nodes}, {link[0]: link[1:] for link in links})


def restore(runner, graph):
    places = {element: place for place, element in enumerate(graph.nodes)}
    links = [[kind, places[start], places[end], properties] for kind, start, end, properties in graph.links.values()]
    runner.run(_RESTORE, nodes=list(graph.nodes.values()), links=links).consume()


def users(properties):
    return {key: value for key, value in properties.items() if key not in ("_kg", "_kg_inferred")}


def shape(graph, without=None):
    """The user's graph without its ids, and without the label and the type `without`."""
    nodes = {
        element: plain([sorted({*labels} - {"_Kg", without}), users(properties)])
        for element, (labels, properties) in graph.nodes.items()
        if "_KgMeta" not in labels
    }
    links = [
        f"{nodes.get(start)}-{kind}{plain(users(properties))}->{nodes.get(end)}"
        for kind, start, end, properties in graph.links.values()
        if kind != without
    ]
    return Counter([*nodes.values(), *links])


def plain(value):
    """A value with its type, and without element ids. The driver's elements and kgguard's look alike."""
    if isinstance(value, Node | results.Node):
        return f"({sorted(value.labels)} {plain(_properties(value))})"
    if isinstance(value, Relationship | results.Link):
        return f"[:{value.type} {plain(_properties(value))}]"
    if isinstance(value, Path | results.Path):
        return f"<{plain(list(value.nodes))} {plain(list(value.relationships))}>"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {plain(item)}" for key, item in sorted(value.items())) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(plain, value)) + "]"
    return repr(value)


def _properties(element):
    return dict(element) if isinstance(element, Mapping) else element.properties
