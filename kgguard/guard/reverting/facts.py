"""Elements and schemas as single facts, each with a value, and what a run of versions did to one."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.states import LinkState, NodeState, same_value

EXISTS = "exists"


class Fact(NamedTuple):
    """The `subject` is a stable id, or the keyword and name of a declaration, or empty for the ontology."""

    subject: int | str
    kind: str = EXISTS
    name: Any = ""


Values = Mapping[Fact, Any]
"""A fact that does not hold has no entry. Elsewhere its value is None."""


class Step(NamedTuple):
    version: int
    before: Any
    after: Any


class Conflict(NamedTuple):
    """Somebody else has written a fact. It is one to be restored, or it rests on something that would go."""

    fact: Fact
    reason: Literal["changed", "needed", "attached", "declared", "renamed", "forbidden"]


Trails = dict[Fact, list[Step]]


def asserted(identity: int, state: NodeState | LinkState | None) -> dict[Fact, Any]:
    if isinstance(state, NodeState) and PLACEHOLDER not in state.labels:
        labels = sorted(state.labels - state.inferred)
    elif isinstance(state, LinkState) and not state.inferred:
        labels = []
    else:
        return {}
    return {
        Fact(identity): True,
        **{Fact(identity, "label", label): True for label in labels},
        **{Fact(identity, "key", key): value for key, value in state.properties.items()},
    }


def steps_between(version: int, before: Values, after: Values) -> Iterator[tuple[Fact, Step]]:
    for fact in {**before, **after}:
        if not same_value(old := before.get(fact), new := after.get(fact)):
            yield fact, Step(version, old, new)


def taken_back(trails: Trails, now: Values) -> tuple[dict[Fact, Any], list[Conflict]]:
    """A fact that has its old value again is left alone, and so is one that the steps left as they found it."""
    values, conflicts = dict(now), []
    for fact, steps in trails.items():
        old, left, found = steps[0].before, steps[-1].after, now.get(fact)
        is_unbroken = all(same_value(one.after, other.before) for one, other in pairwise(steps))
        if same_value(found, old) or (is_unbroken and same_value(old, left)):
            continue
        if not (is_unbroken and same_value(found, left)):
            conflicts.append(Conflict(fact, "changed"))
        elif old is None:
            del values[fact]
        else:
            values[fact] = old
    return values, conflicts


def lasting(steps: Sequence[Step]) -> list[Step]:
    """Without each run of steps that ends where it began."""
    kept: list[Step] = []
    for step in steps:
        kept.append(step)
        del kept[next((at for at, each in enumerate(kept) if same_value(each.before, step.after)), len(kept)) :]
    return kept
