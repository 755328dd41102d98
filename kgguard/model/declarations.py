"""The declarations that describe a graph: classes, relations, constraints, inferences and watches."""

from dataclasses import dataclass
from functools import cached_property

from kgguard.model.formulas import Body, Expression, Match, Path, Range, ValueType
from kgguard.model.syntax import Syntax


@dataclass(frozen=True)
class Attribute(Syntax):
    name: str
    type: ValueType
    not_null: bool = False
    unique: bool = False
    key: bool = False

    @property
    def required(self) -> bool:
        return self.not_null or self.key


@dataclass(frozen=True)
class Class(Syntax):
    name: str
    parents: tuple[str, ...] = ()
    attributes: tuple[Attribute, ...] = ()

    @cached_property
    def key(self) -> tuple[str, ...]:
        return tuple(attribute.name for attribute in self.attributes if attribute.key)


@dataclass(frozen=True)
class Disjoint(Syntax):
    classes: tuple[str, ...]


@dataclass(frozen=True)
class End(Syntax):
    """The node at this end is of one of the classes. `count` bounds how many a node at the other end has."""

    classes: tuple[str, ...]
    count: Range | None = None


@dataclass(frozen=True)
class Relation(Syntax):
    name: str
    parents: tuple[str, ...] = ()
    inverse: str | None = None
    source: End | None = None
    target: End | None = None
    symmetric: bool = False
    transitive: bool = False
    acyclic: bool = False
    multi: bool = False
    attributes: tuple[Attribute, ...] = ()


@dataclass(frozen=True)
class Message(Syntax):
    """The `text` as written, and its `parts`: plain text, and the expressions that stood in braces."""

    text: str
    parts: tuple[str | Expression, ...]


@dataclass(frozen=True)
class Constraint(Syntax):
    """Every match of the body makes `require` true. Without `require` it is a FORBID: there is no match."""

    name: str
    body: Body
    require: Expression | None = None
    message: Message | None = None
    warn: bool = False


@dataclass(frozen=True)
class Inference(Syntax):
    """For every match of the body, the labels and relationships in `heads` hold, and the `equalities`.

    A node of the heads that the body does not have is one that must exist. `depth` bounds the placeholders made for it.
    """

    name: str
    body: Body
    heads: tuple[Path, ...]
    equalities: tuple[tuple[str, str], ...] = ()
    depth: int | None = None


@dataclass(frozen=True)
class Watch(Syntax):
    """`static` is one named node pattern, and every path starts at its variable."""

    name: str
    static: Match
    paths: tuple[Path, ...]
    ignored: tuple[str, ...] = ()

    @property
    def variable(self) -> str:
        return self.static.paths[0].nodes[0].variable or ""


@dataclass(frozen=True)
class Grant(Syntax):
    """The highest level at which a Neo4j user may write."""

    level: str
    user: str


@dataclass(frozen=True)
class Identity(Syntax):
    """The class of RDF's resources, and the key that holds their IRIs."""

    label: str
    key: str


@dataclass(frozen=True)
class Closed(Syntax):
    pass
