"""The guard's picture of one node or relationship during a transaction."""

from __future__ import annotations

from dataclasses import dataclass, field

from kgguard.model.derivations import Predicate
from kgguard.model.states import LinkState, NodeState


@dataclass(slots=True, eq=False)
class NodeRecord:
    """`original` is what the history holds, `stored` what Neo4j holds now, and `state` what it is to hold.

    `marked` says that Neo4j also holds the right id and list of inferred labels. A node that was `created` in this
    transaction has all its relationships in `links`; any other has those that have been read.
    """

    id: int
    element: str
    original: NodeState | None
    stored: NodeState | None
    state: NodeState | None
    marked: bool
    created: bool
    links: list[LinkRecord] = field(default_factory=list, repr=False)

    def has(self, label: str) -> bool:
        return self.state is not None and label in self.state.labels


@dataclass(slots=True, eq=False)
class LinkRecord:
    """As for a node. `replaced` says that another record has taken over its id, and with it its history.

    One that is `restored` comes back from the history, or under a new type: it keeps its id, and is no repeat.
    """

    id: int
    element: str
    type: str
    start: NodeRecord
    end: NodeRecord
    original: LinkState | None
    stored: LinkState | None
    state: LinkState | None
    marked: bool
    created: bool
    replaced: bool = False
    restored: bool = False

    @property
    def asserted(self) -> bool:
        return self.state is not None and not self.state.inferred

    @property
    def ends_exist(self) -> bool:
        return self.start.state is not None and self.end.state is not None


Subjects = tuple[NodeRecord, ...]
"""The node of a label, or the start and the end of a pair."""

Fact = tuple[Predicate, Subjects]
