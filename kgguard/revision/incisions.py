"""The cheapest set of leaves without which no conflict of a cluster arises.

It is solved on the circuit, so the kernels, which may be exponentially many, are never listed.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from kgguard.revision.clusters import Shape, Solution

_EXACT_TIES = 20
_JITTER = 4093


def cheapest(shape: Shape, costs: Sequence[int], order: Sequence[int], *, spare: int | None = None) -> Solution | None:
    """Of two that cost the same, it keeps what is later in the `order`. None if there is no incision."""
    ranks = {leaf: rank for rank, leaf in enumerate(order)}
    return _solved(shape, tuple(costs), tuple(_tie(ranks[leaf], shape.leaves) for leaf in range(shape.leaves)), spare)


def _tie(rank: int, size: int) -> int:
    """No two sets have one sum of powers of two. Where those get too large for a solver, a jitter makes it rare."""
    return int(2**rank) if size <= _EXACT_TIES else (rank + 1) * _JITTER + pow(rank + 2, 1025, _JITTER)


@lru_cache(maxsize=1024)
def _solved(shape: Shape, costs: tuple[int, ...], ties: tuple[int, ...], spare: int | None) -> Solution | None:
    uses = Counter(source for _, inputs in shape.gates for source in inputs)
    (root, if_cut), *others = shape.conflicts
    if others or if_cut or root is None or root in uses or any(count > 1 for count in uses.values()):
        from kgguard.revision.solving import solve

        return solve(shape, costs, ties, spare)
    unit = sum(ties) + 1
    weights = [None if leaf == spare else costs[leaf] * unit + ties[leaf] for leaf in range(shape.leaves)]
    return _in_tree(shape, weights, root)


def _in_tree(shape: Shape, weights: Sequence[int | None], root: int) -> Solution | None:
    """Where nothing is shared, a gate is silenced by silencing its cheapest inputs."""
    best: dict[int, tuple[int, tuple[int, ...]]] = {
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
    return Solution(tuple(sorted(best[root][1])), is_least=True) if root in best else None
