"""Picks from a delta the seeds that a compiled pattern asks for."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from kgguard.compiler.seeding import Seeding, Trigger, seeds_parameter
from kgguard.guard.delta import Delta
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.model.formulas import Direction
from kgguard.model.reads import Aspect, Edge, Sign, Slot
from kgguard.model.states import Properties, changed_keys


@dataclass
class Seeds:
    """The seeds of each entry, and the numbers of the triggers that fired and have no entry."""

    entries: list[dict[NodeRecord | LinkRecord, None]]
    wayless: set[int] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.wayless) or any(self.entries)

    def parameters(self) -> dict[str, list[str]]:
        """Only after a flush does every record have its element id."""
        return {seeds_parameter(number): [seed.element for seed in seeds] for number, seeds in enumerate(self.entries)}


def seeds_of(seeding: Seeding, delta: Delta, *, of_new_matches: bool) -> Seeds:
    """The changes that can have made a match, or else those that can have broken one."""
    seeds = Seeds([{} for _ in seeding.entries])
    for number, trigger in enumerate(seeding.triggers):
        sign = trigger.read.context.sign
        changed = _changed(trigger, delta, sign if of_new_matches else sign.opposite)
        if trigger.entry is None:
            seeds.wayless.update([number] if next(changed, None) else ())
            continue
        found, whole = seeds.entries[trigger.entry], seeding.entries[trigger.entry].link
        for record in changed:
            if isinstance(record, NodeRecord) or whole:
                if record.state:
                    found[record] = None
                continue
            if trigger.from_start and record.start.state:
                found[record.start] = None
            if trigger.from_end and record.end.state:
                found[record.end] = None
    return seeds


def _changed(trigger: Trigger, delta: Delta, sign: Sign) -> Iterator[NodeRecord | LinkRecord]:
    aspect, name, site, _ = trigger.read
    if isinstance(site, Edge) and aspect in (Aspect.LINK, Aspect.LINK_KEY):
        return (link for link in _links(aspect, name, site, delta, sign) if _fits(link, site, delta))
    labels = site.labels if isinstance(site, Slot) else frozenset()
    if aspect is Aspect.NODE:
        nodes = _made_or_deleted(min(labels, default=None), delta, sign)
    else:
        nodes = _relabelled(name, delta, sign) if aspect is Aspect.LABEL else _edited(name, delta)
    return (node for node in nodes if labels <= delta.labels_around(node))


def _made_or_deleted(label: str | None, delta: Delta, sign: Sign) -> Iterator[NodeRecord]:
    additions, removals = Sign.POSITIVE in sign, Sign.NEGATIVE in sign
    for node in delta.relabelled(label):
        before = delta.nodes[node]
        if (additions and (before is None or node in delta.arrivals)) if node.state else (removals and before):
            yield node


# A node that was made or deleted is found by its existence or its relationships, so these two leave it out.


def _relabelled(label: str | None, delta: Delta, sign: Sign) -> Iterator[NodeRecord]:
    for node in delta.relabelled(label):
        if (before := delta.nodes[node]) and node.state and (changed := before.labels ^ node.state.labels):
            direction = Sign.POSITIVE if label in node.state.labels else Sign.NEGATIVE
            if label is None or (label in changed and direction in sign):
                yield node


def _edited(key: str | None, delta: Delta) -> Iterator[NodeRecord]:
    for node in delta.edited(key):
        if (before := delta.nodes[node]) and node.state and _differ(before.properties, node.state.properties, key):
            yield node


def _links(aspect: Aspect, key: str | None, edge: Edge, delta: Delta, sign: Sign) -> Iterator[LinkRecord]:
    for link_type in edge.types or list(delta.links):
        if aspect is Aspect.LINK:
            yield from delta.added(link_type) if Sign.POSITIVE in sign else ()
            yield from delta.removed(link_type) if Sign.NEGATIVE in sign else ()
            continue
        for link, before in delta.links.get(link_type, {}).items():
            if before and link.state and _differ(before.properties, link.state.properties, key):
                yield link


def _differ(before: Properties, after: Properties, key: str | None) -> bool:
    changed = changed_keys(before, after)
    return bool(changed) if key is None else key in changed


def _fits(link: LinkRecord, edge: Edge, delta: Delta) -> bool:
    left, right = edge.left.labels, edge.right.labels
    if edge.length or not (left or right):
        return True
    start, end = delta.labels_around(link.start), delta.labels_around(link.end)
    forward, backward = left <= start and right <= end, left <= end and right <= start
    return {Direction.RIGHT: forward, Direction.LEFT: backward}.get(edge.direction, forward or backward)
