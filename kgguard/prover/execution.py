"""The verification conditions of a call.

This is the paper's wp, read forwards. A state is the substitution of the actions so far, so a constraint on the
last state is Q[actions], and what was assumed on the way are the premises of the implications in Figure 2.
What becomes of a loop is left to a subclass: a proof cuts it at an invariant, and a search unrolls it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

from kgguard.language import print_declarations as show
from kgguard.model import rules as r
from kgguard.model.derivations import derivations
from kgguard.model.formulas import Expression, conjuncts
from kgguard.model.obligations import Obligation
from kgguard.model.schema import Schema
from kgguard.prover import names
from kgguard.prover.encoding import calls
from kgguard.prover.encoding.actions import Rewrite
from kgguard.prover.encoding.arbitrary import NOTHING, Arbitrary, Writes
from kgguard.prover.encoding.closure import Closer
from kgguard.prover.encoding.demands import demanded, is_true
from kgguard.prover.encoding.expressions import Translator
from kgguard.prover.encoding.opaque import Row, Scene
from kgguard.prover.encoding.settling import Settling
from kgguard.prover.encoding.states import State, choose_state
from kgguard.prover.encoding.values import Kind, Value
from kgguard.prover.encoding.vocabulary import Vocabulary
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import Sort, Symbol, Term, Unsupported

Claim = Callable[[State], Term]


@dataclass(frozen=True, eq=False)
class Point:
    """A moment of a run. `settled` is the last graph that had its side effects: at the level infer, `state` itself.

    `assumed` is what it takes to get here, and `valid` numbers the obligations that are known to hold here.
    `depth` counts the rewrites that `state` is made of.
    """

    state: State
    settled: State
    assumed: tuple[Term, ...] = ()
    valid: frozenset[int] = frozenset()
    depth: int = 0

    def assuming(self, *terms: Term) -> "Point":
        known = set(self.assumed)
        new = dict.fromkeys(part for term in terms for part in t.conjuncts(term) if part not in known)
        return replace(self, assumed=(*self.assumed, *new))


@dataclass(frozen=True)
class Frame:
    """The rule or strategy that is running. `hints` are its conditions and its callers', which a loop may keep."""

    owner: str
    parameters: Mapping[str, Value]
    hints: tuple[Claim, ...] = ()


@dataclass(frozen=True, eq=False)
class Condition:
    """Unless `goal` holds at `point`, the call is refused under `name`: at once if it `aborts`, or else at its end."""

    name: str
    title: str
    point: Point
    goal: Callable[[], Term]
    aborts: bool = False
    is_shown: bool = False


