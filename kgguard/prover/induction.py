"""Runs of any length: a loop is cut at an invariant, as in the paper's Figure 3.

The invariant is what the loop says itself, with as many of the schema's obligations and the surrounding conditions
as hold on entry and after every turn. A loop's body answers to its own invariant, never to what follows the loop:
that is the erratum on nested loops.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from kgguard.language import print_declarations as show
from kgguard.model import obligations as o
from kgguard.model import rules as r
from kgguard.model.formulas import conjuncts
from kgguard.model.schema import Schema
from kgguard.prover import names
from kgguard.prover.encoding import calls
from kgguard.prover.encoding.actions import Rewrite
from kgguard.prover.encoding.arbitrary import Arbitrary, Writes
from kgguard.prover.encoding.settling import Settling
from kgguard.prover.execution import Claim, Condition, Execution, Frame, Point
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.solver import Deadline
from kgguard.prover.logic.terms import Term, Unsupported
from kgguard.prover.logic.validity import BRIEF, QUICK, follows

_LONGEST_UNROLLED = 4


class Induction(Execution):
    """`proved` gives the names for which a rule has been proved on its own. `lost` names what a loop did not keep."""

    def __init__(
        self,
        schema: Schema,
        callee: names.Callee,
        timeout: float,
        proved: Callable[[r.Rule], Collection[str]],
        *,
        infers: bool,
    ) -> None:
        super().__init__(schema, callee, infers=infers)
        self._timeout, self._proved = timeout, proved
        self._loops = 0
        self.lost: dict[str, str] = {}
        self.endless: list[str] = []
        self.attached: list[Condition] = []

    @property
    def has_loops(self) -> bool:
        return self._loops > 0

    def holds(self, point: Point, goal: Callable[[], Term], deadline: Deadline, steps: int = QUICK) -> bool:
        return (wanted := goal()) is t.TRUE or follows(wanted, self.premises(point), deadline, steps)

    def _matched(self, match: calls.Match, point: Point) -> Point:
        return point

    def _performed(self, rule: r.Rule, rewrite: Rewrite, point: Point) -> Point:
        detached = t.negation(t.any_of(rewrite.attached))
        self.attached.append(Condition(rule.name, "", point, lambda: detached))
        return point.assuming(detached)

    def _kept_by(self, callee: names.Callee, before: Point) -> frozenset[int]:
        if not (self.infers and isinstance(callee, r.Rule) and before.valid == self.start.valid):
            return frozenset()
        proved = self._proved(callee)
        return frozenset(number for number, each in enumerate(self.obligations) if each.name in proved)

    def _loop(self, loop: r.Loop, point: Point, frame: Frame) -> Point:
        invariant = self.claim(loop.invariant, frame)
        inner = replace(frame, hints=(*frame.hints, *(self.claim(part, frame) for part in conjuncts(loop.invariant))))

        def turn(head: Point) -> Point:
            return self.at_invariant(loop, self.run(loop.step, head.assuming(invariant(head.state)), inner), frame)

        def stopped(at: Point) -> Point:
            return at.assuming(invariant(at.state), t.negation(self.applicable(loop.step, at, frame)))

        recorded = len(self.conditions)
        head, last = self._cut(loop, point, frame, turn)
        if self._is_shown(last, lambda _: self.applicable(loop.step, last, frame), BRIEF):
            # It ends only if it never starts, so what its turns would be refused for at the end does not count.
            self.endless.append(show.step(loop))
            self.conditions[recorded:] = [each for each in self.conditions[recorded:] if each.aborts]
            return stopped(point)
        return stopped(head)

    def _repeat(self, repeat: r.Repeat, count: Term, point: Point, frame: Frame) -> Point:
        if count.operator == "literal" and count.data <= _LONGEST_UNROLLED:
            return self.run(r.InTurn((repeat.step,) * count.data), point, frame)
        runs = t.less(t.ZERO, count)
        entry = point.assuming(runs, self.applicable(repeat.step, point, frame))
        _, last = self._cut(repeat, entry, frame, lambda head: self.run(repeat.step, head, frame))
        return self.merged(point, runs, last, point.assuming(t.negation(runs)))

    def _cut(
        self, loop: r.Loop | r.Repeat, entry: Point, frame: Frame, turn: Callable[[Point], Point]
    ) -> tuple[Point, Point]:
        """The point after any number of turns, and the one after one more."""
        words, writes = show.step(loop), Writes.of(loop.step, self.vocabulary)
        self._loops += 1
        mark = f"@{self._loops}"
        entry = self._without_side_effects(entry, words)
        valid = self._holding(self.start.valid, entry, words)
        hints = [hint for hint in frame.hints if self._is_shown(entry, hint)]
        while True:
            lost = (each for number, each in enumerate(self.obligations) if number not in valid)
            repeating = [each.relation for each in lost if isinstance(each, o.OnePerPair)]
            state = self.closer.close(Arbitrary(self.vocabulary, entry.state, writes, mark, repeating).state)
            head = Point(state, state, self.premises(entry), valid).assuming(*(hint(state) for hint in hints))
            recorded = len(self.conditions), len(self.attached)
            end = self._without_side_effects(turn(head), words)
            still_valid, kept = self._holding(valid, end, words), [hint for hint in hints if self._is_shown(end, hint)]
            if (still_valid, kept) == (valid, hints):
                break
            valid, hints = still_valid, kept
            del self.conditions[recorded[0] :], self.attached[recorded[1] :]
        for title, point in ((f"on entering {words}", entry), (f"after a turn of {words}", end)):
            goals = ((self.obligations[each].name, partial(self.demand, each, point.state)) for each in sorted(valid))
            self.conditions += (Condition(name, title, point, goal, is_shown=True) for name, goal in goals)
        return head, replace(end, valid=end.valid | valid)

    def _holding(self, numbers: frozenset[int], point: Point, words: str) -> frozenset[int]:
        held = frozenset(
            each for each in numbers if each in point.valid or self._is_shown(point, partial(self.demand, each))
        )
        for number in numbers - held:
            self.lost.setdefault(self.obligations[number].name, words)
        return held

    def _is_shown(self, point: Point, claim: Claim, steps: int = QUICK) -> bool:
        try:
            return self.holds(point, partial(claim, point.state), Deadline.after(self._timeout), steps)
        except Unsupported:
            return False

    def _without_side_effects(self, point: Point, words: str) -> Point:
        """At the level exact the guard settles only at the end, so a loop can be cut only where nothing is pending."""
        if point.state is point.settled:
            return point
        settling = Settling(self.vocabulary, self.closer, point.settled, point.state)
        pending = [way(each) for each in self.derivations for way in (settling.denied, settling.unmet)]
        pending += (settling.repeated(), *map(settling.torn, self.schema.mirrors))
        if not self._is_shown(point, lambda _: t.all_of(map(t.negation, pending))):
            raise Unsupported(f"At the level exact, {words} may leave a side effect out or state a pair twice.")
        return Point(settling.state, settling.state, point.assumed)
