"""Runs of any length: a loop is cut at an invariant, as in the paper's Figure 3.

The invariant is what the loop says itself, with as many of the schema's obligations and the surrounding conditions
as hold on entry and after every turn. A loop's body answers to its own invariant, never to what follows the loop:
that is the erratum on nested loops.
"""

from collections.abc import Callable, Collection, Sequence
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
from kgguard.prover.encoding.states import State
from kgguard.prover.encoding.unsettled import unsettled
from kgguard.prover.execution import Claim, Condition, Execution, Frame, Point
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.solver import Deadline
from kgguard.prover.logic.terms import Sort, Term, Unsupported
from kgguard.prover.logic.validity import BRIEF, QUICK, follows
from kgguard.prover.shadows import Shadows

Turn = Callable[[Point], Point]
_LONGEST_UNROLLED = 4
_DEEP, _DEEPEST = 8, 16
"""After so many rewrites a sequence is cut like a loop: at first only where the graph is valid, and then anywhere."""


class Induction(Execution):
    """`proved` gives the names for which a rule has been proved on its own. `lost` names what a loop did not keep.

    `endless` are the loops that cannot end once they start. `attached` demand that a DELETE leaves no relationship.
    """

    def __init__(
        self,
        schema: Schema,
        callee: names.Callee,
        timeout: float,
        proved: Callable[[r.Rule], Collection[str]],
        *,
        infers: bool,
        link_keys: Sequence[str] | None = None,
    ) -> None:
        super().__init__(schema, callee, infers=infers, link_keys=link_keys)
        self._timeout, self._proved = timeout, proved
        self._summaries = 0
        self.has_loops = False
        self.lost: dict[str, str] = {}
        self.endless: list[str] = []
        self.attached: list[Condition] = []

    def holds(self, point: Point, goal: Callable[[], Term], deadline: Deadline, steps: int = QUICK) -> bool:
        return self.is_given(wanted := goal(), point) or follows(wanted, self.premises(point), deadline, steps)

    def _obligations(self) -> list[o.Obligation]:
        """A graph may meet the others only thanks to its placeholders."""
        return Shadows(self.schema).clear_obligations()

    def _shortened(self, point: Point, frame: Frame) -> Point:
        if point.depth < _DEEP:
            return point
        words = f"the steps of {frame.owner}"
        settled = self._without_side_effects(point)
        valid = self._holding(self.start.valid, settled, words) if settled else None
        if valid != self.start.valid and point.depth < _DEEPEST:
            return point
        if settled is None or valid is None:
            raise Unsupported(f"At the level exact, {words} are too many to follow while side effects are pending.")
        hints = [hint for hint in frame.hints if self._is_shown(settled, hint)]
        timeless = (each for each in point.assumed if all(part.sort is not Sort.NODE for part in t.subterms([each])))
        writes = Writes.of(r.Apply(self.callee.name), self.vocabulary)
        return self._summary(self.start.assuming(*timeless), writes, valid, hints)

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

    def _cut(self, loop: r.Loop | r.Repeat, entry: Point, frame: Frame, turn: Turn) -> tuple[Point, Point]:
        """The point after any number of turns, and the one after one more."""
        words, writes = show.step(loop), Writes.of(loop.step, self.vocabulary)
        self.has_loops = True
        if (settled := self._without_side_effects(entry)) and (
            cut := self._cut_settled(words, writes, settled, frame, turn)
        ):
            return cut
        return self._cut_unsettled(words, writes, entry, frame, turn)

    def _cut_settled(
        self, words: str, writes: Writes, entry: Point, frame: Frame, turn: Turn
    ) -> tuple[Point, Point] | None:
        valid = self._holding(self.start.valid, entry, words)
        hints = [hint for hint in frame.hints if self._is_shown(entry, hint)]
        while True:
            forget = self._remember()
            head = self._summary(entry, writes, valid, hints)
            if (end := self._without_side_effects(turn(head))) is None:
                forget()
                return None
            still_valid, kept = self._holding(valid, end, words), [hint for hint in hints if self._is_shown(end, hint)]
            if (still_valid, kept) == (valid, hints):
                break
            valid, hints = still_valid, kept
            forget()
        for title, point in ((f"on entering {words}", entry), (f"after a turn of {words}", end)):
            goals = ((self.obligations[each].name, partial(self.demand, each, point.state)) for each in sorted(valid))
            self.conditions += (Condition(name, title, point, goal, is_shown=True) for name, goal in goals)
        return head, replace(end, valid=end.valid | valid)

    def _cut_unsettled(self, words: str, writes: Writes, entry: Point, frame: Frame, turn: Turn) -> tuple[Point, Point]:
        """The invariant is then all that the guard would find right if the transaction ended here."""

        def settling(state: State) -> Settling:
            return self.settling(entry.settled, state)

        def meets(number: int, state: State) -> Term:
            return self.demand(number, settling(state).state)

        def avoids(number: int, state: State) -> Term:
            return t.negation(list(self.failures(settling(state)))[number][1]())

        claims: list[Claim] = [*frame.hints, *(partial(meets, number) for number in sorted(self.start.valid))]
        claims += (partial(avoids, number) for number, _ in enumerate(self.failures(settling(entry.state))))
        claims = [claim for claim in claims if self._is_shown(entry, claim)]
        self._summaries += 1
        state = unsettled(self.vocabulary, entry.state, writes, f"@{self._summaries}")
        while True:
            forget, head = self._remember(), Point(state, entry.settled, self.premises(entry), depth=entry.depth)
            claims = [claim for claim in claims if _can_be_encoded(claim, state)]
            head = head.assuming(*(claim(state) for claim in claims))
            if (end := turn(head)).settled is not entry.settled:
                raise Unsupported(f"At the level exact, {words} has an inner loop, and may leave side effects pending.")
            if (kept := [claim for claim in claims if self._is_shown(end, claim)]) == claims:
                return head, end
            claims = kept
            forget()

    def _summary(self, base: Point, writes: Writes, valid: frozenset[int], hints: list[Claim]) -> Point:
        """Any settled graph that differs from the base only in `writes`, and of which this much is true."""
        self._summaries += 1
        lost = (each for number, each in enumerate(self.obligations) if number not in valid)
        repeating = [each.relation for each in lost if isinstance(each, o.OnePerPair)]
        state = self.closer.close(
            Arbitrary(self.vocabulary, base.state, writes, f"@{self._summaries}", repeating).state
        )
        return Point(state, state, self.premises(base), valid, base.depth).assuming(*(hint(state) for hint in hints))

    def _remember(self) -> Callable[[], None]:
        """Returns the way to forget all that is recorded from now on, for when an invariant was too strong."""
        conditions, attached, endless = len(self.conditions), len(self.attached), len(self.endless)

        def forget() -> None:
            del self.conditions[conditions:], self.attached[attached:], self.endless[endless:]

        return forget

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

    def _without_side_effects(self, point: Point) -> Point | None:
        """At the level exact the guard settles only at the end. None unless that can be shown to change nothing."""
        if point.state is point.settled:
            return point
        settling = self.settling(point.settled, point.state)

        def is_quiet(_: State) -> Term:
            return t.all_of(
                t.negation(pending()) for pending in (*(each for _, each in self.failures(settling)), settling.repeated)
            )

        is_settled = self._is_shown(point, is_quiet)
        return Point(settling.state, settling.state, point.assumed, depth=point.depth) if is_settled else None


def _can_be_encoded(claim: Claim, state: State) -> bool:
    try:
        claim(state)
    except Unsupported:
        return False
    return True
