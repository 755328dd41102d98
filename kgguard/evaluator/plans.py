"""The order in which one MATCH is searched: from what is bound, and each condition as early as it can be tested."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, field, replace
from itertools import count

from kgguard.evaluator.variables import mentioned_variables
from kgguard.model import formulas as f


@dataclass(frozen=True)
class Start:
    """Tries every node, unless the variable is bound."""

    node: str
    labels: f.LabelTest | None


@dataclass(frozen=True)
class Expand:
    """`pattern` points from `source` to `node`. If that is `backwards`, a chain is found in reverse order."""

    source: str
    link: str
    pattern: f.LinkPattern
    node: str
    labels: f.LabelTest | None
    backwards: bool


@dataclass(frozen=True)
class NamePath:
    name: str
    first: str
    links: tuple[str, ...]


@dataclass(frozen=True)
class Test:
    condition: f.Expression


Step = Start | Expand | NamePath | Test


@dataclass
class Plan:
    """`hidden` are the names given to anonymous elements."""

    steps: list[Step] = field(default_factory=list)
    hidden: list[str] = field(default_factory=list)


def plan(match: f.Match, bound: Set[str]) -> Plan:
    result, numbers = Plan(), count()

    def named(variable: str | None) -> str:
        if variable is None:
            # No variable that a user can write holds a NUL.
            variable = next(name for number in numbers if (name := f"\0{number}") not in bound)
            result.hidden.append(variable)
        return variable

    paths = [
        (path, [named(node.variable) for node in path.nodes], [named(link.variable) for link in path.links])
        for path in match.paths
    ]
    own = {*f.Body((match,)).variables(), *result.hidden}
    conditions = [*(condition for path in paths for condition in _conditions(*path)), *f.conjuncts(match.where)]
    waiting = [(condition, mentioned_variables(condition) & own) for condition in conditions]
    known = set(bound)
    while paths:
        chosen = next((path for path in paths if known.intersection(path[1])), paths[0])
        paths = [path for path in paths if path is not chosen]
        for step, binds in _steps(*chosen, known):
            known.update(binds)
            result.steps += (step, *(Test(condition) for condition, needs in waiting if needs <= known))
            waiting = [(condition, needs) for condition, needs in waiting if not needs <= known]
    return result


def _steps(path: f.Path, nodes: list[str], links: list[str], known: Set[str]) -> Iterator[tuple[Step, list[str]]]:
    first = next((index for index, name in enumerate(nodes) if name in known), 0)
    yield Start(nodes[first], path.nodes[first].labels), [nodes[first]]
    for index in (*range(first, len(links)), *reversed(range(first))):
        pattern, backwards = path.links[index], index < first
        source, target = (index + 1, index) if backwards else (index, index + 1)
        if backwards:
            pattern = replace(pattern, direction=pattern.direction.reversed)
        step = Expand(nodes[source], links[index], pattern, nodes[target], path.nodes[target].labels, backwards)
        yield step, [links[index], nodes[target]]
    if path.variable:
        yield NamePath(path.variable, nodes[0], tuple(links)), [path.variable]


def _conditions(path: f.Path, nodes: list[str], links: list[str]) -> Iterator[f.Expression]:
    patterns: list[f.NodePattern | f.LinkPattern] = [*path.nodes, *path.links]
    for pattern, name in zip(patterns, (*nodes, *links), strict=True):
        yield from element_conditions(pattern, name)


def element_conditions(pattern: f.NodePattern | f.LinkPattern, name: str) -> Iterator[f.Expression]:
    """A pattern's property map and inline WHERE, as conditions on the variable `name`."""
    for key, value in pattern.properties:
        if isinstance(pattern, f.LinkPattern) and pattern.length:
            each = f.Binary("=", f.Property(f.Variable("\0"), key), value)
            yield f.Iteration("all", "\0", f.Variable(name), each)
        else:
            yield f.Binary("=", f.Property(f.Variable(name), key), value)
    yield from f.conjuncts(pattern.where)
