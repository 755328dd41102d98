"""A graph as functions from nodes to terms. An action makes new functions from the old: that is substitution."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from kgguard.prover.encoding.values import Value, choose_value, identical
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import exists
from kgguard.prover.logic.terms import Sort, Term

OTHER = ""
"""Stands for all relationship types, or all keys, that the schema never mentions."""

MAIN, IMPLIED, REPEATS = "main", "implied", "repeats"
"""The origins of a relation's first layer, of a MULTI relation's inferred pairs, and of a set relation's surplus."""

Place = tuple[Term, ...]
"""The start and the end of a relationship, and in a layer with parallel relationships its slot."""


@dataclass(frozen=True, eq=False)
class Layer:
    """Some relationships of one type: at most one at each place.

    Whatever makes relationships (the graph before, a CREATE, the closure) makes a layer, so two layers never share
    one. `origin` stays the same while actions change the layer. One that `is_surplus` has no pair that the first
    layer lacks, which keeps it out of most formulas.
    """

    origin: object
    parallel: bool
    present: Callable[[Place], Term]
    asserted: Callable[[Place], Term]
    property: Callable[[str, Place], Value]
    is_surplus: bool = False

    def slots(self) -> list[Term]:
        return [t.variable(Sort.SLOT)] if self.parallel else []

    def anywhere(self) -> Place:
        return (t.variable(Sort.NODE), t.variable(Sort.NODE), *self.slots())

    def emptied(self) -> "Layer":
        return Layer(self.origin, self.parallel, lambda _: t.FALSE, lambda _: t.FALSE, self.property, is_surplus=True)

    def is_empty(self) -> bool:
        return self.present(self.anywhere()) is t.FALSE


@dataclass(frozen=True)
class Link:
    """One relationship."""

    type: str
    origin: object
    place: Place

    def same_as(self, other: "Link") -> Term:
        is_beside = (self.type, self.origin) == (other.type, other.origin)
        return t.all_equal(self.place, other.place) if is_beside else t.FALSE


@dataclass(frozen=True, eq=False)
class State:
    """`used` holds of every node that exists or has existed. What does not exist has no labels or relationships."""

    used: Callable[[Term], Term]
    alive: Callable[[Term], Term]
    label: Callable[[str, Term], Term]
    asserted_label: Callable[[str, Term], Term]
    property: Callable[[str, Term], Value]
    layers: Callable[[str], tuple[Layer, ...]]

    def layer_of(self, link: Link) -> Layer:
        return next(layer for layer in self.layers(link.type) if layer.origin == link.origin)

    def linked(self, relation: str, start: Term, end: Term) -> Term:
        return joined(self.layers(relation), start, end)

    def asserted_link(self, relation: str, start: Term, end: Term) -> Term:
        return joined(self.layers(relation), start, end, asserted=True)


def flipped(place: Place) -> Place:
    return (place[1], place[0], *place[2:])


def same_properties(keys: Iterable[str], one: Layer, here: Place, other: Layer, there: Place) -> Term:
    return t.all_of(identical(one.property(key, here), other.property(key, there)) for key in keys)


def joined(layers: Iterable[Layer], start: Term, end: Term, *, asserted: bool = False) -> Term:
    found = []
    for layer in (each for each in layers if asserted or not each.is_surplus):
        slots = layer.slots()
        found.append(exists(slots, (layer.asserted if asserted else layer.present)((start, end, *slots))))
    return t.any_of(found)


def choose_state(condition: Term, then: State, otherwise: State) -> State:
    if condition is t.TRUE or then is otherwise:
        return then
    if condition is t.FALSE:
        return otherwise

    def pick(one: Callable[..., Term], other: Callable[..., Term]) -> Callable[..., Term]:
        return cache(lambda *arguments: _factored(condition, one(*arguments), other(*arguments)))

    def pick_value(one: Callable[..., Value], other: Callable[..., Value]) -> Callable[..., Value]:
        return cache(lambda *arguments: choose_value(condition, one(*arguments), other(*arguments)))

    def pick_layer(one: Layer | None, other: Layer | None) -> Layer:
        known = one or other
        assert known is not None
        if one is other:
            return known
        one, other = one or known.emptied(), other or known.emptied()
        present, asserted = pick(one.present, other.present), pick(one.asserted, other.asserted)
        values = pick_value(one.property, other.property)
        return Layer(known.origin, known.parallel, present, asserted, values, one.is_surplus and other.is_surplus)

    @cache
    def layers(relation: str) -> tuple[Layer, ...]:
        ones, others = ({layer.origin: layer for layer in state.layers(relation)} for state in (then, otherwise))
        return tuple(pick_layer(ones.get(origin), others.get(origin)) for origin in ones | others)

    return State(
        pick(then.used, otherwise.used),
        pick(then.alive, otherwise.alive),
        pick(then.label, otherwise.label),
        pick(then.asserted_label, otherwise.asserted_label),
        pick_value(then.property, otherwise.property),
        layers,
    )


def _factored(condition: Term, then: Term, otherwise: Term) -> Term:
    """Keeps what both branches share outside the choice, where a count can still recognise it."""
    for operator, join in (("or", t.any_of), ("and", t.all_of)):
        ones, others = (term.arguments if term.operator == operator else (term,) for term in (then, otherwise))
        if shared := [part for part in ones if part in others]:
            rests = (join(part for part in parts if part not in shared) for parts in (ones, others))
            return join([*shared, t.choose(condition, *rests)])
    return t.choose(condition, then, otherwise)
