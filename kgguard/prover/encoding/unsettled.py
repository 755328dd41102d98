"""The graph that some turns of a loop leave at the level exact, where what is inferred stays as it was."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from kgguard.prover.encoding.arbitrary import Arbitrary, Writes
from kgguard.prover.encoding.layers import without
from kgguard.prover.encoding.states import REPEATS, Layer, Place, State
from kgguard.prover.encoding.values import Value
from kgguard.prover.encoding.vocabulary import Vocabulary, key_name
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import Sort, Symbol, Term, Unsupported


def unsettled(vocabulary: Vocabulary, base: State, writes: Writes, mark: str) -> State:
    nodes = Arbitrary(vocabulary, base, writes, mark).state
    stays = cache(lambda name: Symbol(f"still {name}{mark}", Sort.BOOL))

    def label(name: str, node: Term) -> Term:
        if name not in writes.labels:
            return t.both(base.label(name, node), nodes.alive(node) if writes.deletes else t.TRUE)
        inferred = t.but_not(base.label(name, node), base.asserted_label(name, node))
        return t.either(nodes.asserted_label(name, node), t.both(inferred, stays(name)(node), nodes.alive(node)))

    def is_cut_off(place: Place) -> Term:
        return t.negation(t.all_of(map(nodes.alive, place[:2])))

    def any_properties(name: str) -> Callable[[str, Place], Value]:
        stored = cache(lambda key, sorts: vocabulary.stored(key, f"{name}.{key}", *sorts))
        return lambda key, place: stored(key, tuple(each.sort for each in place))(
            t.text(t.verbatim(f"{name}.{key_name(key)}")), *place
        )

    def altered(name: str, layer: Layer) -> Layer:
        gone = Symbol(f"deleted {name}", Sort.BOOL)
        return replace(without(layer, lambda place: gone(*place)), property=any_properties(name), is_surplus=False)

    def added(name: str, origin: object, *, parallel: bool, beside: Layer | None = None) -> Layer:
        made = Symbol(name, Sort.BOOL)

        def present(place: Place) -> Term:
            return t.both(made(*place), beside.present(place[:2]) if beside else t.negation(is_cut_off(place)))

        return Layer(origin, parallel, present, present, any_properties(name))

    def layers(relation: str) -> tuple[Layer, ...]:
        found, name = base.layers(relation), f"{relation}{mark}"
        found = tuple(without(layer, is_cut_off) for layer in found) if writes.deletes else found
        found = tuple(altered(name, layer) for layer in found) if relation in writes.altered else found
        if relation not in writes.added:
            return found
        if relation not in vocabulary.schema.set_relations:
            return (*found, added(name, object(), parallel=True))
        if relation in writes.altered or any(layer.origin == REPEATS for layer in found):
            raise Unsupported(
                f"At the level exact, loops both add to {relation} and change it, with side effects pending."
            )
        first = added(name, object(), parallel=False)
        return (*found, first, added(f"{name} again", REPEATS, parallel=True, beside=first))

    return replace(nodes, label=cache(label), layers=cache(layers))
