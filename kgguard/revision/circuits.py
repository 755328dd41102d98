"""A circuit of threshold gates. It may have cycles, and a gate fires only if that follows from the leaves."""

from collections import deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

Gate = int
ALWAYS, NEVER = 0, 1


class Kind(Enum):
    LABEL = "label"
    LINK = "relationship"
    VALUE = "property"
    LINK_VALUE = "property of a relationship"
    LACK = "lack"
    """Of a label. To cut it is to add the label."""


class Leaf(NamedTuple):
    """An asserted fact, by the element id of its node or relationship, and its label or key."""

    kind: Kind
    element: str
    name: str = ""


@dataclass
class Circuit:
    """A gate fires when as many of its `inputs` do as it `needs`. A leaf has none, and fires when it is on."""

    needs: list[int] = field(default_factory=lambda: [0, 1])
    inputs: list[Sequence[Gate]] = field(default_factory=lambda: [(), ()])
    meanings: dict[Gate, object] = field(default_factory=dict)
    gates: dict[Leaf, Gate] = field(default_factory=dict)

    def add(self, need: int, inputs: Sequence[Gate], meaning: object = None) -> Gate:
        self.needs.append(need)
        self.inputs.append(inputs)
        if meaning is not None:
            self.meanings[len(self.needs) - 1] = meaning
        return len(self.needs) - 1

    def at_least(self, need: int, inputs: Iterable[Gate]) -> Gate:
        listed = [gate for gate in inputs if gate != NEVER]
        open_ = [gate for gate in listed if gate != ALWAYS]
        need -= len(listed) - len(open_)
        if need <= 0 or need > len(open_):
            return ALWAYS if need <= 0 else NEVER
        return open_[0] if len(open_) == 1 else self.add(need, open_)

    def leaf(self, leaf: Leaf) -> Gate:
        if leaf not in self.gates:
            self.gates[leaf] = self.add(1, (), leaf)
        return self.gates[leaf]

    def leaf_at(self, gate: Gate) -> Leaf | None:
        meaning = self.meanings.get(gate)
        return meaning if isinstance(meaning, Leaf) else None


class Cone:
    """The gates that lead to some roots."""

    def __init__(self, circuit: Circuit, roots: Iterable[Gate]) -> None:
        self.circuit = circuit
        self.outputs: dict[Gate, list[Gate]] = {root: [] for root in roots}
        gates = list(self.outputs)
        for gate in gates:
            for source in circuit.inputs[gate]:
                if source not in self.outputs:
                    self.outputs[source] = []
                    gates.append(source)
                self.outputs[source].append(gate)
        self.leaves = {gate: leaf for gate in gates if (leaf := circuit.leaf_at(gate))}
        self._constants = [gate for gate in gates if circuit.needs[gate] == 0]

    def above(self, gate: Gate) -> set[Gate]:
        """The gate, and all that it leads to."""
        found, waiting = {gate}, [gate]
        while waiting:
            fresh = set(self.outputs.get(waiting.pop(), ())) - found
            found |= fresh
            waiting += fresh
        return found

    def fire(self, leaves: Collection[Gate]) -> dict[Gate, list[Gate]]:
        """The gates that fire, each with the inputs that fired it first. These have no cycle."""
        fired: dict[Gate, list[Gate]] = {gate: [] for gate in (*self._constants, *leaves) if gate in self.outputs}
        heard: dict[Gate, list[Gate]] = {}
        waiting = deque(fired)
        while waiting:
            source = waiting.popleft()
            for gate in self.outputs[source]:
                if gate not in fired:
                    heard.setdefault(gate, []).append(source)
                    if len(heard[gate]) == self.circuit.needs[gate]:
                        fired[gate] = heard[gate]
                        waiting.append(gate)
        return fired


def beneath(root: Gate, fired: dict[Gate, list[Gate]]) -> list[Gate]:
    """A gate that fired, and all that made it."""
    found, seen = [root], {root}
    for gate in found:
        fresh = [source for source in dict.fromkeys(fired[gate]) if source not in seen]
        seen.update(fresh)
        found += fresh
    return found
