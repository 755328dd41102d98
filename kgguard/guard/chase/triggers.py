"""A trigger is a head with new nodes, and the frontier of a match for which it must hold."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kgguard.compiler.chasing import CompiledExistence
from kgguard.guard.records import Fact, NodeRecord, Subjects
from kgguard.model.derivations import Claim
from kgguard.model.states import Origin

Cause = tuple[str, tuple[int, ...]]
"""A trigger as its placeholders name it: the head's key, and the ids of the frontier."""


class Trigger(NamedTuple):
    head: CompiledExistence
    frontier: Subjects

    @property
    def cause(self) -> Cause:
        return self.head.existence.key, tuple(node.id for node in self.frontier)

    @property
    def depth(self) -> int:
        """That of its placeholders."""
        return 1 + max(map(depth_of, self.frontier), default=0)

    @property
    def is_within_bound(self) -> bool:
        bound = self.head.existence.origin.depth
        return bound is None or self.depth <= bound

    def origins(self) -> list[Origin]:
        return [Origin(*self.cause, position, self.depth) for position in range(len(self.head.existence.new))]

    def facts(self, witness: Subjects) -> dict[Fact, Claim]:
        existence = self.head.existence
        nodes = dict(zip((*existence.frontier, *existence.new), (*self.frontier, *witness), strict=True))
        return {(claim.head, tuple(nodes[name] for name in claim.variables)): claim for claim in self.head.claims}


def origin_of(node: NodeRecord) -> Origin | None:
    return node.state.origin if node.state else None


def cause_of(node: NodeRecord) -> Cause | None:
    return origin[:2] if (origin := origin_of(node)) else None


def depth_of(node: NodeRecord) -> int:
    return origin.depth if (origin := origin_of(node)) else 0


def apart(triggers: Iterable[Trigger]) -> Iterator[Trigger]:
    """Those of one head that can be fired together: the placeholders of none of them can be a witness for another.

    A witness is linked to all of the frontier. So these may not lie within each other, as (a, b) and (b, a) do.
    """
    taken: dict[NodeRecord, list[frozenset[NodeRecord]]] = {}
    for trigger in sorted(triggers, key=lambda each: (-len(set(each.frontier)), each.cause)):
        nodes = frozenset(trigger.frontier)
        if not any(map(nodes.issubset, min((taken.get(node, ()) for node in nodes), key=len, default=()))):
            for node in nodes:
                taken.setdefault(node, []).append(nodes)
            yield trigger
