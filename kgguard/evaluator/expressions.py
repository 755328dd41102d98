"""Evaluates expressions."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from kgguard.evaluator import functions, regular
from kgguard.evaluator.arithmetic import calculate, signed
from kgguard.evaluator.comparison import compare, distinct_key, equal, every, negation, some
from kgguard.evaluator.errors import EvaluationError, Unsupported
from kgguard.evaluator.graph import Graph, LinkRef, Row
from kgguard.evaluator.kinds import MOMENTS, expect, has_type, items, kind_of
from kgguard.evaluator.matching import Matcher
from kgguard.evaluator.moments import component
from kgguard.model import formulas as f
from kgguard.model.errors import InputError

_ON_STRINGS: dict[str, Callable[[str, str], bool]] = {
    "STARTS WITH": str.startswith,
    "ENDS WITH": str.endswith,
    "CONTAINS": str.__contains__,
    "=~": lambda text, pattern: regular.compiled(pattern).fullmatch(text) is not None,
}


class Evaluator:
    """It remembers nothing about the graph, which may change between calls."""

    def __init__(self, graph: Graph, parameters: Mapping[str, Any] | None = None) -> None:
        self._graph = graph
        self._parameters = parameters or {}
        self._matcher = Matcher(graph, self.holds)

    def value(self, tree: f.Expression, row: Row | None = None) -> Any:
        try:
            return _RULES[type(tree)](self, tree, row or {})
        except InputError as error:
            error.at = error.at or tree.at
            raise

    def holds(self, condition: f.Expression | None, row: Row | None = None) -> bool:
        """Whether WHERE keeps the row: null does not. No condition holds."""
        return condition is None or self._truth(condition, row or {}) is True

    def matches(self, body: f.Body, row: Row | None = None) -> Iterator[Row]:
        """`row` extended by the body's variables, once for each match."""
        return self._matcher.matches(body.matches, row or {})

    def _truth(self, tree: f.Expression, row: Row) -> bool | None:
        value = self.value(tree, row)
        if value is None or value is True or value is False:
            return value
        if kind_of(value) == "LIST":
            return len(value) > 0
        if kind_of(value) == "MAP":
            raise Unsupported("A map as a condition")
        raise EvaluationError(f"Expected BOOLEAN, and found {kind_of(value)}.")

    def _parameter(self, tree: f.Parameter, row: Row) -> Any:
        if tree.name not in self._parameters:
            raise EvaluationError(f"The parameter ${tree.name} has no value.")
        return self._parameters[tree.name]

    def _variable(self, tree: f.Variable, row: Row) -> Any:
        if tree.name not in row:
            raise EvaluationError(f"The variable {tree.name} is not defined.")
        return row[tree.name]

    def _property(self, tree: f.Property, row: Row) -> Any:
        subject = self.value(tree.subject, row)
        if (kind := kind_of(subject)) in MOMENTS:
            return component(subject, tree.key)
        if kind in ("DURATION", "POINT"):
            raise Unsupported(f"A component of a {kind}")
        return None if subject is None else functions.properties_of(self._graph, subject).get(tree.key)

    def _index(self, tree: f.Index, row: Row) -> Any:
        subject, index = self.value(tree.subject, row), self.value(tree.index, row)
        if subject is None or index is None:
            return None
        if kind_of(subject) in ("MAP", "NODE", "RELATIONSHIP"):
            return functions.properties_of(self._graph, subject).get(expect(index, "STRING"))
        values = _strictly_list(subject)
        return values[index] if -len(values) <= _position(index) < len(values) else None

    def _slice(self, tree: f.Slice, row: Row) -> Any:
        subject = self.value(tree.subject, row)
        low = self.value(tree.low, row) if tree.low else 0
        high = self.value(tree.high, row) if tree.high else 2**31 - 1
        if subject is None or low is None or high is None:
            return None
        return _strictly_list(subject)[_position(low) : _position(high)]

    def _unary(self, tree: f.Unary, row: Row) -> Any:
        if tree.operator == "NOT":
            return negation(self._truth(tree.operand, row))
        value = self.value(tree.operand, row)
        return (
            signed(tree.operator, value) if tree.operator in "+-" else (value is None) == (tree.operator == "IS NULL")
        )

    def _binary(self, tree: f.Binary, row: Row) -> Any:
        operator, left, right = tree.operator, self.value(tree.left, row), self.value(tree.right, row)
        if operator in f.COMPARISONS:
            return compare(operator, left, right)
        if operator == "IN":
            return None if right is None else some(equal(left, item) for item in _as_list(right))
        if operator == "=~" and isinstance(left, str) and right is not None:
            expect(right, "STRING")
        if test := _ON_STRINGS.get(operator):
            return test(left, right) if isinstance(left, str) and isinstance(right, str) else None
        return calculate(operator, left, right)

    def _junction(self, tree: f.Junction, row: Row) -> bool | None:
        if tree.operator == "XOR":
            truths = [self._truth(operand, row) for operand in tree.operands]
            return None if None in truths else truths.count(True) % 2 == 1
        # Neo4j may take the operands in any order, so one that decides the matter outweighs one that fails.
        decisive, unknown, failure = tree.operator == "OR", False, None
        for operand in tree.operands:
            try:
                truth = self._truth(operand, row)
            except EvaluationError as error:
                failure = failure or error
                continue
            if truth is decisive:
                return decisive
            unknown |= truth is None
        if failure:
            raise failure
        return None if unknown else not decisive

    def _has_type(self, tree: f.HasType, row: Row) -> bool:
        value = self.value(tree.subject, row)
        return not tree.not_null if value is None else has_type(value, tree.type)

    def _has_labels(self, tree: f.HasLabels, row: Row) -> bool | None:
        if (subject := self.value(tree.subject, row)) is None:
            return None
        names = {subject.type} if type(subject) is LinkRef else self._graph.labels(expect(subject, "NODE").id)
        return f.passes(tree.test, frozenset(names))

    def _call(self, tree: f.Call, row: Row) -> Any:
        arguments = (self.value(argument, row) for argument in tree.arguments)
        if tree.function.lower() == "coalesce":
            return next((value for value in arguments if value is not None), None)
        return functions.call(self._graph, tree.function.lower(), list(arguments))

    def _case(self, tree: f.Case, row: Row) -> Any:
        subject = self.value(tree.subject, row) if tree.subject else None
        for when, then in tree.branches:
            if equal(subject, self.value(when, row)) if tree.subject else self._truth(when, row):
                return self.value(then, row)
        return self.value(tree.otherwise, row) if tree.otherwise else None

    def _iteration(self, tree: f.Iteration, row: Row) -> Any:
        if (source := self.value(tree.source, row)) is None:
            return None
        rows = ({**row, tree.variable: item} for item in _as_list(source))
        if tree.kind == "list":
            result = tree.result or f.Variable(tree.variable)
            return [self.value(result, inner) for inner in rows if self.holds(tree.where, inner)]
        truths = (self._truth(tree.where, inner) if tree.where else True for inner in rows)
        if tree.kind == "single":
            return _single(truths)
        return every(truths) if tree.kind == "all" else some(truths) if tree.kind == "any" else negation(some(truths))

    def _reduce(self, tree: f.Reduce, row: Row) -> Any:
        if (source := self.value(tree.source, row)) is None:
            return None
        total = self.value(tree.initial, row)
        for item in _as_list(source):
            total = self.value(tree.step, {**row, tree.accumulator: total, tree.variable: item})
        return total

    def _subquery(self, tree: f.Subquery, row: Row) -> Any:
        rows = self.matches(tree.body, row)
        if tree.kind == "EXISTS":
            return next(rows, None) is not None
        if tree.kind == "COUNT" and not tree.distinct:
            return sum(1 for _ in rows)
        results = [[self.value(result, inner) for result in tree.results] for inner in rows]
        if tree.distinct:
            firsts: dict[object, list[Any]] = {}
            for result in results:
                firsts.setdefault(distinct_key(result), result)
            results = list(firsts.values())
        return len(results) if tree.kind == "COUNT" else [result[0] for result in results]


