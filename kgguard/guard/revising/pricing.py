"""What it costs to cut a fact, and which of two that cost the same goes first."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from sys import maxsize

from kgguard.compiler import tree as t
from kgguard.guard.revising.sparing import Sparing
from kgguard.language.describe_facts import fact_text
from kgguard.model import formulas as f
from kgguard.model import obligations as o
from kgguard.model.reads import lost_label
from kgguard.model.states import LinkImage, NodeImage
from kgguard.revision.circuits import Kind, Leaf
from kgguard.revision.portraits import Portraits
from kgguard.store.origins import Origin, Sought, asserts, origins

UNIT = 1_000_000_000
"""The cost of an ordinary fact. Adding a label loses nothing, and is free."""


class Tier(IntEnum):
    ADDED_LABEL = 0
    ORDINARY = 1
    TELLING_LABEL = 2
    """One that gives a node its key, or that only says where a count applies."""
    VALUE = 3


@dataclass
class Pricing:
    """`beside_counts` are the leaves of the conflicts in which something is counted."""

    sparing: Sparing
    portraits: Portraits
    author: str | None
    beside_counts: Collection[Leaf]
    _origins: dict[Leaf, Origin] = field(default_factory=dict)
    _dependants: dict[Leaf, float] = field(default_factory=dict)

    def prepare(self, clusters: Iterable[Sequence[Leaf]]) -> None:
        """Reads what is needed to choose within these clusters."""
        policy, choices = (
            self.sparing.policy,
            [leaves for leaves in clusters if len(leaves) > 1 or self.sparing.policy.thorough],
        )
        self._count_dependants([leaf for leaves in choices for leaf in leaves if leaf.kind is Kind.LABEL])
        dated = (each for each in choices if policy.authors or (policy.prefer == "new" and self._needs_history(each)))
        self._read_origins([leaf for leaves in dated for leaf in leaves if leaf.kind is not Kind.LACK])

    def cost(self, leaf: Leaf) -> int:
        if leaf.kind is Kind.LACK:
            return 0
        policy, schema, image = self.sparing.policy, self.sparing.program.schema, self._image(leaf)
        names = schema.superclasses(leaf.name) if leaf.kind is Kind.LABEL else ()
        if leaf.kind is Kind.LINK and isinstance(image, LinkImage):
            names = schema.attribute_owners(image.type)
        author = self._origins[leaf].author if policy.authors else None
        weight = policy.weight(names) * policy.authors.get(author or "", 1)
        return round((weight + self._dependants.get(leaf, 0)) * UNIT)

    def order(self, leaves: Sequence[Leaf]) -> list[int]:
        """Their positions, from the first to go to the last."""

        def rank(position: int) -> tuple[int, int, int, str]:
            leaf = leaves[position]
            if leaf.kind is Kind.LACK:
                return Tier.ADDED_LABEL, 0, position, ""
            text = fact_text(self.portraits.fact(leaf))
            if self.sparing.policy.prefer == "none":
                return self._tier(leaf), 0, 0, text
            origin = self._origins.get(leaf)
            return self._tier(leaf), origin.version if origin else 0, self._id(leaf) or maxsize, text

        return sorted(range(len(leaves)), key=rank)

    def _tier(self, leaf: Leaf) -> Tier:
        if leaf.kind is Kind.LABEL:
            is_telling = leaf in self.beside_counts or self.sparing.names_node(leaf.element, leaf.name)
            return Tier.TELLING_LABEL if is_telling else Tier.ORDINARY
        return {Kind.LACK: Tier.ADDED_LABEL, Kind.LINK: Tier.ORDINARY}.get(leaf.kind, Tier.VALUE)

    def _needs_history(self, leaves: Sequence[Leaf]) -> bool:
        """Among relationships, the ids tell which is older."""
        tiers = {leaf: self._tier(leaf) for leaf in leaves if leaf.kind is not Kind.LACK}
        lowest = min(tiers.values(), default=None)
        rivals = [leaf for leaf, tier in tiers.items() if tier == lowest]
        return len(rivals) > 1 and any(leaf.kind is not Kind.LINK for leaf in rivals)

    def _image(self, leaf: Leaf) -> NodeImage | LinkImage:
        supports = self.sparing.supports
        return (
            supports.links[leaf.element] if leaf.kind in (Kind.LINK, Kind.LINK_VALUE) else supports.nodes[leaf.element]
        )

    def _id(self, leaf: Leaf) -> int | None:
        record = self.sparing.ledger.by_element.get(leaf.element)
        return int(record.id) if record else self._image(leaf).id

    def _read_origins(self, leaves: list[Leaf]) -> None:
        ledger, sought = self.sparing.ledger, dict[Leaf, Sought]()
        for leaf in leaves:
            is_value = leaf.kind in (Kind.VALUE, Kind.LINK_VALUE)
            fact = Sought(
                self._id(leaf) or 0, leaf.name if leaf.kind is Kind.LABEL else None, leaf.name if is_value else None
            )
            record = ledger.by_element.get(leaf.element)
            if not (record and asserts(fact, record.original, record.state)) and fact.id:
                sought[leaf] = fact
            self._origins[leaf] = Origin(maxsize, self.author if self.sparing.was_asked_for(leaf) else None)
        found = origins(ledger.run, sought.values())
        self._origins |= {leaf: found[fact] for leaf, fact in sought.items() if fact in found}

    def _count_dependants(self, labels: list[Leaf]) -> None:
        """A label takes with it the relationships that need it as their end."""
        program, supports = self.sparing.program, self.sparing.supports
        by_end: dict[tuple[str, bool], list[Leaf]] = {}
        for leaf in labels:
            state, schema = supports.nodes[leaf.element].state, program.schema
            # The classes above it can be added back.
            left = schema.implied_labels(state.labels - state.inferred - {leaf.name}) | {
                *schema.superclasses(leaf.name)[1:]
            }
            for identity in program.obligations_reading([lost_label(leaf.name)]):
                if isinstance(end := program.obligations[identity], o.EndClass) and left.isdisjoint(end.classes):
                    by_end.setdefault((end.relation, end.at_start), []).append(leaf)
        for (relation, outgoing), leaves in by_end.items():
            rows = self.sparing.ledger.run(
                _degrees(relation, outgoing), {"elements": [each.element for each in leaves]}
            ).rows
            degrees, weight = (
                {row[0]: row[1] for row in rows},
                self.sparing.policy.weight(program.schema.attribute_owners(relation)),
            )
            # Both ends of a symmetric relation see the same facts.
            share = 0.5 if program.schema.mirrors.get(relation) == relation else 1
            for leaf in leaves:
                self._dependants[leaf] = self._dependants.get(leaf, 0) + degrees[leaf.element] * weight * share


def _degrees(relation: str, outgoing: bool) -> str:
    link = f.LinkPattern(None, (relation,), f.Direction.RIGHT if outgoing else f.Direction.LEFT)
    columns: list[t.Column] = [
        (t.call("elementId", "n"), "element"),
        (t.subquery("COUNT", t.hop("n", link, None)), "degree"),
    ]
    return t.statement([*t.seek_each("n", "elements"), t.Return(columns)])
