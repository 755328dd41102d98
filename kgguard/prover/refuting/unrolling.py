"""The runs in which no loop takes more than a few turns. Nothing about them is summed up by an invariant."""

from kgguard.model import rules as r
from kgguard.model.schema import Schema
from kgguard.prover import names
from kgguard.prover.encoding import calls
from kgguard.prover.encoding.actions import Rewrite
from kgguard.prover.execution import Execution, Frame, Point
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import Sort, Symbol, Term, Unsupported

_MOST_REWRITES = 40


class Unrolling(Execution):
    """Where `without_choice` is true, no rule has two matches to choose from."""

    def __init__(self, schema: Schema, callee: names.Callee, turns: int, *, infers: bool) -> None:
        super().__init__(schema, callee, infers=infers)
        self._turns = turns
        self.without_choice = Symbol("without choice", Sort.BOOL)()
        self.end = self.execute()

    def refused(self, name: str) -> Term:
        ways = []
        for condition in self.conditions:
            if condition.name == name and (goal := condition.goal()) is not t.TRUE:
                finishes = () if condition.aborts else self.end.assumed
                ways.append(t.both(*self.premises(condition.point), *finishes, t.negation(goal)))
        return t.any_of(ways)

    def _matched(self, match: calls.Match, point: Point) -> Point:
        if len(self.matches) > _MOST_REWRITES:
            raise Unsupported("The runs are too long to be searched.")
        return point.assuming(t.implies(self.without_choice, match.is_only()))

    def _performed(self, rule: r.Rule, rewrite: Rewrite, point: Point) -> Point:
        return point.assuming(*map(t.negation, rewrite.hazards))

    def _kept_by(self, callee: names.Callee, before: Point) -> frozenset[int]:
        return frozenset()

    def _loop(self, loop: r.Loop, point: Point, frame: Frame) -> Point:
        def onward(head: Point, turns: int) -> Point:
            stops = t.negation(self.applicable(loop.step, head, frame))
            if not turns:
                return head.assuming(stops)
            goes_on = Symbol("goes on", Sort.BOOL)()
            turned = self.at_invariant(loop, self.run(loop.step, head.assuming(goes_on), frame), frame)
            return self.merged(head, goes_on, onward(turned, turns - 1), head.assuming(t.negation(goes_on), stops))

        return onward(point, self._turns)

    def _repeat(self, repeat: r.Repeat, count: Term, point: Point, frame: Frame) -> Point:
        if count.operator == "literal":
            # The turns that are left out may well go the same way. Evaluation will tell.
            return self.run(r.InTurn((repeat.step,) * min(count.data, self._turns**2 + 1)), point, frame)
        point = point.assuming(t.at_most(count, t.literal(self._turns)))
        for turn in range(self._turns):
            runs = t.less(t.literal(turn), count)
            turned = self.run(repeat.step, point.assuming(runs), frame)
            point = self.merged(point, runs, turned, point.assuming(t.negation(runs)))
        return point
