"""The statements of a text."""

from dataclasses import dataclass

from kgguard.model.declarations import Class, Closed, Constraint, Disjoint, Grant, Identity, Inference, Relation, Watch
from kgguard.model.rules import Apply, Rule, Strategy
from kgguard.model.syntax import Syntax

Declaration = Class | Disjoint | Relation | Constraint | Inference | Rule | Strategy | Watch | Closed | Grant | Identity


@dataclass(frozen=True)
class Drop(Syntax):
    """`kind` is the declaration's keyword, and `text` the statement as written.

    With `parents`, `attributes` or `parts`, only those go. `parts` are names of the fields of a relation.
    """

    kind: str
    names: tuple[str, ...]
    parents: tuple[str, ...] = ()
    if_exists: bool = False
    text: str = ""
    attributes: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()

    @property
    def is_whole(self) -> bool:
        return not (self.parents or self.attributes or self.parts)


@dataclass(frozen=True)
class Rename(Syntax):
    """`kind` is CLASS, RELATION or PROPERTY. The `owner` of a property is a class or a relation."""

    kind: str
    old: str
    new: str
    owner: str = ""
    if_exists: bool = False


@dataclass(frozen=True)
class Run(Syntax):
    call: Apply


@dataclass(frozen=True)
class Cypher(Syntax):
    text: str


Statement = Declaration | Drop | Rename | Run | Cypher
