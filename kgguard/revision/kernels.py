"""Finds the kernels of a gate: the least sets of leaves that fire it.

Sets are taken up in order of size, so each that a gate accepts is minimal, also if the budget ends the search.
"""

import heapq
from collections import deque
from collections.abc import Collection, Iterator
from itertools import combinations, count, product

from kgguard.revision.budget import Budget
from kgguard.revision.circuits import Cone, Gate, beneath

Kernel = frozenset[Gate]
_SAMPLES, _TRIES = 10, 40
_COMPARISONS_PER_STEP = 50


class _Least:
    """Sets of which none is within another. Each is filed under one of its members."""

    def __init__(self) -> None:
        self.sets: list[Kernel] = []
        self._filed: dict[Gate, list[Kernel]] = {}

    def covers(self, candidate: Kernel, budget: Budget) -> bool:
        if not self.sets or not self.sets[0]:
            return bool(self.sets)
        rivals = [self._filed[member] for member in candidate if member in self._filed]
        budget.spend((len(candidate) + sum(map(len, rivals))) // _COMPARISONS_PER_STEP)
        return any(known <= candidate for group in rivals for known in group)

    def add(self, kernel: Kernel) -> None:
        self.sets.append(kernel)
        if kernel:
            self._filed.setdefault(min(kernel, key=lambda each: len(self._filed.get(each, ()))), []).append(kernel)


def kernels(cone: Cone, root: Gate, facts: Collection[Gate], budget: Budget, most: int | None = None) -> list[Kernel]:
    """Smallest first, and with `most` no more than that. Leaves that are not among the `facts` are always on."""
    given = [gate for gate in cone.leaves if gate not in facts]
    found = _search(cone, root, [gate for gate in cone.leaves if gate in facts], given, budget, most)
    if budget.fell_short and len(found) < _SAMPLES:
        found = sorted(dict.fromkeys((*found, *_samples(cone, root, set(facts), given))), key=len)
    return found[:most]


def _search(
    cone: Cone, root: Gate, facts: list[Gate], given: list[Gate], budget: Budget, most: int | None
) -> list[Kernel]:
    least = {gate: _Least() for gate in cone.outputs}
    order, heard = count(), dict.fromkeys(cone.outputs, 0)
    waiting = [(0, next(order), gate, Kernel()) for gate in cone.fire(given)]
    waiting += ((1, next(order), gate, Kernel([gate])) for gate in facts)
    while waiting and len(least[root].sets) != most and not budget.is_spent:
        _, _, gate, kernel = heapq.heappop(waiting)
        if least[gate].covers(kernel, budget) or (gate != root and least[root].covers(kernel, budget)):
            continue
        least[gate].add(kernel)
        for output in cone.outputs[gate]:
            heard[output] += len(least[gate].sets) == 1
        for output in dict.fromkeys(cone.outputs[gate]):
            if heard[output] >= cone.circuit.needs[output]:
                for larger in _with_others(cone, output, gate, kernel, least):
                    budget.spend(1 + len(larger) // _COMPARISONS_PER_STEP)
                    heapq.heappush(waiting, (len(larger), next(order), output, larger))
                    if budget.is_spent:
                        return least[root].sets
    return least[root].sets


def _with_others(cone: Cone, gate: Gate, source: Gate, kernel: Kernel, least: dict[Gate, _Least]) -> Iterator[Kernel]:
    if (need := cone.circuit.needs[gate]) == 1:
        yield kernel
        return
    others = list(cone.circuit.inputs[gate])
    others.remove(source)
    for chosen in combinations([least[each].sets for each in others if least[each].sets], need - 1):
        yield from (kernel.union(*parts) for parts in product(*chosen))


def _samples(cone: Cone, root: Gate, facts: set[Gate], given: list[Gate]) -> Iterator[Kernel]:
    """Some kernels, each from one derivation that is then cut down."""
    shunned, found = deque([Kernel()]), set[Kernel]()
    for _ in range(_TRIES):
        if not shunned or len(found) == _SAMPLES:
            return
        without = shunned.popleft()
        if root not in (fired := cone.fire([*given, *sorted(facts - without)])):
            continue
        kernel = facts.intersection(beneath(root, fired))
        for gate in sorted(kernel):
            if root in cone.fire([*given, *kernel - {gate}]):
                kernel.remove(gate)
        found.add(Kernel(kernel))
        yield Kernel(kernel)
        shunned += (without | {gate} for gate in sorted(kernel))
