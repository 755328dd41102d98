"""Gives a copy the placeholders of one stratum, with the guard's choices.

A copy is not kept up from changes. After each merge, and each trial without some placeholders, it is built up again.
"""

from collections.abc import Callable, Iterator

from kgguard.compiler.chasing import CompiledExistence
from kgguard.compiler.program import Program
from kgguard.evaluator import Evaluator, NodeRef
from kgguard.guard.chase import choices
from kgguard.guard.chase.finding import Rivalry
from kgguard.guard.chase.triggers import Trigger, cause_of
from kgguard.guard.records import NodeRecord, Subjects
from kgguard.guard.survey.copies import Copy
from kgguard.model.derivations import Stratum
from kgguard.model.formulas import Body


class CopyChase:
    """`deduce` adds what follows by the stratum's plain derivations."""

    def __init__(self, copy: Copy, program: Program, stratum: Stratum, deduce: Callable[[], None]) -> None:
        assert stratum.chased
        self._copy, self._deduce, self._predicates = copy, deduce, stratum.predicates
        self._heads = [program.existences[each.key] for each in stratum.chased.claims]
        self._equalities = list(stratum.chased.equalities)
        self._evaluator = Evaluator(copy)
        self._made: dict[Trigger, Subjects] = {}
        self._merged: dict[NodeRecord, NodeRecord] = {}
        self._tried: set[Trigger] = set()

    def run(self) -> None:
        while True:
            self._deduce()
            pairs = (pair for each in self._equalities for pair in self._matches(each.origin.body, each.variables))
            if survivors := choices.survivors(pairs):
                self._merged |= survivors
            elif self._fire(tried=False) or self._fire(tried=True):
                continue
            elif ousted := choices.ousted(self._rivalries()):
                self._tried.update(ousted)
            else:
                return
            self._copy.forget(self._predicates, [node for nodes in self._made.values() for node in nodes])

    def _fire(self, *, tried: bool) -> bool:
        """The triggers of the first head that has any without a witness."""
        for head in self._heads:
            has_fired = False
            for trigger in self._triggers(head):
                is_due = (trigger in self._tried) is tried and trigger.is_within_bound
                if is_due and not self._witnesses(trigger):
                    self._state(trigger)
                    has_fired = True
            if has_fired:
                return True
        return False

    def _state(self, trigger: Trigger) -> None:
        if trigger not in self._made:
            self._made[trigger] = tuple(map(self._copy.placeholder, trigger.origins()))
        for (kind, name), nodes in trigger.facts(tuple(map(self._survivor, self._made[trigger]))):
            self._copy.admit(nodes)
            if kind == "label":
                self._copy.infer_label(nodes[0].id, name)
            elif not self._copy.holds(nodes[0], name, nodes[1]):
                self._copy.infer_link(nodes[0], name, nodes[1], {})

    def _survivor(self, node: NodeRecord) -> NodeRecord:
        while node in self._merged:
            node = self._merged[node]
        return node

    def _rivalries(self) -> Iterator[Rivalry]:
        for trigger in (each for each in self._made if each not in self._tried):
            own = tuple(node for node in self._made[trigger] if self._copy.has(node))
            for rival in self._witnesses(trigger) if own else ():
                if all(cause_of(node) != trigger.cause for node in rival):
                    yield trigger, own, rival

    def _triggers(self, head: CompiledExistence) -> list[Trigger]:
        return [Trigger(head, nodes) for nodes in self._matches(head.existence.origin.body, head.existence.frontier)]

    def _witnesses(self, trigger: Trigger) -> list[Subjects]:
        existence = trigger.head.existence
        row = {name: NodeRef(node.id) for name, node in zip(existence.frontier, trigger.frontier, strict=True)}
        return self._matches(existence.pattern, existence.new, row)

    def _matches(self, body: Body, variables: tuple[str, ...], row: dict[str, NodeRef] | None = None) -> list[Subjects]:
        records, rows = self._copy.node_records, self._evaluator.matches(body, row)
        return list(dict.fromkeys(tuple(records[each[name].id] for name in variables) for each in rows))
