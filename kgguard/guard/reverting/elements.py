"""The nodes and relationships without what some versions did to them."""

from collections.abc import Iterator
from typing import Any

from kgguard.guard.chase.placeholders import read_around
from kgguard.guard.delta import Delta
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.reverting.facts import Conflict, Fact, Values, asserted, steps_between, taken_back
from kgguard.guard.reverting.story import Story
from kgguard.model.schema import Schema
from kgguard.model.states import LinkState, NodeState, same_link, same_properties
from kgguard.store import lookups

_NO_NODE = NodeState(frozenset(), frozenset(), {})


class FormerElements:
    """Reads what the story is about as it is now. Nothing is changed before `restore`."""

    def __init__(self, ledger: Ledger, story: Story) -> None:
        self._ledger, self._story = ledger, story
        self.conflicts: list[Conflict] = []
        self._nodes: dict[int, NodeRecord] = {}
        self._links: dict[int, LinkRecord] = {}
        self._wanted: dict[int, Values] = {}
        self._intended: dict[LinkRecord, LinkState | None] = {}
        self._read()
        for identity in story.trails:
            self._decide(identity)
        for identity, link in story.links.items():
            if self._wanted.get(identity):
                missing = [end for end in (link.start, link.end) if not self._will_exist(end)]
                self.conflicts += (
                    Conflict(Fact(identity), "attached") if end in self._nodes else Conflict(Fact(end), "needed")
                    for end in missing
                )
        self._going = [node for identity, node in self._nodes.items() if not self._will_exist(identity)]
        read_around(ledger, self._going)
        staying = (link for node in self._going for link in node.links if self._wanted.get(link.id, link.asserted))
        self.conflicts += (Conflict(Fact(link.id), "attached") for link in staying)

    def restore(self, schema: Schema) -> None:
        """The `schema` is the one that will be in force."""
        ledger, leaving = self._ledger, []
        for identity, values in self._wanted.items():
            if values and identity not in self._story.links:
                self._restore_node(identity, values)
        for identity, values in self._wanted.items():
            if identity in self._story.links:
                if values:
                    self._restore_link(identity, LinkState(False, _properties(values)))
                else:
                    leaving.append(self._links[identity])
        self._intended |= dict.fromkeys(leaving)
        for link in leaving:
            # To delete it would be to delete its mirror, which somebody has asserted in its own right.
            twins = ledger.between(link.end, schema.mirrors.get(link.type, ""), link.start)
            is_mirror = any(twin.asserted and self._intended.get(twin, True) for twin in twins)
            ledger.change(link, link.state._replace(inferred=True) if link.state and is_mirror else None)
        for node in self._going:
            for link in (link for link in node.links if link.state):
                ledger.change(link, None)
            ledger.change(node, None)

    def overwritten(self, delta: Delta) -> Iterator[Conflict]:
        """After the closure: what others wrote, and went with a mirror or with an inferred relationship."""
        for links in delta.links.values():
            for link, before in links.items():
                intended = asserted(link.id, self._intended.get(link, before))
                is_lost = any(steps_between(0, intended, asserted(link.id, link.state)))
                if is_lost or (before and not same_link(before, link.state) and _was_edited(link, before, delta)):
                    yield Conflict(Fact(link.id), "attached")

    def _read(self) -> None:
        ledger, story = self._ledger, self._story
        for image in lookups.nodes_by_id(ledger.run, sorted(story.portraits)):
            node = ledger.node(image)
            if self._nodes.setdefault(node.id, node) is not node:
                self.conflicts.append(Conflict(Fact(node.id), "changed"))
        nodes = self._nodes
        found = [link for link in story.links.values() if link.start in nodes and link.end in nodes]
        ledger.read_pairs((nodes[link.start], nodes[link.end]) for link in found)
        for start, link_type, end in {(link.start, link.type, link.end) for link in found}:
            for link in ledger.between(nodes[start], link_type, nodes[end]):
                if self._links.setdefault(link.id, link) is not link:
                    self.conflicts.append(Conflict(Fact(link.id), "changed"))

    def _decide(self, identity: int) -> None:
        record = self._links.get(identity) or self._nodes.get(identity)
        now = asserted(identity, record.state if record else None)
        values, conflicts = taken_back(self._story.trails[identity], now)
        if not now and Fact(identity) not in values and (values or conflicts):
            conflicts = [Conflict(Fact(identity), "needed")]
        elif Fact(identity) not in values and not conflicts:
            conflicts = [Conflict(fact, "attached") for fact in values]
        self.conflicts += conflicts
        if any(steps_between(0, now, values)):
            self._wanted[identity] = values if Fact(identity) in values else {}

    def _will_exist(self, node: int) -> bool:
        return bool(self._wanted.get(node, node in self._nodes))

    def _restore_node(self, identity: int, values: Values) -> None:
        node = self._nodes.get(identity)
        now = (node and node.state) or _NO_NODE
        labels = frozenset(fact.name for fact in values if fact.kind == "label")
        state = NodeState(labels | now.inferred, now.inferred - labels, _properties(values))
        if node:
            self._ledger.change(node, state)
        else:
            self._nodes[identity] = self._ledger.restore_node(identity, state)

    def _restore_link(self, identity: int, state: LinkState) -> None:
        if link := self._links.get(identity):
            self._ledger.change(link, state)
        else:
            _, link_type, start, end, _, _ = self._story.links[identity]
            link = self._ledger.restore_link(identity, self._nodes[start], link_type, self._nodes[end], state)
        self._intended[link] = state


def _properties(values: Values) -> dict[str, Any]:
    return {fact.name: value for fact, value in values.items() if fact.kind == "key"}


def _was_edited(link: LinkRecord, before: LinkState, delta: Delta) -> bool:
    """From outside: within the guard, an inferred relationship has no properties but those of its mirror."""
    if not (before.inferred and before.properties):
        return False
    near = min(link.start.links, link.end.links, key=len)
    opposite = (each for each in near if each.start is link.end and each.end is link.start)
    states = (delta.links.get(each.type, {}).get(each, each.state) for each in opposite)
    return not any(
        each and not each.inferred and same_properties(each.properties, before.properties) for each in states
    )
