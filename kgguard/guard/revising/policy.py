"""What a revision may cut, and at which price."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from kgguard.model.errors import InputError, suggest
from kgguard.model.results import Fact
from kgguard.model.schema import Schema

IncisionFunction = Callable[[list[list[Fact]]], Iterable[Fact]]
"""From the kernels to the facts that go: at least one of each."""

_PREFERENCES = ("new", "none")
_LEAST_WEIGHT, _MOST_WEIGHT = 0.001, 1_000_000_000


@dataclass(frozen=True)
class Policy:
    """The default is the level force. One that is `thorough` also cuts values, and ends tolerated violations."""

    thorough: bool = False
    prefer: str = "new"
    weights: Mapping[str, float] = field(default_factory=dict)
    authors: Mapping[str, float] = field(default_factory=dict)
    incision: IncisionFunction | None = None
    unwanted: Sequence[str] = ()
    parameters: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.prefer not in _PREFERENCES:
            raise InputError("bad-option", f"prefer is new or none, and not {self.prefer}.")
        for name, weight in (*self.weights.items(), *self.authors.items()):
            is_number = type(weight) in (int, float) and math.isfinite(weight)
            if not (is_number and _LEAST_WEIGHT <= weight <= _MOST_WEIGHT):
                message = f"The weight of {name} is {weight!r}, and must be from {_LEAST_WEIGHT} to {_MOST_WEIGHT:,}."
                raise InputError("bad-option", message)
        if self.incision and (self.weights or self.authors):
            raise InputError("bad-option", "An incision function decides by itself, so weights would have no effect.")

    def check_names(self, schema: Schema) -> None:
        known = [*schema.classes, *schema.relations]
        for name in self.weights.keys() - known:
            raise InputError("unknown-name", f"{name} is not a declared class or relation.", hint=suggest(name, known))

    def weight(self, names: Iterable[str]) -> float:
        """That of the first name that has one."""
        return next((self.weights[name] for name in names if name in self.weights), 1)
