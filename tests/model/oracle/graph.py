"""A graph in memory. A node is known by its property `n`, which no generated write changes."""

import json
from dataclasses import dataclass, field
from itertools import count

_serials = count()


class Undetermined(Exception):
    """The language leaves the outcome open, or it would take too long to find. Such a step is not generated."""


@dataclass
class Node:
    labels: set
    properties: dict
    inferred: set = field(default_factory=set)


@dataclass
class Link:
    type: str
    start: int
    end: int
    properties: dict
    inferred: bool = False
    serial: int = field(default_factory=_serials.__next__)

    @property
    def pair(self):
        return self.type, self.start, self.end

    def is_like(self, other):
        return self.properties == other.properties and literal(self.properties) == literal(other.properties)


@dataclass
class Graph:
    nodes: dict = field(default_factory=dict)
    links: list = field(default_factory=list)

    def copy(self):
        nodes = {n: Node(set(v.labels), dict(v.properties), set(v.inferred)) for n, v in self.nodes.items()}
        return Graph(
            nodes, [Link(*link.pair, dict(link.properties), link.inferred, link.serial) for link in self.links]
        )

    def between(self, pair):
        return [link for link in self.links if link.pair == pair]

    def facts(self):
        """Labels as (label, node), and relationships as (type, start, end)."""
        labels = {(label, n) for n, node in self.nodes.items() for label in node.labels}
        return labels | {link.pair for link in self.links}

    def lines(self):
        """`~` marks what is inferred: `1:A~B {"x": 2}` and `1 ~R~> 2`, against `1 -R-> 2`."""
        nodes = [
            f"{n}{''.join(('~' if label in node.inferred else ':') + label for label in sorted(node.labels))}"
            + _shown({key: value for key, value in node.properties.items() if key != "n"})
            for n, node in sorted(self.nodes.items())
        ]
        links = [
            f"{link.start} {line}{link.type}{line}> {link.end}{_shown(link.properties)}"
            for link in self.links
            for line in ["~" if link.inferred else "-"]
        ]
        return (*nodes, *sorted(links))


def literal(value):
    """Also tells apart what Python's == does not: 1, 1.0 and true."""
    return json.dumps(value, sort_keys=True)


def _shown(properties):
    return f" {literal(properties)}" if properties else ""