class Execution(ABC):
    def __init__(
        self, schema: Schema, callee: names.Callee, *, infers: bool, link_keys: Sequence[str] | None = None
    ) -> None:
        self.schema, self.callee, self.infers = schema, callee, infers
        self.vocabulary = vocabulary = Vocabulary(schema, link_keys=link_keys)
        self.closer = Closer(vocabulary)
        self.obligations = self._obligations()
        self.derivations = list(derivations(schema))
        self.initial = Arbitrary(vocabulary, NOTHING, Writes.everything(vocabulary))
        self.arguments = calls.any_arguments(callee)
        self.conditions: list[Condition] = []
        self.fresh: list[Term] = []
        self.matches: list[calls.Match] = []
        self.settling = cache(partial(Settling, vocabulary, self.closer))
        self.demand = cache(lambda number, state: demanded(self.obligations[number], vocabulary, state))
        self.premises = cache(self._premises)
        self._given = cache(lambda point: frozenset(self.premises(point)))
        self._held: set[Term] = set()
        state = self.closer.close(self.initial.state)
        self.start = Point(state, state, (), frozenset(range(len(self.obligations))))
        self.start = self.start.assuming(*calls.accepted(callee, self.arguments, vocabulary))

    def _obligations(self) -> list[Obligation]:
        """Those that hold at the start, and are asked for at the end."""
        return names.blocking(self.schema)

    def execute(self) -> Point:
        """Fills `conditions`, and returns the end of a run that is not aborted."""
        frame = self._framed(self.callee, self.arguments, ())
        start = self.start.assuming(self.claim(self.callee.requires, frame)(self.start.state))
        end = self._body(self.callee, start, frame)
        end = self._checked(f"{self.callee.name} ENSURES", "at the end", self.callee.ensures, end, frame)
        if not self.infers:
            end = self.settle(end, "at the end")
        for number, obligation in enumerate(self.obligations):
            goal = partial(self.demand, number, end.state)
            self.conditions.append(Condition(obligation.name, "at the end", end, goal, is_shown=number in end.valid))
        return end

    def is_obligation(self, premise: Term) -> bool:
        return premise in self._held

    def is_given(self, goal: Term, point: Point) -> bool:
        return self._given(point).issuperset(t.conjuncts(goal))

    def _premises(self, point: Point) -> tuple[Term, ...]:
        """An obligation that cannot be encoded is left out, which is safe."""
        held: list[Term] = []
        for number in sorted(point.valid):
            with suppress(Unsupported):
                held += t.conjuncts(self.demand(number, point.state))
        self._held.update(held)
        return point.assuming(*held).assumed

    def claim(self, condition: Expression | None, frame: Frame) -> Claim:
        def holds(state: State) -> Term:
            translator = Translator(Scene(self.vocabulary, state, frame.parameters))
            return is_true(condition, translator) if condition else t.TRUE

        return holds

    def applicable(self, step: r.Step, point: Point, frame: Frame) -> Term:
        holds = calls.applicable(step, Scene(self.vocabulary, point.state, frame.parameters))
        return t.phrased(holds, t.text(t.verbatim(f"APPLIES({show.step(step)})")))

    def run(self, step: r.Step, point: Point, frame: Frame) -> Point:
        """The runs in which the step applies."""
        match step:
            case r.Apply():
                return self._call(step, point, frame)
            case r.Attempt(inner):
                return self.run(r.Choice((inner, r.Skip())), point, frame)
            case r.Insist(inner):
                if name := names.of_insisting(inner, self.schema):
                    goal = partial(calls.applicable, inner, Scene(self.vocabulary, point.state, frame.parameters))
                    self.conditions.append(Condition(name, f"before {show.step(inner)}", point, goal, aborts=True))
                return self.run(inner, point, frame)
            case r.InTurn(steps):
                for each in steps:
                    point = self.run(each, self._shortened(point, frame), frame)
            case r.Choice((first, *others)):
                if not others or (applies := self.applicable(first, point, frame)) is t.TRUE:
                    return self.run(first, point, frame)
                picked = Symbol(f"picks {show.step(first)}", Sort.BOOL)()
                passed_over = point.assuming(t.negation(picked), t.negation(applies))
                otherwise = self.run(r.Choice(tuple(others)), passed_over, frame)
                return self.merged(point, picked, self.run(first, point.assuming(picked), frame), otherwise)
            case r.Repeat():
                count = calls.times(step, Scene(self.vocabulary, point.state, frame.parameters))
                point = point.assuming(count.is_a(Kind.INTEGER), t.at_most(t.ZERO, count.number))
                return self._repeat(step, count.number, point, frame)
            case r.Loop():
                return self._loop(step, self.at_invariant(step, point, frame, "on entering"), frame)
        return point

    def at_invariant(self, loop: r.Loop, point: Point, frame: Frame, when: str = "after a turn of") -> Point:
        title = f"{when} {show.step(replace(loop, invariant=None))}"
        return self._checked(f"{frame.owner} INVARIANT", title, loop.invariant, point, frame)

    def merged(self, fork: Point, condition: Term, then: Point, otherwise: Point) -> Point:
        shared = set(then.assumed) & set(otherwise.assumed)
        guarded = (
            term if term in shared else t.implies(guard, term)
            for guard, branch in ((condition, then), (t.negation(condition), otherwise))
            for term in branch.assumed
        )
        state = choose_state(condition, then.state, otherwise.state)
        settled = state if self.infers else choose_state(condition, then.settled, otherwise.settled)
        valid, depth = then.valid & otherwise.valid, max(then.depth, otherwise.depth)
        return Point(state, settled, self.premises(fork), valid, depth).assuming(*guarded)

    def settle(self, point: Point, title: str) -> Point:
        if point.state is point.settled:
            return point
        settling = self.settling(point.settled, point.state)
        self.conditions += (
            Condition(name, title, point, partial(_never, failure)) for name, failure in self.failures(settling)
        )
        return Point(settling.state, settling.state, point.assumed, depth=point.depth)

    def failures(self, settling: Settling) -> Iterator[tuple[str, Callable[[], Term]]]:
        for derivation in self.derivations:
            ways = [settling.denied] if self.infers else [settling.denied, settling.unmet]
            yield from ((names.of_derivation(derivation), partial(way, derivation)) for way in ways)
        yield from ((names.of_pair(relation), partial(settling.torn, relation)) for relation in self.schema.mirrors)

    def _call(self, call: r.Apply, point: Point, caller: Frame) -> Point:
        callee, scene = calls.entered(call, Scene(self.vocabulary, point.state, caller.parameters))
        frame = self._framed(callee, scene.parameters, caller.hints)
        point = point.assuming(*calls.accepted(callee, scene.parameters, self.vocabulary))
        end = self._body(callee, point, frame)
        # The guard evaluates REQUIRES first, and refuses for it only once the callee has applied.
        end = self._checked(
            f"{callee.name} REQUIRES", f"before {callee.name}", callee.requires, end, frame, point.state
        )
        end = self._checked(f"{callee.name} ENSURES", f"after {callee.name}", callee.ensures, end, frame)
        return replace(end, valid=end.valid | self._kept_by(callee, point))

    def _framed(self, callee: names.Callee, parameters: Mapping[str, Value], hints: Iterable[Claim]) -> Frame:
        frame = Frame(callee.name, parameters)
        own = (self.claim(part, frame) for part in (*conjuncts(callee.requires), *conjuncts(callee.ensures)))
        return replace(frame, hints=(*hints, *own))

    def _checked(
        self,
        name: str,
        title: str,
        condition: Expression | None,
        point: Point,
        frame: Frame,
        state: State | None = None,
    ) -> Point:
        if condition is None:
            return point
        goal = partial(self.claim(condition, frame), state or point.state)
        self.conditions.append(Condition(name, title, point, goal, aborts=True))
        return point.assuming(goal())

    def _body(self, callee: names.Callee, point: Point, frame: Frame) -> Point:
        if isinstance(callee, r.Strategy):
            return self.run(callee.step, point, frame)
        mark = f"_{len(self.matches) + 1}" if isinstance(self.callee, r.Strategy) else ""
        scene = Scene(self.vocabulary, point.state, frame.parameters)
        self.matches.append(match := calls.Match(callee, scene, mark))

        @cache
        def fresh(_: int, name: str) -> Term:
            self.fresh.append(Symbol(name + mark, Sort.NODE, fresh=True)())
            return self.fresh[-1]

        def rewritten(cases: Sequence[tuple[Term, Row]], start: Point) -> Point:
            (holds, row), *others = cases
            picked = Symbol(f"case{mark}_{len(others)}", Sort.BOOL)() if others else t.TRUE
            rewrite = Rewrite(scene, row, fresh, is_settled=self.infers)
            rewrite.perform(callee.actions)
            end = self._performed(callee, rewrite, start.assuming(picked, holds, *rewrite.succeeds))
            end = Point(rewrite.state, start.settled, self.premises(end), depth=start.depth + 1)
            end = self.settle(end, f"after {callee.name}") if self.infers else end
            return (
                self.merged(start, picked, end, rewritten(others, start.assuming(t.negation(picked))))
                if others
                else end
            )

        return rewritten(match.cases, self._matched(match, point)) if match.cases else point.assuming(t.FALSE)

    def _shortened(self, point: Point, frame: Frame) -> Point:
        """May sum up a long history."""
        return point

    @abstractmethod
    def _matched(self, match: calls.Match, point: Point) -> Point: ...

    @abstractmethod
    def _performed(self, rule: r.Rule, rewrite: Rewrite, point: Point) -> Point:
        """Leaves out the runs that end in an error of Cypher's."""

    @abstractmethod
    def _kept_by(self, callee: names.Callee, before: Point) -> frozenset[int]:
        """The obligations that are known to hold after it."""

    @abstractmethod
    def _loop(self, loop: r.Loop, point: Point, frame: Frame) -> Point: ...

    @abstractmethod
    def _repeat(self, repeat: r.Repeat, count: Term, point: Point, frame: Frame) -> Point: ...


def _never(failure: Callable[[], Term]) -> Term:
    return t.negation(failure())
