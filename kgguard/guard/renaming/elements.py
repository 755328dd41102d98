"""Gives the data its new name, through the ledger. What was inferred stays inferred."""

from dataclasses import dataclass, field
from functools import cache

from kgguard.guard.ledger import Ledger
from kgguard.guard.records import Fact, LinkRecord, NodeRecord
from kgguard.language.renaming import Renamed
from kgguard.model.reads import Signal
from kgguard.model.reserved import EXACT
from kgguard.model.statements import Rename
from kgguard.store.holders import Holders


def holders_of(rename: Rename, after: Renamed, *, on_links: bool) -> Holders:
    if rename.kind == "PROPERTY":
        return Holders(on_links, [after.family], rename.old)
    return Holders(on_links, [[rename.old]])


@dataclass
class Moves:
    """`kinds` are those of the renames that were made, and `rekeyed` the elements whose key has changed.

    Neo4j cannot change a type, so each relationship gets one of the `successors`, with a new id.
    """

    ledger: Ledger
    old: str
    new: str
    kinds: set[str] = field(default_factory=set)
    successors: dict[LinkRecord, LinkRecord] = field(default_factory=dict)
    rekeyed: set[NodeRecord | LinkRecord] = field(default_factory=set)

    def make(self, kind: str, holders: Holders) -> None:
        self.ledger.expect(len(self.ledger.log) + holders.count(self.ledger.query))
        self.kinds.add(kind)
        {"CLASS": self._relabel, "RELATION": self._retype, "PROPERTY": self._rekey}[kind](holders)

    def name(self, kind: str, name: str) -> str:
        return self.new if name == self.old and kind in self.kinds else name

    def key(self, key: str) -> str:
        """On an element that is rekeyed."""
        return self.new if key == self.old else self.new + EXACT if key == self.old + EXACT else key

    def fact(self, fact: Fact) -> Fact:
        (kind, name), nodes = fact
        return Signal(kind, self.name("CLASS" if kind == "label" else "RELATION", name)), nodes

    def _relabel(self, members: Holders) -> None:
        @cache
        def renamed(labels: frozenset[str]) -> frozenset[str]:
            return labels - {self.old} | {self.new} if self.old in labels else labels

        ledger = self.ledger
        for node in map(ledger.node, members.nodes(ledger.query)):
            if state := node.state:
                ledger.change(node, state._replace(labels=renamed(state.labels), inferred=renamed(state.inferred)))

    def _retype(self, pairs: Holders) -> None:
        ledger = self.ledger
        for link in sorted(ledger.links(pairs.links(ledger.query)), key=lambda each: each.id):
            if state := link.state:
                ledger.change(link, None)
                successor = self.successors[link] = ledger.create_link(link.start, self.new, link.end, state)
                successor.restored = True

    def _rekey(self, holders: Holders) -> None:
        ledger, run = self.ledger, self.ledger.query
        records: list[NodeRecord | LinkRecord] = [
            *(ledger.links(holders.links(run)) if holders.on_links else map(ledger.node, holders.nodes(run)))
        ]
        self.rekeyed.update(records)
        for record in records:
            if state := record.state:
                properties = {self.key(key): value for key, value in state.properties.items()}
                ledger.change(record, state._replace(properties=properties))
