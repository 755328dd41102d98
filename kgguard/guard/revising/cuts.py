"""Making a cut in the ledger, and taking it back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kgguard.guard.effects import Forced
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import Fact, LinkRecord, NodeRecord
from kgguard.model import results
from kgguard.model.reads import Signal
from kgguard.model.schema import Schema
from kgguard.model.states import LinkState, same_properties
from kgguard.revision.circuits import Kind, Leaf


class Target(NamedTuple):
    """A leaf by its record, which outlasts its element id."""

    kind: Kind
    record: NodeRecord | LinkRecord
    name: str

    @property
    def leaf(self) -> Leaf:
        return Leaf(self.kind, self.record.element, self.name)

    @property
    def fact(self) -> Fact | None:
        """The label or the pair that cutting it removes."""
        if isinstance(self.record, LinkRecord):
            return (Signal("type", self.record.type), self.nodes) if self.kind is Kind.LINK else None
        return (Signal("label", self.name), self.nodes) if self.kind is Kind.LABEL else None

    @property
    def nodes(self) -> tuple[NodeRecord, ...]:
        return (self.record,) if isinstance(self.record, NodeRecord) else (self.record.start, self.record.end)


@dataclass(eq=False)
class Cut:
    """`fact` is what is removed, or for a lack, added."""

    target: Target
    fact: results.Fact
    cost: int
    _value: Any = None
    _links: list[tuple[LinkRecord, LinkState]] = field(default_factory=list)

    def forced(self) -> Forced:
        kind, record, name = self.target
        effect = (record, name) if isinstance(record, NodeRecord) else record
        return Forced(self.fact, kind is Kind.LACK, None if kind in (Kind.VALUE, Kind.LINK_VALUE) else effect)

    def make(self, ledger: Ledger, schema: Schema) -> None:
        kind, record, name = self.target
        if record.state is None:
            return
        if isinstance(record, LinkRecord) and kind is Kind.LINK:
            state, mirrors = record.state, ledger.between(record.end, schema.mirrors.get(record.type, ""), record.start)
            twins = ((each, each.state) for each in mirrors if each.state)
            self._links = [
                (record, state),
                *(each for each in twins if same_properties(each[1].properties, state.properties)),
            ]
            ledger.change(record, None)
        elif kind in (Kind.LABEL, Kind.LACK):
            self._label(ledger, present=kind is Kind.LACK)
        else:
            properties = dict(record.state.properties)
            self._value = properties.pop(name)
            ledger.change(record, record.state._replace(properties=properties))

    def take_back(self, ledger: Ledger) -> None:
        kind, record, name = self.target
        if kind is Kind.LINK:
            for link, state in self._links:
                if link is record or link.state is None:
                    ledger.change(link, state)
        elif kind in (Kind.LABEL, Kind.LACK):
            self._label(ledger, present=kind is Kind.LABEL)
        elif record.state:
            ledger.change(record, record.state._replace(properties={**record.state.properties, name: self._value}))

    def _label(self, ledger: Ledger, *, present: bool) -> None:
        _, node, name = self.target
        assert isinstance(node, NodeRecord) and node.state
        labels = node.state.labels | {name} if present else node.state.labels - {name}
        ledger.change(node, node.state._replace(labels=labels, inferred=node.state.inferred - {name}))
