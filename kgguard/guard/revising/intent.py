"""What a write was asked to do, which forcing it must not undo."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from kgguard.guard.delta import Delta
from kgguard.guard.records import Fact, LinkRecord, NodeRecord
from kgguard.model.reads import Signal
from kgguard.model.states import changed_keys

Handle = NodeRecord | str
"""A node, or the element id of one that may not have been read."""


@dataclass
class Intent:
    """Restating a fact asks for it too, though it changes nothing."""

    labels: set[tuple[Handle, str]] = field(default_factory=set)
    pairs: set[tuple[Handle, str, Handle]] = field(default_factory=set)
    links: set[LinkRecord] = field(default_factory=set)
    values: set[tuple[NodeRecord | LinkRecord, str]] = field(default_factory=set)
    removed: dict[Fact, None] = field(default_factory=dict)

    def note(self, delta: Delta, stated: Iterable[LinkRecord]) -> None:
        """Of a statement whose consequences have not been drawn."""
        self.removed |= dict.fromkeys(removed_facts(delta))
        for node, before in delta.nodes.items():
            if now := node.state:
                had = before.labels - before.inferred if before else frozenset()
                self.labels.update((node, label) for label in now.labels - now.inferred - had)
                self.values.update(
                    (node, key) for key in changed_keys(before.properties if before else {}, now.properties)
                )
        written = list(stated)
        for link, old in (each for links in delta.links.values() for each in links.items()):
            if link.state and link.state != old and not (old is None and link.state.inferred):
                written.append(link)
                keys = changed_keys(old.properties if old else {}, link.state.properties)
                self.values.update((link, key) for key in keys)
        self.links.update(written)
        self.pairs.update((link.start, link.type, link.end) for link in written)


def removed_facts(delta: Delta) -> Iterator[Fact]:
    """The labels and pairs that a change took from nodes that remain."""
    for node, before in delta.nodes.items():
        if before and node.state:
            yield from ((Signal("label", label), (node,)) for label in sorted(before.labels - node.state.labels))
    for link_type in delta.links:
        gone = (link for link in delta.removed(link_type) if link.ends_exist)
        yield from ((Signal("type", link_type), (link.start, link.end)) for link in gone)
