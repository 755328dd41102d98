"""The life of a placeholder. One that is in doubt *sleeps*: it has lost the facts of its stratum, and keeps its id.

No pattern of the stratum matches a node without such facts. It wakes if its trigger fires again, and is otherwise
deleted when the stratum is done.
"""

from collections.abc import Collection, Iterator

from kgguard.guard.chase.triggers import Trigger, origin_of
from kgguard.guard.delta import Delta
from kgguard.guard.fixpoint import Context, Reasoned
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import Fact, NodeRecord, Subjects
from kgguard.model.derivations import Derivation, Predicate
from kgguard.model.reads import Signal
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.states import NodeState, Origin
from kgguard.store import lookups

_BARE = frozenset({PLACEHOLDER})
_EXISTS = Signal("label", PLACEHOLDER)


class Placeholders:
    """`write` holds the changes of the write that is being closed."""

    def __init__(self, context: Context, predicates: Collection[Predicate], write: Delta) -> None:
        self._context, self._ledger = context, context.deriver.ledger
        self._predicates, self._write = predicates, write
        self.asleep: dict[NodeRecord, None] = {}
        self._spare: dict[Origin | None, NodeRecord] = {}
        self._read: set[NodeRecord] = set()
        self._deleted = {before.origin for node, before in write.nodes.items() if before and not node.state}

    def lull(self, nodes: Collection[NodeRecord]) -> Reasoned:
        """Returns the facts that the caller is to withdraw."""
        read_around(self._ledger, [node for node in nodes if node not in self._read])
        self._read.update(nodes)
        doubted: Reasoned = {}
        for node in sorted(nodes, key=lambda each: each.id):
            self.asleep[node] = None
            self._spare.setdefault(origin_of(node), node)
            own = (fact for fact in inferred_facts(node) if fact[0] in self._predicates)
            doubted |= dict.fromkeys(filter(self._context.deriver.facts.is_inferred, own), self._reason(node))
        return doubted

    def witness(self, trigger: Trigger) -> Subjects:
        """The trigger's placeholders: those that it had in this transaction, or new ones."""
        origins = trigger.origins()
        witness = tuple(self._awake(origin, trigger) for origin in origins)
        if self._context.deny:
            gone = {node for node, origin in zip(witness, origins, strict=True) if origin in self._deleted}
            self._context.removed.update(
                next(fact for fact in trigger.facts(witness) if node in fact[1]) for node in gone
            )
        return witness

    def delete_sleepers(self) -> None:
        for node in self.asleep:
            retire(self._context, node, self._reason(node))

    def _awake(self, origin: Origin, trigger: Trigger) -> NodeRecord:
        if node := self._spare.pop(origin, None):
            del self.asleep[node]
            return node
        state = NodeState(_BARE, _BARE, {}, origin)
        if node := self._of_earlier_statement(origin, trigger):
            self._ledger.change(node, state)
        node = node or self._ledger.create_node(state)
        self._context.effects.added[_EXISTS, (node,)] = trigger.head.claims[0]
        return node

    def _of_earlier_statement(self, origin: Origin, trigger: Trigger) -> NodeRecord | None:
        """One that the history holds comes back as itself. Later strata must see it as new."""
        near = list(trigger.frontier) and [min(trigger.frontier, key=lambda node: len(node.links))]
        if not near:
            near = [record for record, _, after in self._ledger.log if after is None and isinstance(record, NodeRecord)]
        seen = set(near)
        for node in near:
            former = node.original.origin if node.original else None
            if former == origin and node.state is None and self._write.nodes.get(node) is None:
                return node
            if node is near[0] or (former and former[:2] == origin[:2]):
                ends = {end for link in node.links for end in (link.start, link.end)} - seen
                seen |= ends
                near += ends
        return None

    def _reason(self, node: NodeRecord) -> Derivation | None:
        origin = origin_of(node)
        return self._context.deriver.program.existences[origin.head].claims[0] if origin else None


def read_around(ledger: Ledger, nodes: Collection[NodeRecord]) -> None:
    """Makes sure that all their relationships are known."""
    ledger.links(lookups.links_around(ledger.run, [node.element for node in nodes if not node.created]))
    for link in (link for node in nodes for link in node.links):
        ledger.note_pair_read(link.start, link.end)


def inferred_facts(node: NodeRecord) -> Iterator[Fact]:
    labels = sorted(node.state.inferred - _BARE) if node.state else ()
    yield from ((Signal("label", label), (node,)) for label in labels)
    links = (link for link in node.links if link.state and link.state.inferred)
    yield from ((Signal("type", link.type), (link.start, link.end)) for link in links)


def is_written(node: NodeRecord) -> bool:
    """Whether a placeholder holds something that was not inferred, as far as its relationships are known."""
    state = node.state
    return bool(
        state
        and (state.properties or state.labels - state.inferred - _BARE or any(link.asserted for link in node.links))
    )


def retire(context: Context, node: NodeRecord, reason: Derivation | None) -> None:
    """Deletes a placeholder whose relationships are known. One that was written to from outside becomes a real node."""
    ledger = context.deriver.ledger
    if (state := node.state) is None:
        return
    context.effects.withdrawn[_EXISTS, (node,)] = reason
    if is_written(node):
        ledger.change(node, NodeState(state.labels - _BARE, state.inferred - _BARE, state.properties))
        ledger.revisit(node)
    else:
        context.withdraw(dict.fromkeys(inferred_facts(node), reason))
        ledger.change(node, None)
