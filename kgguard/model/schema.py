"""A schema: all declarations, and what follows from their hierarchies."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from kgguard.model.declarations import (
    Attribute,
    Class,
    Closed,
    Constraint,
    Disjoint,
    Grant,
    Identity,
    Inference,
    Relation,
    Watch,
)
from kgguard.model.rules import Rule, Strategy
from kgguard.model.statements import Declaration
from kgguard.model.states import NodeState

LEVELS = ("exact", "infer", "force", "admin")
"""From the lowest to the highest."""


@dataclass(frozen=True, eq=False)
class Schema:
    classes: Mapping[str, Class] = field(default_factory=dict)
    disjoints: tuple[Disjoint, ...] = ()
    relations: Mapping[str, Relation] = field(default_factory=dict)
    constraints: Mapping[str, Constraint] = field(default_factory=dict)
    inferences: Mapping[str, Inference] = field(default_factory=dict)
    rules: Mapping[str, Rule] = field(default_factory=dict)
    strategies: Mapping[str, Strategy] = field(default_factory=dict)
    watches: Mapping[str, Watch] = field(default_factory=dict)
    closed: Closed | None = None
    grants: Mapping[str, Grant] = field(default_factory=dict)
    identity: Identity | None = None
    _memory: dict[tuple[str, str], tuple[str, ...]] = field(default_factory=dict, init=False, repr=False)

    def declarations(self) -> Iterator[Declaration]:
        if self.closed:
            yield self.closed
        if self.identity:
            yield self.identity
        yield from self.classes.values()
        yield from self.disjoints
        yield from self.relations.values()
        yield from self.constraints.values()
        yield from self.inferences.values()
        yield from self.rules.values()
        yield from self.strategies.values()
        yield from self.watches.values()
        yield from self.grants.values()

    def superclasses(self, name: str) -> tuple[str, ...]:
        """The class itself, then all above it, nearest first."""
        return self._reach("superclasses", name, lambda at: self.classes[at].parents if at in self.classes else ())

    def subclasses(self, name: str) -> tuple[str, ...]:
        """The class itself, then all below it."""
        return self._reach("subclasses", name, lambda at: self.children(at, of_classes=True))

    def children(self, name: str, *, of_classes: bool) -> Sequence[str]:
        """The classes, or the relations, that are directly below one."""
        return self._children.get((of_classes, name), ())

    def superrelations(self, name: str) -> tuple[str, ...]:
        """The relation itself, then all above it, nearest first."""
        return self._reach(
            "superrelations", name, lambda at: self.relations[at].parents if at in self.relations else ()
        )

    def implied_labels(self, labels: Iterable[str]) -> frozenset[str]:
        return frozenset(above for label in labels for above in self.superclasses(label))

    def attributes(self, name: str) -> dict[str, Attribute]:
        """A class's attributes, with the inherited ones. Where several classes declare one, the nearest."""
        owners = (self.classes[above] for above in reversed(self.superclasses(name)) if above in self.classes)
        return {attribute.name: attribute for owner in owners for attribute in owner.attributes}

    def attribute_owners(self, name: str) -> tuple[str, ...]:
        """The relations whose attributes a relationship may carry: its own, its mirror, and those above either."""
        return (*self.superrelations(name), *self.superrelations(self.mirrors.get(name, name)))

    def link_attributes(self, name: str) -> dict[str, Attribute]:
        owners = reversed(self.attribute_owners(name))
        declared = (self.relations[owner] for owner in owners if owner in self.relations)
        return {attribute.name: attribute for relation in declared for attribute in relation.attributes}

    def keyed_class(self, name: str) -> Class | None:
        """The nearest class at or above this one that declares a key."""
        owners = (self.classes[above] for above in self.superclasses(name) if above in self.classes)
        return next((owner for owner in owners if owner.key), None)

    def keyed_classes(self, node: NodeState) -> list[Class]:
        """The classes of a node that declare a key for which it has values."""
        owners = (self.classes[label] for label in sorted(node.labels) if label in self.classes)
        return [owner for owner in owners if owner.key and all(key in node.properties for key in owner.key)]

    @cached_property
    def mirrors(self) -> Mapping[str, str]:
        """For a symmetric relation itself, and for each of two inverses the other."""
        found = {}
        for relation in self.relations.values():
            if other := relation.name if relation.symmetric else relation.inverse:
                found[relation.name], found[other] = other, relation.name
        return found

    @cached_property
    def set_relations(self) -> frozenset[str]:
        """The relations with at most one relationship per pair. MULTI on one of two inverses holds for both."""
        multi = {name for name, relation in self.relations.items() if relation.multi}
        return frozenset(name for name in self.relations if name not in multi and self.mirrors.get(name) not in multi)

    @cached_property
    def attribute_names(self) -> frozenset[str]:
        """Of all classes."""
        return frozenset(attribute.name for declared in self.classes.values() for attribute in declared.attributes)

    @cached_property
    def list_owners(self) -> Mapping[str, set[str]]:
        """For each key, the classes in which it is always a list."""
        found: dict[str, set[str]] = {}
        for declared in self.classes.values():
            for attribute in (each for each in declared.attributes if each.type.name == "LIST"):
                found.setdefault(attribute.name, set()).add(declared.name)
        return found

    @cached_property
    def _children(self) -> Mapping[tuple[bool, str], list[str]]:
        found: dict[tuple[bool, str], list[str]] = {}
        members: list[Class | Relation] = [*self.classes.values(), *self.relations.values()]
        for declared in members:
            for parent in declared.parents:
                found.setdefault((isinstance(declared, Class), parent), []).append(declared.name)
        return found

    def _reach(self, kind: str, start: str, neighbours: Callable[[str], Iterable[str]]) -> tuple[str, ...]:
        if (known := self._memory.get((kind, start))) is None:
            order, seen = [str(start)], {start}
            for name in order:
                fresh = [str(other) for other in neighbours(name) if other not in seen]
                seen.update(fresh)
                order += fresh
            known = self._memory[kind, start] = tuple(order)
        return known
