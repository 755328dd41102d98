"""A graph is a set of facts. A real node is its key, a string, and a placeholder is a number."""

from typing import NamedTuple


class Label(NamedTuple):
    node: str | int
    name: str

    def __repr__(self):
        return f"{self.name}({self.node})"


class Link(NamedTuple):
    start: str | int
    name: str
    end: str | int

    def __repr__(self):
        return f"{self.name}({self.start},{self.end})"


class Value(NamedTuple):
    """The property `n` of a node, or of a link."""

    owner: str | Link
    value: int

    def __repr__(self):
        return f"{self.owner}.n={self.value}"


def nodes_of(fact):
    match fact:
        case Link(start, _, end) | Value(Link(start, _, end)):
            return start, end
    return (fact[0],)


def is_real(fact):
    return all(isinstance(node, str) for node in nodes_of(fact))


def ordered(facts):
    return sorted(facts, key=repr)
