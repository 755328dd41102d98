"""The runs of a call on one graph: one for each way of choosing among the matches."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cmp_to_key
from itertools import count, islice
from typing import Any, NamedTuple

from kgguard.evaluator import EvaluationError, Evaluator, NodeRef, Row
from kgguard.evaluator.comparison import compare
from kgguard.evaluator.kinds import has_type
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.errors import InputError
from kgguard.model.schema import Schema
from kgguard.model.syntax import rewrite
from kgguard.prover import names
from kgguard.prover.shadows import plain_strata
from kgguard.prover.simulation.checks import is_met
from kgguard.prover.simulation.side_effects import Blame, Fact, Settlement, facts
from kgguard.prover.simulation.worlds import Rewriter, World

_MOST_MATCHES, _MOST_REWRITES = 24, 60
_CLOCK = {
    "date": "2030-01-01",
    "datetime": "2030-01-01T00:00Z",
    "localdatetime": "2030-01-01T00:00",
    "time": "12:00Z",
    "localtime": "12:00",
}
Arguments = Mapping[str, Any]


class Step(NamedTuple):
    """`row` is the match, and the variables that the actions bound."""

    rule: r.Rule
    match: Row
    row: Row


@dataclass
class Run:
    """`choices` gives, for each rewrite, which match was taken and how many there were.

    A run that does not apply, fails or does not end has no `blames`. One that is `partial` had too many matches.
    """

    world: World
    steps: list[Step] = field(default_factory=list)
    choices: list[tuple[int, int]] = field(default_factory=list)
    blames: set[Blame] = field(default_factory=set)
    partial: bool = False


class Simulator:
    def __init__(self, schema: Schema, callee: names.Callee, *, infers: bool) -> None:
        self.schema, self.callee, self.infers = schema, callee, infers
        self.strata, self.obligations = plain_strata(schema), names.blocking(schema)

    def admitted(self, written: World) -> World | None:
        """The graph with its inferences, if the guard would accept it."""
        try:
            world = Settlement(self.schema, self.strata, World(), written).world
            return world if all(is_met(each, world, self.schema) for each in self.obligations) else None
        except InputError:
            return None

    def runs(self, world: World, arguments: Arguments, preferred: Sequence[Row] = ()) -> Iterator[Run]:
        """The first takes the `preferred` matches where it can."""
        script: list[int] = []
        while True:
            yield (run := _Runner(self, world, script, preferred).call(arguments))
            choices = list(run.choices)
            while choices and choices[-1][0] + 1 == choices[-1][1]:
                choices.pop()
            if not choices:
                return
            script = [*(taken for taken, _ in choices[:-1]), choices[-1][0] + 1]


class _Aborted(Exception):
    """With the name of the refusal, or without one if the run shows nothing."""


class _Runner:
    def __init__(self, simulator: Simulator, world: World, script: list[int], preferred: Sequence[Row]) -> None:
        self._simulator, self._schema = simulator, simulator.schema
        self._script, self._preferred = script, preferred
        self._run, self._settled = Run(world), world
        self._denied: dict[Fact, Blame] = {}
        self._blames: set[Blame] = set()
        self._serials = count(1)

    def call(self, arguments: Arguments) -> Run:
        run, callee = self._run, self._simulator.callee
        try:
            arguments = {each.name: _accepted(each, arguments[each.name]) for each in callee.parameters}
            if self._is_true(callee.requires, arguments) and self._apply(callee, arguments):
                self._finish()
        except _Aborted as aborted:
            run.blames = {frozenset({name}) for name in aborted.args}
        except InputError:
            run.blames = set()
        return run

    def _finish(self) -> None:
        run, written = self._run, self._run.world
        if not self._simulator.infers:
            self._blames.update(self._settle().unmet())
        broken = (each.name for each in self._simulator.obligations if not is_met(each, run.world, self._schema))
        run.blames = {*self._blames, *self._denied.values(), *(frozenset({name}) for name in broken)}
        run.world = run.world if self._simulator.infers else written

    def _settle(self) -> Settlement:
        settlement = Settlement(self._schema, self._simulator.strata, self._settled, self._run.world)
        self._run.world = self._settled = world = settlement.world
        self._blames.update(settlement.torn)
        self._denied |= settlement.denied
        held = facts(world) if self._denied else set()
        self._denied = {fact: blame for fact, blame in self._denied.items() if fact in held and self._is_inferred(fact)}
        return settlement

    def _is_inferred(self, fact: Fact) -> bool:
        world, ((kind, name), nodes) = self._run.world, fact
        if kind == "label":
            return (nodes[0], name) in world.inferred_labels
        twins = world.between(nodes[1], self._schema.mirrors.get(name, ""), nodes[0])
        return world.inferred_links.issuperset(world.between(nodes[0], name, nodes[1]) + twins)

    def _apply(self, callee: names.Callee, values: Arguments) -> bool:
        is_allowed = self._is_true(callee.requires, values)
        if not (
            self._rewrite(callee, values)
            if isinstance(callee, r.Rule)
            else self._step(callee.step, callee.name, values)
        ):
            return False
        if not (is_allowed and self._is_true(callee.ensures, values)):
            raise _Aborted(f"{callee.name} {'ENSURES' if is_allowed else 'REQUIRES'}")
        return True

    def _step(self, step: r.Step, owner: str, values: Arguments) -> bool:
        match step:
            case r.Apply(name, given):
                callee = self._schema.rules.get(name) or self._schema.strategies[name]
                return self._apply(
                    callee, {each.name: self._argument(each, dict(given), values) for each in callee.parameters}
                )
            case r.Attempt(inner):
                self._step(inner, owner, values)
            case r.Insist(inner):
                if not self._step(inner, owner, values):
                    raise _Aborted(names.of_insisting(inner, self._schema))
            case r.Choice(steps):
                return any(self._step(each, owner, values) for each in steps)
            case r.InTurn(steps):
                for number, each in enumerate(steps):
                    if not self._step(each, owner, values):
                        if number:
                            raise _Aborted
                        return False
            case r.Repeat(inner, times):
                turns = times if isinstance(times, int) else values[times.name]
                if type(turns) is not int or not 0 <= turns <= _MOST_REWRITES:
                    raise _Aborted
                return self._step(r.InTurn((inner,) * turns), owner, values)
            case r.Loop():
                self._loop(step, owner, values)
        return True

    def _loop(self, loop: r.Loop, owner: str, values: Arguments) -> None:
        while self._is_true(loop.invariant, values):
            rewrites = len(self._run.steps)
            if not self._step(loop.step, owner, values):
                return
            if len(self._run.steps) == rewrites:
                raise _Aborted
        raise _Aborted(f"{owner} INVARIANT")

    def _rewrite(self, rule: r.Rule, values: Arguments) -> bool:
        run = self._run
        if not (rows := self._matches(rule, values)):
            return False
        if len(run.steps) == _MOST_REWRITES:
            raise _Aborted
        taken = self._script[len(run.choices)] if len(run.choices) < len(self._script) else 0
        run.choices.append((taken, len(rows)))
        run.world = run.world.copy()
        rewriter = Rewriter(run.world, self._schema, values, rows[taken])
        rewriter.perform(rewrite(action, self._without_chance) for action in rule.actions)
        run.steps.append(Step(rule, rows[taken], {**rows[taken], **rewriter.row}))
        if self._simulator.infers:
            self._settle()
        return True

    def _matches(self, rule: r.Rule, values: Arguments) -> list[Row]:
        evaluator = Evaluator(self._run.world.graph, values)
        found = (row for row in evaluator.matches(rule.body) if evaluator.holds(rule.where, row))
        rows = _firsts(list(found), rule.order, evaluator) if rule.order else list(islice(found, _MOST_MATCHES + 1))
        self._run.partial |= len(rows) > _MOST_MATCHES
        distinct = {repr(sorted(row.items())): row for row in rows}.values()
        return sorted(
            distinct,
            key=lambda row: {key: each for key, each in row.items() if type(each) is NodeRef} not in self._preferred,
        )

    def _without_chance(self, part: Any) -> Any:
        """A value that a rule stores from the clock or from chance is given one of the right type."""
        if not isinstance(part, f.Call) or part.arguments:
            return part
        if (function := part.function.lower()) in _CLOCK:
            return replace(part, arguments=(f.Literal(_CLOCK[function]),))
        stand_ins = {"randomuuid": f"random-{next(self._serials)}", "timestamp": 1_893_456_000_000}
        return f.Literal(stand_ins[function]) if function in stand_ins else part  # type: ignore[arg-type]

    def _argument(
        self, parameter: r.ParameterDeclaration, given: Mapping[str, f.Expression], callers: Arguments
    ) -> Any:
        name = parameter.name
        source = given.get(name) or (f.Parameter(name) if name in callers else parameter.default) or f.Literal(None)
        return _accepted(parameter, Evaluator(self._run.world.graph, callers).value(source))

    def _is_true(self, condition: f.Expression | None, values: Arguments) -> bool:
        return condition is None or Evaluator(self._run.world.graph, values).value(condition) is True


def _accepted(parameter: r.ParameterDeclaration, value: Any) -> Any:
    if (declared := parameter.type) is None:
        return value
    value = float(value) if type(value) is int and declared.name == "FLOAT" else value
    if not (parameter.default == f.Literal(None) if value is None else has_type(value, declared)):
        raise EvaluationError(f"${parameter.name} is of another type.")
    return value


def _firsts(rows: list[Row], order: Sequence[r.SortKey], evaluator: Evaluator) -> list[Row]:
    """The rows that tie for the first place. Null sorts last."""

    def ranking(one: Any, other: Any) -> int:
        if one is None or other is None:
            return (one is None) - (other is None)
        if (is_less := compare("<", one, other)) is None:
            raise _Aborted
        return -1 if is_less else int(bool(compare(">", one, other)))

    for key in order if rows else ():
        values = [evaluator.value(key.value, row) for row in rows]
        best = (max if key.descending else min)(values, key=cmp_to_key(ranking))
        rows = [row for row, value in zip(rows, values, strict=True) if not ranking(value, best)]
    return rows