def _single(truths: Iterator[bool | None]) -> bool | None:
    found, unknown = 0, False
    for truth in truths:
        found, unknown = found + (truth is True), unknown or truth is None
        if found > 1:
            return False
    return None if unknown else found == 1


def _as_list(value: Any) -> list[Any]:
    """Where Neo4j iterates, it takes a single value as a list of one."""
    return items(value) if kind_of(value) == "LIST" else [value]


def _strictly_list(value: Any) -> list[Any]:
    if (kind := kind_of(value)) != "LIST":
        raise Unsupported(f"A subscript of a {kind}")
    return items(value)


def _position(index: Any) -> int:
    if kind_of(index) == "FLOAT" or abs(expect(index, "INTEGER")) >= 2**31:
        raise Unsupported("A subscript that is not a small integer")
    return int(index)


_RULES: dict[type, Callable[[Evaluator, Any, Row], Any]] = {
    f.Literal: lambda _, tree, row: tree.value,
    f.Parameter: Evaluator._parameter,
    f.Variable: Evaluator._variable,
    f.Property: Evaluator._property,
    f.ListOf: lambda evaluator, tree, row: [evaluator.value(item, row) for item in tree.items],
    f.MapOf: lambda evaluator, tree, row: {key: evaluator.value(item, row) for key, item in tree.entries},
    f.Index: Evaluator._index,
    f.Slice: Evaluator._slice,
    f.Unary: Evaluator._unary,
    f.Binary: Evaluator._binary,
    f.Junction: Evaluator._junction,
    f.HasType: Evaluator._has_type,
    f.HasLabels: Evaluator._has_labels,
    f.Call: Evaluator._call,
    f.Case: Evaluator._case,
    f.Iteration: Evaluator._iteration,
    f.Reduce: Evaluator._reduce,
    f.Subquery: Evaluator._subquery,
}
