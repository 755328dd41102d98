"""Which facts a pattern with its conditions reads, where in the pattern, and which way each can tip it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, Flag, auto
from typing import NamedTuple

from kgguard.model import formulas as f
from kgguard.model.formulas import Body, Direction, Expression, Range
from kgguard.model.syntax import Syntax, children


class Sign(Flag):
    """Whether a fact's presence can make a match (POSITIVE), can prevent one (NEGATIVE), or both."""

    POSITIVE = auto()
    NEGATIVE = auto()
    BOTH = POSITIVE | NEGATIVE

    @property
    def opposite(self) -> Sign:
        return self if self is Sign.BOTH else ~self


class Context(NamedTuple):
    """`strict` is under a negation or a count: what is read there must be complete before it is read."""

    sign: Sign = Sign.POSITIVE
    strict: bool = False

    @property
    def negated(self) -> Context:
        return Context(self.sign.opposite, True)


_EITHER_WAY = Context(Sign.BOTH, True)

Scope = tuple[int, ...]
"""The subqueries that enclose a place, outermost first. The top level is empty."""


@dataclass(eq=False)
class Slot:
    """One node of the pattern. `linked` says that it cannot match without a relationship."""

    variable: str | None
    scope: Scope
    context: Context
    labels: frozenset[str] = frozenset()
    linked: bool = False


@dataclass(eq=False)
class Edge:
    """One relationship of the pattern, or with a `length`, a chain of them."""

    variable: str | None
    scope: Scope
    left: Slot
    right: Slot
    types: tuple[str, ...]
    direction: Direction
    length: Range | None


class Aspect(Enum):
    NODE = auto()
    LABEL = auto()
    NODE_KEY = auto()
    LINK = auto()
    LINK_KEY = auto()


class Read(NamedTuple):
    """A `name` of None is any label or key. A node's aspect at an edge is that of the nodes along the chain."""

    aspect: Aspect
    name: str | None
    site: Slot | Edge
    context: Context


class Signal(NamedTuple):
    """A name that changed: of a `label`, a `type` or a `key`. An empty name stands for every one of its kind."""

    kind: str
    name: str = ""


ANY_NODE = Signal("node")


def lost_label(label: str) -> Signal:
    return Signal("lost label", label)


def member_key(label: str, key: str) -> Signal:
    """A key that changed on a node with this label. Many classes may have an attribute of one name."""
    return Signal(f"key of {label}", key)


@dataclass
class Reads:
    slots: list[Slot] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    reads: list[Read] = field(default_factory=list)

    def signals(self) -> set[Signal]:
        """No change can affect the pattern without giving one of these."""
        found = set()
        for aspect, name, site, _ in self.reads:
            if isinstance(site, Slot) and aspect is Aspect.NODE:
                found.add(Signal("label", min(site.labels)) if site.labels else ANY_NODE)
            elif isinstance(site, Edge) and aspect is Aspect.LINK:
                found.update(Signal("type", link_type) for link_type in site.types or ("",))
            elif isinstance(site, Slot) and aspect is Aspect.NODE_KEY and name and site.labels:
                found.add(member_key(min(site.labels), name))
            else:
                found.add(Signal("label" if aspect is Aspect.LABEL else "key", name or ""))
        return found


class _Held(Enum):
    """What a variable holds that is neither a slot nor an edge."""

    VALUE = auto()
    ELEMENTS = auto()


_Bindings = Mapping[str, Slot | Edge | _Held]
_FAVOURS_MORE = {">": True, ">=": True, "<": False, "<=": False}


def reads_of(body: Body) -> Reads:
    return _Reader().read(body)


