"""A weighted incision as an integer program, for clusters in which facts are shared.

Only "enough inputs fire, so the gate does" is stated. The gates that truly fire are the least solution of that, so a
solution in which a conflict is silent exists just when it truly is.

HiGHS solves it. z3 argues case by case, and does not finish on thirty patients who are over two caps of ten.
"""

from collections import Counter
from collections.abc import Sequence
from math import gcd

import highspy

from kgguard.model.errors import BudgetExceeded
from kgguard.revision.clusters import Shape, Solution

_BRANCHES = 2_000
"""A limit on the search that, unlike seconds, does not depend on the machine's speed."""


def solve(shape: Shape, costs: Sequence[int], ties: Sequence[int], spare: int | None) -> Solution | None:
    program, leaves = _program(shape, spare), list(range(shape.leaves))
    unit = gcd(*costs) or 1
    scaled = [cost // unit for cost in costs]
    if (cut := _least(program, scaled)) is None:
        return None
    if program.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return Solution(cut, is_least=False)
    first, kept = program.getSolution(), sum(scaled) - sum(scaled[leaf] for leaf in cut)
    program.addRow(kept - 0.5, highspy.kHighsInf, len(leaves), leaves, list(map(float, scaled)))
    return Solution(_least(program, ties, first) or cut, is_least=True)


def _program(shape: Shape, spare: int | None) -> highspy.Highs:
    """A variable is 1 if its leaf stays, or if its gate may fire."""
    program, size = highspy.Highs(), shape.leaves + len(shape.gates)  # type: ignore[no-untyped-call]
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_max_nodes": _BRANCHES}.items():
        program.setOptionValue(option, value)
    program.addVars(size, [float(gate == spare) for gate in range(size)], [1.0] * size)
    for gate in range(size):
        program.changeColIntegrality(gate, highspy.HighsVarType.kInteger)

    def at_most(bound: int, factors: Counter[int]) -> None:
        program.addRow(-highspy.kHighsInf, bound, len(factors), list(factors), list(factors.values()))

    for gate, (need, inputs) in enumerate(shape.gates, shape.leaves):
        for sources in ([source] for source in set(inputs) - {gate}) if need == 1 else [inputs]:
            factors = Counter(sources)
            factors[gate] -= len(sources) - need + 1
            at_most(need - 1, factors)
    for root, if_cut in shape.conflicts:
        factors = Counter([] if root is None else [root])
        factors.subtract(if_cut)
        at_most(0 if root is not None else -1, factors)
    return program


def _least(
    program: highspy.Highs, weights: Sequence[int], start: highspy.HighsSolution | None = None
) -> tuple[int, ...] | None:
    """The leaves to cut, or None if no cut will do."""
    program.changeColsCost(len(weights), list(range(len(weights))), [-float(weight) for weight in weights])
    if start:
        program.setSolution(start)
    program.run()
    if program.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    if not (solution := program.getSolution()).value_valid:
        message = f"No way was found to mend a cluster of {len(weights):,} facts. Nothing was changed."
        raise BudgetExceeded("budget", message, hint="Mend some of its violations by hand, or supply an incision.")
    return tuple(leaf for leaf, stays in enumerate(solution.col_value[: len(weights)]) if stays < 0.5)
