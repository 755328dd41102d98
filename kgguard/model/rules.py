"""Rewriting rules, and the strategies that combine them."""

from __future__ import annotations

from dataclasses import dataclass

from kgguard.model.formulas import Body, Expression, Parameter, Path, ValueType
from kgguard.model.syntax import Syntax


@dataclass(frozen=True)
class Create(Syntax):
    paths: tuple[Path, ...]


@dataclass(frozen=True)
class SetProperty(Syntax):
    """REMOVE is this with a `value` of None."""

    variable: str
    key: str
    value: Expression | None


@dataclass(frozen=True)
class SetProperties(Syntax):
    """`variable += value`, or with `replace`, `variable = value`."""

    variable: str
    value: Expression
    replace: bool


@dataclass(frozen=True)
class SetLabels(Syntax):
    variable: str
    labels: tuple[str, ...]


@dataclass(frozen=True)
class RemoveLabels(Syntax):
    variable: str
    labels: tuple[str, ...]


Item = SetProperty | SetProperties | SetLabels | RemoveLabels


@dataclass(frozen=True)
class Update(Syntax):
    """One SET or REMOVE clause."""

    keyword: str
    items: tuple[Item, ...]


@dataclass(frozen=True)
class Delete(Syntax):
    variables: tuple[str, ...]
    detach: bool = False


@dataclass(frozen=True)
class Clone(Syntax):
    original: str
    copy: str


@dataclass(frozen=True)
class MergeInto(Syntax):
    absorbed: str
    survivor: str


Action = Create | Update | Delete | Clone | MergeInto


@dataclass(frozen=True)
class ParameterDeclaration(Syntax):
    name: str
    type: ValueType | None = None
    default: Expression | None = None


@dataclass(frozen=True)
class SortKey(Syntax):
    value: Expression
    descending: bool = False


@dataclass(frozen=True)
class Rule(Syntax):
    """`where` is a condition that stands alone, in a rule without MATCH."""

    name: str
    parameters: tuple[ParameterDeclaration, ...]
    body: Body
    actions: tuple[Action, ...]
    where: Expression | None = None
    order: tuple[SortKey, ...] = ()
    requires: Expression | None = None
    ensures: Expression | None = None


@dataclass(frozen=True)
class Skip(Syntax):
    pass


@dataclass(frozen=True)
class Apply(Syntax):
    """A rule or another strategy. A parameter with no argument takes the caller's of that name, or its default."""

    name: str
    arguments: tuple[tuple[str, Expression], ...] = ()


@dataclass(frozen=True)
class Attempt(Syntax):
    """`step?`"""

    step: Step


@dataclass(frozen=True)
class Insist(Syntax):
    """`step!`"""

    step: Step


@dataclass(frozen=True)
class InTurn(Syntax):
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Choice(Syntax):
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Loop(Syntax):
    step: Step
    invariant: Expression | None = None


@dataclass(frozen=True)
class Repeat(Syntax):
    step: Step
    times: int | Parameter


Step = Skip | Apply | Attempt | Insist | InTurn | Choice | Loop | Repeat


@dataclass(frozen=True)
class Strategy(Syntax):
    name: str
    parameters: tuple[ParameterDeclaration, ...]
    step: Step
    requires: Expression | None = None
    ensures: Expression | None = None
