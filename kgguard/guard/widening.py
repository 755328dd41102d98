"""A new superclass over more members than a ledger should hold.

Note [Widened nodes]. Neo4j labels the members that the ledger does not know. It marks the label as inferred with a
second label, since writing the usual list would take three times as long. All that stays here, and goes into the
version, is a bit for each id. Whatever reads the new labels is then worked out, and checked, over the whole graph.
A node that the transaction goes on to change is handed over to the ledger. Whenever the guard writes a node's list,
its marks go.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from functools import reduce
from itertools import islice
from operator import or_

from kgguard.guard.delta import Delta
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import NodeRecord
from kgguard.model.reads import Signal
from kgguard.model.schema import Schema
from kgguard.model.states import NodeImage, NodeState
from kgguard.store import lookups
from kgguard.store.database import Transaction
from kgguard.store.widening import Widening, has, ids_in


class Widened:
    """`_earlier` are the `bits` of a dry run's earlier transactions."""

    def __init__(self, transaction: Transaction, ledger: Ledger) -> None:
        self._transaction = transaction
        self._ledger = ledger
        self._first_id = ledger.next_id
        self.bits: dict[str, bytearray] = {}
        self._earlier: list[dict[str, bytearray]] = []

    def widen(self, classes: Mapping[str, Set[str]], schema: Schema, least: int) -> None:
        """Gives their members all superclasses but those that they had, if more than `least` labels are lacking."""
        if lookups.count_nodes(self._ledger.run) <= least:
            return
        widenings = list(self._widenings(classes, schema))
        lacking = [each.count(least + 1) for each in widenings]
        for widening, count in zip(widenings, lacking, strict=True):
            if count and sum(lacking) > least:
                bits = self.bits.setdefault(str(widening.label), bytearray(self._first_id // 8 + 1))
                for identity in widening.widen():
                    bits[identity >> 3] |= 1 << (identity & 7)

    def signals(self) -> set[Signal]:
        return {Signal("label", label) for label in (*self.bits, *[""] * bool(self.bits))}

    def amended(self, images: Iterable[NodeImage]) -> Iterator[NodeImage]:
        """Those of widened nodes, with the labels that a second connection does not see."""
        for image in images if self.bits or self._earlier else ():
            if gained := self._gained(image.id or 0):
                labels, inferred = image.state.labels | gained, image.state.inferred | gained
                yield image._replace(state=image.state._replace(labels=labels, inferred=inferred))

    def hand_over(self, delta: Delta) -> None:
        """Before a report. The ledger takes each node that it has changed as it was before it was widened."""
        logged = dict.fromkeys(entry[0] for entry in self._ledger.log) if self.bits or self._earlier else ()
        for node in (each for each in logged if isinstance(each, NodeRecord)):
            if (found := node.original) and (gained := self._gained(node.id)):
                node.original = found._replace(labels=found.labels - gained, inferred=found.inferred - gained)
                delta.nodes[node] = node.original
                for bits in (bits for each in (self.bits, *self._earlier) for bits in each.values()):
                    bits[node.id >> 3] &= ~(1 << (node.id & 7))

    def counts(self, *, whole: bool = False) -> tuple[int, Mapping[str, int]]:
        """How many nodes were widened, and how many gained each label."""
        chosen = (self.bits, *self._earlier * whole)
        numbers = [(label, int.from_bytes(bits)) for each in chosen for label, bits in each.items()]
        labels = Counter[str]()
        for label, number in numbers:
            labels[label] += number.bit_count()
        return reduce(or_, (number for _, number in numbers), 0).bit_count(), +labels

    def examples(self, most: int) -> list[tuple[str, NodeState]]:
        facts = list(islice(((label, each) for label, bits in self.bits.items() for each in ids_in(bits)), most))
        ids = sorted({identity for _, identity in facts})
        states = {image.id: image.state for image in lookups.nodes_by_id(self._ledger.run, ids)}
        return [(label, states[identity]) for label, identity in facts if identity in states]

    def start_afresh(self) -> None:
        self._earlier += [self.bits] * bool(self.bits)
        self.bits = {}

    def _widenings(self, classes: Mapping[str, Set[str]], schema: Schema) -> Iterator[Widening]:
        in_use, below = lookups.names_in_use(self._ledger.query), dict[str, list[str]]()
        for name in (name for name in classes if Signal("label", name) in in_use):
            for above in (each for each in schema.superclasses(name) if each not in classes[name]):
                below.setdefault(above, []).append(name)
        known = [each.id for each in self._ledger.by_element.values() if isinstance(each, NodeRecord)]
        # Gaining the class of all individuals asserts it, which is the ledger's to do.
        required = [schema.identity.label] if schema.identity and schema.identity.label in below else []
        for label, own in below.items():
            yield Widening(self._transaction, label, own, required, self._first_id, known)

    def _gained(self, identity: int) -> frozenset[str]:
        every = (self.bits, *self._earlier)
        return frozenset(label for each in every for label, bits in each.items() if has(bits, identity))
