"""Looks for a counterexample among finite graphs, the small ones first."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import product

from kgguard.model.schema import Schema
from kgguard.prover import names
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.solver import Answer, Deadline, Solver
from kgguard.prover.logic.terms import OBSTACLES, Sort, Symbol, Term
from kgguard.prover.logic.universes import Size, Universe
from kgguard.prover.refuting.decoding import Decoder
from kgguard.prover.refuting.shrinking import shrunk
from kgguard.prover.refuting.sketches import Sketch, Witness, confirmed
from kgguard.prover.refuting.tables import tabled
from kgguard.prover.refuting.unrolling import Unrolling
from kgguard.prover.simulation.runs import Simulator

Stage = tuple[int, Size]
"""How many turns a loop may take, and the size of the graph."""

NEAR: list[Stage] = [(1, Size(4, 2, 1))]
FAR: list[Stage] = [(1, Size(2, 1, 0)), (2, Size(4, 2, 1)), (1, Size(7, 3, 2)), (3, Size(6, 2, 1))]
_STEPS, _HEAVIEST = 20_000_000, 5_000


class Search:
    def __init__(self, schema: Schema, callee: names.Callee, *, infers: bool) -> None:
        self._simulator = Simulator(schema, callee, infers=infers)
        self._unrolled = cache(lambda turns: Unrolling(schema, callee, turns, infers=infers))
        self._universe = cache(lambda turns, size: Universe(size, self._unrolled(turns).fresh))

    def witness(self, name: str, stages: Sequence[Stage], deadline: Deadline) -> Witness | None:
        best = None
        for sketch in self._sketches(lambda unrolling: unrolling.refused(name), stages, deadline):
            if found := confirmed(sketch, name, self._simulator, deadline):
                found = shrunk(
                    found,
                    self._simulator.schema,
                    lambda smaller: confirmed(smaller, name, self._simulator, deadline),
                    deadline,
                )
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
                with suppress(*OBSTACLES):
                    yield from _models(
                        wanted(self._unrolled(turns)), self._unrolled(turns), self._universe(turns, size), deadline
                    )


def _models(wanted: Term, unrolling: Unrolling, universe: Universe, deadline: Deadline) -> Iterator[Sketch]:
    """First without a choice of matches, and always as plain and as light as can be."""
    formulas = t.with_facts([wanted, *unrolling.premises(unrolling.start)], definitions=True)
    formulas = universe.specialised(formulas)
    tables = list(tabled(formulas, unrolling.vocabulary))
    decoder, solver = Decoder(unrolling, universe), Solver(deadline, universe)
    weights = [weight() for weight in universe.weights.values()]
    twins, oddities = Symbol("twins", Sort.INT)(), Symbol("oddities", Sort.INT)()
    solver.add([*formulas, *universe.ranges(formulas), *decoder.restrictions()])
    solver.add([*unrolling.vocabulary.domain.facts(), *(t.at_most(t.ONE, each) for each in weights)])
    solver.add([t.equal(twins, t.total([*weights, t.literal(-len(weights))])), t.at_most(twins, t.literal(_HEAVIEST))])
    solver.add([t.equal(oddities, decoder.oddities())])
    if solver.check(_STEPS) is not Answer.POSSIBLE:
        return
    wishes = ([t.all_of(tables)], []) if tables else ([],)
    for known_values, without_choice in product(wishes, ([unrolling.without_choice], [])):
        switches = [solver.switch(each) for each in (*known_values, *without_choice)]
        if solver.check(_STEPS, switches) is Answer.POSSIBLE:
            for measure in (oddities, twins):
                switches.append(_minimised(measure, solver, switches))
            yield decoder.sketch(solver)


def _minimised(measure: Term, solver: Solver, switches: list[str]) -> str:
    """Leaves the best model in the solver, and returns the switch that keeps to it."""
    too_few, guesses = -1, iter((0, 1, solver.value(measure) - 1))
    while too_few + 1 < (enough := solver.value(measure)):
        fewer = next((each for each in guesses if too_few < each < enough), (too_few + enough) // 2)
        if (
            solver.check(_STEPS // 10, [*switches, solver.switch(t.at_most(measure, t.literal(fewer)))])
            is not Answer.POSSIBLE
        ):
            too_few = fewer
    return solver.switch(t.at_most(measure, t.literal(enough)))
