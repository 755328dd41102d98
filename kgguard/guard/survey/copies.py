"""A graph's asserted facts in memory, as records for the checks and as a graph for the evaluator."""

from collections.abc import Iterable
from typing import NoReturn

from kgguard.evaluator import LinkRef
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.model.derivations import Predicate
from kgguard.model.reads import Signal
from kgguard.model.states import LinkState, NodeState, Properties
from kgguard.store import lookups
from kgguard.store.database import Database


class Copy:
    """Its ledger takes every element for a new one, and so never asks Neo4j about it."""

    def __init__(self, database: Database) -> None:
        self.ledger = Ledger(_no_database, 1, 2**62)
        self.node_records: dict[int, NodeRecord] = {}
        self.link_records: dict[int, LinkRecord] = {}
        self._members: dict[str, list[int]] = {}
        self._typed: dict[str, list[LinkRecord]] = {}
        self._neighbours: dict[tuple[int, str, bool], list[LinkRef]] = {}
        self._stored: set[tuple[Predicate, int, int]] = set()
        self._inferred: set[tuple[Predicate, int, int]] = set()
        for image in lookups.all_nodes(database):
            state = image.state
            node = self.ledger.create_node(
                state._replace(labels=state.labels - state.inferred, inferred=frozenset()), image.element
            )
            self.node_records[node.id] = node
            self._stored.update((Signal("label", label), node.id, node.id) for label in state.inferred)
            for label in self.labels(node.id):
                self._members.setdefault(label, []).append(node.id)
        known = self.ledger.by_element
        for link in (link for link in lookups.all_links(database) if link.start in known and link.end in known):
            if link.state.inferred:
                self._stored.add((Signal("type", link.type), known[link.start].id, known[link.end].id))
            else:
                self._enter(known[link.start], link.type, known[link.end], link.state)

    def infer_label(self, node: int, label: str) -> bool:
        """False if the node has it."""
        record = self.node_records[node]
        if not record.state or label in record.state.labels:
            return False
        record.state = NodeState(
            record.state.labels | {label}, record.state.inferred | {label}, record.state.properties
        )
        self._members.setdefault(label, []).append(node)
        self._inferred.add((Signal("label", label), node, node))
        return True

    def infer_link(self, start: NodeRecord, link_type: str, end: NodeRecord, properties: Properties) -> None:
        self._enter(start, link_type, end, LinkState(True, properties))
        self._inferred.add((Signal("type", link_type), start.id, end.id))

    def records_of(self, elements: Iterable[str]) -> dict[str, NodeRecord]:
        return {element: self.ledger.by_element[element] for element in elements}

    def of_type(self, link_type: str) -> list[LinkRecord]:
        return self._typed.get(link_type, [])

    def lacking(self) -> int:
        """How many of the inferred facts the database does not hold."""
        return len(self._inferred - self._stored)

    def differing(self) -> set[Predicate]:
        """The predicates of which the database may hold other facts than the copy. A mirror may differ in more."""
        links = (fact for fact in self._inferred if fact[0].kind == "type")
        return {predicate for predicate, _, _ in (*(self._inferred ^ self._stored), *links)}

    def nodes(self, label: str | None) -> Iterable[int]:
        return self.node_records if label is None else self._members.get(label, ())

    def labels(self, node: int) -> frozenset[str]:
        return state.labels if (state := self.node_records[node].state) else frozenset()

    def node_properties(self, node: int) -> Properties:
        return state.properties if (state := self.node_records[node].state) else {}

    def links(self, node: int, types: tuple[str, ...], outgoing: bool) -> Iterable[LinkRef]:
        kinds = dict.fromkeys(types or (link.type for link in self.node_records[node].links))
        return (link for kind in kinds for link in self._neighbours.get((node, kind, outgoing), ()))

    def link_properties(self, link: LinkRef) -> Properties:
        return state.properties if (state := self.link_records[link.id].state) else {}

    def _enter(self, start: NodeRecord, link_type: str, end: NodeRecord, state: LinkState) -> None:
        link = self.ledger.create_link(start, link_type, end, state)
        # Nothing here is ever to be written.
        self.ledger.pending.clear()
        self.link_records[link.id] = link
        self._typed.setdefault(link_type, []).append(link)
        reference = LinkRef(link.id, link_type, start.id, end.id)
        self._neighbours.setdefault((start.id, link_type, True), []).append(reference)
        self._neighbours.setdefault((end.id, link_type, False), []).append(reference)


def _no_database(text: str, parameters: object) -> NoReturn:
    raise AssertionError(f"A copy was asked to run: {text}")
