"""Keeps the relationships between two nodes in order: a set relation has one, and a mirror follows its twin.

This runs before the closure, which can then treat a pair as a fact that holds or does not.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from kgguard.compiler.program import Program
from kgguard.guard.delta import Delta
from kgguard.guard.effects import Effects
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.model.states import LinkState, Properties, same_properties

Side = tuple[NodeRecord, str, NodeRecord]
BARE = LinkState(inferred=True, properties={})


@dataclass
class Pairs:
    program: Program
    ledger: Ledger
    effects: Effects
    delta: Delta
    stated: Collection[LinkRecord]

    def reconcile(self) -> None:
        paired, mirrors = self.program.paired_relations, self.program.schema.mirrors
        touched = [*(link for links in self.delta.links.values() for link in links), *self.stated]
        sides = dict.fromkeys(
            (link.start, link.type, link.end) for link in touched if link.type in paired and link.ends_exist
        )
        self.ledger.read_pairs((start, end) for start, _, end in sides)
        done: set[Side] = set()
        for side in sides:
            start, link_type, end = side
            if link_type not in mirrors or (opposite := (end, mirrors[link_type], start)) == side:
                self._alone(side)
            elif side not in done:
                done.add(opposite)
                self._mirrored(side, opposite)

    def _alone(self, side: Side) -> None:
        links = self.ledger.between(*side)
        if len(links) == 1 and links[0].asserted:
            return
        self._assert_written(links)
        self._drop_repeats(side, ())
        self._give_mirrors(side, [], stated=any(link.asserted for link in links))
        self._keep_identity(side)

    def _mirrored(self, side: Side, opposite: Side) -> None:
        here, there = self.ledger.between(*side), self.ledger.between(*opposite)
        mirrors = self._follow_twins(here, there)
        self._assert_written([link for link in (*here, *there) if link not in mirrors])
        self._drop_repeats(side, mirrors)
        self._drop_repeats(opposite, mirrors)
        own, other = ([link for link in links if link.asserted] for links in (here, there))
        stated = bool(own or other)
        for link in list(own):
            if twin := next((twin for twin in other if same_properties(_properties(link), _properties(twin))), None):
                own.remove(link)
                other.remove(twin)
        if side[1] in self.program.schema.set_relations and self._at_odds(here, there, own, other):
            return
        self._give_mirrors(opposite, own, stated=stated)
        self._give_mirrors(side, other, stated=stated)
        self._keep_identity(side)
        self._keep_identity(opposite)

    @staticmethod
    def _at_odds(
        here: Sequence[LinkRecord], there: Sequence[LinkRecord], own: list[LinkRecord], other: list[LinkRecord]
    ) -> bool:
        """One pair with two sets of properties is left as it is: a later statement may mend it, or it is refused."""
        return bool(own and other) or any(sum(link.asserted for link in links) > 1 for links in (here, there))

    def _before(self, link: LinkRecord) -> LinkState | None:
        return self.delta.links.get(link.type, {}).get(link, link.state)

    def _follow_twins(self, here: Sequence[LinkRecord], there: Sequence[LinkRecord]) -> set[LinkRecord]:
        """Repeats on each relationship what was done to its twin. Returns the inferred twins of asserted ones."""
        mirrors = set()
        unpaired = {link: before for link in there if (before := self._before(link))}
        # An asserted one has the first pick, and takes an asserted twin if there is one.
        for link, before in sorted(
            ((link, state) for link in here if (state := self._before(link))), key=lambda pair: pair[1].inferred
        ):
            twins = [twin for twin, state in unpaired.items() if same_properties(before.properties, state.properties)]
            if not twins:
                continue
            twin = min(twins, key=lambda each: unpaired[each].inferred)
            if unpaired.pop(twin).inferred != before.inferred:
                mirrors.add(link if before.inferred else twin)
            self._follow(link, twin, before.properties)
        return mirrors

    def _follow(self, one: LinkRecord, other: LinkRecord, before: Properties) -> None:
        if not (one.state and other.state):
            for survivor in (link for link in (one, other) if link.state):
                self._delete(survivor)
        elif not same_properties(one.state.properties, other.state.properties):
            leader, follower = (other, one) if same_properties(one.state.properties, before) else (one, other)
            if not same_properties(_properties(follower), before):
                self.effects.torn.append(one)
            if not (leader.asserted or follower.asserted):
                self.ledger.change(leader, LinkState(False, _properties(leader)))
            self._share(follower, _properties(leader))

    def _assert_written(self, links: Sequence[LinkRecord]) -> None:
        for link in links:
            if link.state and link.state.inferred and not self._mirrors_asserted(link):
                before = self._before(link)
                edited = before is not None and not same_properties(before.properties, link.state.properties)
                if edited or link in self.stated:
                    self.ledger.change(link, link.state._replace(inferred=False))

    def _mirrors_asserted(self, link: LinkRecord) -> bool:
        twins = self.ledger.between(link.end, self.program.schema.mirrors.get(link.type, ""), link.start)
        return any(
            twin.asserted and twin is not link and same_properties(_properties(twin), _properties(link))
            for twin in twins
        )

    def _drop_repeats(self, side: Side, mirrors: Collection[LinkRecord]) -> None:
        """Stating a fact again changes nothing. Repeats that were there before are the user's to remove."""
        if side[1] not in self.program.schema.set_relations:
            return
        kept: list[LinkRecord] = []
        for link in sorted(self.ledger.between(*side), key=lambda each: each.created):
            if (
                link.asserted
                and link.created
                and not link.restored
                and any(same_properties(_properties(link), _properties(old)) for old in kept)
            ):
                self.ledger.change(link, None)
            elif link.asserted or (link.state and link in mirrors):
                kept.append(link)

    def _give_mirrors(self, side: Side, wanted: list[LinkRecord], *, stated: bool) -> None:
        """Leaves on a side one inferred relationship for each of `wanted`, or for a pair that nobody stated, one."""
        spare = [link for link in self.ledger.between(*side) if link.state and link.state.inferred]
        lacking = []
        for properties in map(_properties, wanted):
            if fitting := next((link for link in spare if same_properties(_properties(link), properties)), None):
                spare.remove(fitting)
            else:
                lacking.append(properties)
        for properties in lacking if stated else [BARE.properties] * bool(spare):
            if spare:
                self._share(spare.pop(0), properties)
            else:
                self.ledger.create_link(*side, LinkState(True, properties))
        for link in spare:
            self.ledger.change(link, None)

    def _keep_identity(self, side: Side) -> None:
        """A pair of a set relation keeps its id, whichever relationship stands for it. So does any inferred pair."""
        links, is_set = self.ledger.between(*side), side[1] in self.program.schema.set_relations
        for link in links:
            gone = (old for old in links if not old.state and old.original and (is_set or old.original.inferred))
            if link.state and link.original is None and not link.restored and (old := next(gone, None)):
                link.id, old.id = old.id, link.id
                link.original, old.original, old.replaced = old.original, None, True
                self.ledger.remark(link)

    def _share(self, link: LinkRecord, properties: Properties) -> None:
        if link.state and not same_properties(link.state.properties, properties):
            self.effects.mirrored.setdefault(link, link.state.properties)
            self.ledger.change(link, link.state._replace(properties=properties))

    def _delete(self, link: LinkRecord) -> None:
        self.effects.deleted_links[link] = None
        self.ledger.change(link, None)


def _properties(link: LinkRecord) -> Properties:
    return link.state.properties if link.state else {}
