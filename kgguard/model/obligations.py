"""What a schema demands of a graph besides its named constraints. `name` is the canonical text of the demand."""

from dataclasses import dataclass
from functools import cached_property

from kgguard.model.declarations import Attribute, Constraint
from kgguard.model.formulas import Range
from kgguard.model.syntax import Syntax


@dataclass(frozen=True)
class Typed(Syntax):
    """An attribute has its type, and is present if required. `owner` is a class or, `on_links`, a relation."""

    name: str
    owner: str
    attribute: Attribute
    on_links: bool = False


@dataclass(frozen=True)
class Unique(Syntax):
    """No two members of the class have the same values for all the keys."""

    name: str
    owner: str
    keys: tuple[str, ...]


@dataclass(frozen=True)
class Exclusive(Syntax):
    name: str
    classes: tuple[str, ...]

    @cached_property
    def members(self) -> frozenset[str]:
        return frozenset(map(str, self.classes))


@dataclass(frozen=True)
class EndClass(Syntax):
    """The start (`at_start`) or the end of every relationship is of one of the classes."""

    name: str
    relation: str
    at_start: bool
    classes: tuple[str, ...]


@dataclass(frozen=True)
class Counted(Syntax):
    """Bounds the distinct neighbours that a member of `classes` has by a relation. No classes is any node."""

    name: str
    relation: str
    outgoing: bool
    classes: tuple[str, ...]
    count: Range


@dataclass(frozen=True)
class Acyclic(Syntax):
    name: str
    relation: str


@dataclass(frozen=True)
class OnePerPair(Syntax):
    name: str
    relation: str


@dataclass(frozen=True)
class OnlyDeclared(Syntax):
    name: str


Obligation = Typed | Unique | Exclusive | EndClass | Counted | Acyclic | OnePerPair | OnlyDeclared | Constraint
