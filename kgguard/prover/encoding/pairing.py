"""What the guard does to relationships before it infers: a mirror follows its twin, and a repeat is dropped.

Each formula here falls back to the one before the rule at a place that the rule did not touch. Counts rely on it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

from kgguard.prover.encoding.states import IMPLIED, MAIN, REPEATS, Layer, Place, State, flipped, joined, same_properties
from kgguard.prover.encoding.values import NULL, Value, choose_value, first_value, identical
from kgguard.prover.encoding.vocabulary import Vocabulary
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import exists, for_all
from kgguard.prover.logic.terms import Sort, Symbol, Term

_Test = Callable[[Place], Term]
_NO_LAYER = Layer(None, False, lambda _: t.FALSE, lambda _: t.FALSE, lambda *_: NULL)


@dataclass(frozen=True)
class _Change:
    """One layer before the actions and after them."""

    was: Layer
    now: Layer
    keys: list[str]

    def gone(self, place: Place) -> Term:
        return t.but_not(self.was.present(place), self.now.present(place))

    def new(self, place: Place) -> Term:
        return t.but_not(self.now.present(place), self.was.present(place))

    def edited(self, place: Place) -> Term:
        if self.was.property is self.now.property:
            return t.FALSE
        is_same = same_properties(self.keys, self.was, place, self.now, place)
        return t.both(t.negation(is_same), self.was.present(place), self.now.present(place))


@dataclass(frozen=True)
class _Statement:
    """A relationship that may be at some pair, and its properties."""

    is_there: Term
    value: Callable[[str], Value]


class Pairing:
    """`state` is `written` with its relationships in order. `before` is the settled graph that the actions found."""

    def __init__(self, vocabulary: Vocabulary, before: State, written: State) -> None:
        self._before, self._written = before, written
        self._schema, self._keys = vocabulary.schema, vocabulary.link_keys
        self._apart: dict[tuple[str, object], Symbol] = {}
        self._promoted = object()
        self.state = replace(written, layers=cache(self._layers))

    def is_untouched(self, relation: str) -> bool:
        twins = relation, self._schema.mirrors.get(relation, relation)
        return all(self._written.layers(each) == self._before.layers(each) for each in twins)

    def stated(self, relation: str, start: Term, end: Term) -> Term:
        """Whether the pair is asserted, or was stated again beside its mirror. The same follows from either."""
        if self.is_untouched(relation) or relation not in self._schema.set_relations:
            return self.state.asserted_link(relation, start, end)
        layers = (
            self._following(relation, each) if each.origin == MAIN else each for each in self._written.layers(relation)
        )
        return joined(layers, start, end, asserted=True)

    def torn(self, relation: str) -> Term:
        """Whether a relationship and its mirror were given different properties."""
        found = []
        for layer in () if self.is_untouched(relation) else self._written.layers(relation):
            (own, twin), here = self._changes(relation, layer.origin), layer.anywhere()
            there = flipped(here)
            written = t.either(t.both(own.edited(here), twin.edited(there)), t.both(own.new(here), twin.new(there)))
            if written is not t.FALSE:
                found.append(
                    exists(here, t.but_not(written, same_properties(self._keys, own.now, here, twin.now, there)))
                )
        return t.any_of(found)

    def _layers(self, relation: str) -> tuple[Layer, ...]:
        if self.is_untouched(relation):
            return self._before.layers(relation)
        layers = self._of_set(relation) if relation in self._schema.set_relations else self._of_parallel(relation)
        return tuple(layer for layer in layers if layer.origin == MAIN or not layer.is_empty())

    def _changes(self, relation: str, origin: object) -> tuple[_Change, _Change]:
        """Those of the layer, and of its mirror."""

        def layer(state: State, name: str | None) -> Layer:
            return next(
                (each for each in (state.layers(name) if name is not None else ()) if each.origin == origin), _NO_LAYER
            )

        own, twin = (
            _Change(layer(self._before, name), layer(self._written, name), self._keys)
            for name in (relation, self._schema.mirrors.get(relation))
        )
        return own, twin

    def _following(self, relation: str, layer: Layer) -> Layer:
        """The layer once all that was done to its mirror has been done to it. An edit asserts what was inferred."""
        own, twin = self._changes(relation, layer.origin)

        def gone(place: Place) -> Term:
            return t.either(own.gone(place), twin.gone(flipped(place)))

        def present(place: Place) -> Term:
            return t.but_not(t.either(own.now.present(place), twin.new(flipped(place))), twin.gone(flipped(place)))

        def asserted(place: Place) -> Term:
            promoted = t.but_not(own.edited(place), twin.now.asserted(flipped(place)))
            return t.but_not(t.either(own.now.asserted(place), promoted), twin.gone(flipped(place)))

        def value(key: str, place: Place) -> Value:
            there = flipped(place)
            follows = t.either(twin.edited(there), t.but_not(twin.new(there), own.now.present(place)))
            found = choose_value(follows, twin.now.property(key, there), own.now.property(key, place))
            return found if relation not in self._schema.set_relations else choose_value(gone(place), NULL, found)

        return Layer(layer.origin, layer.parallel, cache(present), cache(asserted), cache(value))

    def _added(self, relation: str | None) -> list[Layer]:
        return [
            each for each in (self._written.layers(relation) if relation else ()) if each.origin not in (MAIN, REPEATS)
        ]

    def _of_set(self, relation: str) -> Iterator[Layer]:
        """Statements that agree become one relationship. Those that do not are all left, and will be refused."""
        mirror, layers = self._schema.mirrors.get(relation), self._written.layers(relation)
        main = next(layer for layer in layers if layer.origin == MAIN)
        old, added = self._following(relation, main), self._added(relation)
        old_twin = self._following(mirror, main) if mirror else _NO_LAYER

        def at(layer: Layer, place: Place) -> _Statement:
            return _Statement(layer.present(place), lambda key: layer.property(key, place))

        @cache
        def statements(place: Place) -> tuple[_Statement, list[_Statement], list[_Statement]]:
            is_stated = t.either(old.asserted(place), old_twin.asserted(flipped(place)))
            opposite = [at(layer, flipped(place)) for layer in self._added(mirror)]
            return replace(at(old, place), is_there=is_stated), [at(layer, place) for layer in added], opposite

        @cache
        def at_odds(place: Place) -> Term:
            first, own, opposite = statements(place)
            each = [first, *own, *opposite]
            return t.any_of(
                t.but_not(t.both(one.is_there, other.is_there), self._agree(one, other))
                for index, one in enumerate(each if mirror else ())
                for other in each[:index]
            )

        def stays(place: Place) -> Term:
            return t.either(statements(place)[0].is_there, t.both(at_odds(place), old.present(place)))

        def present(place: Place) -> Term:
            _, own, opposite = statements(place)
            return t.either(old.present(place), *(each.is_there for each in (*own, *opposite)))

        def asserted(place: Place) -> Term:
            is_new = t.any_of(each.is_there for each in statements(place)[1])
            return t.either(old.asserted(place), t.but_not(is_new, stays(place) if mirror else t.FALSE))

        def value(key: str, place: Place) -> Value:
            _, own, opposite = statements(place)
            cases = [(each.is_there, each) for each in own] + [
                (t.but_not(each.is_there, at_odds(place)), each) for each in opposite
            ]
            return first_value(
                ((t.but_not(case, stays(place)), each.value(key)) for case, each in cases), old.property(key, place)
            )

        def surplus(index: int) -> Layer:
            @cache
            def is_left(place: Place) -> Term:
                first, own, _ = statements(place)
                is_second = t.either(stays(place), *(each.is_there for each in own[:index]))
                repeats = t.any_of(
                    t.both(each.is_there, self._agree(each, own[index])) for each in (first, *own[:index])
                )
                return t.but_not(t.both(own[index].is_there, is_second), repeats)

            return replace(added[index], present=is_left, asserted=is_left, is_surplus=True)

        yield Layer(MAIN, False, cache(present), cache(asserted), cache(value))
        yield from map(surplus, range(len(added)))
        # Some of these may agree with the first after all, and then go.
        differs = Symbol("differs", Sort.BOOL)
        yield from (_where(layer, lambda place: differs(*place)) for layer in layers if layer.origin == REPEATS)

    def _agree(self, one: _Statement, other: _Statement) -> Term:
        same = t.all_of(identical(one.value(key), other.value(key)) for key in self._keys)
        return t.phrased(same, t.text("THE PROPERTIES AGREE"))

    def _of_parallel(self, relation: str) -> Iterator[Layer]:
        mirror = self._schema.mirrors.get(relation)
        layers = (layer for name in (relation, mirror) if name is not None for layer in self._written.layers(name))
        stated: list[tuple[Layer, _Test]] = []
        for origin, written in {layer.origin: layer for layer in layers}.items():
            layer, is_written = (
                self._following(relation, written),
                partial(_is_written, *self._changes(relation, origin)),
            )
            if origin == IMPLIED:
                yield _where(layer, is_written, holds=False)
                layer = replace(_where(layer, is_written), origin=self._promoted)
            stated.append((replace(layer, asserted=layer.present), is_written))
        yield from self._without_twins(relation, mirror, stated) if mirror else (layer for layer, _ in stated)

    def _without_twins(self, relation: str, mirror: str, stated: list[tuple[Layer, _Test]]) -> list[Layer]:
        """One that was written may become the mirror of an equal one, if that was written the other way round."""
        first = min(relation, mirror)
        note = f"which of several equal relationships of {first} mirror each other"

        def apart(origin: object) -> Symbol:
            new = Symbol("apart", Sort.BOOL, approximates=note, simplest=lambda *_: t.TRUE)
            return self._apart.setdefault((first, origin), new)

        def remains(origin: object, is_written: _Test, place: Place) -> Term:
            sides = (relation, place), (mirror, flipped(place))
            return t.implies(is_written(place), t.any_of(apart(origin)(*at) for name, at in sides if name == first))

        left = [_where(layer, partial(remains, layer.origin, is_written)) for layer, is_written in stated]
        for layer, _ in stated:
            here, equals = layer.anywhere(), []
            for other in left:
                there = (*here[:2], *other.slots())
                is_equal = t.both(other.present(there), same_properties(self._keys, layer, here, other, there))
                equals.append(exists(there[2:], is_equal))
            apart(layer.origin).facts.append(for_all(here, t.implies(layer.present(here), t.any_of(equals))))
        return left


def _is_written(own: _Change, twin: _Change, place: Place) -> Term:
    return t.either(own.new(place), own.edited(place), twin.new(flipped(place)), twin.edited(flipped(place)))


def _where(layer: Layer, test: _Test, *, holds: bool = True) -> Layer:
    def limited(old: _Test) -> _Test:
        return cache(lambda place: t.both(old(place), t.equal(test(place), t.boolean(holds))))

    return replace(layer, present=limited(layer.present), asserted=limited(layer.asserted))
