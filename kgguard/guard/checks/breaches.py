"""A broken obligation as the checks find it, and as it is reported."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.language import describe
from kgguard.model.results import EXAMPLES, LISTED, Violation, ViolationGroup
from kgguard.model.schema import Schema


class Breach(NamedTuple):
    """`key` tells it from the obligation's other breaches, and `distances` say how far its counts are off.

    In `found`, `{0}` and `{1}` stand for the first two nodes. Text from elsewhere goes in through `literal`.
    Where the obligation and the nodes do not tell which facts break it, the `links`, the labels in `names` and the
    `key_at_fault` do.
    """

    nodes: Sequence[NodeRecord]
    found: str
    key: str = ""
    distances: tuple[float, ...] = ()
    message: str | None = None
    links: Sequence[LinkRecord] = ()
    names: Sequence[str] = ()
    key_at_fault: str | None = None

    def violation(self, constraint: str, place: str | None, schema: Schema) -> Violation:
        states = (node.state or node.original for node in self.nodes)
        nodes = [describe.node_result(state, schema) for state in states if state]
        found = self.found.format(*(node.name for node in nodes[:2]), "()", "()")
        return Violation(
            constraint=constraint, message=self.message or found, nodes=nodes, found=found, declared_at=place
        )


def literal(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def named(name: str) -> str:
    return literal(describe.name(name))


def either(classes: Iterable[str]) -> str:
    return " or ".join(map(named, classes))


def arrow(link_type: str) -> str:
    """A relationship from the first node to the second."""
    return f"{{0}}-[:{named(link_type)}]->{{1}}"


@dataclass
class Listing:
    """Counts all violations, and keeps the first. A constraint that comes too late for those has `spare` examples."""

    schema: Schema
    limit: int = LISTED
    violations: list[Violation] = field(default_factory=list)
    total: int = 0
    spare: list[Violation] = field(default_factory=list)
    _totals: Counter[str] = field(default_factory=Counter)

    def add(self, breach: Breach, constraint: str, place: str | None) -> None:
        self.total += 1
        self._totals[constraint] += 1
        has_room = len(self.violations) < self.limit
        if has_room or self._totals[constraint] <= EXAMPLES:
            (self.violations if has_room else self.spare).append(breach.violation(constraint, place, self.schema))

    def groups(self) -> list[ViolationGroup]:
        return ViolationGroup.of_all([*self.violations, *self.spare], self._totals)

    def take_over(self, other: "Listing") -> None:
        self.violations = [*self.violations, *other.violations][: self.limit]
        self.total += other.total
        self._totals += other._totals
