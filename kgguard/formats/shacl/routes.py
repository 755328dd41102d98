"""The ways in which a path reaches its values: nodes over relationships, and literals in properties.

Each step is a subquery of its own, since a path may use a relationship twice, which one MATCH cannot.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.rdf.names import Names
from kgguard.formats.shacl import conditions as c
from kgguard.formats.shacl.conditions import Condition
from kgguard.formats.shacl.paths import Chain, Choice, Path, Step
from kgguard.formats.shacl.stored import Stored
from kgguard.formats.shacl.terms import property_name
from kgguard.language.print_formulas import name
from kgguard.model.reserved import EXACT

_MOST_ROUTES = 200


@dataclass(frozen=True)
class Node:
    """Variables up to `depth` are in use."""

    variable: str
    depth: int = 0


Value = Node | Stored
Test = Callable[[Value], Condition]


@dataclass(frozen=True)
class _Matched:
    """The text of the pattern stands `before` and `after` the variable of the node that it binds."""

    before: str
    after: str
    node: Node
    where: Condition
    onward: list["Route"]
    repeated: bool = False

    def exists(self, condition: Condition) -> Condition:
        if not self.repeated or condition == c.TRUE:
            return c.sure(f"EXISTS {{ {self.clause(condition)} }}")
        # See Note [Repeated steps].
        plain = c.sure(f"coalesce({condition.text}, false)")
        return c.sure(f"EXISTS {{ MATCH {self.clause(plain)} RETURN DISTINCT {self.node.variable} }}")

    def clause(self, condition: Condition = c.TRUE, *, named: bool = False) -> str:
        where = c.both(self.where, condition)
        if where == c.TRUE:
            return self.before + self.node.variable * named + self.after
        return f"{self.before}{self.node.variable}{self.after} WHERE {where.text}"


@dataclass(frozen=True)
class _Listed:
    items: str
    literal: Stored
    onward: list["Route"]

    def over(self, inside: str, loop: str, once: str = "head([{} | ({})])") -> str:
        """An item is paired with its exact form by its position, but only if what is `inside` reads that."""
        if self.literal.exact not in inside:
            return loop.format(f"{self.literal.item} IN {self.items}", inside)
        index = _variable("i", self.literal.depth)
        bound = once.format(f"{self.literal.item} IN [{self.items}[{index}]]", inside)
        return loop.format(f"{index} IN range(0, size({self.items}) - 1)", bound)


Route = Value | _Matched | _Listed


def routes(path: Path, start: Value, names: Names) -> list[Route]:
    budget = iter(range(_MOST_ROUTES))

    def follow(paths: tuple[Path, ...], here: Value) -> list[Route]:
        if next(budget, None) is None:
            raise Unsupported(c.TOO_LARGE)
        if not paths:
            return [here]
        first, rest = paths[0], paths[1:]
        if isinstance(first, Chain):
            return follow((*first.parts, *rest), here)
        if isinstance(first, Choice):
            return [route for part in first.parts for route in follow((part, *rest), here)]
        keys = [property_name(predicate, names) for predicate in first.predicates]
        if isinstance(here, Node):
            return list(_from_node(first, keys, here, partial(follow, rest)))
        if not first.inverse:
            return []
        holder = Node(_variable("m", here.depth + 1), here.depth + 1)
        held: list[Route] = [_listed(holder, key, lambda value: [value]) for key in keys]
        holds = for_some(held, lambda other: Condition(f"{identity(other)} = {identity(here)}"))
        onward = follow((Choice((Chain(), first)), *rest) if first.repeated else rest, holder)
        return [_Matched("(", f":{name(names.label)})", holder, holds, onward)]

    return follow((path,), start)


def identity(value: Value) -> str:
    return value.variable if isinstance(value, Node) else value.text()


def for_some(ways: list[Route], test: Test) -> Condition:
    def along(route: Route) -> Condition:
        if isinstance(route, Node | Stored):
            return test(route)
        if (inner := for_some(route.onward, test)) == c.FALSE:
            return inner
        if isinstance(route, _Matched):
            return route.exists(inner)
        return c.sure(f"{route.items} <> []") if inner == c.TRUE else _quantified("any", route, inner)

    return c.some(map(along, ways))


def for_every(ways: list[Route], test: Test) -> Condition:
    def along(route: Route) -> Condition:
        if isinstance(route, Node | Stored):
            return test(route)
        if (inner := for_every(route.onward, test)) == c.TRUE:
            return inner
        if isinstance(route, _Matched):
            return c.negated(route.exists(c.negated(inner)))
        return c.sure(f"{route.items} = []") if inner == c.FALSE else _quantified("all", route, inner)

    return c.every(map(along, ways))


def gathered(ways: list[Route], result: Callable[[Value], str | None]) -> str:
    """A list of the results that are not None. A value that is reached in several ways may be in it several times."""
    return " + ".join(f"[{text}]" if is_item else text for text, is_item in _pieces(ways, result)) or "[]"


def counted(ways: list[Route], test: Test) -> str:
    """The values that pass the test, for routes of one step that share no value."""
    terms = []
    for route in ways:
        assert isinstance(route, _Matched | _Listed)
        if (inner := for_some(route.onward, test)) == c.FALSE:
            continue
        if isinstance(route, _Matched):
            terms.append(f"COUNT {{ {route.clause(inner)} }}")
        elif inner == c.TRUE:
            terms.append(f"size({route.items})")
        else:
            terms.append(route.over(inner.text, "size([{} WHERE ({})])"))
    return " + ".join(terms) or "0"


def _pieces(ways: list[Route], result: Callable[[Value], str | None]) -> Iterator[tuple[str, bool]]:
    """Each is a list, or one item."""
    for route in ways:
        if isinstance(route, Node | Stored):
            yield from [(text, True)] if (text := result(route)) else ()
            continue
        if not (inner := list(_pieces(route.onward, result))):
            continue
        is_flat = len(inner) == 1 and inner[0][1]
        text = inner[0][0] if is_flat else " + ".join(f"[{each}]" if is_item else each for each, is_item in inner)
        if isinstance(route, _Matched):
            text = f"COLLECT {{ MATCH {route.clause(named=True)} RETURN DISTINCT {text} }}"
        else:
            text = route.over(text, "[{} | ({})]")
        yield text if is_flat else f"reduce(flat = [], part IN {text} | flat + part)", False


def _quantified(word: str, route: _Listed, inner: Condition) -> Condition:
    loop = word + "({} WHERE {})"
    return Condition(route.over(inner.text, loop, loop), inner.sure)


def _from_node(step: Step, keys: list[str], here: Node, onward: Callable[[Value], list[Route]]) -> Iterator[Route]:
    there = Node(_variable("m", here.depth + 1), here.depth + 1)

    def matched(length: str, further: list[Route]) -> _Matched:
        link = f"-[:{'|'.join(map(name, keys))}{length}]-"
        arrow = f"<{link}" if step.inverse else f"{link}>"
        return _Matched(f"({here.variable}){arrow}(", ")", there, c.TRUE, further, step.repeated)

    if not step.inverse:
        held: list[Route] = [_listed(there if step.repeated else here, key, onward) for key in keys]
        yield from [matched("*0..", held)] if step.repeated else held
    yield matched("*" * step.repeated, onward(there))


def _listed(holder: Node, key: str, onward: Callable[[Value], list[Route]]) -> _Listed:
    depth = holder.depth + 1
    literal = Stored(_variable("v", depth), f"{holder.variable}.{name(key + EXACT)}[{_variable('i', depth)}]", depth)
    return _Listed(f"coalesce([] + {holder.variable}.{name(key)}, [])", literal, onward(literal))


def _variable(letter: str, depth: int) -> str:
    return f"{letter}{depth}" if depth > 1 else letter
