"""Keeps the ends of a sub-property below those of its parent."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from kgguard.guard.updates.hierarchy import Hierarchy
from kgguard.guard.updates.steps import Predicate, Step, Steps, atom
from kgguard.model.declarations import End


class Side(NamedTuple):
    """The numbers are those of the constraints: an end is a class, there is one, it lies below the parent's."""

    part: str
    predicate: Predicate
    typing: int
    single: int
    nesting: int


DOMAIN, RANGE = SIDES = Side("source", "Dom", 9, 16, 21), Side("target", "Rng", 10, 17, 23)
Misfit = tuple[str, str, Side]


@dataclass
class Ends:
    """`fixed` are the ends that were asked for. The misfits that were there before are `tolerated`."""

    classes: Hierarchy
    relations: Hierarchy
    steps: Steps
    root: str | None
    tolerated: set[Misfit] = field(default_factory=set)
    fixed: set[tuple[str, Side]] = field(default_factory=set)

    def of(self, relation: str, side: Side) -> tuple[str, ...]:
        """Empty if it may be anything."""
        end = getattr(self.relations.draft.get("RELATION", relation), side.part, None)
        return () if end is None or self.root in end.classes else end.classes

    def put(self, relation: str, side: Side, classes: tuple[str, ...]) -> None:
        declared = self.relations.draft.get("RELATION", relation)
        old = getattr(declared, side.part)
        part: dict[str, Any] = {side.part: End(classes, old.count if old else None)}
        self.relations.draft.put(replace(declared, **part))

    def misfits(self) -> Iterator[Misfit]:
        for below, parent in self.relations.pairs():
            for side in SIDES:
                narrow, wide = self.of(below, side), set(self.of(parent, side))
                fits = not wide or (narrow and all(not wide.isdisjoint(self.classes.above(each)) for each in narrow))
                if not fits and (below, parent, side) not in self.tolerated:
                    yield below, parent, side

    def drop_links(self, cause: Step) -> None:
        """After classes have parted: the links that needed them together go.

        The lowest parent goes first: breaking the chain to a higher one would take a link whose own ends still fit.
        """
        while misfit := max(self.misfits(), key=lambda each: len(self.relations.above(each[1])), default=None):
            below, parent, side = misfit
            step = self.steps.effect(cause, "-", self.relations.fact(below, parent), side.nesting)
            self.relations.delete(below, parent, step)

    def align(self, cause: Step) -> None:
        """After a link or an end was given: one end goes below the other, or, where it cannot, becomes the other."""
        while misfit := next(self.misfits(), None):
            below, parent, side = misfit
            narrow, wide = self.of(below, side), self.of(parent, side)
            if narrow and len(wide) == 1 and set(narrow).isdisjoint(self.classes.above(wide[0])[1:]):
                for each in (each for each in narrow if wide[0] not in self.classes.above(each)):
                    step = self.steps.effect(cause, "+", self.classes.fact(each, wide[0]), side.nesting)
                    self.classes.insert(each, wide[0], step)
            elif (below, side) not in self.fixed:
                self._replace(below, side, wide, cause)
            elif (parent, side) not in self.fixed and (narrow or self.root):
                self._replace(parent, side, narrow or (str(self.root),), cause)
                self.fixed.add((parent, side))
            else:
                self.steps.impossible(cause, side.nesting, f"the ends of {below} could not lie below those of {parent}")

    def _replace(self, relation: str, side: Side, classes: tuple[str, ...], cause: Step) -> None:
        step = self.steps.effect(cause, "+", atom(side.predicate, relation, classes[0]), side.nesting)
        step.effects += (Step("+", atom(side.predicate, relation, each), step.because) for each in classes[1:])
        self.replace(relation, side, classes, step)

    def replace(self, relation: str, side: Side, classes: tuple[str, ...], step: Step) -> None:
        for old in (each for each in self.of(relation, side) if each not in classes):
            self.steps.effect(step, "-", atom(side.predicate, relation, old), side.single, needs="exact")
        self.put(relation, side, classes)
