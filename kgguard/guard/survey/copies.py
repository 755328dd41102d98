"""A graph's asserted facts in memory, as records for the checks and as a graph for the evaluator."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import NoReturn

from kgguard.evaluator import LinkRef
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.model.derivations import Predicate
from kgguard.model.reads import Signal
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.states import LinkState, NodeState, Origin, Properties
from kgguard.store import lookups
from kgguard.store.database import Database


class Copy:
    """Its ledger takes every element for a new one, and so never asks Neo4j about it.

    `mirrors` are the inferred relationships that mirror an asserted one.
    """

    def __init__(self, database: Database) -> None:
        self.ledger = Ledger(_no_database, 1, 2**62)
        self.node_records: dict[int, NodeRecord] = {}
        self.link_records: dict[int, LinkRecord] = {}
        self.mirrors: set[LinkRecord] = set()
        self._members: dict[str, list[int]] = {}
        self._typed: dict[str, list[LinkRecord]] = {}
        self._neighbours: dict[tuple[int, str, bool], dict[int, LinkRef]] = {}
        self._stored: set[tuple[Predicate, int, int]] = set()
        self._inferred: set[tuple[Predicate, int, int]] = set()
        # The facts of the placeholders that the database has. The copy makes its own.
        self._of_placeholders: Counter[Predicate] = Counter()
        placeholders = set()
        for image in lookups.all_nodes(database):
            state = image.state
            if PLACEHOLDER in state.labels:
                placeholders.add(image.element)
                self._of_placeholders.update(Signal("label", label) for label in state.labels)
                continue
            node = self.ledger.create_node(
                state._replace(labels=state.labels - state.inferred, inferred=frozenset()), image.element
            )
            self.node_records[node.id] = node
            self._stored.update((Signal("label", label), node.id, node.id) for label in state.inferred)
            for label in self.labels(node.id):
                self._members.setdefault(label, []).append(node.id)
        known = self.ledger.by_element
        for link in lookups.all_links(database):
            if link.start in placeholders or link.end in placeholders:
                self._of_placeholders[Signal("type", link.type)] += 1
            elif link.start not in known or link.end not in known:
                continue
            elif link.state.inferred:
                self._stored.add((Signal("type", link.type), known[link.start].id, known[link.end].id))
            else:
                self._enter(known[link.start], link.type, known[link.end], link.state)

    def infer_label(self, node: int, label: str) -> bool:
        """False if the node has it."""
        record = self.node_records[node]
        if not record.state or label in record.state.labels:
            return False
        record.state = record.state._replace(
            labels=record.state.labels | {label}, inferred=record.state.inferred | {label}
        )
        self._members.setdefault(label, []).append(node)
        self._inferred.add((Signal("label", label), node, node))
        return True

    def infer_link(self, start: NodeRecord, link_type: str, end: NodeRecord, properties: Properties) -> LinkRecord:
        self._inferred.add((Signal("type", link_type), start.id, end.id))
        return self._enter(start, link_type, end, LinkState(True, properties))

    def holds(self, start: NodeRecord, link_type: str, end: NodeRecord) -> bool:
        return any(link.state for link in self.ledger.between(start, link_type, end))

    def placeholder(self, origin: Origin) -> NodeRecord:
        """It is no part of the graph until it is admitted."""
        return self.ledger.create_node(NodeState(frozenset(), frozenset(), {}, origin), f"placeholder {origin}")

    def admit(self, nodes: Iterable[NodeRecord]) -> None:
        for node in (node for node in nodes if not self.has(node)):
            self.node_records[node.id] = node
            self.infer_label(node.id, PLACEHOLDER)

    def has(self, node: NodeRecord) -> bool:
        return node.id in self.node_records

    def forget(self, predicates: Collection[Predicate], placeholders: Collection[NodeRecord]) -> None:
        """Takes back some placeholders, and what was inferred of some predicates, except for the `mirrors`."""
        labels = {name for kind, name in predicates if kind == "label"}
        for node in placeholders:
            self.node_records.pop(node.id, None)
            node.state = node.state and node.state._replace(labels=frozenset(), inferred=frozenset())
        for node in self.node_records.values():
            if node.state and (gone := node.state.inferred & labels):
                node.state = node.state._replace(labels=node.state.labels - gone, inferred=node.state.inferred - gone)
        for label in self._members.keys() & {*labels, PLACEHOLDER}:
            self._members[label] = [
                node for node in self._members[label] if node in self.node_records and label in self.labels(node)
            ]
        self._inferred = {
            fact
            for fact in self._inferred
            if fact[0].kind == "type" or (fact[1] in self.node_records and fact[0].name in self.labels(fact[1]))
        }
        for name in (name for kind, name in predicates if kind == "type"):
            for link in self._typed.get(name, ()):
                if not (link.asserted or link in self.mirrors):
                    self._leave(link)
            self._typed[name] = [link for link in self._typed.get(name, ()) if link.state]

    def records_of(self, elements: Iterable[str]) -> dict[str, NodeRecord]:
        return {element: self.ledger.by_element[element] for element in elements}

    def of_type(self, link_type: str) -> list[LinkRecord]:
        return self._typed.get(link_type, [])

    def lacking(self) -> int:
        """How many of the inferred facts the database does not hold."""
        is_real = {node for node, record in self.node_records.items() if not record.has(PLACEHOLDER)}.issuperset
        own = Counter(predicate for predicate, *nodes in self._inferred if not is_real(nodes))
        lacking = sum(is_real(nodes) for _, *nodes in self._inferred - self._stored)
        return lacking + sum(many for each, many in (own - self._of_placeholders).items() if each.name != PLACEHOLDER)

    def differing(self) -> set[Predicate]:
        """The predicates of which the database may hold other facts than the copy. A mirror may differ in more."""
        links = (fact for fact in self._inferred if fact[0].kind == "type")
        return {
            predicate for predicate, _, _ in (*(self._inferred ^ self._stored), *links)
        } | self._of_placeholders.keys()

    def nodes(self, label: str | None) -> Iterable[int]:
        return self.node_records if label is None else self._members.get(label, ())

    def labels(self, node: int) -> frozenset[str]:
        return state.labels if (state := self.node_records[node].state) else frozenset()

    def node_properties(self, node: int) -> Properties:
        return state.properties if (state := self.node_records[node].state) else {}

    def links(self, node: int, types: tuple[str, ...], outgoing: bool) -> Iterable[LinkRef]:
        kinds = dict.fromkeys(types or (link.type for link in self.node_records[node].links))
        return (link for kind in kinds for link in self._neighbours.get((node, kind, outgoing), {}).values())

    def link_properties(self, link: LinkRef) -> Properties:
        return state.properties if (state := self.link_records[link.id].state) else {}

    def _enter(self, start: NodeRecord, link_type: str, end: NodeRecord, state: LinkState) -> LinkRecord:
        link = self.ledger.create_link(start, link_type, end, state)
        # Nothing here is ever to be written.
        self.ledger.pending.clear()
        self.link_records[link.id] = link
        self._typed.setdefault(link_type, []).append(link)
        reference = LinkRef(link.id, link_type, start.id, end.id)
        self._neighbours.setdefault((start.id, link_type, True), {})[link.id] = reference
        self._neighbours.setdefault((end.id, link_type, False), {})[link.id] = reference
        return link

    def _leave(self, link: LinkRecord) -> None:
        link.state = None
        del self.link_records[link.id]
        self._inferred.discard((Signal("type", link.type), link.start.id, link.end.id))
        del self._neighbours[link.start.id, link.type, True][link.id]
        del self._neighbours[link.end.id, link.type, False][link.id]


def _no_database(text: str, parameters: object) -> NoReturn:
    raise AssertionError(f"A copy was asked to run: {text}")
