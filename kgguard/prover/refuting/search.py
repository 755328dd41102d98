"""Looks for a counterexample among finite graphs, the small ones first."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache

from kgguard.model.schema import Schema
from kgguard.prover import names
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.grounding import Grounding, Size, TooLarge
from kgguard.prover.logic.solver import Answer, Deadline, Solver
from kgguard.prover.logic.terms import Term, Unsupported
from kgguard.prover.refuting.decoding import Decoder
from kgguard.prover.refuting.shrinking import shrunk
from kgguard.prover.refuting.sketches import Sketch, Witness, confirmed
from kgguard.prover.refuting.unrolling import Unrolling
from kgguard.prover.simulation.runs import Simulator

Stage = tuple[int, Size]
"""How many turns a loop may take, and the size of the graph."""

NEAR: list[Stage] = [(1, Size(2, 1, 0)), (1, Size(4, 2, 1))]
FAR: list[Stage] = [(2, Size(4, 2, 1)), (1, Size(7, 3, 2)), (3, Size(6, 2, 1))]
_STEPS, _HEAVIEST = 20_000_000, 5_000


class Search:
    def __init__(self, schema: Schema, callee: names.Callee, *, infers: bool) -> None:
        self._simulator = Simulator(schema, callee, infers=infers)
        self._unrolled = cache(lambda turns: Unrolling(schema, callee, turns, infers=infers))
        self._grounded = cache(lambda turns, size: Grounding(size, self._unrolled(turns).fresh))

    def witness(self, name: str, stages: Sequence[Stage], deadline: Deadline) -> Witness | None:
        """One that does not depend on the choice of a match is worth a further stage."""
        best = None
        for sketch in self._sketches(lambda unrolling: unrolling.refused(name), stages, deadline):
            if found := confirmed(sketch, name, self._simulator, deadline):
                found = shrunk(found, lambda smaller: confirmed(smaller, name, self._simulator, deadline), deadline)
                best = found if best is None or found.strength > best.strength else best
                if all(best.strength):
                    break
        return best

    def can_apply(self, deadline: Deadline) -> bool:
        """Whether a small graph was found on which a run ends."""
        return any(self._sketches(lambda unrolling: t.all_of(unrolling.premises(unrolling.end)), NEAR, deadline))

    def _sketches(
        self, wanted: Callable[[Unrolling], Term], stages: Sequence[Stage], deadline: Deadline
    ) -> Iterator[Sketch]:
        for turns, size in stages:
            if not deadline.passed:
                with suppress(TooLarge, Unsupported):
                    yield from _models(
                        wanted(self._unrolled(turns)), self._unrolled(turns), self._grounded(turns, size), deadline
                    )


def _models(wanted: Term, unrolling: Unrolling, grounding: Grounding, deadline: Deadline) -> Iterator[Sketch]:
    formulas = grounding.ground(
        t.with_facts([wanted, *unrolling.premises(unrolling.start)], definitions=True), deadline
    )
    decoder, solver = Decoder(unrolling, grounding), Solver(deadline, finite=True)
    weights = [weight() for weight in grounding.weights.values()]
    solver.add(
        [*formulas, *grounding.ranges(formulas), *decoder.restrictions(), *(t.at_most(t.ONE, each) for each in weights)]
    )

    @cache
    def at_most(twins: int) -> str:
        return solver.switch(t.at_most(t.total(weights), t.literal(len(weights) + twins)))

    def is_possible(twins: int, switches: list[str]) -> bool:
        return solver.check(_STEPS, [at_most(twins), *switches]) is Answer.POSSIBLE

    if not is_possible(_HEAVIEST, []):
        return
    for switches in ([solver.switch(unrolling.without_choice)], []):
        if not is_possible(0, switches):
            if not is_possible(_HEAVIEST, switches):
                continue
            too_few = 0
            while too_few + 1 < (enough := sum(map(solver.value, weights)) - len(weights)):
                # A model tends to be at the bound already, so the first step down is a single one.
                fewer = (too_few + enough) // 2 if too_few else enough - 1
                if is_possible(fewer, switches):
                    too_few = too_few or 1
                else:
                    too_few = fewer
        yield decoder.sketch(solver)
