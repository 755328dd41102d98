"""Cypher's expressions as terms."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import cast

from kgguard.evaluator import Evaluator, MemoryGraph
from kgguard.language import print_formulas as show
from kgguard.model import formulas as f
from kgguard.model.errors import InputError
from kgguard.model.syntax import children, walk
from kgguard.prover.encoding.opaque import (
    Row,
    Scene,
    abstracted,
    is_constant,
    is_volatile,
    may_hold_elements,
    unknown_value,
)
from kgguard.prover.encoding.operators import is_exact_on_integers, refined
from kgguard.prover.encoding.patterns import Matcher, Matching, passes
from kgguard.prover.encoding.states import OTHER, Link
from kgguard.prover.encoding.values import NULL, Kind, Truth, Value, choose_value, first_value, integer
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import count, exists
from kgguard.prover.logic.terms import Sort, Term


class Translator:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._state, self._vocabulary = scene, scene.state, scene.vocabulary
        self._domain = scene.vocabulary.domain

    def holds(self, condition: f.Expression | None, row: Row) -> Term:
        """Whether WHERE keeps the row. No condition holds."""
        return t.TRUE if condition is None else self.truth(condition, row).true

    def matchings(self, body: f.Body, row: Row, *, distinct: bool = False) -> list[Matching]:
        """With `distinct`, each match is exactly one assignment of one of the matchings."""
        return Matcher(self._scene, self.holds, distinct=distinct).matchings(body, row)

    def truth(self, tree: f.Expression, row: Row) -> Truth:
        if (known := self._logical(tree, row)) is not None:
            return known
        value = self.value(tree, row)
        is_zero, is_boolean = t.equal(value.number, t.ZERO), value.is_a(Kind.BOOLEAN)
        # Cypher takes a list for whether it has items, and fails on any other value that is no boolean.
        if (is_list := value.is_a(Kind.LIST)) is t.FALSE:
            return Truth(t.but_not(is_boolean, is_zero), t.both(is_boolean, is_zero)).phrased("{0}", value.shown)
        empty = self._vocabulary.compute(f.Call("isEmpty", (f.Parameter("0"),)), [value], None).number
        true = t.either(t.but_not(is_boolean, is_zero), t.both(is_list, t.equal(empty, t.ZERO)))
        return Truth(true, t.but_not(t.either(is_boolean, is_list), true)).phrased("{0}", value.shown)

    def value(self, tree: f.Expression, row: Row) -> Value:
        if (constant := self._constant(tree)) is not None:
            return constant
        if (truth := self._logical(tree, row)) is not None:
            return truth.as_value()
        match tree:
            case f.Parameter(name):
                return self._scene.parameters[name]
            case f.Variable(name) if isinstance(bound := row[name], Value):
                return bound
            case f.Property(subject, key):
                return self._property(tree, subject, key, row)
            case f.Subquery("COUNT") if (counted := self._count(tree, row)) is not None:
                return integer(counted)
            case f.Case(subject, branches, otherwise):
                tests = ((f.Binary("=", subject, when) if subject else when, then) for when, then in branches)
                cases = [(self.holds(test, row), self.value(then, row)) for test, then in tests]
                return first_value(cases, self.value(otherwise, row) if otherwise else NULL)
            case f.Call(function, arguments) if (called := self._call(function.lower(), arguments, row)) is not None:
                return called
        return self._approximation(tree, row)

    def _logical(self, tree: f.Expression, row: Row) -> Truth | None:
        match tree:
            case f.Junction(operator, operands):
                parts = [self.truth(operand, row) for operand in operands]
                if operator == "XOR":
                    return reduce(Truth.differs, parts)
                return Truth.every(parts) if operator == "AND" else Truth.some(parts)
            case f.Unary("NOT", operand):
                return self.truth(operand, row).negated
            case f.Unary("IS NULL" | "IS NOT NULL" as test, operand):
                is_null = t.FALSE if self._element(operand, row) else self.value(operand, row).is_null
                return Truth.of(is_null if test == "IS NULL" else t.negation(is_null))
            case f.Binary(operator, left, right) if operator in f.COMPARISONS:
                return self._comparison(operator, left, right, row)
            case f.Binary("IN", item, f.ListOf(items)):
                return Truth.some(self._comparison("=", item, each, row) for each in items)
            case f.HasType(subject, declared, not_null):
                value = self.value(subject, row)
                return Truth.of(t.both(self._domain.has_type(value, declared), value.is_set if not_null else t.TRUE))
            case f.HasLabels(subject, test) if (element := self._element(subject, row)) is not None:
                if isinstance(element, Link):
                    return Truth.of(t.boolean(f.passes(test, {element.type})))
                return Truth.of(passes(test, self._state, element))
            case f.Subquery("EXISTS", body):
                return Truth.of(t.any_of(exists(each.variables, each.holds) for each in self.matchings(body, row)))
        return None

    def _comparison(self, operator: str, left: f.Expression, right: f.Expression, row: Row) -> Truth:
        one, other = self._element(left, row), self._element(right, row)
        if operator in ("=", "<>") and one is not None and other is not None:
            same = t.FALSE
            if isinstance(one, Link) and isinstance(other, Link):
                same = one.same_as(other)
            elif isinstance(one, Term) and isinstance(other, Term):
                same = t.equal(one, other)
            return Truth.of(same if operator == "=" else t.negation(same))
        first, second = self.value(left, row), self.value(right, row)
        if operator in ("=", "<>"):
            truth = self._domain.equal(first, second)
            truth = truth if operator == "=" else truth.negated
        else:
            low, high = (first, second) if "<" in operator else (second, first)
            truth = self._domain.ordered(low, high, strictly="=" not in operator)
        return truth.phrased(f"{{0}} {operator} {{1}}", first.shown, second.shown)

    def _element(self, tree: f.Expression, row: Row) -> Term | Link | None:
        match tree:
            case f.Variable(name) if isinstance(bound := row.get(name), Term | Link):
                return bound
            case f.Call(function, (argument,)) if function.lower() in ("startnode", "endnode"):
                if isinstance(link := self._element(argument, row), Link):
                    return link.place[function.lower() == "endnode"]
        return None

    def _property(self, tree: f.Expression, subject: f.Expression, key: str, row: Row) -> Value:
        if isinstance(element := self._element(subject, row), Link):
            return self._state.layer_of(element).property(key, element.place)
        if element is not None:
            return self._state.property(key, element)
        unknown = self._approximation(tree, row)
        if not isinstance(subject, f.Parameter):
            return unknown
        holder = self.value(subject, row)
        has, entry = self._vocabulary.entry(key, holder)
        cases = [(holder.is_a(Kind.MAP), choose_value(has, entry, NULL)), (holder.is_null, NULL)]
        return replace(first_value(cases, unknown), shown=entry.shown)

    def _call(self, function: str, arguments: Sequence[f.Expression], row: Row) -> Value | None:
        if function == "coalesce":
            *firsts, last = (self.value(argument, row) for argument in arguments)
            return first_value(((value.is_set, value) for value in firsts), last)
        if function == "nullif":
            is_same = self._comparison("=", arguments[0], arguments[1], row).true
            return choose_value(is_same, NULL, self.value(arguments[0], row))
        if function == "type" and isinstance(link := self._element(arguments[0], row), Link) and link.type != OTHER:
            return self._domain.constant(str(link.type))
        if function == "size" and isinstance(listed := arguments[0], f.Subquery) and listed.kind == "COLLECT":
            return None if listed.distinct else self.value(f.Subquery("COUNT", listed.body), row)
        return None

    def _count(self, tree: f.Subquery, row: Row) -> Term | None:
        if not tree.distinct:
            return t.total(count(each.variables, each.holds) for each in self.matchings(tree.body, row, distinct=True))
        options = []
        counted = [t.variable(Sort.NODE) for _ in tree.results]
        for each in self.matchings(tree.body, row):
            nodes = [node for result in tree.results if isinstance(node := self._element(result, each.row), Term)]
            if len(nodes) != len(counted):
                return None
            options.append(each.projected(nodes, counted))
        return count(counted, t.any_of(options))

    def _constant(self, tree: f.Expression) -> Value | None:
        if isinstance(tree, f.Literal):
            return self._domain.constant(tree.value)
        if not is_constant(tree):
            return None
        try:
            return self._domain.constant(Evaluator(MemoryGraph()).value(tree))
        except InputError:
            return None

    def _approximation(self, tree: f.Expression, row: Row) -> Value:
        words = show.expression(tree)
        template, operands = abstracted(tree)
        if template is None or is_volatile(template) or any(may_hold_elements(operand) for operand in operands):
            unknown = unknown_value(tree, words, self._scene, row)
        else:
            values = [self.value(operand, row) for operand in operands]
            is_exact = is_exact_on_integers(tree) and all(value.expected <= {Kind.INTEGER} for value in values)
            is_exact &= all(part.kind is int for part in walk(template) if isinstance(part, f.Literal))
            unknown = self._vocabulary.compute(template, values, None if is_exact else words)
        if isinstance(tree, f.Subquery):
            return Value.of(Kind.INTEGER if tree.kind == "COUNT" else Kind.LIST, unknown.number, unknown.shown)
        if isinstance(tree, f.Binary | f.Unary | f.Call | f.ListOf | f.MapOf):
            direct = (cast(f.Expression, child) for child in children(tree))
            return refined(tree, [self.value(operand, row) for operand in direct], unknown)
        return unknown
