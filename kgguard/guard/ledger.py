"""All nodes and relationships that a transaction has touched or read, with a log of their changes.

The guard's own changes are made here first, and reach Neo4j together when something is about to read them.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from kgguard.guard import flushing
from kgguard.guard.delta import ARRIVED, Delta, LogEntry
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.model import limits
from kgguard.model.reserved import UNGUARDED_LABELS
from kgguard.model.states import LinkImage, LinkState, NodeImage, NodeState
from kgguard.store import hubs, lookups
from kgguard.store.database import Answer, Parameters
from kgguard.store.head import Run
from kgguard.store.lookups import LinkWithEnds

Pair = tuple[NodeRecord, NodeRecord]


class Ledger:
    def __init__(self, run: Run, next_id: int, most_elements: int) -> None:
        self.run = run
        self.next_id = self._first_id = next_id
        self.log: list[LogEntry] = []
        self.by_element: dict[str, Any] = {}
        self.pending: dict[NodeRecord | LinkRecord, None] = {}
        self.unmarked: list[NodeRecord | LinkRecord] = []
        self.link_types: set[str] = set()
        self._pairs: dict[tuple[NodeRecord, str, NodeRecord], list[LinkRecord]] = {}
        self._read_pairs: set[Pair] = set()
        self._most_elements = most_elements

    def watch(self) -> Delta:
        """The changes from now on."""
        return Delta(self.log, len(self.log))

    def query(self, text: str, parameters: Parameters | None = None) -> Answer:
        self.flush()
        return self.run(text, parameters)

    def flush(self) -> None:
        """Ids wait for the commit: nothing reads them before."""
        if self.pending:
            pending, self.pending = self.pending, {}
            flushing.flush(self.run, pending, self.by_element)

    def finish(self, bookkeeping: dict[str, Sequence[Any]]) -> None:
        flushing.flush(self.run, {**self.pending, **dict.fromkeys(self.unmarked)}, self.by_element, bookkeeping)
        self.pending, self.unmarked = {}, []

    # Reading. An element that was written outside the guard joins the history when it is first read.

    def node(self, image: NodeImage) -> NodeRecord:
        record: NodeRecord | None = self.by_element.get(image.element)
        if record is None:
            known = image.id is not None and 0 < image.id < self._first_id
            identity, state = image.id if known and image.id else self._new_id(), image.state
            record = NodeRecord(identity, image.element, state if known else None, state, state, known, False)
            self._enter(record, known)
        return record

    def link(self, image: LinkImage) -> LinkRecord:
        """Its ends must have been read."""
        record: LinkRecord | None = self.by_element.get(image.element)
        if record is None:
            start, end, state = self.by_element[image.start], self.by_element[image.end], image.state
            known = image.id is not None and 0 < image.id < self._first_id and max(start.id, end.id) < self._first_id
            identity = image.id if known and image.id else self._new_id()
            record = LinkRecord(
                identity, image.element, image.type, start, end, state if known else None, state, state, known, False
            )
            self._index(record)
            self._enter(record, known)
        return record

    def links(self, found: Iterable[LinkWithEnds]) -> list[LinkRecord]:
        records = []
        for image, start, end in found:
            if is_users(start.state) and is_users(end.state):
                self.node(start)
                self.node(end)
                records.append(self.link(image))
        return records

    def read_nodes(self, elements: Collection[str]) -> dict[str, NodeRecord]:
        """Without other tools' bookkeeping."""
        known = self.by_element
        for image in lookups.nodes_by_element(self.run, [element for element in elements if element not in known]):
            if is_users(image.state):
                self.node(image)
        return {element: known[element] for element in elements if element in known}

    def peek(self, image: NodeImage) -> NodeRecord:
        """The node's record if it has one, and otherwise one that the ledger does not keep."""
        record: NodeRecord | None = self.by_element.get(image.element)
        return record or NodeRecord(image.id or 0, image.element, image.state, image.state, image.state, True, False)

    def peek_link(self, image: LinkImage, start: NodeRecord, end: NodeRecord) -> LinkRecord:
        record: LinkRecord | None = self.by_element.get(image.element)
        state = image.state
        return record or LinkRecord(
            image.id or 0, image.element, image.type, start, end, state, state, state, True, False
        )

    def read_pairs(self, pairs: Iterable[Sequence[NodeRecord]]) -> None:
        """Makes sure that all relationships between each two nodes are known."""
        unread = []
        for one, other in pairs:
            if not (one.created or other.created or (one, other) in self._read_pairs) and one.state and other.state:
                self.note_pair_read(one, other)
                unread.append((one.element, other.element))
        for image in hubs.links_between(self.run, unread):
            self.link(image)

    def note_pair_read(self, one: NodeRecord, other: NodeRecord) -> None:
        self._read_pairs.update(((one, other), (other, one)))

    def between(self, start: NodeRecord, link_type: str, end: NodeRecord) -> Sequence[LinkRecord]:
        """The known relationships of a type from one node to another, the deleted ones too."""
        return self._pairs.get((start, link_type, end), ())

    # Changing. With an `element`, or `stored`, a statement has already made the change in Neo4j.

    def create_node(self, state: NodeState, element: str = "") -> NodeRecord:
        record = NodeRecord(self._new_id(), element, None, state if element else None, state, False, True)
        self._create(record)
        return record

    def create_link(
        self, start: NodeRecord, link_type: str, end: NodeRecord, state: LinkState, element: str = ""
    ) -> LinkRecord:
        record = LinkRecord(
            self._new_id(), element, link_type, start, end, None, state if element else None, state, False, True
        )
        self._index(record)
        self._create(record)
        return record

    def restore_node(self, identity: int, state: NodeState) -> NodeRecord:
        """One that the history has deleted, under the id that it had."""
        record = NodeRecord(identity, "", None, None, state, False, True)
        self._create(record)
        return record

    def restore_link(
        self, identity: int, start: NodeRecord, link_type: str, end: NodeRecord, state: LinkState
    ) -> LinkRecord:
        record = LinkRecord(identity, "", link_type, start, end, None, None, state, False, True, restored=True)
        self._index(record)
        self._create(record)
        return record

    def change(self, record: NodeRecord | LinkRecord, state: Any, *, stored: bool = False) -> None:
        self._log(record, record.state, state)
        record.state = state
        if stored:
            record.stored = state
        else:
            self.pending[record] = None

    def delete_nodes(self, nodes: Sequence[NodeRecord]) -> None:
        """With all their relationships."""
        self.links(lookups.links_around(self.run, [node.element for node in nodes if not node.created]))
        for node in nodes:
            for link in node.links:
                if link.state:
                    self.change(link, None)
            self.change(node, None)

    def rewind(self, position: int) -> list[NodeRecord | LinkRecord]:
        """Undoes the changes from a position in the log on. Returns the elements that arrived since."""
        entries = self.log[position:]
        for record, state in {
            record: before for record, before, _ in reversed(entries) if before is not ARRIVED
        }.items():
            if record.state is not state:
                self.change(record, state)
        return [record for record, before, _ in entries if before is ARRIVED and record.state]

    def revisit(self, record: NodeRecord | LinkRecord) -> None:
        """Has the closure and the checks treat an element as if it were new."""
        self._log(record, ARRIVED, record.state)

    def remark(self, record: NodeRecord | LinkRecord) -> None:
        record.marked = False
        self.unmarked.append(record)

    def recall(self, record: NodeRecord | LinkRecord, original: Any) -> None:
        """Notes that the history holds another state than the one that was found."""
        if record.state is None and isinstance(record, LinkRecord):
            self._index(record)
        record.original = original
        self._log(record, original, record.state)

    def expect(self, changes: int) -> None:
        """Refuses a number of changes that is past the limit, before they are made."""
        if changes > self._most_elements:
            hint = "Write in several transactions, or raise Limits.elements."
            raise limits.exceeded("changes in a transaction", self._most_elements, hint=hint)

    def _new_id(self) -> int:
        self.next_id += 1
        return self.next_id - 1

    def _log(self, record: NodeRecord | LinkRecord, before: Any, after: Any) -> None:
        if len(self.log) >= self._most_elements:
            self.expect(len(self.log) + 1)
        self.log.append((record, before, after))

    def _enter(self, record: NodeRecord | LinkRecord, known: bool) -> None:
        self.by_element[record.element] = record
        if not known:
            self.unmarked.append(record)
            self.revisit(record)

    def _create(self, record: NodeRecord | LinkRecord) -> None:
        self._log(record, None, record.state)
        if record.element:
            self.by_element[record.element] = record
            self.unmarked.append(record)
        else:
            self.pending[record] = None

    def _index(self, link: LinkRecord) -> None:
        self._pairs.setdefault((link.start, link.type, link.end), []).append(link)
        self.link_types.add(link.type)
        link.start.links.append(link)
        if link.end is not link.start:
            link.end.links.append(link)


def is_users(state: NodeState) -> bool:
    """Whether a node is the user's, and not bookkeeping."""
    return UNGUARDED_LABELS.isdisjoint(state.labels)
