"""What has changed since some moment of a transaction, indexed by the names that changed."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.model.reads import ANY_NODE, Signal, lost_label, member_key
from kgguard.model.states import LinkState, NodeState, changed_keys

ARRIVED = object()
"""In the log in place of a state before: the element was there, but nothing has been concluded from it yet."""

LogEntry = tuple[NodeRecord | LinkRecord, Any, Any]
_NO_LABELS: frozenset[str] = frozenset()


class Delta:
    """Holds each changed record's state before; its state after is the record's own. `update` reads the log on."""

    def __init__(self, log: list[LogEntry], position: int) -> None:
        self._log = log
        self._position = position
        self.nodes: dict[NodeRecord, NodeState | None] = {}
        self.links: dict[str, dict[LinkRecord, LinkState | None]] = {}
        self.arrivals: set[NodeRecord | LinkRecord] = set()
        self.keys: set[str] = set()
        """Those that a changed node has, or had on the way."""
        self._by_label: dict[str, dict[NodeRecord, None]] = {}
        self._by_key: dict[str, dict[NodeRecord, None]] = {}
        self._link_keys: set[str] = set()
        self._lost: set[str] = set()
        self._member_keys: set[tuple[frozenset[str], str]] = set()

    @classmethod
    def of_arrivals(cls, records: Iterable[NodeRecord | LinkRecord]) -> "Delta":
        return cls([(record, ARRIVED, record.state) for record in records if record.state], 0).update()

    def update(self) -> "Delta":
        for record, before, after in self._log[self._position :]:
            arrived = before is ARRIVED
            if arrived:
                self.arrivals.add(record)
                before = after
            if isinstance(record, LinkRecord):
                self.links.setdefault(record.type, {}).setdefault(record, before)
                if before and after:
                    self._link_keys.update(changed_keys(before.properties, after.properties))
                continue
            self.nodes.setdefault(record, before)
            self.keys.update(after.properties if after else ())
            had = before.labels if before and not arrived else _NO_LABELS
            for label in had ^ after.labels if after else had:
                self._by_label.setdefault(label, {})[record] = None
            if before and after:
                if before.labels is not after.labels:
                    self._lost |= before.labels - after.labels
                for key in changed_keys(before.properties, after.properties):
                    self._by_key.setdefault(key, {})[record] = None
                    self._member_keys.add((after.labels, key))
        self._position = len(self._log)
        return self

    def signals(self) -> set[Signal]:
        found = {ANY_NODE} if self.nodes else set()
        found.update(map(lost_label, self._lost))
        found.update(member_key(label, key) for labels, key in self._member_keys for label in labels)
        for kind, names in (
            ("label", self._by_label),
            ("type", self.links),
            ("key", {*self._by_key, *self._link_keys}),
        ):
            found.update(Signal(kind, name) for name in (*names, *[""] * bool(names)))
        return found

    def labels_among(self, labels: Collection[str]) -> list[str]:
        """Those of some labels that a node may have gained or lost."""
        return [label for label in self._by_label if label in labels]

    def relabelled(self, label: str | None) -> Iterable[NodeRecord]:
        """The nodes that may have gained or lost the label, or any label."""
        return self.nodes if label is None else self._by_label.get(label, ())

    def edited(self, key: str | None) -> Iterable[NodeRecord]:
        """The nodes on which the property, or any property, was changed after they were made."""
        if key is None:
            return {node for nodes in self._by_key.values() for node in nodes}
        return self._by_key.get(key, ())

    def gaining(self, label: str) -> Iterator[NodeRecord]:
        for node in self.relabelled(label):
            before, now = self.nodes[node], node.state
            if now and label in now.labels and (not before or label not in before.labels or node in self.arrivals):
                yield node

    def losing(self, label: str) -> Iterator[NodeRecord]:
        """Without the nodes that were deleted."""
        for node in self.relabelled(label):
            before = self.nodes[node]
            if node.state and before and label in before.labels and label not in node.state.labels:
                yield node

    def added(self, link_type: str) -> Iterator[LinkRecord]:
        changed = self.links.get(link_type, {}).items()
        return (link for link, before in changed if link.state and (before is None or link in self.arrivals))

    def removed(self, link_type: str) -> Iterator[LinkRecord]:
        return (link for link, before in self.links.get(link_type, {}).items() if before and not link.state)

    def labels_around(self, node: NodeRecord) -> frozenset[str]:
        """Those that it had before or has now."""
        before, now = self.nodes.get(node), node.state
        if before and now:
            return before.labels | now.labels
        return before.labels if before else now.labels if now else _NO_LABELS
