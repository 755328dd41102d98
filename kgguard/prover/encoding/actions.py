"""The substitution for each action: the graph after it, in terms of the graph before."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from itertools import product

from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.syntax import walk
from kgguard.prover.assignments import in_turn
from kgguard.prover.encoding.expressions import Translator
from kgguard.prover.encoding.layers import cloned, moved, without, without_node
from kgguard.prover.encoding.opaque import Row, Scene
from kgguard.prover.encoding.states import OTHER, Layer, Link, Place, State
from kgguard.prover.encoding.values import NULL, Kind, Value, choose_value
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import exists
from kgguard.prover.logic.terms import Sort, Term, Unsupported

Change = Callable[[str, Value], Value]
"""A key's new value, from its old one."""


class Rewrite:
    """One application of a rule. A run in which one of `succeeds` is false ends in an error of Cypher's.

    So does one in which a node deleted without DETACH is still `attached`, and one with one of the `hazards` may.
    `fresh` names the nodes that the rule makes, by their order. Unless `is_settled`, mirrors may be missing.
    """

    def __init__(self, scene: Scene, row: Row, fresh: Callable[[int, str], Term], *, is_settled: bool) -> None:
        self._scene, self._row, self._fresh, self._is_settled = scene, dict(row), fresh, is_settled
        self._made = 0
        self._before_create: State | None = None
        self._schema = scene.vocabulary.schema
        self.state = scene.state
        self.succeeds: list[Term] = []
        self.hazards: list[Term] = []
        self.attached: list[Term] = []
        self._dropped: list[Term] = []

    def perform(self, actions: Iterable[r.Action]) -> None:
        for action in actions:
            self._perform(action)
        for node in self._dropped:
            self._let_go(node)

    def _let_go(self, node: Term) -> None:
        """Neo4j fails if a relationship is left. The guard might first remove one that nobody stated."""
        state, other, mirrors = self.state, t.variable(Sort.NODE), self._schema.mirrors
        left, stated = [], []
        for relation, ends in product(self._scene.vocabulary.relations, ((node, other), (other, node))):
            left.append(state.linked(relation, *ends))
            twin = state.linked(mirrors[relation], *ends[::-1]) if relation in mirrors else t.TRUE
            stated.append(t.both(state.asserted_link(relation, *ends), twin))
        self.hazards.append(exists([other], t.any_of(left)))
        self.attached.append(exists([other], t.any_of(stated)))
        self.state = without_node(state, lambda each: t.equal(each, node), links=True)

    def _perform(self, action: r.Action) -> None:
        self._before_create = self.state if isinstance(action, r.Create) else None
        match action:
            case r.Create(paths):
                for path in paths:
                    self._create(path)
            case r.Update():
                for item in in_turn(action):
                    self._update(item)
            case r.Delete(names, detach):
                for name in names:
                    self._delete(name, detach)
                self._row = {name: bound for name, bound in self._row.items() if name not in names}
            case r.Clone(original, copy):
                self._clone(self._node(original), self._new_node(copy))
            case r.MergeInto(absorbed, survivor):
                self._merge(self._node(absorbed), self._node(survivor))
                del self._row[absorbed]

    def _create(self, path: f.Path) -> None:
        nodes = []
        for pattern in path.nodes:
            if pattern.variable in self._row:
                nodes.append(self._node(pattern.variable))
                self.succeeds.append(self.state.alive(nodes[-1]))
                continue
            values = self._values(pattern.properties)
            nodes.append(node := self._new_node(pattern.variable))
            self._set_labels(node, f.required_labels(pattern.labels), t.TRUE)
            self._set_properties(node, values.get)
        for link, left, right in zip(path.links, nodes, nodes[1:], strict=False):
            self._new_link(link, (left, right) if link.direction is f.Direction.RIGHT else (right, left))

    def _new_node(self, variable: str | None) -> Term:
        node, state = self._fresh(self._made, variable or "new"), self.state
        self._made += 1
        self.succeeds.append(t.phrased(t.negation(state.used(node)), t.text("{0} IS NEW", node)))
        self.state = replace(
            state,
            used=lambda each: t.either(state.used(each), t.equal(each, node)),
            alive=lambda each: t.either(state.alive(each), t.equal(each, node)),
        )
        self._row.update({variable: node} if variable else {})
        return node

    def _new_link(self, pattern: f.LinkPattern, ends: Place) -> None:
        values, origin = self._values(pattern.properties), object()

        def is_here(place: Place) -> Term:
            return t.all_equal(place, ends)

        made = Layer(origin, False, is_here, is_here, lambda key, _: values.get(key, NULL))
        self._change_layers(lambda relation, layers: (*layers, made) if relation == pattern.types[0] else layers)
        self._row.update({pattern.variable: Link(pattern.types[0], origin, ends)} if pattern.variable else {})

    def _update(self, item: r.Item) -> None:
        element = self._element(item.variable)
        is_there = (
            self.state.alive(element)
            if isinstance(element, Term)
            else self.state.layer_of(element).present(element.place)
        )
        self.hazards.append(t.negation(is_there))
        match item:
            case r.SetLabels(_, labels) | r.RemoveLabels(_, labels):
                node = self._node(item.variable)
                self.succeeds += [is_there] * isinstance(item, r.SetLabels)
                self._set_labels(node, labels, t.boolean(isinstance(item, r.SetLabels)))
            case r.SetProperties(_, f.MapOf(pairs), replaces):
                values = self._values(pairs)
                self._set_properties(element, lambda key, old: values.get(key, NULL if replaces else old))
            case r.SetProperties(_, value, replaces):
                self._set_properties(element, self._from_map(self._value(value), replaces))

    def _from_map(self, given: Value, replaces: bool) -> Change:
        vocabulary = self._scene.vocabulary
        self.succeeds.append(t.phrased(given.is_a(Kind.MAP), t.text("{0} IS :: MAP", given.shown)))
        mixed = vocabulary.stored(OTHER, "other keys")(t.text("<other keys>"))

        def change(key: str, old: Value) -> Value:
            has, value = vocabulary.entry(key, given)
            if replaces:
                return choose_value(has, value, NULL)
            return choose_value(has, choose_value(old.is_null, value, mixed) if key == OTHER else value, old)

        return change

    def _set_labels(self, node: Term, labels: Iterable[str], value: Term) -> None:
        state, names = self.state, set(labels)

        def changed(old: Callable[[str, Term], Term]) -> Callable[[str, Term], Term]:
            def label(name: str, each: Term) -> Term:
                if name not in names:
                    return old(name, each)
                return (
                    t.either(old(name, each), t.equal(each, node))
                    if value is t.TRUE
                    else t.but_not(old(name, each), t.equal(each, node))
                )

            return cache(label)

        self.state = replace(state, label=changed(state.label), asserted_label=changed(state.asserted_label))

    def _set_properties(self, element: Term | Link, change: Change) -> None:
        state = self.state
        if isinstance(element, Term):

            def of_node(key: str, each: Term) -> Value:
                old = state.property(key, element)
                new = change(key, old)
                return (
                    state.property(key, each)
                    if new is old
                    else choose_value(t.equal(each, element), new, state.property(key, each))
                )

            self.state = replace(state, property=cache(of_node))
            return
        layer = state.layer_of(element)

        def of_link(key: str, place: Place) -> Value:
            old = layer.property(key, element.place)
            new = change(key, old)
            return (
                layer.property(key, place)
                if new is old
                else choose_value(t.all_equal(place, element.place), new, layer.property(key, place))
            )

        self._swap(element.type, replace(layer, property=cache(of_link)))

    def _delete(self, name: str, detach: bool) -> None:
        if isinstance(element := self._element(name), Link):
            layer = self.state.layer_of(element)
            self._swap(element.type, without(layer, lambda place: t.all_equal(place, element.place)))
            self._change_layers(
                lambda relation, layers: (
                    tuple(replace(each, is_surplus=False) for each in layers) if relation == element.type else layers
                )
            )
            return
        self.state = without_node(self.state, lambda each: t.equal(each, element), links=detach)
        self._dropped += [] if detach else [element]

    def _clone(self, original: Term, copy: Term) -> None:
        state, schema = self.state, self._schema
        self.succeeds.append(state.alive(original))

        def labels(old: Callable[[str, Term], Term]) -> Callable[[str, Term], Term]:
            return cache(
                lambda name, each: t.either(
                    old(name, each), t.both(t.equal(each, copy), state.asserted_label(name, original))
                )
            )

        def value(key: str, _: Value) -> Value:
            owners = (
                below
                for name, declared in schema.classes.items()
                if key in declared.key
                for below in schema.subclasses(name)
            )
            return choose_value(
                t.any_of(state.label(name, original) for name in owners), NULL, state.property(key, original)
            )

        self.state = replace(state, label=labels(state.label), asserted_label=labels(state.asserted_label))
        self._set_properties(copy, value)
        self._copy_layers(lambda _, layers: tuple(cloned(layer, original, copy) for layer in layers))

    def _merge(self, absorbed: Term, survivor: Term) -> None:
        state, differ, action = self.state, t.negation(t.equal(absorbed, survivor)), object()
        self.hazards += (t.negation(state.alive(node)) for node in (absorbed, survivor))
        self.succeeds.append(t.implies(differ, t.both(state.alive(absorbed), state.alive(survivor))))

        def labels(old: Callable[[str, Term], Term]) -> Callable[[str, Term], Term]:
            return cache(
                lambda name, each: t.either(
                    old(name, each), t.both(t.equal(each, survivor), state.asserted_label(name, absorbed))
                )
            )

        def with_moved(relation: str, layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
            is_second = self._schema.mirrors.get(relation, relation) < relation
            return (
                *layers,
                *(each for layer in layers for each in moved(layer, absorbed, survivor, action, is_second)),
            )

        self.state = replace(state, label=labels(state.label), asserted_label=labels(state.asserted_label))
        self._set_properties(survivor, lambda key, own: choose_value(own.is_null, state.property(key, absorbed), own))
        self._copy_layers(with_moved)
        self.state = without_node(self.state, lambda each: t.both(t.equal(each, absorbed), differ), links=True)

    def _values(self, pairs: Iterable[tuple[str, f.Expression]]) -> dict[str, Value]:
        values = {key: self._value(value) for key, value in pairs}
        for value in values.values():
            is_storable = t.negation(value.is_a(Kind.MAP, Kind.ELEMENT))
            self.succeeds.append(t.phrased(is_storable, t.text("{0} CAN BE STORED", value.shown)))
        return values

    def _value(self, tree: f.Expression) -> Value:
        """A subquery in a CREATE does not see what that clause makes."""
        is_subquery = any(isinstance(part, f.Subquery) for part in walk(tree))
        state = self._before_create if self._before_create and is_subquery else self.state
        return Translator(replace(self._scene, state=state)).value(tree, self._row)

    def _swap(self, link_type: str, new: Layer) -> None:
        self._change_layers(
            lambda relation, layers: tuple(
                new if (relation, each.origin) == (link_type, new.origin) else each for each in layers
            )
        )

    def _change_layers(self, change: Callable[[str, tuple[Layer, ...]], tuple[Layer, ...]]) -> None:
        state = self.state
        self.state = replace(state, layers=cache(lambda relation: change(relation, state.layers(relation))))

    def _copy_layers(self, copy: Callable[[str, tuple[Layer, ...]], tuple[Layer, ...]]) -> None:
        """Only asserted relationships are copied. Which of two parallel twins that is matters once they differ."""
        state, start, schema = self.state, self._scene.state, self._schema

        def checked(relation: str, layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
            if (mirror := schema.mirrors.get(relation)) and relation not in schema.set_relations:
                is_untouched = all(state.layers(each) == start.layers(each) for each in (relation, mirror))
                if not (self._is_settled and is_untouched):
                    raise Unsupported(
                        f"CLONE or MERGE copies {relation}, which is MULTI, while its mirrors are unsettled."
                    )
            return copy(relation, layers)

        self._change_layers(checked)

    def _element(self, name: str) -> Term | Link:
        if isinstance(bound := self._row[name], Value):
            raise Unsupported(f"An action is applied to {name}, which is neither a node nor a relationship.")
        return bound

    def _node(self, name: str) -> Term:
        node = self._row[name]
        assert isinstance(node, Term)
        return node
