"""Takes patterns and conditions apart, down to labels, pairs, values and absences."""

import operator
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from kgguard.compiler import tree as t
from kgguard.compiler.evidence.probes import (
    Probe,
    Scope,
    fixed,
    has_chains,
    hop_column,
    only_if,
    steps_along,
    together,
    told_apart,
)
from kgguard.compiler.evidence.values import Wanted, nodes_in, on_values, outside_subqueries
from kgguard.compiler.prepare import name_parts
from kgguard.language import describe
from kgguard.language import print_formulas as show
from kgguard.model import formulas as f
from kgguard.model.evidence import Absent, Evidence, Holds, Itself, Lacks, Matched, Need, Want, any_of, each_of
from kgguard.model.reads import Aspect, Edge, Sign, Signal, reads_of
from kgguard.model.reserved import PLACEHOLDER, UNGUARDED_LABELS
from kgguard.model.syntax import walk

_COMPARE = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SWAPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_NEGATED = {"=": "<>", "<>": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_PREFIX = "_kg_part_"
_MOST_PATHS = 2_000
"""A subquery can have exponentially many, and Neo4j would gather them all before any budget counts them."""


class Prober:
    def __init__(self) -> None:
        self._numbers = count(1)

    def body(self, body: f.Body, outer: Scope, *, counted: bool = False) -> tuple[f.Body, Probe]:
        """The body with a name on every part, and the probe for one of its matches."""
        body = f.Body(tuple(replace(match, paths=tuple(map(self._named, match.paths))) for match in body.matches))
        steps = [step for path in body.paths() for step in path.steps()]
        new = [name for name in body.node_variables() if name not in outer.nodes]
        scope, conditions = outer, list[Probe]()
        for match in body.matches:
            scope = _widened(scope, match)
            conditions += (self.condition(each, Wanted(), scope) for each in _conditions(match))
        pinned = [*map(Itself, new if counted else ()), *(pin for match in body.matches for pin in told_apart(match))]
        inner = together(conditions)

        def read(value: list[Any]) -> Evidence:
            bindings = dict(zip(new, value[0], strict=True))
            pairs = [
                pair
                for (left, link, right), (first, hops) in zip(steps, value[1], strict=True)
                for pair in steps_along(hops, _of(link), _of(left), _of(right), bindings, first)
            ]
            return Matched(bindings, each_of(*pinned, *pairs, inner.read(value[2])))

        ways = (t.listed((t.call("elementId", _of(left)), _hops(link))) for left, link, _ in steps)
        nodes = t.listed(t.call("elementId", name) for name in new)
        return body, Probe(t.listed((nodes, t.listed(ways), inner.column)), read)

    def condition(self, condition: f.Expression, wanted: Wanted, scope: Scope) -> Probe:
        match condition:
            case f.Unary("NOT", inner):
                return self.condition(inner, wanted.opposite, scope)
            case f.Call("coalesce", (inner, f.Literal(False))):
                return self.condition(inner, Wanted(wanted.value, not wanted.value), scope)
            case f.Junction("AND" | "OR" as junction, operands):
                parts = [self.condition(operand, wanted, scope) for operand in operands]
                join = each_of if (junction == "AND") == wanted.value else any_of
                return only_if(wanted.test(condition), together(parts, join))
            case f.HasLabels(f.Variable(name), test) if name in scope.nodes:
                return self._labels(name, test, wanted, scope)
            case f.Subquery("EXISTS", body):
                absence = Absent(f"no match of {show.body(body)}", nodes_in(body, scope), names=_makers(body))
                found = self._matches(condition, scope, least=1) if wanted.value else fixed(absence)
                return only_if(wanted.test(condition), found)
            case f.Binary(sign, left, right) if sign in _COMPARE and _is_count(left) and _is_plain(right, scope):
                return self._count(condition, wanted, scope)
            case f.Binary(sign, left, right) if sign in _COMPARE and _is_count(right) and _is_plain(left, scope):
                return self._count(f.Binary(_SWAPPED.get(sign, sign), right, left), wanted, scope)
            case f.Iteration("all" | "any" | "none", _, source) if _items(source, scope):
                return self._items(condition, wanted, scope)
        probe = on_values(condition, wanted, scope)
        return probe if _is_plain(condition, scope) else self._whole(condition, wanted, scope, probe)

    def _labels(self, name: str, test: f.LabelTest, wanted: Wanted, scope: Scope) -> Probe:
        node = f.Variable(name)
        if isinstance(test, f.LabelOperation):
            parts = tuple(f.HasLabels(node, operand) for operand in test.operands)
            junction = f.Junction("AND" if test.operator == "&" else "OR", parts)
            return self.condition(f.Unary("NOT", parts[0]) if test.operator == "!" else junction, wanted, scope)
        label, found = str(test.name), list[Evidence]()
        if label == PLACEHOLDER:
            found.append(Itself(name))
        elif wanted.value:
            found.append(Holds(Signal("label", label), (name,)))
        elif wanted.or_null and not scope.nested:
            found.append(Lacks(name, label))
        elif label not in UNGUARDED_LABELS:
            found.append(Absent(f"no label {describe.name(label)}", (name,), names=frozenset({label})))
        return only_if(wanted.test(f.HasLabels(node, test)), fixed(*found))

    def _matches(self, subquery: f.Subquery, scope: Scope, *, least: int | None) -> Probe:
        """So many of its matches, or with None, all."""
        rows = self._rows(subquery, scope)

        def read(value: list[Any]) -> Evidence:
            found = rows.read(value)
            assert isinstance(found, Need)
            return found if least is None else replace(found, least=least)

        return Probe(rows.column, read)

    def _rows(self, subquery: f.Subquery, scope: Scope) -> Probe:
        """Reads as a need for all its matches. Those that a DISTINCT does not tell apart are one."""
        counted = subquery.kind != "EXISTS"
        body, match = self.body(subquery.body, replace(scope, nested=True), counted=counted)
        inner, limit = _widened(scope, *body.matches), _MOST_PATHS if has_chains(body) else None
        keys = [
            t.call("elementId", each) if isinstance(each, f.Variable) and each.name in inner.nodes else each
            for each in (subquery.results if subquery.distinct else ())
        ]

        def read(rows: list[Any]) -> Evidence:
            groups: dict[object, list[Evidence]] = {}
            for number, (key, value) in enumerate(rows):
                groups.setdefault(repr(key) if keys else number, []).append(match.read(value))
            return Need(len(groups), tuple(any_of(*group) for group in groups.values()), counted, len(rows) == limit)

        return Probe(f.Subquery("COLLECT", body, (t.listed((t.listed(keys), match.column)),), limit=limit), read)

    def _count(self, comparison: f.Binary, wanted: Wanted, scope: Scope) -> Probe:
        counting, bound = comparison.left, comparison.right
        assert isinstance(counting, f.Subquery)
        sign = comparison.operator if wanted.value else _NEGATED[comparison.operator]
        text = show.expression(replace(comparison, operator=sign))
        no_more = Absent(text, nodes_in(comparison, scope), names=None if sign == "<>" else _makers(counting.body))
        values = on_values(f.Unary("IS NOT NULL", bound), Wanted(), scope)
        if sign in ("<", "<="):
            return only_if(wanted.test(comparison), together([values, fixed(no_more)]))
        rows = self._rows(counting, scope)

        def read(value: list[Any]) -> Evidence:
            found, limit = rows.read(value[0]), value[1]
            assert isinstance(found, Need)
            if not isinstance(limit, int | float):
                return Absent(wanted.text(comparison), no_more.variables, Want.MISSING_VALUE)
            least = found.least
            while least and _COMPARE[sign](least - 1, limit):
                least -= 1
            capped = sign == "=" or (sign == "<>" and found.least < limit)
            return each_of(replace(found, least=least), *[no_more] * capped)

        return only_if(wanted.test(comparison), together([values, Probe(t.listed((rows.column, bound)), read)]))

    def _items(self, iteration: f.Iteration, wanted: Wanted, scope: Scope) -> Probe:
        """A condition on each of a path's nodes or relationships."""
        item, are_nodes = iteration.variable, _items(iteration.source, scope) == "nodes"
        inner = replace(scope, nodes=scope.nodes - {item}, nested=True)
        inner = (
            replace(inner, nodes=inner.nodes | {item}) if are_nodes else replace(inner, links={**scope.links, item: ()})
        )
        wanted_of_item = wanted.opposite if iteration.kind == "none" else wanted
        one = self.condition(iteration.where or f.Literal(True), wanted_of_item, inner)
        join = any_of if (iteration.kind == "any") == wanted.value else each_of

        def read(values: list[Any]) -> Evidence:
            found = ((element, one.read(value)) for element, value in values if value is not None)
            return join(
                *(Matched({item: at}, each_of(Itself(item), part)) if are_nodes else part for at, part in found)
            )

        column = f.Iteration("list", item, iteration.source, None, t.listed((t.call("elementId", item), one.column)))
        return only_if(wanted.test(iteration), Probe(column, read))

    def _whole(self, condition: f.Expression, wanted: Wanted, scope: Scope, values: Probe) -> Probe:
        parts = [values, fixed(Absent(wanted.text(condition), nodes_in(condition, scope), Want.WHOLE, None))]
        local = {part.variable for part in walk(condition) if isinstance(part, f.Iteration | f.Reduce)}
        for part in outside_subqueries(condition):
            match part:
                case f.Subquery() if local.isdisjoint(nodes_in(part, Scope(frozenset(local)))):
                    parts.append(self._matches(part, scope, least=None))
                case f.HasLabels(f.Variable(name), test) if name in scope.nodes:
                    labels = (label for label in walk(test) if isinstance(label, f.Label))
                    parts += (self._labels(name, label, Wanted(), scope) for label in labels)
                case f.Call(function, (f.Variable(name),)) if function.lower() == "labels" and name in scope.nodes:
                    parts.append(_all_labels(name))
        return only_if(wanted.test(condition), together(parts))

    def _named(self, path: f.Path) -> f.Path:
        path = name_parts(path, self._numbers, _PREFIX)
        links = (replace(link, variable=link.variable or f"{_PREFIX}{next(self._numbers)}") for link in path.links)
        return replace(path, links=tuple(links))


def _of(pattern: f.NodePattern | f.LinkPattern) -> str:
    return pattern.variable or ""


def _hops(link: f.LinkPattern) -> f.Expression:
    if link.length is None:
        return t.listed([hop_column(_of(link))])
    return f.Iteration("list", "_kg_hop", f.Variable(_of(link)), None, hop_column("_kg_hop"))


def _widened(scope: Scope, *matches: f.Match) -> Scope:
    body = f.Body(matches)
    steps = [step for path in body.paths() for step in path.steps()]
    links = {_of(link): (_of(left), _of(right)) for left, link, right in steps if not link.length}
    chains = scope.chains.union(_of(link) for _, link, _ in steps if link.length)
    return Scope(scope.nodes.union(body.node_variables()), {**scope.links, **links}, chains, scope.nested)


def _conditions(match: f.Match) -> Iterator[f.Expression]:
    for path in match.paths:
        yield from (f.HasLabels(f.Variable(_of(node)), node.labels) for node in path.nodes if node.labels)
        patterns: list[f.NodePattern | f.LinkPattern] = [*path.nodes, *path.links]
        for pattern in patterns:
            is_chain = isinstance(pattern, f.LinkPattern) and pattern.length
            for key, value in pattern.properties:
                equal = f.Binary("=", t.key("_kg_each" if is_chain else _of(pattern), key), value)
                yield f.Iteration("all", "_kg_each", f.Variable(_of(pattern)), equal) if is_chain else equal
            yield from f.conjuncts(pattern.where)
    yield from f.conjuncts(match.where)


def _is_count(tree: f.Expression) -> bool:
    return isinstance(tree, f.Subquery) and tree.kind == "COUNT"


def _items(source: f.Expression, scope: Scope) -> str | None:
    if isinstance(source, f.Call) and source.function.lower() in ("nodes", "relationships"):
        return source.function.lower()
    return "relationships" if isinstance(source, f.Variable) and source.name in scope.chains else None


def _is_plain(tree: f.Expression, scope: Scope) -> bool:
    """Whether it reads nothing but named properties."""
    return not any(
        isinstance(part, f.Subquery)
        or (isinstance(part, f.HasLabels) and getattr(part.subject, "name", None) not in scope.links)
        or (isinstance(part, f.Call) and part.function.lower() in ("labels", "keys"))
        or (isinstance(part, f.Iteration | f.Reduce) and _items(part.source, scope))
        for part in walk(tree)
    )


def _all_labels(name: str) -> Probe:
    def read(labels: list[str]) -> Evidence:
        return each_of(*(Holds(Signal("label", each), (name,)) for each in labels if not each.startswith("_Kg")))

    return Probe(t.call("labels", name), read)


def _makers(body: f.Body) -> frozenset[str] | None:
    """The labels and types that can give it a match when they are added. None if other changes can too."""
    names: set[str] = set()
    for aspect, name, site, context in reads_of(body).reads:
        if aspect in (Aspect.LABEL, Aspect.LINK):
            found = site.types if aspect is Aspect.LINK and isinstance(site, Edge) else (name,) if name else ()
            if not found or (Sign.NEGATIVE in context.sign and name not in UNGUARDED_LABELS):
                return None
            names.update(map(str, found))
    return frozenset(names)
