"""The cheapest set of leaves without which no conflict of a cluster arises.

It is solved on the circuit, so the kernels, which may be exponentially many, are never listed.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from kgguard.revision.clusters import Shape

Incision = tuple[int, ...]
_EXACT_TIES = 40


def cheapest(shape: Shape, costs: Sequence[int], order: Sequence[int], *, spare: int | None = None) -> Incision | None:
    """Of two that cost the same, it keeps the leaf that is later in the `order`. None if there is no incision."""
    size = shape.leaves
    ranks = {leaf: rank for rank, leaf in enumerate(order)}
    # Powers of two make the cheapest unique. In a large cluster they would be too slow to optimise.
    ties = [2 ** ranks[leaf] if size <= _EXACT_TIES else ranks[leaf] + 1 for leaf in range(size)]
    unit = sum(ties) + 1
    return _solved(shape, tuple(None if leaf == spare else costs[leaf] * unit + ties[leaf] for leaf in range(size)))


@lru_cache(maxsize=1024)
def _solved(shape: Shape, weights: tuple[int | None, ...]) -> Incision | None:
    uses = Counter(source for _, inputs in shape.gates for source in inputs)
    (root, if_cut), *others = shape.conflicts
    if others or if_cut or root is None or root in uses or any(count > 1 for count in uses.values()):
        from kgguard.revision.solving import solve

        return solve(shape, weights)
    return _in_tree(shape, weights, root)


def _in_tree(shape: Shape, weights: Sequence[int | None], root: int) -> Incision | None:
    """Where nothing is shared, a gate is silenced by silencing its cheapest inputs."""
    best: dict[int, tuple[int, Incision]] = {
        leaf: (weight, (leaf,)) for leaf, weight in enumerate(weights) if weight is not None
    }
    gates = [root]
    for gate in gates:
        gates += shape.gates[gate - shape.leaves][1] if gate >= shape.leaves else ()
    for gate in (each for each in reversed(gates) if each >= shape.leaves):
        need, inputs = shape.gates[gate - shape.leaves]
        wanted = len(inputs) - need + 1
        chosen = sorted(best[source] for source in inputs if source in best)[:wanted]
        if len(chosen) == wanted:
            best[gate] = sum(weight for weight, _ in chosen), tuple(leaf for _, leaves in chosen for leaf in leaves)
    return tuple(sorted(best[root][1])) if root in best else None
