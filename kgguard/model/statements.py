"""The statements of a text."""

from dataclasses import dataclass

from kgguard.model.declarations import Class, Closed, Constraint, Disjoint, Grant, Identity, Inference, Relation, Watch
from kgguard.model.rules import Apply, Rule, Strategy
from kgguard.model.syntax import Syntax

Declaration = Class | Disjoint | Relation | Constraint | Inference | Rule | Strategy | Watch | Closed | Grant | Identity


@dataclass(frozen=True)
class Drop(Syntax):
    """`kind` is the declaration's keyword. With `parents`, only those links go. `text` is the statement as written."""

    kind: str
    names: tuple[str, ...]
    parents: tuple[str, ...] = ()
    if_exists: bool = False
    text: str = ""


@dataclass(frozen=True)
class Run(Syntax):
    call: Apply


@dataclass(frozen=True)
class Cypher(Syntax):
    text: str


Statement = Declaration | Drop | Run | Cypher
