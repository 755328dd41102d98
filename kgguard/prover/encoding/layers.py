"""What deleting, cloning and merging nodes do to a layer of relationships."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from kgguard.prover.encoding.states import Layer, Place, State
from kgguard.prover.encoding.values import Value, choose_value
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import Term


def without(layer: Layer, is_gone: Callable[[Place], Term]) -> Layer:
    return replace(
        layer,
        present=cache(lambda place: t.but_not(layer.present(place), is_gone(place))),
        asserted=cache(lambda place: t.but_not(layer.asserted(place), is_gone(place))),
    )


def without_node(state: State, is_gone: Callable[[Term], Term], *, links: bool) -> State:
    @cache
    def layers(relation: str) -> tuple[Layer, ...]:
        return tuple(
            without(layer, lambda place: t.any_of(map(is_gone, place[:2]))) for layer in state.layers(relation)
        )

    return replace(
        state,
        alive=lambda each: t.but_not(state.alive(each), is_gone(each)),
        label=cache(lambda name, each: t.but_not(state.label(name, each), is_gone(each))),
        asserted_label=cache(lambda name, each: t.but_not(state.asserted_label(name, each), is_gone(each))),
        layers=layers if links else state.layers,
    )


def cloned(layer: Layer, original: Term, copy: Term) -> Layer:
    def sources(place: Place) -> list[tuple[Term, Place]]:
        start, end, *slot = place
        starts, ends = t.equal(start, copy), t.equal(end, copy)
        return [
            (t.both(starts, ends), (original, original, *slot)),
            (t.but_not(starts, t.equal(end, original)), (original, end, *slot)),
            (t.but_not(ends, t.equal(start, original)), (start, original, *slot)),
        ]

    def copied(place: Place) -> Term:
        return t.any_of(t.both(fits, layer.asserted(source)) for fits, source in sources(place))

    def value(key: str, place: Place) -> Value:
        found = layer.property(key, place)
        for fits, source in reversed(sources(place)):
            found = choose_value(fits, layer.property(key, source), found)
        return found

    present = cache(lambda place: t.either(layer.present(place), copied(place)))
    asserted = cache(lambda place: t.either(layer.asserted(place), copied(place)))
    return Layer(layer.origin, layer.parallel, present, asserted, cache(value))


def moved(layer: Layer, absorbed: Term, survivor: Term, action: object, is_second: bool) -> list[Layer]:
    """The relationships to other nodes, and the three kinds that become loops. Twins get one origin."""
    differ = t.negation(t.equal(absorbed, survivor))

    def outward(place: Place) -> Term:
        start, end, *slot = place
        leaves = t.both(t.equal(start, survivor), layer.asserted((absorbed, end, *slot)))
        arrives = t.both(t.equal(end, survivor), layer.asserted((start, absorbed, *slot)))
        return t.both(differ, t.negation(t.equal(start, end)), t.either(leaves, arrives))

    def outward_value(key: str, place: Place) -> Value:
        start, end, *slot = place
        leaving, arriving = layer.property(key, (absorbed, end, *slot)), layer.property(key, (start, absorbed, *slot))
        return choose_value(t.equal(start, survivor), leaving, arriving)

    def loop(case: int, ends: Place) -> Layer:
        def is_here(place: Place) -> Term:
            return t.both(differ, t.all_equal(place[:2], (survivor, survivor)), layer.asserted((*ends, *place[2:])))

        return Layer(
            (action, layer.origin, case),
            layer.parallel,
            is_here,
            is_here,
            lambda key, place: layer.property(key, (*ends, *place[2:])),
        )

    if layer.asserted(layer.anywhere()) is t.FALSE:
        return []
    between = [(absorbed, survivor), (survivor, absorbed)][:: -1 if is_second else 1]
    loops = [loop(case, ends) for case, ends in enumerate((*between, (absorbed, absorbed)))]
    return [Layer((action, layer.origin), layer.parallel, cache(outward), cache(outward), cache(outward_value)), *loops]
