"""The graph as it was at a version, read piece by piece from the live one.

Note [Reading without the lock]. Whatever no later version mentions is now as it was then; for all else, the first
mention holds the old state. So each read of the live graph is followed by a read of the versions that are new, and
is believed only where those are silent.

That needs the journal to show every commit of which the read saw a part. Neo4j makes a commit visible record by
record, and its indexes last. But the bookmark of a read covers each commit that had begun to show, and a statement
waits until all that its bookmark covers shows whole. `Database` hands each statement the bookmarks of those before.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Set
from typing import TypeVar

from kgguard.evaluator import LinkRef
from kgguard.model.errors import CypherError, Unavailable
from kgguard.model.states import NodeState, Properties
from kgguard.model.versions import Changes, LinkChange
from kgguard.store import neighbours
from kgguard.store.journal import Journal

Answer = TypeVar("Answer")
Fan = tuple[tuple[str, ...], bool]
"""Some relationship types, or none for any, and whether they are outgoing."""

_ATTEMPTS = 20


class Restored:
    """Relationships that the journal speaks for, in place of the graph underneath."""

    def __init__(self) -> None:
        self.mentioned: set[int] = set()
        self.properties: dict[int, Properties] = {}
        self._ends: set[int] = set()
        self._at: dict[tuple[int, bool], list[LinkRef]] = defaultdict(list)

    def note(self, change: LinkChange, properties: Properties | None) -> None:
        """Only the first mention counts. Without `properties`, it did not exist."""
        if change.id not in self.mentioned:
            self.mentioned.add(change.id)
            self._ends.update((change.start, change.end))
            if properties is not None:
                link = LinkRef(*change[:4])
                self.properties[link.id] = properties
                self._at[link.start, True].append(link)
                self._at[link.end, False].append(link)

    def over(self, underneath: list[LinkRef], node: int, types: tuple[str, ...], outgoing: bool) -> list[LinkRef]:
        if node not in self._ends:
            return underneath
        own = (link for link in self._at.get((node, outgoing), ()) if not types or link.type in types)
        return [*(link for link in underneath if link.id not in self.mentioned), *own]


class PastGraph:
    """An evaluator's `Graph`. It reads what it is asked for, and `load` reads ahead for many nodes at once.

    `known` are states at that version. Any other node can be asked about once a relationship has led to it.
    Within a transaction, `elements` are the element ids of nodes that an index may not cover.
    """

    def __init__(
        self,
        journal: Journal,
        version: int,
        known: Mapping[int, NodeState | None],
        elements: Mapping[int, str] | None = None,
    ) -> None:
        self._elements = elements or {}
        self._journal = journal
        self._undone = version
        self._states = dict(known)
        self._restored = Restored()
        self._properties: dict[int, Properties] = {}
        self._fans: dict[Fan, dict[int, list[LinkRef]]] = defaultdict(dict)
        self._members: dict[str | None, list[int]] = {}
        self._catch_up()

    def state(self, node: int) -> NodeState | None:
        return self._states.get(node)

    def labels(self, node: int) -> Set[str]:
        return state.labels if (state := self._states.get(node)) else frozenset()

    def node_properties(self, node: int) -> Properties:
        return state.properties if (state := self._states.get(node)) else {}

    def link_properties(self, link: LinkRef) -> Properties:
        return self._properties[link.id] if link.id in self._properties else self._restored.properties[link.id]

    def estimate(self, label: str | None) -> int:
        """How many nodes have the label now."""
        return neighbours.count_labelled(self._journal.run, label)

    def nodes(self, label: str | None) -> list[int]:
        if label not in self._members:
            self._learn(self._read(lambda: neighbours.nodes_labelled(self._journal.run, label))[0])
            states = self._states.items()
            self._members[label] = [node for node, state in states if state and (not label or label in state.labels)]
        return self._members[label]

    def links(self, node: int, types: tuple[str, ...], outgoing: bool) -> list[LinkRef]:
        if node not in (fan := self._fans[types, outgoing]):
            self.load((node,), types, outgoing)
        return fan[node]

    def load(self, nodes: Collection[int], types: tuple[str, ...], outgoing: bool) -> None:
        fan = self._fans[types, outgoing]
        found: dict[int, set[LinkRef]] = {node: set() for node in nodes if node not in fan}
        # A commit that rearranges a node's records can hide from a read a relationship that it does not change.
        # What a read does show is checked against the journal, so a second read can only fill gaps.
        disturbed = self._gather([node for node in found if self._states.get(node)], types, outgoing, found)
        self._gather(disturbed, types, outgoing, found)
        for node, links in found.items():
            fan[node] = self._restored.over(list(links), node, types, outgoing)

    def _gather(
        self, nodes: list[int], types: tuple[str, ...], outgoing: bool, found: dict[int, set[LinkRef]]
    ) -> list[int]:
        """Returns the nodes at which a commit may have got in the way."""
        if not nodes:
            return []
        run, elements = self._journal.run, self._elements
        (hops, ends), touched = self._read(lambda: neighbours.hops_from(run, nodes, types, elements, outgoing=outgoing))
        self._learn(ends)
        for near, identity, link_type, far, properties in hops:
            if identity is None or far is None:
                if touched:
                    touched.add(near)
            elif identity not in self._restored.mentioned and self._states.get(far):
                found[near].add(LinkRef(identity, link_type, *((near, far) if outgoing else (far, near))))
                self._properties.setdefault(identity, properties)
        return [node for node in nodes if node in touched]

    def _learn(self, states: Mapping[int, NodeState]) -> None:
        for node, state in states.items():
            self._states.setdefault(node, state)

    def _read(self, read: Callable[[], Answer]) -> tuple[Answer, set[int]]:
        """Also returns the nodes that commits have touched since the read before."""
        for _ in range(_ATTEMPTS - 1):
            try:
                return read(), self._catch_up()
            except (CypherError, Unavailable):
                # Neo4j may fail a statement from under which a commit deletes something. A failure has no bookmark,
                # so it can take a second look to see that commit.
                if not (self._catch_up() or self._catch_up()):
                    raise
        return read(), self._catch_up()

    def _catch_up(self) -> set[int]:
        touched: set[int] = set()
        for number, changes in self._journal.changes(self._undone + 1, self._journal.newest(self._undone)):
            self._undo(changes)
            self._undone = number
            touched.update(changes.context, (node.id for node in changes.nodes))
        return touched

    def _undo(self, changes: Changes) -> None:
        self._learn(changes.context)
        for node in changes.nodes:
            self._states.setdefault(node.id, node.before)
        for link in changes.links:
            self._restored.note(link, link.before.properties if link.before else None)
