"""Asks Neo4j about the triggers, placeholders and equalities of one stratum. A delta of None is the whole graph."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from kgguard.compiler import chasing
from kgguard.compiler.chasing import CompiledEquality, CompiledExistence
from kgguard.compiler.seeding import Seeding
from kgguard.guard.chase.triggers import Cause, Trigger, cause_of, origin_of
from kgguard.guard.delta import Delta
from kgguard.guard.deriving import Deriver
from kgguard.guard.records import Fact, NodeRecord, Subjects
from kgguard.guard.seeds import seeds_of
from kgguard.model.declarations import Inference
from kgguard.model.derivations import Claim
from kgguard.store import lookups
from kgguard.store.database import Parameters

Rivalry = tuple[Trigger, Subjects, Subjects]
"""A trigger, its own placeholders, and a witness that has none of them."""


@dataclass(frozen=True)
class Finder:
    deriver: Deriver

    def unmet(self, head: CompiledExistence, delta: Delta | None) -> list[Trigger]:
        """Includes all triggers that have lacked a witness only since the change."""
        origin = head.existence.origin
        sides = self._broken(head.witness_losses, delta) if delta else None
        if delta is None or sides is None:
            found = self._ask(origin, head.unmet_anywhere)
        else:
            found = self._near(origin, head.gains, delta, head.unmet_near_seeds, head.unmet_anywhere)
            for side, elements in sides.items():
                found += self._ask(origin, head.unmet_at[side], {"elements": elements})
        return [Trigger(head, frontier) for frontier in found]

    def holding(self, triggers: Iterable[Trigger]) -> dict[Trigger, bool]:
        """Those whose bodies match, and for each whether it has a witness."""
        by_head: dict[CompiledExistence, list[Trigger]] = {}
        for trigger in triggers:
            by_head.setdefault(trigger.head, []).append(trigger)
        found: dict[Trigger, bool] = {}
        for head, own in by_head.items():
            self.deriver.ledger.flush()
            named = {tuple(node.element for node in trigger.frontier): trigger for trigger in own}
            rows = self.deriver.ask(head.existence.origin, head.holding, {"frontiers": list(named)})
            found |= {named[tuple(elements)]: met for elements, met in rows}
        return found

    def triggers_of(self, placeholders: Collection[NodeRecord]) -> dict[Cause, Trigger]:
        """Without those whose frontier is gone."""
        ledger, heads = self.deriver.ledger, self.deriver.program.existences
        causes = dict.fromkeys(cause for node in placeholders if (cause := cause_of(node)))
        nodes = {end.id: end for node in placeholders for link in node.links for end in (link.start, link.end)}
        if unread := {identity for _, frontier in causes for identity in frontier} - nodes.keys():
            ledger.flush()
            nodes |= {node.id: node for node in map(ledger.node, lookups.nodes_by_id(ledger.run, sorted(unread)))}
            if not unread.issubset(nodes):
                nodes |= {each.id: each for each in ledger.unmarked if isinstance(each, NodeRecord)}
        found = {cause: Trigger(heads[cause[0]], tuple(filter(None, map(nodes.get, cause[1])))) for cause in causes}
        return {
            cause: trigger
            for cause, trigger in found.items()
            if trigger.cause == cause and all(node.state for node in trigger.frontier)
        }

    def ungrounded(self, head: CompiledExistence, delta: Delta) -> list[NodeRecord]:
        """Includes a placeholder of each trigger that the change has broken, unless it has deleted the frontier."""
        origin, sides = head.existence.origin, self._broken(head.losses, delta)
        if sides is None:
            return [node for (node,) in self._ask(origin, head.made_anywhere)]
        found = (self._ask(origin, head.made_at[side], {"elements": elements}) for side, elements in sides.items())
        return [node for rows in found for (node,) in rows]

    def bereft(self, head: CompiledExistence, delta: Delta) -> Iterator[NodeRecord]:
        """The placeholders that have lost a fact of the head that they were made for."""
        existence = head.existence
        for predicate, names in existence.atoms:
            lost: Iterable[Subjects] = ((node,) for node in delta.losing(predicate.name))
            if predicate.kind == "type":
                lost = ((link.start, link.end) for link in delta.removed(predicate.name))
            for nodes in lost:
                ids = {name: node.id for name, node in zip(names, nodes, strict=True)}
                for name, node in zip(names, nodes, strict=True):
                    if (
                        (origin := origin_of(node))
                        and origin.head == existence.key
                        and existence.new[origin.position] == name
                        and all(
                            ids.get(each, at) == at
                            for each, at in zip(existence.frontier, origin.frontier, strict=True)
                        )
                        and not self.deriver.facts.holds((predicate, nodes))
                    ):
                        yield node

    def rivalries(self, head: CompiledExistence, delta: Delta | None) -> Iterator[Rivalry]:
        existence = head.existence
        first, last = len(existence.frontier), len(existence.frontier) + len(existence.new)
        for nodes in self._near(
            existence.origin, head.witness_gains, delta, head.rivals_near_seeds, head.rivals_anywhere
        ):
            trigger = Trigger(head, nodes[:first])
            own = tuple(node for node in nodes[first:last] if cause_of(node) == trigger.cause)
            if own and all(cause_of(node) != trigger.cause for node in nodes[last:]):
                yield trigger, own, nodes[last:]

    def equated(self, compiled: CompiledEquality, delta: Delta | None) -> list[Subjects]:
        return self._near(compiled.equality.origin, compiled.gains, delta, compiled.near_seeds, compiled.anywhere)

    def merged_facts(
        self, compiled: CompiledEquality, heads: Iterable[CompiledExistence], delta: Delta
    ) -> dict[Fact, Claim]:
        """Includes the facts that a merge gave, if the change has broken the match that it rested on."""
        deriver, sides = self.deriver, self._broken([compiled.losses], delta)
        found: dict[Fact, Claim] = {}
        for head in heads if sides != {} else ():
            for claim in head.claims:
                if sides is None:
                    doubted = deriver.without_lasting_support(claim.head, deriver.program.strata[head.stratum])
                else:
                    own = (side for side, name in enumerate(claim.variables) if name in head.existence.new)
                    doubted = [nodes for side in own for nodes in deriver.inferred_at(claim.head, side, sides[0])]
                found |= {(claim.head, nodes): claim for nodes in doubted}
        return found

    def _broken(self, seedings: Sequence[Seeding], delta: Delta) -> dict[int, list[str]] | None:
        """For some of the seedings, element ids. Each broken match has its node of one of them there.

        None if it can be anywhere. If each seeding finds them all, it takes the one whose nodes have the least to read.
        """
        seeds = [seeds_of(seeding, delta, of_new_matches=False) for seeding in seedings]
        if not any(seeds):
            return {}
        if set.intersection(*(each.wayless for each in seeds)):
            return None
        self.deriver.ledger.flush()
        reached = [self.deriver.reach(seeding, each) for seeding, each in zip(seedings, seeds, strict=True)]
        if len(reached) == 1 or any(each.wayless for each in seeds):
            return {side: elements for side, elements in enumerate(reached) if elements}
        if not all(reached):
            return {}
        degrees = [row[0] for row in self.deriver.ledger.query(chasing.degrees(), {"sides": reached}).rows]
        side = degrees.index(min(degrees))
        return {side: reached[side]}

    def _near(self, origin: Inference, gains: Seeding, delta: Delta | None, near: str, anywhere: str) -> list[Subjects]:
        seeds = seeds_of(gains, delta, of_new_matches=True) if delta else None
        if seeds is None or seeds.wayless:
            return self._ask(origin, anywhere)
        if not seeds:
            return []
        self.deriver.ledger.flush()
        return self._ask(origin, near, seeds.parameters())

    def _ask(self, origin: Inference, text: str, parameters: Parameters | None = None) -> list[Subjects]:
        return self.deriver.nodes(self.deriver.ask(origin, text, parameters))
