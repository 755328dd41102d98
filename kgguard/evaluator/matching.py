"""Finds the matches of patterns."""

from collections.abc import Callable, Iterator
from typing import Any

from kgguard.evaluator.errors import EvaluationError
from kgguard.evaluator.graph import Graph, LinkRef, NodeRef, PathRef, Row
from kgguard.evaluator.kinds import expect
from kgguard.evaluator.plans import Expand, NamePath, Plan, Start, Step, Test, plan
from kgguard.model import formulas as f

_Partial = tuple[Row, frozenset[int], EvaluationError | None]
"""A row, the relationships that it has used, and the failure of a condition, which counts if all others hold."""


def hops(graph: Graph, node: int, pattern: f.LinkPattern) -> Iterator[tuple[LinkRef, int]]:
    """Each relationship of the pattern's types and direction, with its other end. A loop comes once."""
    if pattern.direction is not f.Direction.LEFT:
        for link in graph.links(node, pattern.types, True):
            yield link, link.end
    if pattern.direction is not f.Direction.RIGHT:
        for link in graph.links(node, pattern.types, False):
            if link.start != node or pattern.direction is f.Direction.LEFT:
                yield link, link.start


def trails(
    graph: Graph, node: int, pattern: f.LinkPattern, length: f.Range, used: frozenset[int]
) -> Iterator[tuple[list[LinkRef], int]]:
    """Each chain that repeats no relationship and has none of the `used` ones, with its last node."""
    if length.low == 0:
        yield [], node
    chain: list[LinkRef] = []
    taken = set(used)
    stack = [hops(graph, node, pattern)] if length.high != 0 else []
    while stack:
        hop = next((hop for hop in stack[-1] if hop[0].id not in taken), None)
        if hop is None:
            stack.pop()
            if chain:
                taken.remove(chain.pop().id)
            continue
        chain.append(hop[0])
        taken.add(hop[0].id)
        if len(chain) >= length.low:
            yield list(chain), hop[1]
        stack.append(iter(()) if len(chain) == length.high else hops(graph, hop[1], pattern))


class Matcher:
    def __init__(self, graph: Graph, holds: Callable[[f.Expression, Row], bool]) -> None:
        self._graph = graph
        self._holds = holds
        # By identity, because hashing a tree costs more than most matches. The entry keeps its tree alive.
        self._plans: dict[tuple[int, frozenset[str]], tuple[f.Match, Plan]] = {}

    def matches(self, clauses: tuple[f.Match, ...], row: Row) -> Iterator[Row]:
        if not clauses:
            yield row
            return
        key = id(clauses[0]), frozenset(row)
        if key not in self._plans:
            self._plans[key] = clauses[0], plan(clauses[0], key[1])
        chosen = self._plans[key][1]
        for found in self._search(chosen.steps, row):
            visible = {name: value for name, value in found.items() if name not in chosen.hidden}
            yield from self.matches(clauses[1:], visible)

    def _search(self, steps: list[Step], row: Row) -> Iterator[Row]:
        stack = [self._step(steps[0], (row, frozenset(), None))]
        while stack:
            if (partial := next(stack[-1], None)) is None:
                stack.pop()
            elif len(stack) < len(steps):
                stack.append(self._step(steps[len(stack)], partial))
            elif partial[2]:
                raise partial[2]
            else:
                yield partial[0]

    def _step(self, step: Step, partial: _Partial) -> Iterator[_Partial]:
        row, used, failure = partial
        match step:
            case Test(condition):
                try:
                    passed = self._holds(condition, row)
                except EvaluationError as error:
                    passed, failure = True, failure or error
                if passed:
                    yield row, used, failure
            case Start():
                yield from (({**row, step.node: NodeRef(node)}, used, failure) for node in self._starts(step, row))
            case Expand():
                yield from ((longer, now_used, failure) for longer, now_used in self._expand(step, row, used))
            case NamePath():
                yield {**row, step.name: _path(row[step.first], [row[name] for name in step.links])}, used, failure

    def _starts(self, step: Start, row: Row) -> Iterator[int]:
        if step.node not in row:
            nodes = self._graph.nodes(next(iter(f.required_labels(step.labels)), None))
        else:
            nodes = [] if row[step.node] is None else [expect(row[step.node], "NODE").id]
        return (node for node in nodes if self._has(step.labels, node))

    def _expand(self, step: Expand, row: Row, used: frozenset[int]) -> Iterator[tuple[Row, frozenset[int]]]:
        length = step.pattern.length
        for chain, end in trails(self._graph, row[step.source].id, step.pattern, length or f.Range(1, 1), used):
            node, links = NodeRef(end), chain[0] if length is None else chain[::-1] if step.backwards else chain
            if row.get(step.node, node) == node and row.get(step.link, links) == links and self._has(step.labels, end):
                yield {**row, step.node: node, step.link: links}, used.union(link.id for link in chain)

    def _has(self, test: f.LabelTest | None, node: int) -> bool:
        return test is None or f.passes(test, frozenset(self._graph.labels(node)))


def _path(first: NodeRef, parts: list[Any]) -> PathRef:
    nodes = [first]
    links = tuple(link for part in parts for link in (part if type(part) is list else [part]))
    for link in links:
        nodes.append(NodeRef(link.end if link.start == nodes[-1].id else link.start))
    return PathRef(tuple(nodes), links)
