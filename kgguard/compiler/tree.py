"""Cypher statements as trees of clauses, and the one place that prints them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import assert_never

from kgguard.language import print_declarations
from kgguard.language import print_formulas as show
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.formulas import Expression

Column = str | tuple[Expression, str]
"""A variable, or a value and its name."""


@dataclass(frozen=True)
class Unwind:
    source: Expression
    variable: str


@dataclass(frozen=True)
class With:
    """No columns is `*`."""

    columns: Sequence[Column] = ()
    distinct: bool = False
    order: tuple[r.SortKey, ...] = ()
    limit: int | None = None
    where: Expression | None = None


@dataclass(frozen=True)
class Return(With):
    pass


@dataclass(frozen=True)
class Subqueries:
    """CALL with the UNION of some queries."""

    imports: Sequence[str]
    queries: Sequence[Query]


@dataclass(frozen=True)
class Merge:
    path: f.Path
    on_create: tuple[r.Item, ...]


@dataclass(frozen=True)
class CreateTyped:
    """Creates a relationship whose type is a value."""

    start: str
    variable: str
    type: Expression
    end: str


@dataclass(frozen=True)
class AddLabels:
    """Adds the labels in a list."""

    variable: str
    labels: Expression


Clause = f.Match | Unwind | With | Subqueries | Merge | CreateTyped | AddLabels | r.Create | r.Update | r.Delete
Query = Sequence[Clause]


def statement(query: Query) -> str:
    return "\n".join(("CYPHER 5", *_query(query)))


def call(function: str, *arguments: Expression | str) -> f.Call:
    """A string stands for the variable of that name."""
    return f.Call(function, tuple(f.Variable(each) if isinstance(each, str) else each for each in arguments))


def properties(subject: Expression | str) -> f.Call:
    """Given a bare variable, Neo4j 5.26 can return `true` for a property that was only tested for IS NOT NULL."""
    return call("properties", call("coalesce", subject) if isinstance(subject, str | f.Variable) else subject)


def key(variable: str, name: str) -> f.Property:
    return f.Property(f.Variable(variable), name)


def listed(items: Iterable[Expression]) -> f.ListOf:
    return f.ListOf(tuple(items))


def strings(texts: Iterable[str]) -> f.ListOf:
    return listed(f.Literal(str(text)) for text in texts)


def lone(variable: str | None, labels: f.LabelTest | None = None) -> f.Path:
    return f.Path((f.NodePattern(variable, labels),))


def hop(start: str | None, link: f.LinkPattern, end: str | None) -> f.Path:
    return f.Path((f.NodePattern(start), f.NodePattern(end)), (link,))


def matching(path: f.Path, where: Expression | None = None) -> f.Match:
    return f.Match((path,), where)


def subquery(kind: str, path: f.Path, *results: Expression, where: Expression | None = None) -> f.Subquery:
    return f.Subquery(kind, f.Body((matching(path, where),)), results)


def seek(variable: str, element: Expression, *, link: bool = False) -> f.Match:
    path = hop(None, f.LinkPattern(variable), None) if link else lone(variable)
    return matching(path, f.Binary("=", call("elementId", variable), element))


def seek_each(variable: str, parameter: str) -> list[Clause]:
    """Binds the variable to each element in a list. DISTINCT keeps the planner from starting anywhere else."""
    found = seek(variable, f.Variable("_kg_element"))
    return [Unwind(f.Parameter(parameter), "_kg_element"), found, With([variable], distinct=True)]


def _query(query: Query) -> Iterator[str]:
    """Line by line, so that indenting never touches a line break inside a name."""
    return (line for clause in query for line in _lines(clause))


def _lines(clause: Clause) -> Iterator[str]:
    match clause:
        case f.Match(paths, where):
            yield f"MATCH {', '.join(map(show.path, paths))}"
            yield from _where(where)
        case Unwind(source, variable):
            yield f"UNWIND {show.expression(source)} AS {show.variable(variable)}"
        case With():
            yield from _projection(clause)
        case Subqueries(imports, queries):
            yield f"CALL ({', '.join(map(show.variable, imports))}) {{"
            for number, query in enumerate(queries):
                yield from ["  UNION"] * (number > 0)
                yield from (f"  {line}" for line in _query(query))
            yield "}"
        case Merge(path, on_create):
            yield f"MERGE {show.path(path)}"
            yield f"ON CREATE {print_declarations.action(r.Update('SET', on_create))}"
        case CreateTyped(start, variable, link_type, end):
            link = f"[{show.variable(variable)}:$({show.expression(link_type)})]"
            yield f"CREATE ({show.variable(start)})-{link}->({show.variable(end)})"
        case AddLabels(variable, labels):
            yield f"SET {show.variable(variable)}:$({show.expression(labels)})"
        case r.Create() | r.Update() | r.Delete():
            yield print_declarations.action(clause)
        case _:
            assert_never(clause)


def _where(condition: Expression | None) -> Iterator[str]:
    parts = f.conjuncts(condition)
    for number, part in enumerate(parts):
        text = (
            f"({show.expression(part)})" if len(parts) > 1 and isinstance(part, f.Junction) else show.expression(part)
        )
        yield f"{'  AND' if number else 'WHERE'} {text}"


def _projection(clause: With) -> Iterator[str]:
    columns = [
        show.variable(column)
        if isinstance(column, str)
        else f"{show.expression(column[0])} AS {show.variable(column[1])}"
        for column in clause.columns
    ]
    keyword = ("RETURN" if isinstance(clause, Return) else "WITH") + " DISTINCT" * clause.distinct
    if sum(map(len, columns)) > 100:
        yield keyword
        yield from (f"  {column}," for column in columns[:-1])
        yield f"  {columns[-1]}"
    else:
        yield f"{keyword} {', '.join(columns) or '*'}"
    if clause.order:
        yield f"ORDER BY {print_declarations.sort_keys(clause.order)}"
    if clause.limit is not None:
        yield f"LIMIT {clause.limit}"
    yield from _where(clause.where)
