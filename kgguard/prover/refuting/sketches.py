"""A candidate for a counterexample, and what evaluation makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from kgguard.evaluator import NodeRef
from kgguard.model.states import Properties
from kgguard.prover.logic.solver import Deadline
from kgguard.prover.simulation.runs import Run, Simulator
from kgguard.prover.simulation.worlds import World

_MOST_RUNS, _LARGE = 40, 100


class SketchedNode(NamedTuple):
    """It stands for one node for each of `twins`, which are the values that tell them apart."""

    labels: tuple[str, ...]
    properties: Properties
    twins: tuple[Properties, ...] = ({},)


class SketchedLink(NamedTuple):
    start: int
    type: str
    end: int
    properties: Properties
    copies: int = 1


@dataclass(frozen=True)
class Sketch:
    """Asserted facts and arguments. `matches` are the ones to try first."""

    nodes: Mapping[int, SketchedNode]
    links: tuple[SketchedLink, ...]
    arguments: Mapping[str, Any]
    matches: tuple[Mapping[str, int], ...]

    def built(self) -> tuple[World, dict[int, list[NodeRef]]]:
        """Matched nodes come first, where a scan meets them first."""
        world, made = World(), dict[int, list[NodeRef]]()
        for number in dict.fromkeys((*(node for match in self.matches for node in match.values()), *self.nodes)):
            if node := self.nodes.get(number):
                made[number] = [world.graph.add_node(node.labels, {**node.properties, **twin}) for twin in node.twins]
        for link in self.links:
            for start in made[link.start]:
                for end in [start] if link.start == link.end else made[link.end]:
                    for _ in range(link.copies):
                        world.graph.add_link(start, link.type, end, link.properties)
        return world, made


@dataclass(frozen=True)
class Witness:
    """A run that is refused. If it `is_named`, the guard has no other name to give for the same fault."""

    sketch: Sketch
    before: World
    run: Run
    is_named: bool
    every_match: bool

    @property
    def strength(self) -> tuple[bool, bool]:
        return self.is_named, self.every_match


def confirmed(sketch: Sketch, name: str, simulator: Simulator, deadline: Deadline) -> Witness | None:
    written, made = sketch.built()
    if (before := simulator.admitted(written)) is None:
        return None
    preferred = [{key: made[node][0] for key, node in match.items() if node in made} for match in sketch.matches]
    runs = simulator.runs(before, sketch.arguments, preferred)
    refused, every_match = None, True
    for run in islice(runs, _MOST_RUNS if len(before.graph.nodes()) < _LARGE else 2):
        is_refused = any(name in blame for blame in run.blames)
        refused = refused or (run if is_refused else None)
        every_match &= is_refused and not run.partial
        if (refused and not every_match) or deadline.passed:
            break
    if refused is None:
        return None
    return Witness(
        sketch, before, refused, frozenset({name}) in refused.blames, every_match and next(runs, None) is None
    )