class _Reader:
    def __init__(self) -> None:
        self._found = Reads()
        self._subqueries = 0
        self._untraced: list[tuple[bool, str | None]] = []

    def read(self, body: Body) -> Reads:
        self._body(body, {}, (), Context())
        found = self._found
        found.reads += (Read(Aspect.NODE, None, slot, slot.context) for slot in found.slots if not slot.linked)
        # An element taken out of a list or a path came from somewhere in the pattern, so it is read everywhere.
        for is_label, name in dict.fromkeys(self._untraced):
            holders: list[Slot | Edge] = [*found.slots, *(edge for edge in found.edges if edge.length)]
            aspect = Aspect.LABEL if is_label else Aspect.NODE_KEY
            found.reads += (Read(aspect, name, site, _EITHER_WAY) for site in holders)
            found.reads += (Read(Aspect.LINK_KEY, name, edge, _EITHER_WAY) for edge in found.edges if not is_label)
        found.reads = list(dict.fromkeys(found.reads))
        return found

    def _body(self, body: Body, outer: _Bindings, scope: Scope, context: Context) -> _Bindings:
        bindings = dict(outer)
        for match in body.matches:
            conditions: list[tuple[Expression, Context]] = []
            for path in match.paths:
                slots = [self._slot(node, bindings, scope, context) for node in path.nodes]
                edges = [
                    self._edge(link, left, right, bindings, scope, context)
                    for link, left, right in zip(path.links, slots, slots[1:], strict=False)
                ]
                if path.variable:
                    bindings[path.variable] = _Held.ELEMENTS
                patterns: list[f.NodePattern | f.LinkPattern] = [*path.nodes, *path.links]
                sites: list[Slot | Edge] = [*slots, *edges]
                for pattern, site in zip(patterns, sites, strict=True):
                    for key, value in pattern.properties:
                        self._key(site, key)
                        conditions.append((value, _EITHER_WAY))
                    conditions += [(pattern.where, context)] if pattern.where else []
            conditions += [(match.where, context)] if match.where else []
            for condition, its_context in conditions:
                self._expression(condition, bindings, scope, its_context)
        return bindings

    def _slot(
        self, node: f.NodePattern, bindings: dict[str, Slot | Edge | _Held], scope: Scope, context: Context
    ) -> Slot:
        slot = bindings.get(node.variable or "")
        if not isinstance(slot, Slot):
            slot = Slot(node.variable, scope, context)
            self._found.slots.append(slot)
            if node.variable:
                bindings[node.variable] = slot
        if slot.scope == scope:
            slot.labels |= frozenset(f.required_labels(node.labels))
        if node.labels:
            self._labels(node.labels, slot, context)
        return slot

    def _edge(
        self,
        link: f.LinkPattern,
        left: Slot,
        right: Slot,
        bindings: dict[str, Slot | Edge | _Held],
        scope: Scope,
        context: Context,
    ) -> Edge:
        edge = Edge(link.variable, scope, left, right, link.types, link.direction, link.length)
        self._found.edges.append(edge)
        self._found.reads.append(Read(Aspect.LINK, None, edge, context))
        if link.variable:
            bindings.setdefault(link.variable, _Held.ELEMENTS if link.length else edge)
        for slot in (left, right):
            slot.linked |= slot.scope == scope and (link.length is None or link.length.low > 0)
        return edge

    def _labels(self, test: f.LabelTest, slot: Slot | None, context: Context) -> None:
        if isinstance(test, f.LabelOperation):
            for operand in test.operands:
                self._labels(operand, slot, context.negated if test.operator == "!" else context)
        elif slot:
            self._found.reads.append(Read(Aspect.LABEL, test.name, slot, context))
        else:
            self._untraced.append((True, test.name))

    def _key(self, site: Slot | Edge, key: str | None) -> None:
        self._found.reads.append(
            Read(Aspect.NODE_KEY if isinstance(site, Slot) else Aspect.LINK_KEY, key, site, _EITHER_WAY)
        )

    def _key_of(self, subject: Expression, key: str | None, bindings: _Bindings) -> None:
        if site := _site(subject, bindings):
            self._key(site, key)
        elif _holds_elements(subject, bindings):
            self._untraced.append((False, key))

    def _expression(self, tree: Syntax, bindings: _Bindings, scope: Scope, context: Context) -> None:
        match tree:
            case f.Junction("AND" | "OR", operands):
                for operand in operands:
                    self._expression(operand, bindings, scope, context)
            case f.Unary("NOT", operand):
                self._expression(operand, bindings, scope, context.negated)
            case f.Call("coalesce", (condition, f.Literal(False))) | f.Binary("=", condition, f.Literal(True)):
                self._expression(condition, bindings, scope, context)
            case f.Binary(operator, left, right) if operator in _FAVOURS_MORE:
                for side, wants_more in ((left, _FAVOURS_MORE[operator]), (right, not _FAVOURS_MORE[operator])):
                    if isinstance(side, f.Subquery) and side.kind == "COUNT":
                        self._subquery(
                            side, bindings, scope, Context(context.sign, True) if wants_more else context.negated
                        )
                    else:
                        self._expression(side, bindings, scope, _EITHER_WAY)
            case f.Subquery(kind):
                self._subquery(tree, bindings, scope, context if kind == "EXISTS" else _EITHER_WAY)
            case f.HasLabels(subject, test):
                site = _site(subject, bindings)
                if not isinstance(site, Edge):
                    self._labels(test, site, context)
                self._expression(subject, bindings, scope, _EITHER_WAY)
            case _:
                self._value(tree, bindings, scope)

    def _subquery(self, tree: f.Subquery, bindings: _Bindings, scope: Scope, context: Context) -> None:
        self._subqueries += 1
        scope = (*scope, self._subqueries)
        inner = self._body(tree.body, bindings, scope, context)
        for result in tree.results:
            self._expression(result, inner, scope, _EITHER_WAY)

    def _value(self, tree: Syntax, bindings: _Bindings, scope: Scope) -> None:
        match tree:
            case f.Property(subject, key):
                self._key_of(subject, key, bindings)
            case f.Index(subject, index) if not (isinstance(index, f.Literal) and index.kind is int):
                self._key_of(subject, None, bindings)
            case f.Call(function, (subject,)) if function.lower() == "labels":
                site = _site(subject, bindings)
                if isinstance(site, Slot):
                    self._found.reads.append(Read(Aspect.LABEL, None, site, _EITHER_WAY))
                else:
                    self._untraced.append((True, None))
            case f.Call(function, (subject,)) if function.lower() in ("keys", "point"):
                self._key_of(subject, None, bindings)
        inner = {**bindings, **_iterated(tree, bindings)}
        for child in children(tree):
            is_outside = isinstance(tree, f.Iteration | f.Reduce) and (
                child is tree.source or (isinstance(tree, f.Reduce) and child is tree.initial)
            )
            self._expression(child, bindings if is_outside else inner, scope, _EITHER_WAY)


def _site(tree: Expression, bindings: _Bindings) -> Slot | Edge | None:
    bound = bindings.get(tree.name) if isinstance(tree, f.Variable) else None
    return bound if isinstance(bound, Slot | Edge) else None


def _iterated(tree: Syntax, bindings: _Bindings) -> _Bindings:
    if not isinstance(tree, f.Iteration | f.Reduce):
        return {}
    item = {tree.variable: _Held.ELEMENTS if _holds_elements(tree.source, bindings) else _Held.VALUE}
    return {**item, tree.accumulator: _Held.ELEMENTS} if isinstance(tree, f.Reduce) else item


def _holds_elements(tree: Syntax, bindings: _Bindings) -> bool:
    """False only if the value is sure to hold no node or relationship."""
    if isinstance(tree, f.Variable):
        return bindings.get(tree.name) is not _Held.VALUE
    if isinstance(tree, f.Property) and _site(tree.subject, bindings):
        return False
    if isinstance(tree, f.Subquery):
        return tree.kind == "COLLECT"
    return isinstance(tree, f.Iteration | f.Reduce) or any(_holds_elements(child, bindings) for child in children(tree))
