"""The evidence for a condition on values: the properties that it reads, or their absence."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from kgguard.compiler import tree as t
from kgguard.compiler.evidence.probes import Probe, Scope, fixed, only_if
from kgguard.language import print_formulas as show
from kgguard.model import formulas as f
from kgguard.model.evidence import Absent, Evidence, HasValue, Itself, Same, Want, each_of
from kgguard.model.syntax import Syntax, children, walk


class Wanted(NamedTuple):
    """The value that a condition is to have, and whether null will do too."""

    value: bool = True
    or_null: bool = False

    @property
    def opposite(self) -> "Wanted":
        return Wanted(not self.value, self.or_null)

    def test(self, condition: f.Expression) -> f.Expression:
        equal = f.Binary("=", condition, f.Literal(self.value != self.or_null))
        return f.Unary("NOT", t.call("coalesce", equal, f.Literal(False))) if self.or_null else equal

    def text(self, condition: f.Expression) -> str:
        return show.expression(condition) + ("" if self.value else " is not true")


def on_values(condition: f.Expression, wanted: Wanted, scope: Scope) -> Probe:
    match condition:
        case f.Binary("=" | "<>" as operator, f.Variable(one), f.Variable(other)) if {one, other} <= scope.nodes:
            if (operator == "=") == wanted.value:
                return only_if(wanted.test(condition), fixed(Same((one, other))))
    reads = list(dict.fromkeys(_properties(condition, scope)))
    pinned = [Itself(name) for name in sorted(set(_compared_nodes(condition, scope)))]
    about, text = nodes_in(condition, scope), wanted.text(condition)
    is_test = isinstance(condition, f.Unary) and condition.operator.startswith("IS")

    def read(values: list[Any]) -> Evidence:
        held = [
            HasValue(link or name, key, on_link=bool(link))
            for (name, key), (present, link) in zip(reads, values, strict=True)
            if present
        ]
        missing = [Absent(text, about, Want.MISSING_VALUE)] * (len(held) < len(reads))
        if wanted.or_null and reads and not is_test:
            # It would be so without the values too.
            return each_of(*pinned, *(missing or [Absent(text, about)]))
        return each_of(*pinned, *held, *missing)

    columns = (
        t.listed(
            (
                f.Unary("IS NOT NULL", t.key(name, key)),
                t.call("elementId", name) if name in scope.links else f.Literal(None),
            )
        )
        for name, key in reads
    )
    return only_if(wanted.test(condition), Probe(t.listed(columns), read))


def nodes_in(tree: Syntax, scope: Scope) -> tuple[str, ...]:
    names = (part.name if isinstance(part, f.Variable) else getattr(part, "variable", None) for part in walk(tree))
    return tuple(dict.fromkeys(name for name in names if name is not None and name in scope.nodes))


def outside_subqueries(tree: Syntax) -> Iterator[Syntax]:
    """With the subqueries themselves."""
    yield tree
    for child in () if isinstance(tree, f.Subquery) else children(tree):
        yield from outside_subqueries(child)


def _properties(tree: Syntax, scope: Scope) -> Iterator[tuple[str, str]]:
    for part in outside_subqueries(tree):
        match part:
            case f.Property(f.Variable(name), key) | f.Index(f.Variable(name), f.Literal(str(key))):
                if name in scope.nodes or name in scope.links:
                    yield name, key


def _compared_nodes(tree: Syntax, scope: Scope) -> Iterator[str]:
    if isinstance(tree, f.Variable):
        yield from [tree.name] if tree.name in scope.nodes else scope.links.get(tree.name, ())
    elif not isinstance(tree, f.Property | f.Subquery):
        yield from (name for child in children(tree) for name in _compared_nodes(child, scope))
