"""A statement's rows as results: the driver's nodes, relationships and paths become kgguard's."""

from collections.abc import Iterator
from typing import Any

from neo4j import graph

from kgguard.model.results import Link, Node, Path, Rows
from kgguard.store.database import Answer
from kgguard.store.head import Run
from kgguard.store.lookups import nodes_by_element


def rows_of(answer: Answer, run: Run) -> Rows:
    """Neo4j sends a relationship without its ends, so `run` fetches those that no row holds."""
    bare = {end.element_id for end in _ends(answer.rows) if not end.labels and not len(end)}
    fetched = {image.element: Node.of(image.state) for image in nodes_by_element(run, sorted(bare))}

    def node(value: graph.Node) -> Node:
        return fetched.get(value.element_id) or Node(labels=sorted(value.labels), properties=dict(value))

    def link(value: graph.Relationship) -> Link:
        start, end = (node(each) for each in value.nodes if each is not None)
        return Link(type=value.type, start=start, end=end, properties=dict(value))

    def convert(value: Any) -> Any:
        if type(value) is list:
            return [convert(item) for item in value]
        if type(value) is dict:
            return {key: convert(item) for key, item in value.items()}
        if isinstance(value, graph.Path):
            return Path(nodes=list(map(node, value.nodes)), relationships=list(map(link, value.relationships)))
        return (
            node(value)
            if isinstance(value, graph.Node)
            else link(value)
            if isinstance(value, graph.Relationship)
            else value
        )

    columns = list(answer.keys)
    return Rows(rows=[dict(zip(columns, map(convert, row), strict=True)) for row in answer.rows], columns=columns)


def _ends(rows: Any) -> Iterator[graph.Node]:
    stack = [value for row in rows for value in row]
    while stack:
        value = stack.pop()
        if isinstance(value, graph.Relationship):
            yield from (end for end in value.nodes if end is not None)
        elif type(value) in (list, dict):
            stack += value.values() if type(value) is dict else value
