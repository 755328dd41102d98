"""Runs rules and strategies. A step that does not apply has changed nothing."""

from typing import assert_never

from kgguard.compiler.constraints import observable
from kgguard.guard.agenda import Agenda
from kgguard.guard.arguments import Arguments, arguments_for, evaluate
from kgguard.guard.checks.constraints import observations
from kgguard.guard.rewriting import no_match, rewrite
from kgguard.guard.work import Work
from kgguard.language import describe
from kgguard.language import print_formulas as show
from kgguard.language.resolve_rules import check_arguments, find_callable
from kgguard.model import rules as r
from kgguard.model.errors import BudgetExceeded, InputError
from kgguard.model.formulas import Expression, ListOf, Parameter
from kgguard.model.results import Rejected, Violation
from kgguard.store import lookups

_MOST_AGENDAS = 64
_LOOP_STEPS, _STEPS_PER_NODE, _MOST_STEPS = 10_000, 10, 1_000_000


class NoMatch(Rejected):
    """The rule or strategy did not apply. It has changed nothing, so its transaction can go on."""


def call(work: Work, application: r.Apply, parameters: Arguments) -> int:
    """Returns how many times a rule was applied. `parameters` are those that the arguments may mention."""
    check_arguments(application, work.schema)
    runner = _Runner(work)
    if not runner.apply(application, parameters, inherit=False, repeated=False):
        raise NoMatch([runner.why_not()])
    return runner.rewrites


def call_with(work: Work, name: str, arguments: Arguments) -> int:
    return call(work, r.Apply(name, tuple((key, Parameter(key)) for key in arguments)), arguments)


class _Runner:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._agendas: dict[tuple[str, str], Agenda] = {}
        self._steps = self._looped = self._open_loops = 0
        self._loop_budget = _LOOP_STEPS
        self._last_failure: tuple[str, Arguments] = "", {}
        self.rewrites = 0

    def why_not(self) -> Violation:
        name, arguments = self._last_failure
        return no_match(self._work, self._work.program.rules[name], arguments)

    def apply(self, application: r.Apply, callers: Arguments, *, inherit: bool, repeated: bool) -> bool:
        callee = find_callable(application.name, self._work.schema)
        arguments = arguments_for(self._work, callee, application, callers, inherit=inherit)
        unmet = self._broken(callee.name, "REQUIRES", callee.requires, arguments)
        if isinstance(callee, r.Rule):
            applied = self._rule(callee.name, arguments, repeated)
        else:
            applied = self._step(callee.step, callee.name, arguments, repeated)
        if applied and (unmet := unmet or self._broken(callee.name, "ENSURES", callee.ensures, arguments)):
            raise Rejected([unmet])
        return applied

    def _rule(self, name: str, arguments: Arguments, repeated: bool) -> bool:
        work, compiled = self._work, self._work.program.rules[name]
        if repeated and compiled.left_side.matches:
            key = name, repr(arguments)
            if key not in self._agendas and len(self._agendas) < _MOST_AGENDAS:
                self._agendas[key] = Agenda(work, work.program.split_rules[name], arguments)
            agenda = self._agendas.get(key)
        else:
            agenda = None
        match = agenda.next_match() if agenda else None
        if (agenda and match is None) or not rewrite(work, compiled, arguments, match):
            self._last_failure = name, arguments
            return False
        self.rewrites += 1
        self._spend()
        return True

    def _step(self, step: r.Step, owner: str, values: Arguments, repeated: bool) -> bool:
        match step:
            case r.Skip():
                return True
            case r.Apply():
                return self.apply(step, values, inherit=True, repeated=repeated)
            case r.Attempt(inner):
                self._step(inner, owner, values, repeated)
                return True
            case r.Insist(inner):
                if not self._step(inner, owner, values, repeated):
                    violation = self.why_not()
                    raise Rejected([violation.model_copy(update={"constraint": f"{violation.constraint}!"})])
                return True
            case r.Choice(steps):
                return any(self._step(each, owner, values, repeated) for each in steps)
            case r.InTurn(steps):
                return all(self._in_turn(number, each, owner, values, repeated) for number, each in enumerate(steps))
            case r.Repeat(inner, times):
                rounds = range(self._times(times if isinstance(times, int) else values[times.name], step))
                return all(self._in_turn(number, inner, owner, values, True) for number in rounds)
            case r.Loop():
                if not (self._open_loops or self._looped):
                    self._loop_budget += _STEPS_PER_NODE * lookups.count_nodes(self._work.ledger.query)
                self._open_loops += 1
                self._loop(step, owner, values)
                self._open_loops -= 1
                return True
            case _:
                assert_never(step)

    def _in_turn(self, number: int, step: r.Step, owner: str, values: Arguments, repeated: bool) -> bool:
        rewrites = self.rewrites
        if not self._step(step, owner, values, repeated):
            if number:
                raise Rejected([self.why_not()])
            return False
        if self.rewrites == rewrites:
            self._spend()
        return True

    def _loop(self, loop: r.Loop, owner: str, values: Arguments) -> None:
        while True:
            if broken := self._broken(owner, "INVARIANT", loop.invariant, values):
                raise Rejected([broken])
            rewrites = self.rewrites
            if not self._step(loop.step, owner, values, True):
                return
            if self.rewrites == rewrites:
                message = f"A loop of {owner} would never end: its step applies without rewriting anything."
                raise BudgetExceeded(
                    "step-budget", message, hint="Remove the ?, * or SKIP inside it. Nothing was changed."
                )

    def _broken(self, owner: str, keyword: str, condition: Expression | None, values: Arguments) -> Violation | None:
        if condition is None or evaluate(self._work, condition, values) is True:
            return None
        observed = tuple(dict.fromkeys(observable(condition)))
        facts = f": {observations(observed, evaluate(self._work, ListOf(observed), values))}" if observed else ""
        found, place = f"{show.expression(condition)} is not true{facts}.", self._work.current.places.get(owner)
        return Violation(constraint=f"{owner} {keyword}", message=found, nodes=[], found=found, declared_at=place)

    def _spend(self) -> None:
        """A repetition says itself when it ends, so unless a budget is set, only a loop has a tight one."""
        self._steps += 1
        self._looped += self._open_loops > 0
        if (budget := self._work.settings.limits.strategy_steps) is not None:
            spent = self._steps
        else:
            spent, budget = (self._looped, self._loop_budget) if self._open_loops else (self._steps, _MOST_STEPS)
        if spent > budget:
            hint = "A loop may not end. Nothing was changed. If it does end, allow more steps."
            raise BudgetExceeded("step-budget", f"The budget of {budget:,} steps has run out.", hint=hint)

    @staticmethod
    def _times(count: object, step: r.Repeat) -> int:
        if type(count) is not int or count < 0:
            message = f"A step is repeated a whole number of times, and {describe.value(count)} is none."
            raise InputError("bad-parameter", message, at=step.at)
        return count
