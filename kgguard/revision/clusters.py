"""Splits conflicts into clusters that share no fact, each reduced to what an incision can change."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from kgguard.model.components import components
from kgguard.revision.circuits import Circuit, Cone, Gate


class Conflict(NamedTuple):
    """A gate that must not fire. With `if_cut`, only in case all of those leaves are cut."""

    gate: Gate
    if_cut: tuple[Gate, ...] = ()


class Shape(NamedTuple):
    """A cluster with its gates numbered afresh, so that clusters which are alike are equal.

    The leaves come first. Each other gate is its need and its inputs.
    """

    leaves: int
    gates: tuple[tuple[int, tuple[int, ...]], ...]
    conflicts: tuple[tuple[int | None, tuple[int, ...]], ...]
    """None is a gate that always fires."""


class Solution(NamedTuple):
    """The leaves to cut. Unless it `is_least`, the search was ended before that was shown."""

    cut: tuple[int, ...]
    is_least: bool


@dataclass(frozen=True)
class Cluster:
    """`conflicts` are positions in the list that was split, and `leaves` are in the order of the shape."""

    conflicts: list[int]
    leaves: list[Gate]
    shape: Shape


def split(circuit: Circuit, conflicts: Sequence[Conflict], cuttable: Collection[Gate]) -> Iterator[Cluster]:
    """A conflict is in no cluster if it does not arise, or if no cut bears on it."""
    cone = Cone(circuit, (gate for conflict in conflicts for gate in (conflict.gate, *conflict.if_cut)))
    always = cone.fire([gate for gate in cone.leaves if gate not in cuttable])
    open_ = cone.fire(cone.leaves).keys() - always.keys()
    ends = {
        position: [gate for gate in (conflict.gate, *conflict.if_cut) if gate in open_]
        for position, conflict in enumerate(conflicts)
        if (conflict.gate in open_ or (conflict.if_cut and conflict.gate in always)) and open_ >= set(conflict.if_cut)
    }
    # Conflicts join the graph as negative numbers.
    neighbours: dict[int, list[int]] = {~position: list(gates) for position, gates in ends.items()}
    reached = list(neighbours)
    for vertex in reached:
        for gate in ends[~vertex] if vertex < 0 else (each for each in circuit.inputs[vertex] if each in open_):
            if gate not in neighbours:
                neighbours[gate] = []
                reached.append(gate)
            neighbours[gate].append(vertex)
            neighbours[vertex].append(gate)
    groups = (sorted(group) for group in components(neighbours))
    for group in sorted(groups, key=lambda each: min(~vertex for vertex in each if vertex < 0)):
        positions = sorted(~vertex for vertex in group if vertex < 0)
        leaves = [gate for gate in group if gate in cone.leaves]
        inner = [gate for gate in group if gate >= 0 and gate not in cone.leaves]
        numbers = {gate: number for number, gate in enumerate((*leaves, *inner))}
        gates = tuple(
            (
                circuit.needs[gate] - sum(source in always for source in circuit.inputs[gate]),
                tuple(numbers[source] for source in circuit.inputs[gate] if source in open_),
            )
            for gate in inner
        )
        own = (conflicts[position] for position in positions)
        wanted = tuple((numbers.get(each.gate), tuple(numbers[gate] for gate in each.if_cut)) for each in own)
        yield Cluster(positions, leaves, Shape(len(leaves), gates, tuple(dict.fromkeys(wanted))))
