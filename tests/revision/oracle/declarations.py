"""Declarations. Each has its text, the rules that it stands for, and the violations that it finds in a closed graph."""

from dataclasses import dataclass
from typing import NamedTuple

from tests.revision.oracle.facts import Label
from tests.revision.oracle.patterns import Absent, Edge, Either, Has, Pattern, condition_text

UNKNOWN = "new"
"""The variable of a head that stands for a node which must exist."""


class Violation(NamedTuple):
    """Any one of the `wanted` labels would mend it."""

    declaration: object
    nodes: tuple
    wanted: tuple = ()


class Declaration:
    def rules(self):
        return ()

    def violations(self, graph):
        return ()


def _nodes(binding):
    return tuple(binding[variable] for variable in sorted(binding))


@dataclass(frozen=True)
class Infer(Declaration):
    name: str
    body: Pattern
    heads: tuple

    def __str__(self):
        return f"INFER {self.name} FOR {self.body} THEN {', '.join(map(str, self.heads))}"

    def rules(self):
        return (self,)

    @property
    def variables(self):
        ends = ((head.start, head.end) if isinstance(head, Edge) else (head.variable,) for head in self.heads)
        return sorted({variable for pair in ends for variable in pair})

    @property
    def negates(self):
        return any(isinstance(condition, Absent) for condition in self.body.conditions)


def _rule(*atoms, then):
    return Infer("", Pattern(atoms), (then,))


@dataclass(frozen=True)
class Subclass(Declaration):
    below: str
    above: str

    def __str__(self):
        return f"CLASS {self.below} IS {self.above}"

    def rules(self):
        return (_rule(Has("x", self.below), then=Has("x", self.above)),)


@dataclass(frozen=True)
class Subrelation(Declaration):
    below: str
    above: str

    def __str__(self):
        return f"RELATION {self.below} IS {self.above}"

    def rules(self):
        return (_rule(Edge("x", self.below, "y"), then=Edge("x", self.above, "y")),)


@dataclass(frozen=True)
class Mirror(Declaration):
    one: str
    other: str

    def __str__(self):
        return f"RELATION {self.one} {'SYMMETRIC' if self.one == self.other else f'INVERSE OF {self.other}'}"

    def rules(self):
        pairs = ((self.one, self.other), (self.other, self.one))
        return tuple(_rule(Edge("x", forth, "y"), then=Edge("y", back, "x")) for forth, back in pairs)


@dataclass(frozen=True)
class Transitive(Declaration):
    name: str

    def __str__(self):
        return f"RELATION {self.name} TRANSITIVE"

    def rules(self):
        return (_rule(Edge("x", self.name, "y"), Edge("y", self.name, "z"), then=Edge("x", self.name, "z")),)


@dataclass(frozen=True)
class Equate(Declaration):
    """The nodes `y` and `z` of the body are one."""

    name: str
    body: Pattern

    def __str__(self):
        return f"INFER {self.name} FOR {self.body} THEN y = z"

    def violations(self, graph):
        return [Violation(self, (each["y"], each["z"])) for each in self.body.matches(graph) if each["y"] != each["z"]]


@dataclass(frozen=True)
class Forbid(Declaration):
    name: str
    body: Pattern

    def __str__(self):
        return f"CONSTRAINT {self.name} FORBID {self.body}"

    def violations(self, graph):
        return [Violation(self, _nodes(each)) for each in self.body.matches(graph)]


@dataclass(frozen=True)
class Require(Declaration):
    name: str
    body: Pattern
    condition: object

    def __str__(self):
        return f"CONSTRAINT {self.name} FOR {self.body} REQUIRE {condition_text(self.condition)}"

    def violations(self, graph):
        condition = self.condition
        options = (condition.one, condition.other) if isinstance(condition, Either) else (condition,)
        return [
            Violation(self, _nodes(each), tuple(option.fact(each) for option in options if isinstance(option, Has)))
            for each in self.body.matches(graph)
            if not condition.holds(graph, each)
        ]


@dataclass(frozen=True)
class Disjoint(Declaration):
    one: str
    other: str

    def __str__(self):
        return f"DISJOINT {self.one}, {self.other}"

    def violations(self, graph):
        both = Pattern((Has("x", self.one), Has("x", self.other)))
        return [Violation(self, _nodes(each)) for each in both.matches(graph)]


@dataclass(frozen=True)
class Acyclic(Declaration):
    name: str

    def __str__(self):
        return f"RELATION {self.name} ACYCLIC"

    def violations(self, graph):
        return [Violation(self, _nodes(each)) for each in Pattern((Edge("x", self.name, "x", None),)).matches(graph)]


@dataclass(frozen=True)
class Ends(Declaration):
    """No classes at an end means any node. `least` and `most` count the targets of a source."""

    name: str
    sources: tuple = ()
    targets: tuple = ()
    least: int = 0
    most: int | None = None

    def __str__(self):
        count = f"{self.least}..{self.most or ''} " if self.least or self.most else ""
        sources, targets = (" | ".join(end) or "Thing" for end in (self.sources, self.targets))
        return f"RELATION {self.name} FROM {sources} TO {count}{targets}"

    def violations(self, graph):
        pairs = [(each["x"], each["y"]) for each in Pattern((Edge("x", self.name, "y"),)).matches(graph)]
        for pair in pairs:
            for node, classes in zip(pair, (self.sources, self.targets), strict=True):
                if (wanted := tuple(Label(node, name) for name in classes)) and graph.isdisjoint(wanted):
                    yield Violation(self, pair, wanted)
        starts = [start for start, _ in pairs]
        members = [fact.node for fact in graph if type(fact) is Label and fact.name in self.sources]
        for node in {*starts, *members}:
            if not self.least <= starts.count(node) <= (self.most or len(pairs)):
                yield Violation(self, (node,))
