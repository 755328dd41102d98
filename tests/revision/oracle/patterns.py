"""Patterns and conditions. Each has its text in the language, and its meaning on a set of facts."""

from dataclasses import dataclass

from tests.revision.oracle.facts import Label, Link, Value


def _bound(binding, *pairs):
    binding = dict(binding)
    return binding if all(binding.setdefault(variable, node) == node for variable, node in pairs) else None


@dataclass(frozen=True)
class Named:
    variable: str
    key: str

    def __str__(self):
        return f'({self.variable} {{id: "{self.key}"}})'

    def extend(self, graph, binding):
        if found := _bound(binding, (self.variable, self.key)):
            yield found, ()


@dataclass(frozen=True)
class Has:
    variable: str
    name: str

    def __str__(self):
        return f"({self.variable}:{self.name})"

    def extend(self, graph, binding):
        for fact in graph:
            if type(fact) is Label and fact.name == self.name and (found := _bound(binding, (self.variable, fact[0]))):
                yield found, ()

    def holds(self, graph, binding):
        return Label(binding[self.variable], self.name) in graph

    def fact(self, binding):
        return Label(binding[self.variable], self.name)


@dataclass(frozen=True)
class Edge:
    """From 1 to `longest` relationships, of the types in `name`, which a bar parts. Each has the `value`, if given."""

    start: str
    name: str
    end: str
    longest: int | None = 1
    directed: bool = True
    value: int | None = None

    def __str__(self):
        length = "" if self.longest == 1 else f"*1..{self.longest or ''}"
        properties = "" if self.value is None else f" {{n: {self.value}}}"
        return f"({self.start})-[:{self.name}{length}{properties}]-{'>' * self.directed}({self.end})"

    def extend(self, graph, binding):
        names = self.name.split("|")
        links = [fact for fact in graph if type(fact) is Link and fact.name in names]
        steps = {
            (link.start, link, link.end) for link in links if self.value is None or Value(link, self.value) in graph
        }
        steps |= set() if self.directed else {(end, link, start) for start, link, end in steps}
        trails = [(start, (link,), end) for start, link, end in steps if binding.get(self.start, start) == start]
        reached = {(start, end) for start, _, end in trails}
        for start, used, end in trails:
            if found := _bound(binding, (self.start, start), (self.end, end)):
                yield found, used
            # One trail for each pair is enough: a longer edge is never counted, nor in one MATCH with another.
            for at, link, onward in steps if len(used) != self.longest else ():
                if at == end and link not in used and (start, onward) not in reached:
                    reached.add((start, onward))
                    trails.append((start, (*used, link), onward))

    def fact(self, binding):
        return Link(binding[self.start], self.name, binding[self.end])


@dataclass(frozen=True)
class Pattern:
    """Each atom is a MATCH of its own, unless they are `together`. Then no relationship serves twice."""

    atoms: tuple
    conditions: tuple = ()
    together: bool = False

    def __str__(self):
        where = f" WHERE {' AND '.join(map(condition_text, self.conditions))}" if self.conditions else ""
        return (", " if self.together else " MATCH ").join(map(str, self.atoms)) + where

    def matches(self, graph, binding=None):
        partial = [(binding or {}, ())]
        for atom in self.atoms:
            partial = [
                (found, (*used, *more))
                for known, used in partial
                for found, more in atom.extend(graph, known)
                if not (self.together and set(used) & set(more))
            ]
        return [found for found, _ in partial if all(each.holds(graph, found) for each in self.conditions)]


def condition_text(condition):
    return f"{condition.variable}:{condition.name}" if isinstance(condition, Has) else str(condition)


@dataclass(frozen=True)
class Above:
    variable: str
    bound: int

    def __str__(self):
        return f"{self.variable}.n > {self.bound}"

    def holds(self, graph, binding):
        owner = binding[self.variable]
        return any(type(fact) is Value and fact.owner == owner and fact.value > self.bound for fact in graph)


@dataclass(frozen=True)
class Differ:
    one: str
    other: str

    def __str__(self):
        return f"{self.one} <> {self.other}"

    def holds(self, graph, binding):
        return binding[self.one] != binding[self.other]


@dataclass(frozen=True)
class Either:
    one: object
    other: object

    def __str__(self):
        return f"({condition_text(self.one)} OR {condition_text(self.other)})"

    def holds(self, graph, binding):
        return self.one.holds(graph, binding) or self.other.holds(graph, binding)


@dataclass(frozen=True)
class AtLeast:
    count: int
    pattern: Pattern

    def __str__(self):
        inner = f"{{ MATCH {self.pattern} }}"
        return f"EXISTS {inner}" if self.count == 1 else f"COUNT {inner} >= {self.count}"

    def holds(self, graph, binding):
        return len(self.pattern.matches(graph, binding)) >= self.count


@dataclass(frozen=True)
class Absent:
    pattern: Pattern

    def __str__(self):
        return f"NOT EXISTS {{ MATCH {self.pattern} }}"

    def holds(self, graph, binding):
        return not self.pattern.matches(graph, binding)
