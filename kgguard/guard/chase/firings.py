"""The triggers that have fired since the graph was last known to be founded, each with its witness.

Their facts are never doubted. A merge withdraws the facts of a placeholder, and would otherwise put itself in doubt.
"""

from collections import Counter
from collections.abc import Iterable, Mapping

from kgguard.guard.chase.triggers import Cause, Trigger, cause_of
from kgguard.guard.records import Fact, NodeRecord, Subjects


class Firings:
    def __init__(self) -> None:
        self.witnesses: dict[Trigger, Subjects] = {}
        self.facts: Counter[Fact] = Counter()
        self._causes: set[Cause | None] = set()
        self._by_node: dict[NodeRecord, dict[Trigger, None]] = {}

    def add(self, trigger: Trigger, witness: Subjects) -> None:
        self.witnesses[trigger] = witness
        self.facts.update(trigger.facts(witness).keys())
        self._causes.add(trigger.cause)
        for node in (*trigger.frontier, *witness):
            self._by_node.setdefault(node, {})[trigger] = None

    def made(self, node: NodeRecord) -> bool:
        return cause_of(node) in self._causes

    def drop_at(self, nodes: Iterable[NodeRecord]) -> tuple[list[Trigger], list[NodeRecord]]:
        """Forgets those that need one of the nodes. Returns them, and the nodes with the placeholders of those."""
        dropped, gone = [], list(nodes)
        for node in gone:
            for trigger in list(self._by_node.get(node, ())):
                dropped.append(trigger)
                gone += (each for each in self._drop(trigger) if cause_of(each) == trigger.cause)
        return dropped, gone

    def substitute(self, survivors: Mapping[NodeRecord, NodeRecord]) -> list[Trigger]:
        """Returns those whose witnesses have changed."""
        near = dict.fromkeys(trigger for node in survivors for trigger in self._by_node.get(node, ()))
        changed = [trigger for trigger in near if survivors.keys().isdisjoint(trigger.frontier)]
        for trigger in changed:
            self.add(trigger, tuple(survivors.get(node, node) for node in self._drop(trigger)))
        return changed

    def _drop(self, trigger: Trigger) -> Subjects:
        witness = self.witnesses.pop(trigger)
        self.facts.subtract(trigger.facts(witness).keys())
        self._causes.discard(trigger.cause)
        for node in {*trigger.frontier, *witness}:
            del self._by_node[node][trigger]
        return witness
