"""The clauses that write. Each prints itself, and does to a graph what Neo4j does, for one row."""

from dataclasses import dataclass, field

from tests.model.oracle.formulas import Body, LinkPattern, NodePattern, element, has_properties
from tests.model.oracle.graph import Link, Node, Undetermined, literal


@dataclass
class Trace:
    """What statements did that the graph does not show."""

    removed: set = field(default_factory=set)
    stated: set = field(default_factory=set)


def _values(entries, graph, row):
    return {key: value.of(graph, row) for key, value in entries}


@dataclass(frozen=True)
class CreateNode:
    node: NodePattern

    def __str__(self):
        return f"CREATE {self.node}"

    def do(self, graph, row, trace):
        properties = _values(self.node.properties, graph, row)
        if properties["n"] in graph.nodes:
            raise Undetermined
        graph.nodes[properties["n"]] = Node(set(self.node.labels), properties)
        row[self.node.variable] = properties["n"]


@dataclass(frozen=True)
class CreateLink:
    start: str
    link: LinkPattern
    end: str
    word: str = "CREATE"

    def __str__(self):
        return f"{self.word} ({self.start}){self.link}({self.end})"

    def do(self, graph, row, trace):
        pair = self.link.types[0], row[self.start], row[self.end]
        found = [link for link in graph.between(pair) if has_properties(graph, row, link, self.link.properties)]
        if self.word == "MERGE" and found:
            trace.stated |= {link.serial for link in found}
        else:
            graph.links.append(Link(*pair, _values(self.link.properties, graph, row)))


@dataclass(frozen=True)
class SetLabel:
    variable: str
    label: str

    def __str__(self):
        return f"SET {self.variable}:{self.label}"

    def do(self, graph, row, trace):
        node = graph.nodes[row[self.variable]]
        node.labels.add(self.label)
        node.inferred.discard(self.label)


@dataclass(frozen=True)
class RemoveLabel:
    variable: str
    label: str

    def __str__(self):
        return f"REMOVE {self.variable}:{self.label}"

    def do(self, graph, row, trace):
        node = graph.nodes[row[self.variable]]
        if self.label in node.labels:
            trace.removed.add((self.label, row[self.variable]))
        node.labels.discard(self.label)
        node.inferred.discard(self.label)


@dataclass(frozen=True)
class SetProperty:
    """Without a value, it removes the property."""

    variable: str
    key: str
    value: object = None

    def __str__(self):
        return f"SET {self.variable}.{self.key} = {self.value}" if self.value else f"REMOVE {self.variable}.{self.key}"

    def do(self, graph, row, trace):
        properties = element(graph, row[self.variable]).properties
        properties.pop(self.key, None)
        if self.value:
            properties[self.key] = self.value.of(graph, row)


@dataclass(frozen=True)
class DeleteLink:
    variable: str

    def __str__(self):
        return f"DELETE {self.variable}"

    def do(self, graph, row, trace):
        trace.removed.add(row[self.variable].pair)
        graph.links = [link for link in graph.links if link is not row[self.variable]]


@dataclass(frozen=True)
class DeleteNode:
    variable: str

    def __str__(self):
        return f"DETACH DELETE {self.variable}"

    def do(self, graph, row, trace):
        graph.nodes.pop(row[self.variable], None)
        graph.links = [link for link in graph.links if row[self.variable] not in (link.start, link.end)]


@dataclass(frozen=True)
class Cypher:
    body: Body
    actions: tuple

    def __str__(self):
        return " ".join([f"MATCH {self.body}"] * bool(self.body.matches) + list(map(str, self.actions)))


@dataclass(frozen=True)
class Call:
    rule: str
    arguments: tuple

    def __str__(self):
        return f"RUN {self.rule}({', '.join(f'{name}: {literal(value)}' for name, value in self.arguments)})"
