"""What follows THEN, taken apart: facts about matched nodes, nodes that must exist, and equalities."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from kgguard.model import formulas as f
from kgguard.model.components import components
from kgguard.model.declarations import Constraint, Inference
from kgguard.model.reads import Signal

_NEW = "_kg_new_"


class Atom(NamedTuple):
    """A label on one variable, or a relationship from one to another."""

    predicate: Signal
    variables: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Existence:
    """A part of a head that hangs together by its `new` nodes. The `frontier` are the matched nodes that it links to.

    Each part is met on its own, so a real node may stand for one while a placeholder stands for another.
    """

    origin: Inference
    atoms: tuple[Atom, ...]
    frontier: tuple[str, ...]
    new: tuple[str, ...]

    @cached_property
    def key(self) -> str:
        """It lasts as long as the name of the inference and the shape of this part do."""
        numbers = {name: number for number, name in enumerate((*self.frontier, *self.new))}
        shape = [(kind, str(name), [numbers[each] for each in ends]) for (kind, name), ends in self.atoms]
        return hashlib.sha256(ascii((str(self.origin.name), len(self.frontier), shape)).encode()).hexdigest()[:12]

    @cached_property
    def pattern(self) -> f.Body:
        """One MATCH for each relationship, since one relationship may stand for several."""

        def node(name: str) -> f.NodePattern:
            labels = [label for (kind, label), ends in self.atoms if kind == "label" and ends == (name,)]
            return f.NodePattern(name, f.labelled("&", labels))

        paths = [
            f.Path(tuple(map(node, ends)), (f.LinkPattern(types=(name,)),))
            for (kind, name), ends in self.atoms
            if kind == "type"
        ]
        return f.Body(tuple(f.Match((path,)) for path in paths or [f.Path((node(self.new[0]),))]))


@dataclass(frozen=True, eq=False)
class Equality:
    origin: Inference
    variables: tuple[str, str]


def plain_atoms(inference: Inference) -> list[Atom]:
    """Those about matched nodes alone."""
    matched = set(inference.body.variables())
    return [atom for atom in _atoms(inference) if matched.issuperset(atom.variables)]


def existences(inference: Inference) -> list[Existence]:
    matched, atoms = set(inference.body.variables()), list(dict.fromkeys(_atoms(inference)))
    together: dict[str, list[str]] = {}
    for atom in atoms:
        new = [name for name in atom.variables if name not in matched]
        for name in new:
            together.setdefault(name, []).extend(new)
    found = []
    for part in map(set, components(together)):
        own = tuple(atom for atom in atoms if not part.isdisjoint(atom.variables))
        names = dict.fromkeys(name for atom in own for name in atom.variables)
        frontier = tuple(name for name in names if name not in part)
        found.append(Existence(inference, own, frontier, tuple(name for name in names if name in part)))
    return list({each.key: each for each in found}.values())


def equalities(inference: Inference) -> list[Equality]:
    return [Equality(inference, pair) for pair in inference.equalities]


def as_constraint(inference: Inference) -> Constraint:
    """What is left of the equalities once placeholders have been merged."""
    equal = (f.Binary("=", f.Variable(one), f.Variable(other)) for one, other in inference.equalities)
    return Constraint(inference.name, inference.body, f.all_of(*equal), at=inference.at)


def _atoms(inference: Inference) -> Iterator[Atom]:
    """New nodes get names of kgguard's, which no subquery of the body can have."""
    matched = set(inference.body.variables())
    new: dict[object, str] = {}
    for number, head in enumerate(inference.heads):
        names = [
            node.variable
            if node.variable and node.variable in matched
            else new.setdefault(node.variable or (number, place), f"{_NEW}{len(new) + 1}")
            for place, node in enumerate(head.nodes)
        ]
        for node, name in zip(head.nodes, names, strict=True):
            yield from (Atom(Signal("label", label), (name,)) for label in f.required_labels(node.labels))
        for link, left, right in zip(head.links, names, names[1:], strict=False):
            ends = (left, right) if link.direction is f.Direction.RIGHT else (right, left)
            yield Atom(Signal("type", link.types[0]), ends)
