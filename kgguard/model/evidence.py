"""What one match of a pattern rests on. Nodes go by variables, which a `Matched` binds to element ids."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from kgguard.model.reads import Signal

Bindings = Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Holds:
    """A label or a pair, whether asserted or inferred. With `link`, by that one of several relationships."""

    predicate: Signal
    variables: tuple[str, ...]
    link: str | None = None


@dataclass(frozen=True, slots=True)
class Stated:
    """One asserted relationship, by its element id."""

    link: str


@dataclass(frozen=True, slots=True)
class HasValue:
    """A property of the node of a variable, or `on_link`, of the relationship with that element id."""

    subject: str
    key: str
    on_link: bool = False


@dataclass(frozen=True, slots=True)
class Same:
    variables: tuple[str, str]


@dataclass(frozen=True, slots=True)
class Itself:
    """It matters which node this is, as in `a <> b`, so no placeholder could stand in for it."""

    variable: str


class Want(Enum):
    FACT = auto()
    MISSING_VALUE = auto()
    WHOLE = auto()
    """Not an absence: a condition that was not taken apart, and rests on all that it reads."""


@dataclass(frozen=True, slots=True)
class Absent:
    """Something that is not so. Only new facts of these `names` could change that; with None, any change could."""

    text: str
    variables: tuple[str, ...] = ()
    want: Want = Want.FACT
    names: frozenset[str] | None = frozenset()


@dataclass(frozen=True, slots=True)
class Lacks:
    """The absence of a label that the schema asks for."""

    variable: str
    label: str


@dataclass(frozen=True, slots=True)
class Need:
    """At least so many of the parts. With `counted`, they are the matches of a count."""

    least: int
    parts: tuple[Evidence, ...]
    counted: bool = False
    cut_short: bool = False


@dataclass(frozen=True, slots=True)
class Matched:
    bindings: Bindings
    part: Evidence


Evidence = Holds | Stated | HasValue | Same | Itself | Absent | Lacks | Need | Matched
NOTHING = Need(0, ())


def each_of(*parts: Evidence) -> Evidence:
    return parts[0] if len(parts) == 1 else Need(len(parts), parts)


def any_of(*parts: Evidence) -> Evidence:
    return parts[0] if len(parts) == 1 else Need(1, parts)


def pieces(evidence: Evidence, bindings: Bindings | None = None) -> Iterator[tuple[Evidence, Bindings]]:
    """The evidence and all within it, each with the variables that it sees."""
    stack = [(evidence, bindings or {})]
    while stack:
        piece, seen = stack.pop()
        yield piece, seen
        if isinstance(piece, Matched):
            stack.append((piece.part, {**seen, **piece.bindings}))
        elif isinstance(piece, Need):
            stack += ((part, seen) for part in reversed(piece.parts))


def taking_as_given(
    evidence: Evidence, is_given: Callable[[Evidence, Bindings], bool], bindings: Bindings | None = None
) -> Evidence:
    seen = bindings or {}
    if isinstance(evidence, Matched):
        return replace(evidence, part=taking_as_given(evidence.part, is_given, {**seen, **evidence.bindings}))
    if isinstance(evidence, Need):
        return replace(evidence, parts=tuple(taking_as_given(part, is_given, seen) for part in evidence.parts))
    return NOTHING if is_given(evidence, seen) else evidence
