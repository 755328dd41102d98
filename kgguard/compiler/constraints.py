"""The statements that find the violations of a named constraint."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from kgguard.compiler import columns
from kgguard.compiler import tree as t
from kgguard.compiler.prepare import flattened, prepared, shielded, with_indexed_classes
from kgguard.compiler.seeding import Seeding, toward, toward_any
from kgguard.model import formulas as f
from kgguard.model.declarations import Constraint
from kgguard.model.needs import own_keys
from kgguard.model.reads import Reads, reads_of
from kgguard.model.schema import Schema
from kgguard.model.syntax import Syntax, children


class Gauge(NamedTuple):
    """A comparison of a count with a bound, and the result of it that makes for a violation."""

    comparison: f.Binary
    bad_result: bool


@dataclass(frozen=True, eq=False)
class CompiledConstraint:
    """Each statement returns a row for each violating match.

    Its columns are the `nodes`, the `links`, the values of the message's `parts`, the values `observed`, and for
    each of the `gauges` the comparison's result and its two sides.
    """

    constraint: Constraint
    schema: Schema = field(default_factory=Schema)

    @cached_property
    def violating(self) -> f.Body:
        """Matches exactly where the constraint is broken."""
        *earlier, last = self.constraint.body.matches
        if self.constraint.require:
            last = replace(last, where=f.all_of(last.where, untrue(self.constraint.require)))
        return prepared(f.Body((*earlier, last)))

    @cached_property
    def reads(self) -> Reads:
        return reads_of(self.violating)

    @cached_property
    def own_keys(self) -> frozenset[str]:
        return own_keys(self.constraint.body) if len(self.reads.slots) == 1 and not self.reads.edges else frozenset()

    @cached_property
    def gains(self) -> Seeding:
        return toward_any(reads_of(self._flat))

    @cached_property
    def losses(self) -> Seeding:
        """Leads to the first node of the pattern."""
        return toward(self.reads, self.violating.node_variables()[0])

    @cached_property
    def observed(self) -> list[f.Expression]:
        conditions = [self.constraint.require] if self.constraint.require else self._conditions
        return list(dict.fromkeys(part for condition in conditions for part in observable(condition)))

    @cached_property
    def gauges(self) -> list[Gauge]:
        required = [f.Unary("NOT", self.constraint.require)] if self.constraint.require else []
        return [gauge for condition in (*self._conditions, *required) for gauge in _gauges(condition, True)]

    @cached_property
    def near_seeds(self) -> str:
        indexed = with_indexed_classes(self._flat, self.schema)
        return t.statement([*self.gains.matches(indexed.matches, self._variables), self._report])

    @cached_property
    def at_first_nodes(self) -> str:
        """Where the pattern's first node is one of `$elements`."""
        seek = t.seek_each(self.violating.node_variables()[0], "elements")
        return t.statement([*seek, *self._each_once, self._report])

    @cached_property
    def anywhere(self) -> str:
        return t.statement([*self._each_once, self._report])

    @cached_property
    def _flat(self) -> f.Body:
        return flattened(self.violating)

    @property
    def _each_once(self) -> list[t.Clause]:
        """DISTINCT lets Neo4j visit each node of a chain once, and not once for each way to it."""
        return [*self.violating.matches, t.With(self._variables, distinct=True)]

    @property
    def _variables(self) -> list[str]:
        return self.violating.variables()

    @property
    def _conditions(self) -> list[f.Expression]:
        return [match.where for match in self.constraint.body.matches if match.where]

    @property
    def _report(self) -> t.Return:
        message = self.constraint.message
        parts = (part for part in (message.parts if message else ()) if not isinstance(part, str))
        sides = (t.listed((gauge.comparison, gauge.comparison.left, gauge.comparison.right)) for gauge in self.gauges)
        return t.Return(
            [
                (t.listed(map(columns.node, self.violating.node_variables())), "nodes"),
                (t.listed(map(columns.link, self.violating.link_variables())), "links"),
                (shielded(t.listed(parts)), "parts"),
                (shielded(t.listed(self.observed)), "observed"),
                (shielded(t.listed(sides)), "gauges"),
            ]
        )


def untrue(condition: f.Expression) -> f.Expression:
    """False and null are both untrue, and so is a property that is no boolean at all."""
    match condition:
        case f.Unary("NOT", f.Subquery("EXISTS") as exists):
            return exists
        case f.Junction("OR", operands):
            return f.Junction("AND", tuple(map(untrue, operands)))
        case f.Property():
            condition = f.Binary("=", condition, f.Literal(True))
    return f.Unary("NOT", t.call("coalesce", condition, f.Literal(False)))


def observable(condition: Syntax) -> Iterator[f.Expression]:
    """The properties and counts in a condition whose values explain its result."""
    match condition:
        case f.Property(f.Variable()) | f.Subquery("COUNT"):
            yield condition
        case f.Iteration() | f.Reduce():
            yield from observable(condition.source)
        case f.Subquery():
            pass
        case _:
            yield from (part for child in children(condition) for part in observable(child))


def _gauges(condition: f.Expression, bad_result: bool) -> Iterator[Gauge]:
    match condition:
        case f.Junction("AND" | "OR", operands):
            yield from (gauge for operand in operands for gauge in _gauges(operand, bad_result))
        case f.Unary("NOT", operand):
            yield from _gauges(operand, not bad_result)
        case f.Binary(operator) if operator in f.COMPARISONS:
            if any(isinstance(part, f.Subquery) for part in observable(condition)):
                yield Gauge(condition, bad_result)
