"""Conditions and patterns: the part of Cypher that declarations are written in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

from kgguard.model.syntax import Syntax


@dataclass(frozen=True)
class ValueType(Syntax):
    """One of Neo4j's property types by its canonical name. A LIST has its element types; a UNION its alternatives."""

    name: str
    parts: tuple[ValueType, ...] = ()


SCALAR_TYPES = (
    "BOOLEAN",
    "STRING",
    "INTEGER",
    "FLOAT",
    "DATE",
    "LOCAL TIME",
    "ZONED TIME",
    "LOCAL DATETIME",
    "ZONED DATETIME",
    "DURATION",
    "POINT",
)


@dataclass(frozen=True)
class Label(Syntax):
    name: str


@dataclass(frozen=True)
class LabelOperation(Syntax):
    """`&` and `|` of several operands, or `!` of one."""

    operator: str
    operands: tuple[LabelTest, ...]


LabelTest = Label | LabelOperation


@dataclass(frozen=True)
class Literal(Syntax):
    value: bool | int | float | str | None
    # Python holds 1, 1.0 and True equal; as literals they differ.
    kind: type = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", type(self.value))


@dataclass(frozen=True)
class Parameter(Syntax):
    name: str


@dataclass(frozen=True)
class Variable(Syntax):
    name: str


@dataclass(frozen=True)
class Property(Syntax):
    subject: Expression
    key: str


@dataclass(frozen=True)
class ListOf(Syntax):
    items: tuple[Expression, ...]


@dataclass(frozen=True)
class MapOf(Syntax):
    entries: tuple[tuple[str, Expression], ...]


@dataclass(frozen=True)
class Index(Syntax):
    subject: Expression
    index: Expression


@dataclass(frozen=True)
class Slice(Syntax):
    subject: Expression
    low: Expression | None
    high: Expression | None


@dataclass(frozen=True)
class Unary(Syntax):
    """NOT, -, +, IS NULL or IS NOT NULL."""

    operator: str
    operand: Expression


@dataclass(frozen=True)
class Binary(Syntax):
    """A comparison, an arithmetic operator, ||, IN, STARTS WITH, ENDS WITH, CONTAINS or =~."""

    operator: str
    left: Expression
    right: Expression


COMPARISONS = frozenset({"=", "<>", "<", "<=", ">", ">="})


@dataclass(frozen=True)
class Junction(Syntax):
    """AND, OR or XOR of two or more operands."""

    operator: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True)
class HasType(Syntax):
    """As in Cypher, null has every type unless the test says NOT NULL."""

    subject: Expression
    type: ValueType
    not_null: bool = False


@dataclass(frozen=True)
class HasLabels(Syntax):
    subject: Expression
    test: LabelTest


@dataclass(frozen=True)
class Call(Syntax):
    function: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Case(Syntax):
    subject: Expression | None
    branches: tuple[tuple[Expression, Expression], ...]
    otherwise: Expression | None


@dataclass(frozen=True)
class Iteration(Syntax):
    """`all`, `any`, `none` or `single` of `variable IN source WHERE …`; of kind `list`, a list comprehension."""

    kind: str
    variable: str
    source: Expression
    where: Expression | None
    result: Expression | None = None


@dataclass(frozen=True)
class Reduce(Syntax):
    accumulator: str
    initial: Expression
    variable: str
    source: Expression
    step: Expression


@dataclass(frozen=True)
class Subquery(Syntax):
    """EXISTS, COUNT or COLLECT. `results` are what COLLECT gathers, or what COUNT counts the distinct values of.

    Only kgguard's own statements have a `limit`.
    """

    kind: str
    body: Body
    results: tuple[Expression, ...] = ()
    distinct: bool = False
    limit: int | None = None


Expression = (
    Literal
    | Parameter
    | Variable
    | Property
    | ListOf
    | MapOf
    | Index
    | Slice
    | Unary
    | Binary
    | Junction
    | HasType
    | HasLabels
    | Call
    | Case
    | Iteration
    | Reduce
    | Subquery
)


