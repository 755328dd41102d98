"""Patterns and conditions. Each prints itself, finds its own value, and says which labels and types it reads.

`reads(positive)` yields (name, positive) pairs. A name is read positively if more of it can only give more matches.
"""

import operator
from dataclasses import dataclass

from tests.model.oracle.graph import Undetermined, literal

ANY_TYPE = "*"
MATCHED = "."
"""A row holds under this name all its nodes and single relationships, also the anonymous ones."""
_MOST_TRAILS = 150
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def kind_of(value):
    return {int: "number", float: "number", bool: "boolean", str: "string", list: "list"}[type(value)]


def compare(left, sign, right):
    if left is None or right is None:
        return None
    alike = kind_of(left) == kind_of(right)
    if sign in ("=", "<>"):
        return (alike and left == right) == (sign == "=")
    return _ORDERS[sign](left, right) if alike else None


def map_text(entries):
    return " {" + ", ".join(f"{key}: {value}" for key, value in entries) + "}" if entries else ""


def element(graph, bound):
    """A variable is bound to a node's number, or to a relationship."""
    return graph.nodes[bound] if isinstance(bound, int) else bound


def has_properties(graph, row, owner, entries):
    return all(compare(owner.properties.get(key), "=", value.of(graph, row)) for key, value in entries)


def _extended(row, variable, bound):
    return {**row, MATCHED: (*row.get(MATCHED, ()), bound), **({variable: bound} if variable else {})}


class ReadsNothing:
    def reads(self, positive):
        return ()


@dataclass(frozen=True)
class Value(ReadsNothing):
    value: object

    def __str__(self):
        return literal(self.value)

    def of(self, graph, row):
        return self.value


@dataclass(frozen=True)
class Parameter(ReadsNothing):
    name: str

    def __str__(self):
        return f"${self.name}"

    def of(self, graph, row):
        return row[str(self)]


@dataclass(frozen=True)
class Property(ReadsNothing):
    variable: str
    key: str

    def __str__(self):
        return f"{self.variable}.{self.key}"

    def of(self, graph, row):
        return element(graph, row[self.variable]).properties.get(self.key)


@dataclass(frozen=True)
class Missing(ReadsNothing):
    property: Property

    def __str__(self):
        return f"{self.property} IS NULL"

    def of(self, graph, row):
        return self.property.of(graph, row) is None


@dataclass(frozen=True)
class Different(ReadsNothing):
    one: str
    other: str

    def __str__(self):
        return f"{self.one} <> {self.other}"

    def of(self, graph, row):
        return row[self.one] != row[self.other]


@dataclass(frozen=True)
class HasLabel:
    variable: str
    label: str

    def __str__(self):
        return f"{self.variable}:{self.label}"

    def of(self, graph, row):
        return self.label in graph.nodes[row[self.variable]].labels

    def reads(self, positive):
        return [(self.label, positive)]


@dataclass(frozen=True)
class Comparison:
    left: object
    sign: str
    right: object

    def __str__(self):
        return f"{self.left} {self.sign} {self.right}"

    def of(self, graph, row):
        return compare(self.left.of(graph, row), self.sign, self.right.of(graph, row))

    def reads(self, positive):
        return [*self.left.reads(False), *self.right.reads(False)]


@dataclass(frozen=True)
class Not:
    inner: object

    def __str__(self):
        return f"NOT ({self.inner})"

    def of(self, graph, row):
        value = self.inner.of(graph, row)
        return None if value is None else not value

    def reads(self, positive):
        return self.inner.reads(False)


@dataclass(frozen=True)
class Connective:
    left: object
    word: str
    right: object

    def __str__(self):
        return f"({self.left} {self.word} {self.right})"

    def of(self, graph, row):
        values = [self.left.of(graph, row), self.right.of(graph, row)]
        if self.word == "XOR":
            return None if None in values else values[0] != values[1]
        decisive = self.word == "OR"
        return decisive if decisive in values else None if None in values else not decisive

    def reads(self, positive):
        positive = positive and self.word != "XOR"
        return [*self.left.reads(positive), *self.right.reads(positive)]


@dataclass(frozen=True)
class Subquery:
    word: str
    body: "Body"

    def __str__(self):
        return f"{self.word} {{ {'MATCH ' * (len(self.body.matches) > 1)}{self.body} }}"

    def of(self, graph, row):
        rows = self.body.rows(graph, row)
        return len(rows) if self.word == "COUNT" else bool(rows)

    def reads(self, positive):
        return self.body.reads(positive and self.word == "EXISTS")


