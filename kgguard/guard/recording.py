"""Turns what a transaction changed into a version."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from kgguard.guard.ledger import Ledger
from kgguard.guard.options import WriteOptions
from kgguard.guard.permissions import Permissions
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.model.errors import InputError
from kgguard.model.states import same_link, same_node
from kgguard.model.versions import Changes, LinkChange, NodeChange
from kgguard.store.head import Head
from kgguard.store.journal import Journal, SchemaRecord, microseconds, moment_of, version_properties


def changes_of(ledger: Ledger) -> Changes:
    """What the history lacks of all that the ledger has logged."""
    records: Iterable[NodeRecord | LinkRecord] = dict.fromkeys(entry[0] for entry in ledger.log)
    nodes, links = {}, []
    ends: dict[NodeRecord, None] = {}
    for record in records:
        if isinstance(record, NodeRecord):
            if not same_node(record.original, record.state):
                nodes[record] = NodeChange(record.id, record.original, record.state)
        elif not same_link(record.original, record.state):
            start, end = record.start, record.end
            links.append(LinkChange(record.id, record.type, start.id, end.id, record.original, record.state))
            ends[start] = ends[end] = None
    context = {end.id: state for end in ends if end not in nodes and (state := end.state or end.original)}
    return Changes(list(nodes.values()), links, context)


@dataclass
class Recorder:
    """Collects the versions of one Neo4j transaction, and moves its picture of the head along.

    One that `insists` makes a version even if it changes nothing: a migration, or the end of an adoption.
    """

    head: Head
    writer: str
    author: str | None
    permissions: Permissions
    options: WriteOptions
    versions: list[dict[str, Any]] = field(default_factory=list)
    insists: bool = False

    def check_time(self) -> None:
        at, previous = self.options.effective_time(), self.head.time
        if at and previous is not None and microseconds(at) < previous:
            message = f"{at.isoformat()} is before version {self.head.version}, at {moment_of(previous).isoformat()}."
            raise InputError("bad-time", message, hint="A change cannot take effect before the previous one.")

    def check_tag(self, journal: Journal) -> None:
        if self.options.tag is not None and (taken := journal.tagged(self.options.tag)) is not None:
            raise InputError("bad-tag", f"The tag {self.options.tag} already names version {taken}.")

    def record(
        self, changes: Changes, *, message: str | None, tag: str | None = None, schema: SchemaRecord | None = None
    ) -> None:
        head, at = self.head, self.options.effective_time()
        time = microseconds(at) if at else max(head.now, head.now if head.time is None else head.time)
        head = replace(head, version=head.version + 1, time=time)
        self.head = replace(head, schema_version=head.version) if schema else head
        properties = version_properties(
            self.head, changes, writer=self.writer, author=self.author, message=message, tag=tag, schema=schema
        )
        self.versions.append(properties)
