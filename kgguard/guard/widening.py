"""A new superclass over more members than a ledger should hold.

Note [Widened nodes]. Neo4j labels the members that the ledger does not know, and each page of them goes straight into a
part of the version. All that stays here is a bit for each id. Whatever reads the new labels is then worked out, and
checked, over the whole graph. If the transaction goes on to change such a node, it is handed over to the ledger.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import or_

from kgguard.guard.delta import Delta
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import NodeRecord
from kgguard.model.reads import Signal
from kgguard.model.results import LISTED
from kgguard.model.schema import Schema
from kgguard.model.states import NodeImage, NodeState
from kgguard.store import lookups
from kgguard.store.parts import Relabelling, write_part
from kgguard.store.widening import PAGE, Widening

Bits = dict[str, bytearray]
"""For each label, the ids of the nodes that gained it."""


class Widened:
    """Without a `writer` no parts are written. `_earlier` are the bits of a dry run's earlier transactions."""

    def __init__(self, ledger: Ledger, writer: str | None) -> None:
        self._ledger = ledger
        self._writer = writer
        self._first_id = ledger.next_id
        self._bits: Bits = {}
        self._earlier: list[Bits] = []
        self._examples: list[tuple[int, str, NodeState]] = []
        self.parts = 0
        self.bounds: list[int] = []

    def widen(self, classes: Iterable[str], schema: Schema, least: int) -> None:
        """Gives their members all superclasses, if there are more than `least` that lack one."""
        ledger = self._ledger
        if lookups.count_nodes(ledger.run) <= least:
            return
        in_use = lookups.names_in_use(ledger.query)
        above = {name: list(schema.superclasses(name)[1:]) for name in classes if Signal("label", name) in in_use}
        # Gaining the class of all individuals asserts it, which is the ledger's to do.
        root = schema.identity and schema.identity.label
        required = [root] if root and any(root in supers for supers in above.values()) else []
        widening = Widening(ledger.query, {k: v for k, v in above.items() if v}, required, self._first_id)
        pages = widening.pages() if widening.above else {}
        if sum(pages.values()) <= least:
            return
        known: dict[int, list[int]] = {}
        for record in ledger.by_element.values():
            known.setdefault(record.id // PAGE * PAGE, []).append(record.id)
        for start in pages:
            groups = list(widening.widen(start, known.get(start, [])))
            for group in groups:
                self._note(group)
            self._write(groups)

    def signals(self) -> set[Signal]:
        return {Signal("label", label) for label in (*self._bits, *[""] * bool(self._bits))}

    def amended(self, images: Iterable[NodeImage]) -> Iterator[NodeImage]:
        """Those of widened nodes, with the labels that a second connection does not see."""
        for image in images if self._bits or self._earlier else ():
            if gained := self._gained(image.id or 0):
                state = image.state
                yield image._replace(
                    state=state._replace(labels=state.labels | gained, inferred=state.inferred | gained)
                )

    def hand_over(self, delta: Delta) -> None:
        """Before a report. The ledger takes each node that it has changed as it was before it was widened."""
        logged = dict.fromkeys(entry[0] for entry in self._ledger.log) if self._bits or self._earlier else ()
        groups = []
        for node in (each for each in logged if isinstance(each, NodeRecord)):
            if (found := node.original) and (gained := self._gained(node.id)):
                node.original = first = found._replace(labels=found.labels - gained, inferred=found.inferred - gained)
                delta.nodes[node] = first
                groups.append(Relabelling(found[:2], first[:2], [node.id], [found.properties]))
                for bits in (bits for each in (self._bits, *self._earlier) for bits in each.values()):
                    bits[node.id >> 3] &= ~(1 << (node.id & 7))
        for start in range(0, len(groups), PAGE):
            self._write(groups[start : start + PAGE])

    def counts(self, *, whole: bool = False) -> tuple[int, Mapping[str, int]]:
        """How many nodes were widened, and how many gained each label."""
        numbers = [
            (label, int.from_bytes(bits))
            for each in (self._bits, *self._earlier * whole)
            for label, bits in each.items()
        ]
        labels = Counter[str]()
        for label, number in numbers:
            labels[label] += number.bit_count()
        return reduce(or_, (number for _, number in numbers), 0).bit_count(), +labels

    def examples(self) -> Sequence[tuple[str, NodeState]]:
        return [(label, state) for identity, label, state in self._examples if _has(self._bits[label], identity)]

    def start_afresh(self) -> None:
        self._earlier += [self._bits] * bool(self._bits)
        self._bits, self._examples = {}, []

    def _gained(self, identity: int) -> frozenset[str]:
        every = (self._bits, *self._earlier) if 0 < identity < self._first_id else ()
        return frozenset(label for each in every for label, bits in each.items() if _has(bits, identity))

    def _note(self, group: Relabelling) -> None:
        gained = sorted(group.after[0] - group.before[0])
        for label in gained:
            if (bits := self._bits.get(label)) is None:
                bits = self._bits[label] = bytearray(self._first_id // 8 + 1)
            for identity in group.ids:
                bits[identity >> 3] |= 1 << (identity & 7)
        for identity, properties in zip(group.ids, group.properties, strict=True):
            if len(self._examples) >= LISTED:
                break
            self._examples += [(identity, label, NodeState(*group.after, properties)) for label in gained]
        self.bounds = [min(*self.bounds, *group.ids, self._first_id), max(*self.bounds, *group.ids, 0)]

    def _write(self, groups: Sequence[Relabelling]) -> None:
        if groups and self._writer:
            write_part(self._ledger.run, self._writer, self.parts, groups)
            self.parts += 1


def _has(bits: bytearray, identity: int) -> bool:
    return bool(bits[identity >> 3] >> (identity & 7) & 1)
