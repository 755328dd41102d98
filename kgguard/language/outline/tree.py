"""The parts of a statement. Each knows its place in the text, because a rewrite copies what it does not change."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from kgguard.language.lexer import Token


@dataclass(slots=True)
class Part:
    start: int
    end: int


class Expression(Part):
    __slots__ = ()


@dataclass(slots=True)
class Variable(Expression):
    name: str


@dataclass(slots=True)
class Constant(Expression):
    value: str = ""


@dataclass(slots=True)
class Parameter(Expression):
    name: str


@dataclass(slots=True)
class Call(Expression):
    """`name` is in lower case, with its namespace."""

    name: str
    arguments: list[Expression]


@dataclass(slots=True)
class MapLiteral(Expression):
    keys: list[Token]
    values: list[Expression]


@dataclass(slots=True)
class MapProjection(Expression):
    subject: Variable
    star: Token | None
    selectors: list["Step"]
    values: list[Expression]


@dataclass(slots=True)
class Step(Part):
    """`.key`, `[index]` or `[from..to]`."""

    key: Token | None
    indexes: list[Expression]


@dataclass(slots=True)
class Lookup(Expression):
    subject: Expression
    steps: list[Step]


@dataclass(slots=True)
class Grouping(Expression):
    inner: Expression


@dataclass(slots=True)
class Compound(Expression):
    """Any other operator or construct. A `boolean` one gives true, false or null."""

    parts: list[Expression]
    boolean: bool = False


@dataclass(slots=True)
class Equality(Expression):
    """`=`, `<>`, `IN`, or a CASE with a subject: the `compared` operands are tested against each other."""

    compared: list[Expression]
    results: list[Expression]


@dataclass(slots=True)
class Iteration(Expression):
    """A list comprehension, `reduce` or a quantifier. `sources` are outside the scope of `variables`."""

    variables: list[str]
    sources: list[Expression]
    conditions: list[Expression]
    value: Expression | None
    boolean: bool


@dataclass(slots=True)
class Label(Part):
    """A name, `%` (neither field), or `$(dynamic)`."""

    name: Token | None = None
    dynamic: Expression | None = None

    @property
    def is_wildcard(self) -> bool:
        return self.name is None and self.dynamic is None


@dataclass(slots=True)
class Labels(Part):
    """A label expression with its leading `:` or `IS`. A `demanding` one needs a label that it names."""

    terms: list[Label | Token]
    demanding: bool

    @property
    def labels(self) -> list[Label]:
        return [term for term in self.terms if isinstance(term, Label)]


@dataclass(slots=True)
class LabelTest(Expression):
    subject: Expression
    labels: Labels
    negated: bool


@dataclass(slots=True)
class Element(Part):
    """`inside` is the offset after the opening bracket. For a relationship without brackets it is None."""

    inside: int | None
    variable: Variable | None
    labels: Labels | None
    properties: Expression | None
    where: Expression | None


@dataclass(slots=True)
class NodePattern(Element):
    closing: int


@dataclass(slots=True)
class LinkPattern(Element):
    repeated: bool
    optional: bool


@dataclass(slots=True)
class Path(Part):
    """A path pattern, or a parenthesised part of one. An `optional` part may be repeated zero times."""

    variable: Variable | None
    elements: list["NodePattern | LinkPattern | Path"]
    where: Expression | None = None
    repeated: bool = False
    optional: bool = False


@dataclass(slots=True)
class PatternTest(Expression):
    """A pattern as a condition, with the `exists(...)` around it if it has one."""

    path: Path


@dataclass(slots=True)
class PatternComprehension(Expression):
    path: Path
    where: Expression | None
    value: Expression


@dataclass(slots=True)
class SubqueryExpression(Expression):
    collects: bool
    query: "Query"


class Clause(Part):
    __slots__ = ()


@dataclass(slots=True)
class Match(Clause):
    """`conditions` are those of WHERE and SEARCH, and `score` is the variable that SEARCH binds."""

    paths: list[Path]
    conditions: list[Expression]
    score: str | None = None


@dataclass(slots=True)
class Item(Part):
    value: Expression
    alias: str | None


@dataclass(slots=True)
class Projection(Clause):
    """WITH or RETURN. `modifiers` are the expressions of GROUP BY, ORDER BY, SKIP, LIMIT and WHERE."""

    returns: bool
    distinct: bool
    star: Token | None
    items: list[Item]
    modifiers: list[Expression]


@dataclass(slots=True)
class Binding(Clause):
    """UNWIND, FOR, LET, LOAD CSV and SHOW. A variable holds its expression's value, a member of it, or plain data."""

    variables: list[tuple[str, Expression]]
    takes: Literal["value", "member", "data"]


@dataclass(slots=True)
class Passive(Clause):
    """A clause that binds and writes nothing: FILTER, ORDER BY, SKIP, LIMIT, USE, FINISH."""

    keyword: str
    expressions: list[Expression]


@dataclass(slots=True)
class ProcedureCall(Clause):
    """`yields` maps each variable to its column, and is None without YIELD or with `YIELD *`."""

    optional: bool
    name: str
    arguments: list[Expression]
    yields: dict[str, str] | None
    where: Expression | None


@dataclass(slots=True)
class Subquery(Clause):
    """`imports` is the list in `CALL (a, b)`, "*" for `CALL (*)`, and None without parentheses."""

    imports: list[str] | Literal["*"] | None
    query: "Query"


class Update(Clause):
    __slots__ = ()


@dataclass(slots=True)
class Create(Update):
    paths: list[Path]


@dataclass(slots=True)
class Assignment(Part):
    """An item of SET or REMOVE."""

    target: Expression


@dataclass(slots=True)
class PropertyAssignment(Assignment):
    step: Step
    value: Expression | None


@dataclass(slots=True)
class MapAssignment(Assignment):
    replaces: bool
    value: Expression


@dataclass(slots=True)
class LabelAssignment(Assignment):
    labels: Labels


@dataclass(slots=True)
class Assign(Update):
    """SET or REMOVE."""

    removes: bool
    items: list[Assignment]


@dataclass(slots=True)
class Merge(Update):
    """Each action comes with whether it is ON CREATE."""

    path: Path
    actions: list[tuple[bool, Assign]]


@dataclass(slots=True)
class Delete(Update):
    detaches: bool
    targets: list[Expression]


@dataclass(slots=True)
class Foreach(Update):
    variable: str
    source: Expression
    body: "Clauses"


class Query(Part):
    __slots__ = ()


@dataclass(slots=True)
class Clauses(Query):
    clauses: list[Clause]


@dataclass(slots=True)
class Branches(Query):
    """The arms of UNION, or of WHEN with their conditions."""

    arms: list[Query]
    conditions: list[Expression]


@dataclass(slots=True)
class Chain(Query):
    """Queries joined by NEXT."""

    queries: list[Query]


class Form(Enum):
    QUERY = auto()
    SHOW = auto()
    COMMAND = auto()
    UNKNOWN = auto()


@dataclass(slots=True)
class Statement:
    """Only the form QUERY has a `query`. `graphs` are those that USE names, and "" for one that it computes."""

    form: Form
    query: Query | None
    tokens: list[Token]
    explained: bool = False
    profile: Token | None = None
    writes: bool = False
    deletes: bool = False
    batched: bool = False
    graphs: tuple[str, ...] = ()
