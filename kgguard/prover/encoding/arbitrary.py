"""An unknown graph: the one before a call, or the one that some number of turns of a loop leave."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cache

from kgguard.language import print_formulas as show
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.schema import Schema
from kgguard.model.syntax import walk
from kgguard.prover.encoding.states import IMPLIED, MAIN, OTHER, REPEATS, Layer, Place, State, flipped
from kgguard.prover.encoding.values import NULL, Kind, Value, choose_value, identical
from kgguard.prover.encoding.vocabulary import Unknown, Vocabulary, key_name
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import for_all
from kgguard.prover.logic.terms import Sort, Symbol, Term

NOTHING = State(
    lambda _: t.FALSE, lambda _: t.FALSE, lambda *_: t.FALSE, lambda *_: t.FALSE, lambda *_: NULL, lambda _: ()
)


@dataclass
class Writes:
    """The asserted facts that some rules may change. Of the `relations`, they add to some and alter others."""

    creates: bool = False
    deletes: bool = False
    labels: set[str] = field(default_factory=set)
    keys: set[str] = field(default_factory=set)
    added: set[str] = field(default_factory=set)
    altered: set[str] = field(default_factory=set)

    @property
    def relations(self) -> set[str]:
        return self.added | self.altered

    @classmethod
    def everything(cls, vocabulary: Vocabulary) -> "Writes":
        return cls(
            True,
            False,
            set(vocabulary.schema.classes),
            set(vocabulary.keys),
            set(vocabulary.relations),
            set(vocabulary.relations),
        )

    @classmethod
    def of(cls, step: r.Step, vocabulary: Vocabulary) -> "Writes":
        writes = cls()
        for rule in rules_in(step, vocabulary.schema):
            if any(isinstance(action, r.Clone | r.MergeInto) for action in rule.actions):
                return replace(cls.everything(vocabulary), deletes=True)
            writes._add(rule, vocabulary)
        mirrors = vocabulary.schema.mirrors
        for names in (writes.added, writes.altered):
            names |= {mirrors[name] for name in names if name in mirrors}
        return writes

    def _add(self, rule: r.Rule, vocabulary: Vocabulary) -> None:
        made = [path for action in rule.actions if isinstance(action, r.Create) for path in action.paths]
        paths = (*rule.body.paths(), *made)
        links = {link.variable: link.types or vocabulary.relations for path in paths for link in path.links}
        for node in (node for path in made for node in path.nodes if node.variable not in rule.body.node_variables()):
            self.creates = True
            self.labels.update(f.required_labels(node.labels))
            self.keys.update(key for key, _ in node.properties)
        self.added.update(link.types[0] for path in made for link in path.links)
        for part in (part for action in rule.actions for part in walk(action)):
            match part:
                case r.SetLabels(_, labels) | r.RemoveLabels(_, labels):
                    self.labels.update(labels)
                case r.SetProperty(name) | r.SetProperties(name):
                    self.altered.update(links.get(name, ()))
                    # A name may be used again after a DELETE, so it may be a node's as well.
                    self.keys.update([part.key] if isinstance(part, r.SetProperty) else vocabulary.keys)
                case r.Delete(names):
                    self.altered.update(relation for name in names for relation in links.get(name, ()))
                    self.deletes |= any(node.variable in names for path in paths for node in path.nodes)


def rules_in(step: r.Step, schema: Schema) -> Iterator[r.Rule]:
    for call in (part for part in walk(step) if isinstance(part, r.Apply)):
        if call.name in schema.rules:
            yield schema.rules[call.name]
        else:
            yield from rules_in(schema.strategies[call.name].step, schema)


class Arbitrary:
    """`state` has the asserted facts of `base`, except those in `writes`, which are unknown. It is yet to be closed.

    A set relation in `repeating` may have a pair several times.
    """

    def __init__(
        self, vocabulary: Vocabulary, base: State, writes: Writes, mark: str = "", repeating: Collection[str] = ()
    ) -> None:
        self._repeating = repeating
        self._vocabulary, self._base, self._writes, self._mark = vocabulary, base, writes, mark
        self.born = Symbol(f"{'made' if mark else 'exists'}{mark}", Sort.BOOL)
        self._gone = Symbol(f"deleted{mark}", Sort.BOOL)
        self.labels: dict[str, Symbol] = {}
        self.properties: dict[str, Unknown] = {}
        self.links: dict[str, Symbol] = {}
        self.link_properties: dict[tuple[str, str], Unknown] = {}
        label = cache(self._label)
        self.state = State(self._used, self._alive, label, label, cache(self._property), cache(self._layers))

    def _used(self, node: Term) -> Term:
        return t.either(self._base.used(node), self.born(node) if self._writes.creates else t.FALSE)

    def _alive(self, node: Term) -> Term:
        return t.both(
            t.either(self._base.alive(node), self.born(node) if self._writes.creates else t.FALSE), self._kept(node)
        )

    def _kept(self, *nodes: Term) -> Term:
        return t.all_of(t.negation(self._gone(node)) for node in nodes if self._writes.deletes)

    def _label(self, name: str, node: Term) -> Term:
        if name not in self._writes.labels:
            return t.both(self._base.asserted_label(name, node), self._kept(node))
        if name not in self.labels:
            self.labels[name] = self._predicate(show.name(name), Sort.NODE)
        return self.labels[name](node)

    def _property(self, key: str, node: Term) -> Value:
        if key not in self._writes.keys:
            return self._base.property(key, node)
        if key not in self.properties:
            unknown = self.properties[key] = self._vocabulary.stored(key, key + self._mark, Sort.NODE)
            each = t.variable(Sort.NODE)
            unknown.kind.facts.append(for_all([each], t.either(self._used(each), unknown(each, each).is_a(Kind.NULL))))
        return self.properties[key](t.text("{0}." + t.verbatim(key_name(key) + self._mark), node), node)

    def _layers(self, relation: str) -> tuple[Layer, ...]:
        if relation not in self._writes.relations:
            return tuple(self._remaining(layer) for layer in self._base.layers(relation) if layer.origin != IMPLIED)
        schema = self._vocabulary.schema
        parallel, mirror = relation not in schema.set_relations, schema.mirrors.get(relation)

        def own(place: Place) -> Term:
            return self._link(relation, place)

        def stated(place: Place) -> Term:
            return t.either(own(place), self._link(mirror, flipped(place)) if mirror else t.FALSE)

        @cache
        def value(key: str, place: Place) -> Value:
            owner, at = (mirror, flipped(place)) if mirror and mirror < relation else (relation, place)
            shown = t.text(
                f"({{0}})-[{t.verbatim(f':{relation}]->')}({{1}})." + t.verbatim(key_name(key) + self._mark), *place[:2]
            )
            stored = self._link_property(owner, key, at)(shown, *at)
            return stored if parallel else replace(choose_value(stated(place), stored, NULL), shown=shown)

        # Of parallel relationships, which of two twins was written is not followed: see `pairing`.
        main = Layer(MAIN, parallel, stated, stated if parallel else own, value)
        return (main, self._repeats(relation, stated)) if relation in self._repeating else (main,)

    def _repeats(self, relation: str, stated: Callable[[Place], Term]) -> Layer:
        name, sorts = f"{relation} again{self._mark}", (Sort.NODE, Sort.NODE, Sort.SLOT)
        again, stored = Symbol(name, Sort.BOOL), cache(lambda key: self._vocabulary.stored(key, name, *sorts))

        def present(place: Place) -> Term:
            return t.both(stated(place[:2]), again(*place))

        def value(key: str, place: Place) -> Value:
            return stored(key)(t.text(t.verbatim(f"{name}.{key_name(key)}")), *place)

        return Layer(REPEATS, True, present, present, value)

    def _remaining(self, layer: Layer) -> Layer:
        if not self._writes.deletes:
            return layer
        return replace(
            layer,
            present=lambda place: t.both(layer.present(place), self._kept(*place[:2])),
            asserted=lambda place: t.both(layer.asserted(place), self._kept(*place[:2])),
        )

    def _link(self, relation: str, place: Place) -> Term:
        if relation not in self.links:
            name = "<another type>" if relation == OTHER else show.name(relation)
            self.links[relation] = self._predicate(name, *(each.sort for each in place))
        return self.links[relation](*place)

    def _link_property(self, relation: str, key: str, place: Place) -> Unknown:
        if (relation, key) not in self.link_properties:
            unknown = self._vocabulary.stored(key, f"{relation}.{key}{self._mark}", *(each.sort for each in place))
            self.link_properties[relation, key] = unknown
            if self._vocabulary.schema.mirrors.get(relation) == relation:
                at = tuple(t.variable(each.sort) for each in place)
                shared = for_all(at, identical(unknown(at[0], *at), unknown(at[0], *flipped(at))))
                unknown.kind.facts.append(shared)
                unknown.number.facts.append(shared)
        return self.link_properties[relation, key]

    def _predicate(self, name: str, *sorts: Sort) -> Symbol:
        symbol = Symbol(name + self._mark, Sort.BOOL)
        arguments = [t.variable(sort) for sort in sorts]
        exist = t.all_of(self._alive(each) for each in arguments if each.sort is Sort.NODE)
        symbol.facts.append(for_all(arguments, t.implies(symbol(*arguments), exist)))
        return symbol
