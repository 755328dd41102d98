"""Writes and removes the triples of data."""

from collections.abc import Iterable, Sequence
from typing import Any

from kgguard.formats.rdf.literals import literals_in, properties_for
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import TYPE, Literal, Triple, is_iri
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.work import Work
from kgguard.model.errors import InputError
from kgguard.model.reserved import EXACT
from kgguard.model.states import LinkState, NodeImage, NodeState, Properties, same_node
from kgguard.store import resources
from kgguard.store.literals import from_native

_STATED = LinkState(inferred=False, properties={})
_NONE: frozenset[str] = frozenset()
Arc = tuple[str, str, str]


class Statements:
    """Triples by what they become: labels and values by subject, and relationships."""

    def __init__(self, triples: Iterable[Triple], names: Names) -> None:
        self.labels: dict[str, set[str]] = {}
        self.values: dict[str, dict[str, list[Literal]]] = {}
        self.arcs: list[Arc] = []
        self.iris: dict[str, None] = {}
        for subject, predicate, value in triples:
            self.iris[subject] = None
            if isinstance(value, Literal):
                self.values.setdefault(subject, {}).setdefault(names.of(predicate), []).append(value)
            elif predicate == TYPE and is_iri(value):
                self.labels.setdefault(subject, set()).add(names.of(value))
            else:
                self.arcs.append((subject, names.of(predicate), value))
                self.iris[value] = None


class Resources:
    def __init__(self, work: Work, names: Names) -> None:
        self.names = names
        self._work, self._ledger = work, work.ledger
        self._nodes: dict[str, NodeRecord | None] = {}

    def look_up(self, iris: Iterable[str]) -> None:
        unknown = [iri for iri in iris if iri not in self._nodes]
        self._nodes |= dict.fromkeys(unknown)
        self.enter(resources.with_iris(self._ledger.query, self.names.label, self.names.key, unknown))

    def enter(self, images: Iterable[NodeImage]) -> list[NodeRecord]:
        nodes = list(map(self._ledger.node, images))
        for node in nodes:
            if (iri := self.iri_of(node)) is None:
                continue
            if self.node(iri) not in (None, node):
                message = f"More than one {self.names.label} has the {self.names.key} {iri}."
                raise InputError("duplicate", message, hint="Merge them, or delete one.")
            self._nodes[iri] = node
        return nodes

    def node(self, iri: str) -> NodeRecord | None:
        """Of an IRI that has been looked up."""
        node = self._nodes.get(iri)
        return node if node and node.state else None

    def iri_of(self, node: NodeRecord) -> str | None:
        state = node.state or node.original or node.stored
        iri = state.properties.get(self.names.key) if state else None
        return iri if isinstance(iri, str) else None

    def add(self, stated: Statements) -> None:
        """Makes the nodes that are missing. What is there already is not written again."""
        self.look_up(stated.iris)
        ledger, intent, forces = self._ledger, self._work.intent, self._work.options.forces
        bare = NodeState(frozenset([self.names.label]), _NONE, {})
        for iri in stated.iris:
            node, labels, values = self.node(iri), stated.labels.get(iri, _NONE), stated.values.get(iri, {})
            old = node.state if node and node.state else bare._replace(properties={self.names.key: iri})
            all_labels, properties = old.labels | labels, dict(old.properties)
            for key, literals in values.items():
                held = literals_in(properties, key)
                self._set(properties, key, [*held, *_without(literals, held)], all_labels)
            state = NodeState(all_labels, old.inferred - labels, properties)
            if node is None:
                node = self._nodes[iri] = ledger.create_node(state)
            elif not same_node(old, state):
                ledger.change(node, state)
            if forces:
                intent.labels.update((node, label) for label in (self.names.label, *labels))
                intent.values.update((node, key) for key in values)
        for start, relation, end in self._sides(stated.arcs):
            own = [link for link in ledger.between(start, relation, end) if link.asserted]
            own = own or [ledger.create_link(start, relation, end, _STATED)]
            if forces:
                intent.pairs.add((start, relation, end))
                intent.links.update(own)

    def remove(self, stated: Statements) -> None:
        """Also a fact that is only inferred, for the guard to refuse or to follow through."""
        self.look_up(stated.iris)
        for iri in {*stated.labels, *stated.values}:
            if (node := self.node(iri)) and (old := node.state):
                labels, properties = stated.labels.get(iri, _NONE), dict(old.properties)
                for key, literals in stated.values.get(iri, {}).items():
                    self._set(properties, key, _without(literals_in(properties, key), literals), old.labels)
                if not same_node(old, state := NodeState(old.labels - labels, old.inferred - labels, properties)):
                    self._ledger.change(node, state)
        for link in self.links(stated.arcs):
            self._ledger.change(link, None)

    def links(self, arcs: Sequence[Arc]) -> list[LinkRecord]:
        return [link for side in self._sides(arcs) for link in self._ledger.between(*side) if link.state]

    def _sides(self, arcs: Sequence[Arc]) -> list[tuple[NodeRecord, str, NodeRecord]]:
        found = ((self.node(start), relation, self.node(end)) for start, relation, end in arcs)
        sides = [(start, relation, end) for start, relation, end in found if start and end]
        self._ledger.read_pairs((start, end) for start, _, end in sides)
        return sides

    def _set(self, properties: dict[str, Any], key: str, literals: list[Literal], labels: frozenset[str]) -> None:
        if key in properties and literals == literals_in(properties, key):
            return
        properties.pop(key, None)
        properties.pop(key + EXACT, None)
        written: Properties = properties_for(key, literals) if literals else {}
        properties.update((name, from_native(value)) for name, value in written.items())
        if len(literals) == 1 and self._is_list(key, labels):
            properties[key] = [properties[key]]

    def _is_list(self, key: str, labels: frozenset[str]) -> bool:
        owners = self._work.schema.list_owners.get(key)
        return bool(owners and not owners.isdisjoint(self._work.schema.implied_labels(labels)))


def _without(literals: Iterable[Literal], others: Iterable[Literal]) -> list[Literal]:
    """Language tags are the same in any letter case."""
    known = {each._replace(language=each.language.lower()) for each in others}
    return (
        [each for each in literals if each._replace(language=each.language.lower()) not in known]
        if known
        else list(literals)
    )