class Direction(Enum):
    RIGHT = "->"
    LEFT = "<-"
    EITHER = "-"

    @property
    def reversed(self) -> Direction:
        return {Direction.RIGHT: Direction.LEFT, Direction.LEFT: Direction.RIGHT}.get(self, self)


@dataclass(frozen=True)
class Range(Syntax):
    """From `low` to `high`, both included. A `high` of None is no bound."""

    low: int
    high: int | None


@dataclass(frozen=True)
class NodePattern(Syntax):
    variable: str | None = None
    labels: LabelTest | None = None
    properties: tuple[tuple[str, Expression], ...] = ()
    where: Expression | None = None


@dataclass(frozen=True)
class LinkPattern(Syntax):
    """No `types` is any type. With a `length`, the variable is a list of relationships."""

    variable: str | None = None
    types: tuple[str, ...] = ()
    direction: Direction = Direction.RIGHT
    length: Range | None = None
    properties: tuple[tuple[str, Expression], ...] = ()
    where: Expression | None = None


@dataclass(frozen=True)
class Path(Syntax):
    """`links[i]` stands between `nodes[i]` and `nodes[i + 1]`."""

    nodes: tuple[NodePattern, ...]
    links: tuple[LinkPattern, ...] = ()
    variable: str | None = None

    def steps(self) -> Iterator[tuple[NodePattern, LinkPattern, NodePattern]]:
        return zip(self.nodes, self.links, self.nodes[1:], strict=False)


@dataclass(frozen=True)
class Match(Syntax):
    """One MATCH clause. Within it no relationship is used twice."""

    paths: tuple[Path, ...]
    where: Expression | None = None


@dataclass(frozen=True)
class Body(Syntax):
    """MATCH clauses in turn."""

    matches: tuple[Match, ...] = ()

    def paths(self) -> Iterator[Path]:
        return (path for match in self.matches for path in match.paths)

    def node_variables(self) -> list[str]:
        return list(dict.fromkeys(node.variable for path in self.paths() for node in path.nodes if node.variable))

    def link_variables(self) -> list[str]:
        """The variables of single relationships."""
        links = (link for path in self.paths() for link in path.links)
        return list(dict.fromkeys(link.variable for link in links if link.variable and not link.length))

    def variables(self) -> list[str]:
        names = (
            name
            for path in self.paths()
            for name in (
                path.variable,
                *(node.variable for node in path.nodes),
                *(link.variable for link in path.links),
            )
        )
        return list(dict.fromkeys(name for name in names if name))


def conjuncts(condition: Expression | None) -> list[Expression]:
    if isinstance(condition, Junction) and condition.operator == "AND":
        return [part for operand in condition.operands for part in conjuncts(operand)]
    return [] if condition is None else [condition]


def all_of(*conditions: Expression | None) -> Expression | None:
    parts = [part for condition in conditions for part in conjuncts(condition)]
    return Junction("AND", tuple(parts)) if len(parts) > 1 else next(iter(parts), None)


def labelled(operator: str, names: tuple[str, ...] | list[str]) -> LabelTest | None:
    """All (`&`) or any (`|`) of some labels."""
    tests = tuple(map(Label, names))
    return LabelOperation(operator, tests) if len(tests) > 1 else next(iter(tests), None)


def required_labels(test: LabelTest | None) -> list[str]:
    """The labels that every node which passes the test has."""
    if isinstance(test, Label):
        return [test.name]
    if test is not None and test.operator == "&":
        return [name for operand in test.operands for name in required_labels(operand)]
    return []


def is_label_list(test: LabelTest | None) -> bool:
    """Whether the test only lists labels, as a pattern that writes must."""
    return not isinstance(test, LabelOperation) or (test.operator == "&" and all(map(is_label_list, test.operands)))


def passes(test: LabelTest | None, labels: frozenset[str] | set[str]) -> bool:
    if test is None:
        return True
    if isinstance(test, Label):
        return test.name in labels
    results = (passes(operand, labels) for operand in test.operands)
    return all(results) if test.operator == "&" else any(results) if test.operator == "|" else not any(results)
