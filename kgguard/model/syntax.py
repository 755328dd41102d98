"""What all syntax trees share: a position that is no part of their value, and generic traversal."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar, cast

from kgguard.model.source import Position


@dataclass(frozen=True)
class Syntax:
    at: Position | None = field(default=None, compare=False, repr=False, kw_only=True)


AnySyntax = TypeVar("AnySyntax", bound=Syntax)


class Name(str):
    """A name that remembers where it was written. It equals the plain string."""

    at: Position | None = None

    @classmethod
    def written(cls, text: str, at: Position | None) -> "Name":
        name = cls(text)
        name.at = at
        return name


def place_of(name: str, otherwise: Position | None = None) -> Position | None:
    return name.at if isinstance(name, Name) and name.at else otherwise


def children(tree: Syntax) -> list[Syntax]:
    found: list[Syntax] = []
    for name in _field_names(tree):
        _collect(getattr(tree, name), found)
    return found


def walk(tree: Syntax) -> Iterator[Syntax]:
    """The tree and all below it, parents first."""
    stack = [tree]
    while stack:
        yield (top := stack.pop())
        stack += reversed(children(top))


def rewrite(tree: AnySyntax, change: Callable[[Any], Any]) -> AnySyntax:
    """Applies `change` to every part, children first."""

    def visit(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(visit, value))
        if isinstance(value, Syntax):
            return change(replace(value, **{name: visit(getattr(value, name)) for name in _field_names(value)}))
        return value

    return cast(AnySyntax, visit(tree))


def _collect(value: object, found: list[Syntax]) -> None:
    if isinstance(value, Syntax):
        found.append(value)
    elif isinstance(value, tuple):
        for item in value:
            _collect(item, found)


def _field_names(tree: Syntax) -> list[str]:
    return [entry.name for entry in fields(tree) if entry.init and entry.name != "at"]