@dataclass(frozen=True)
class NodePattern:
    """`joint` is `:` or `&` for all of the labels, `|` for any of them, and `!` for none."""

    variable: str = ""
    labels: tuple = ()
    properties: tuple = ()
    joint: str = ":"

    def __str__(self):
        labels = "&".join(f"!{name}" for name in self.labels) if self.joint == "!" else self.joint.join(self.labels)
        return f"({self.variable}{':' * bool(labels)}{labels}{map_text(self.properties)})"

    def bind(self, graph, row, n):
        if row.get(self.variable, n) != n:
            return
        present = [label in graph.nodes[n].labels for label in self.labels]
        fits = {":": all(present), "&": all(present), "|": any(present), "!": not any(present)}[self.joint]
        if fits and has_properties(graph, row, graph.nodes[n], self.properties):
            yield _extended(row, self.variable, n)


@dataclass(frozen=True)
class LinkPattern:
    """`direction` is `>`, `<` or empty. `length` is (least, most), where most may be None."""

    variable: str = ""
    types: tuple = ()
    direction: str = ">"
    properties: tuple = ()
    length: tuple | None = None

    def __str__(self):
        length = f"*{self.length[0]}..{self.length[1] or ''}" if self.length else ""
        inside = f"{self.variable}{':' * bool(self.types)}{'|'.join(self.types)}{length}{map_text(self.properties)}"
        return f"{'<' * (self.direction == '<')}-[{inside}]-{'>' * (self.direction == '>')}"

    def trails(self, graph, row, n, used):
        """Each as its last node and all the relationships used so far."""
        least, most = self.length or (1, 1)
        found, pending = [], [(n, used)]
        while pending:
            here, trail = pending.pop()
            if len(trail) - len(used) >= least:
                found.append((here, trail))
            if len(found) > _MOST_TRAILS:
                raise Undetermined
            if len(trail) - len(used) != most:
                pending += [(there, (*trail, link)) for link, there in self._steps(graph, row, here, trail)]
        return found

    def _steps(self, graph, row, here, used):
        for link in graph.links:
            if here not in (link.start, link.end) or (self.types and link.type not in self.types):
                continue
            forward, backward = link.start == here and self.direction != "<", link.end == here and self.direction != ">"
            if (
                (forward or backward)
                and all(link is not other for other in used)
                and row.get(self.variable, link) is link
                and has_properties(graph, row, link, self.properties)
            ):
                yield link, link.end if forward else link.start


@dataclass(frozen=True)
class Match:
    """A path is a tuple of patterns, of nodes and of relationships in turn."""

    paths: tuple
    where: object = None

    def __str__(self):
        paths = ", ".join("".join(map(str, path)) for path in self.paths)
        return paths + (f" WHERE {self.where}" if self.where else "")

    def rows(self, graph, row):
        states = [(row, ())]
        for first, *rest in self.paths:
            walks = [(r, n, used) for row, used in states for n in graph.nodes for r in first.bind(graph, row, n)]
            for link, node in zip(rest[::2], rest[1::2], strict=True):
                walks = [
                    (r if link.length else _extended(r, link.variable, trail[-1]), there, trail)
                    for row, here, used in walks
                    for there, trail in link.trails(graph, row, here, used)
                    for r in node.bind(graph, row, there)
                ]
                if len(walks) > 3 * _MOST_TRAILS:
                    raise Undetermined
            states = [(row, used) for row, _, used in walks]
        return [row for row, _ in states if self.where is None or self.where.of(graph, row) is True]

    def reads(self, positive):
        for path in self.paths:
            yield from ((label, positive and node.joint != "!") for node in path[::2] for label in node.labels)
            yield from ((name, positive) for link in path[1::2] for name in link.types or [ANY_TYPE])
        yield from self.where.reads(positive) if self.where else ()


@dataclass(frozen=True)
class Body:
    matches: tuple = ()

    def __str__(self):
        return " MATCH ".join(map(str, self.matches))

    def rows(self, graph, row):
        rows = [row]
        for match in self.matches:
            rows = [found for row in rows for found in match.rows(graph, row)]
            if len(rows) > _MOST_TRAILS:
                raise Undetermined
        return rows

    def reads(self, positive):
        return [read for match in self.matches for read in match.reads(positive)]

    def variables(self, kind=NodePattern):
        parts = (part for match in self.matches for path in match.paths for part in path)
        return list(dict.fromkeys(part.variable for part in parts if isinstance(part, kind) and part.variable))
