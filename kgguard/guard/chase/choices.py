"""Which placeholders give way: to the nodes that they equal, and to other witnesses."""

from collections.abc import Iterable

from kgguard.guard.chase.finding import Rivalry
from kgguard.guard.chase.triggers import Trigger, depth_of
from kgguard.guard.records import NodeRecord, Subjects


def survivors(pairs: Iterable[Subjects]) -> dict[NodeRecord, NodeRecord]:
    """For each placeholder that is merged, the node that it becomes: a real one, or else the shallowest and oldest."""
    into: dict[NodeRecord, NodeRecord] = {}

    def root(node: NodeRecord) -> NodeRecord:
        while node in into:
            node = into[node]
        return node

    for pair in sorted(pairs, key=lambda each: sorted(map(_rank, each))):
        kept, merged = sorted(map(root, pair), key=_rank)
        if kept is not merged and depth_of(merged):
            into[merged] = kept
    return {node: root(node) for node in into}


def ousted(rivalries: Iterable[Rivalry]) -> dict[Trigger, Subjects]:
    """The placeholders to try without, youngest first. Each has a rival of which none is tried at the same time."""
    chosen: dict[Trigger, Subjects] = {}
    going: set[NodeRecord] = set()
    staying: set[NodeRecord] = set()
    for trigger, own, rival in sorted(rivalries, key=lambda each: (-each[1][0].id, max(map(_rank, each[2])))):
        if trigger not in chosen and staying.isdisjoint(own) and going.isdisjoint(rival):
            chosen[trigger] = own
            going.update(own)
            staying.update(rival)
    return chosen


def _rank(node: NodeRecord) -> tuple[int, int]:
    return depth_of(node), node.id
