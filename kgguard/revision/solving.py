"""A weighted incision by z3, for clusters in which facts are shared."""

from collections.abc import Sequence

import z3

from kgguard.model.errors import BudgetExceeded
from kgguard.revision.clusters import Shape

_EFFORT = 50_000_000
"""In z3's own units, which unlike seconds give the same result on every machine."""


def solve(shape: Shape, weights: Sequence[int | None]) -> tuple[int, ...] | None:
    """A leaf without a weight stays.

    Only "inputs fire, so the gate does" is stated. The gates that truly fire are the least solution of that, so a
    solution in which a conflict is silent exists just when it truly is.
    """
    context = z3.Context()
    solver = z3.Optimize(ctx=context)
    solver.set("rlimit", _EFFORT)
    fires = [z3.Bool(f"g{number}", context) for number in range(shape.leaves + len(shape.gates))]
    for gate, (need, inputs) in zip(fires[shape.leaves :], shape.gates, strict=True):
        sources = [fires[source] for source in inputs]
        enough = z3.Or(sources) if need == 1 else z3.And(sources) if need == len(inputs) else z3.AtLeast(*sources, need)
        solver.add(z3.Implies(enough, gate))
    for root, if_cut in shape.conflicts:
        solver.add(z3.Or([*(fires[leaf] for leaf in if_cut), *([] if root is None else [z3.Not(fires[root])])]))
    for leaf, weight in zip(fires, weights, strict=False):
        if weight is None:
            solver.add(leaf)
        else:
            solver.add_soft(leaf, str(weight))
    if (answer := solver.check()) == z3.unknown:
        message = f"No cheapest way was found to mend a cluster of {shape.leaves:,} facts. Nothing was changed."
        raise BudgetExceeded("budget", message, hint="Mend some of its violations by hand, or supply an incision.")
    if answer == z3.unsat:
        return None
    model = solver.model()
    return tuple(leaf for leaf in range(shape.leaves) if z3.is_false(model.eval(fires[leaf], model_completion=True)))
