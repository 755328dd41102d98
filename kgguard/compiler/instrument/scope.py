"""The variables at a point of a statement, and what their values can hold."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto

from kgguard.compiler.instrument.fragments import OWN_VARIABLE, reserved_name


class Holds(Enum):
    PLAIN = auto()
    """No node, relationship or masked map, at any depth."""
    NODE = auto()
    LINK = auto()
    PATH = auto()
    ANYTHING = auto()
    """Anything but a masked map."""
    MASK = auto()
    """Anything, even a masked map."""


ELEMENTS = (Holds.NODE, Holds.LINK)


def combined(parts: Iterable[Holds]) -> Holds:
    """What a value that is computed from these can hold."""
    found = set(parts)
    if Holds.MASK in found:
        return Holds.MASK
    return Holds.PLAIN if found <= {Holds.PLAIN} else Holds.ANYTHING


@dataclass(slots=True)
class Scope:
    """`own` is what `*` stands for. The `outer` variables stay visible after WITH.

    `cluttered` tells that variables of kgguard's own are in scope as well, which `*` must not pick up.
    """

    own: dict[str, Holds] = field(default_factory=dict)
    outer: "Scope | None" = None
    cluttered: bool = False

    def find(self, name: str) -> Holds | None:
        scope: Scope | None = self
        while scope is not None:
            if name in scope.own:
                return scope.own[name]
            scope = scope.outer
        return None

    def bind(self, name: str, holds: Holds) -> None:
        if name.startswith(OWN_VARIABLE):
            raise reserved_name(name)
        self.own[name] = holds

    def copy(self) -> "Scope":
        return Scope(dict(self.own), self.outer, self.cluttered)

    def inner(self) -> "Scope":
        return Scope({}, self)
