"""Decides the verdicts of one rule or strategy: a quick proof, a small search, and then both with more effort."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse

from kgguard.model import rules as r
from kgguard.model.derivations import derivations
from kgguard.model.schema import Schema
from kgguard.prover import names
from kgguard.prover.encoding.arbitrary import Arbitrary, Writes
from kgguard.prover.encoding.closure import stored, subjects
from kgguard.prover.execution import Condition, Point
from kgguard.prover.explaining import formula
from kgguard.prover.induction import Induction
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.solver import Deadline
from kgguard.prover.logic.terms import OBSTACLES
from kgguard.prover.logic.validity import QUICK, THOROUGH
from kgguard.prover.reaching import untouched_names
from kgguard.prover.refuting.pictures import counterexample
from kgguard.prover.refuting.search import FAR, NEAR, Search
from kgguard.prover.refuting.sketches import Witness
from kgguard.prover.results import Verdict
from kgguard.prover.shadows import Shadows

_UNSURE_EXAMPLE = "A small graph refutes it, unless the placeholders that the graph needs make it invalid."


@dataclass(frozen=True)
class Task:
    """`timeout` is in seconds, for each verdict. `proved` gives the names for which a rule holds on its own."""

    schema: Schema
    infers: bool
    timeout: float
    proved: Callable[[r.Rule], Collection[str]]
    link_keys: tuple[str, ...] | None = None


class Judge:
    def __init__(self, task: Task, callee: names.Callee) -> None:
        self._task, self._schema, self._callee = task, task.schema, callee
        self.shadows = Shadows(task.schema)
        self.is_clear = self.shadows.is_clear_call(callee)
        self._dim = self.shadows.dim_names(infers=task.infers)
        self.search = Search(task.schema, callee, infers=task.infers)
        self.induction = Induction(
            task.schema, callee, task.timeout, task.proved, infers=task.infers, link_keys=task.link_keys
        )
        self.end: Point | None = None
        self._obstacles: dict[str | None, str] = {}
        self._shown: set[Condition] = set()
        self._tried: set[tuple[Condition, int]] = set()
        self._conditions: dict[str, list[Condition]] = {}
        try:
            self.end = self.induction.execute()
        except OBSTACLES as reason:
            self._obstacles[None] = _words(reason)
        for condition in self.induction.conditions:
            self._conditions.setdefault(condition.name, []).append(condition)

    def deadline(self) -> Deadline:
        return Deadline.after(self._task.timeout)

    @cached_property
    def names(self) -> list[str]:
        schema = self._schema
        own = (*(each.name for each in names.blocking(schema)), *map(names.of_derivation, derivations(schema)))
        own += tuple(self.shadows.makers)
        return list(
            dict.fromkeys(
                map(str, (*own, *map(names.of_pair, schema.mirrors), *names.of_contracts(self._callee, schema)))
            )
        )

    def is_proved(self, name: str, deadline: Deadline, steps: int = QUICK) -> bool:
        if self._is_shadowed(name):
            return name in self._untouched
        try:
            if self.end is None:
                return self._is_out_of_reach(name)
            return all(self._holds(condition, deadline, steps) for condition in self._conditions.get(name, ()))
        except OBSTACLES as reason:
            self._obstacles[name] = _words(reason)
            with suppress(*OBSTACLES):
                return self._is_out_of_reach(name)
            return False

    def verdict(self, name: str, *, explain: bool) -> tuple[Verdict, Witness | None]:
        if self._is_shadowed(name):
            return self._shadowed_verdict(name), None
        deadline, witness = self.deadline(), None
        for steps, stages in ((QUICK, NEAR), (THOROUGH, FAR)):
            is_proved = self.is_proved(name, Deadline.after(deadline.remaining / 2), steps)
            if is_proved or (witness := self.search.witness(name, stages, deadline)):
                break
        if witness and not self.shadows.admits(witness.before.graph):
            witness, self._obstacles[name] = None, _UNSURE_EXAMPLE
        approximated = self._approximated(name)
        verdict = Verdict(
            rule=self._callee.name,
            constraint=name,
            status="proved" if is_proved else "refuted" if witness else "unknown",
            counterexample=counterexample(witness, self._schema) if witness else None,
            reason=None if is_proved or witness else self._reason(name, approximated, deadline),
            approximated=approximated,
            formula=formula(self.induction, self._conditions.get(name, ())) if explain and self.end else None,
        )
        return verdict, witness

    def _is_shadowed(self, name: str) -> bool:
        return name in self._dim or not self.is_clear

    @cached_property
    def _untouched(self) -> set[str]:
        return untouched_names(self._callee, self._schema)

    def _shadowed_verdict(self, name: str) -> Verdict:
        if name in self._untouched:
            return Verdict(rule=self._callee.name, constraint=name, status="proved")
        subject = "It" if self.is_clear else f"What {self._callee.name} matches"
        reason = f"{subject} can depend on the placeholders of {', '.join(self.shadows.makers)}, which are not encoded."
        return Verdict(rule=self._callee.name, constraint=name, status="unknown", reason=reason)

    def _holds(self, condition: Condition, deadline: Deadline, steps: int) -> bool:
        if not (condition.is_shown or condition in self._shown or (condition, steps) in self._tried):
            self._tried.add((condition, steps))
            if self.induction.holds(condition.point, condition.goal, deadline, steps):
                self._shown.add(condition)
        return condition.is_shown or condition in self._shown

    def _is_out_of_reach(self, name: str) -> bool:
        """Whether the name is about no fact that any of the rules writes, whatever they match."""
        induction, start = self.induction, self.induction.start.state
        if name in names.of_contracts(self._callee, self._schema):
            return False
        writes = Writes.of(r.Apply(self._callee.name), induction.vocabulary)
        later = induction.closer.close(
            Arbitrary(induction.vocabulary, start, writes, "'", writes.relations & self._schema.set_relations).state
        )
        pairs = [
            [induction.demand(number, state) for state in (start, later)]
            for number, obligation in enumerate(induction.obligations)
            if obligation.name == name
        ]
        for derivation in (each for each in induction.derivations if names.of_derivation(each) == name):
            nodes = subjects(derivation.head)
            pairs.append([stored(state, derivation.head, nodes) for state in (start, later)])
            pairs.append([induction.closer.supports(derivation, nodes, state) for state in (start, later)])
        return all(before is after for before, after in pairs) and name not in map(
            names.of_pair, writes.relations - {""}
        )

    def _approximated(self, name: str) -> list[str]:
        formulas: list[t.Term] = []
        for condition in self._conditions.get(name, ()):
            with suppress(*OBSTACLES):
                if not self.induction.is_given(goal := condition.goal(), condition.point):
                    formulas += (goal, *filterfalse(self.induction.is_obligation, condition.point.assumed))
        return list(dict.fromkeys(symbol.approximates for symbol in t.symbols(formulas) if symbol.approximates))

    def _reason(self, name: str, approximated: list[str], deadline: Deadline) -> str:
        if obstacle := self._obstacles.get(None) or self._obstacles.get(name):
            return obstacle
        if deadline.passed:
            return f"Neither a proof nor a counterexample was found in {self._task.timeout:g} s."
        start = "No proof was found, and no small graph refutes it."
        if loop := self.induction.lost.get(name):
            return f"{start} It was not shown to hold after every turn of {loop}: an INVARIANT may help."
        if approximated:
            return f"{start} It may depend on what is approximated: {'; '.join(approximated)}."
        if isinstance(self._callee, r.Rule):
            return start + " A proof covers every match, whatever ORDER BY says." * bool(self._callee.order)
        return f"{start} A loop may need a stronger INVARIANT." if self.induction.has_loops else start


def _words(obstacle: Exception) -> str:
    return "There are too many actions to follow." if isinstance(obstacle, RecursionError) else str(obstacle)
