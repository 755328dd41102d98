"""Asks one derivation about facts: which follow from a change, which may have lost their support, which have one."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from kgguard.compiler import inferences, transitivity
from kgguard.compiler.program import Program
from kgguard.compiler.seeding import Seeding
from kgguard.guard.delta import Delta
from kgguard.guard.facts import Facts
from kgguard.guard.ledger import Ledger, is_users
from kgguard.guard.presence import Presence
from kgguard.guard.records import Fact, LinkRecord, Subjects
from kgguard.guard.seeds import Seeds, seeds_of
from kgguard.guard.transitivity import Transitive
from kgguard.model.declarations import Class, Inference, Relation
from kgguard.model.derivations import Deduction, Derivation, Implication, Predicate, Stratum, Transitivity
from kgguard.model.errors import CypherError, InputError
from kgguard.model.needs import needed
from kgguard.store.database import Parameters
from kgguard.store.images import node_image

_FEW_PAIRS = 20
_LINKS_PER_PAIR = 5
"""Looking between two nodes costs about as much as passing this many relationships."""


@dataclass(frozen=True)
class Deriver:
    """Every pair that it returns has been read."""

    program: Program
    ledger: Ledger
    facts: Facts
    presence: Presence | None = None

    def following(self, derivation: Derivation, delta: Delta, settled: Collection[Fact] = ()) -> list[Subjects]:
        """Includes all facts that follow since the change and do not hold yet.

        `settled` are new pairs of which all that follows by transitivity holds already.
        """
        if isinstance(derivation, Implication):
            kind, name = derivation.premise
            if kind == "label":
                return [(node,) for node in delta.gaining(name)]
            return self._read([_turned(derivation, (link.start, link.end)) for link in delta.added(name)])
        if isinstance(derivation, Transitivity):
            added = (link for link in delta.added(derivation.head.name) if not self._held_before(link, delta))
            new = [link for link in added if (derivation.head, (link.start, link.end)) not in settled]
            return self._read(self._transitive(derivation).following(new))
        compiled = self.program.derivations[derivation]
        if not compiled.own_keys <= delta.keys:
            return []
        seeds = seeds_of(compiled.gains, delta, of_new_matches=True)
        if seeds.wayless:
            return self.missing(derivation)
        if not seeds:
            return []
        self.ledger.flush()
        return self._subjects(self.ask(derivation.origin, compiled.missing_near_seeds, seeds.parameters()))

    def missing(self, derivation: Derivation) -> list[Subjects]:
        """In the whole graph."""
        if self.presence and not self.presence.has(_premises(derivation)):
            return []
        if isinstance(derivation, Transitivity):
            return self._read(self._transitive(derivation).missing())
        return self._subjects(self.ask(derivation.origin, self.program.derivations[derivation].missing_anywhere))

    def in_doubt(self, derivation: Derivation, delta: Delta) -> list[Subjects]:
        """Includes all inferred facts that followed before the change and may not now."""
        if isinstance(derivation, Transitivity):
            around = self._transitive(derivation).around(self._lost(derivation.head, delta))
            return self._inferred_between(derivation.head, *around)
        if isinstance(derivation, Deduction):
            return self._in_doubt_by_seeds(derivation, delta)
        kind, name = derivation.premise
        if kind == "label":
            return [(node,) for node in delta.losing(name)]
        lost = self._lost(derivation.premise, delta)
        return self._read([_turned(derivation, (start, end)) for start, end in lost if start.state and end.state])

    def without_lasting_support(self, predicate: Predicate, stratum: Stratum | None) -> list[Subjects]:
        """In the whole graph."""
        if self.presence and not self.presence.has([predicate]):
            return []
        own = [
            self.program.derivations[each]
            for each in (stratum.derivations if stratum else ())
            if each.head == predicate
        ]
        supports = [support for each in own if stratum and (support := inferences.lasting_support(each, stratum))]
        return self._subjects(self.ledger.query(inferences.unsupported(predicate, supports)).rows)

    def supported(self, derivation: Derivation, candidates: Collection[Subjects]) -> list[Subjects]:
        if isinstance(derivation, Implication):
            return [nodes for nodes in candidates if self.facts.holds((derivation.premise, _turned(derivation, nodes)))]
        if not candidates:
            return []
        if isinstance(derivation, Transitivity):
            return self._transitive(derivation).supported(candidates)
        self.ledger.flush()
        by_elements = {tuple(node.element for node in nodes): nodes for nodes in candidates}
        rows = self.ask(
            derivation.origin, self.program.derivations[derivation].still_following, {"facts": list(by_elements)}
        )
        return [by_elements[tuple(row[0])] for row in rows]

    def _held_before(self, link: LinkRecord, delta: Delta) -> bool:
        """Whether another relationship stood for the same pair, and its consequences were drawn."""
        before, others = delta.links[link.type], self.ledger.between(link.start, link.type, link.end)
        return len(others) > 1 and any(before.get(each, each.state) and each not in delta.arrivals for each in others)

    def _lost(self, relation: Predicate, delta: Delta) -> list[Subjects]:
        """A pair is not lost if another relationship asserts it."""
        pairs = dict.fromkeys((link.start, link.end) for link in delta.removed(relation.name))
        return [pair for pair in pairs if not self.facts.is_asserted((relation, pair))]

    def _in_doubt_by_seeds(self, deduction: Deduction, delta: Delta) -> list[Subjects]:
        head, seedings = deduction.head, self.program.derivations[deduction].losses
        seeds = [seeds_of(seeding, delta, of_new_matches=False) for seeding in seedings]
        if not any(seeds):
            return []
        if set.intersection(*(each.wayless for each in seeds)):
            return self.without_lasting_support(head, self.program.strata[self.program.stratum_of[head]])
        self.ledger.flush()
        reached = [self.reach(seeding, each) for seeding, each in zip(seedings, seeds, strict=True)]
        if len(reached) == 1 or any(each.wayless for each in seeds):
            # A broken match has its start among those reached, or else its end.
            return [nodes for side, elements in enumerate(reached) for nodes in self.inferred_at(head, side, elements)]
        return self._inferred_between(head, *reached)

    def _inferred_between(self, head: Predicate, starts: list[str], ends: list[str]) -> list[Subjects]:
        """Reads each pair, or all that leaves the starts, or all that enters the ends: whichever is least."""
        if (pairs := len(starts) * len(ends)) > _FEW_PAIRS:
            degrees = self.ledger.query(transitivity.degrees(head.name), {"starts": starts, "ends": ends}).rows[0]
            if min(degrees) < pairs * _LINKS_PER_PAIR:
                side = int(degrees[1] < degrees[0])
                return self.inferred_at(head, side, (starts, ends)[side], (ends, starts)[side])
        nodes = self.ledger.read_nodes([*starts, *ends] if pairs else ())
        return self._read([(nodes[a], nodes[b]) for a, b in product(starts, ends) if a in nodes and b in nodes])

    def _transitive(self, derivation: Transitivity) -> Transitive:
        return Transitive(self.ledger, derivation.head.name)

    def reach(self, seeding: Seeding, seeds: Seeds) -> list[str]:
        """The element ids of the nodes that flushed seeds lead to."""
        if any(found and entry.steps for entry, found in zip(seeding.entries, seeds.entries, strict=True)):
            return [row[0] for row in self.ledger.query(inferences.reached(seeding), seeds.parameters()).rows]
        return list(dict.fromkeys(seed.element for found in seeds.entries for seed in found))

    def inferred_at(
        self, head: Predicate, side: int, elements: list[str], others: list[str] | None = None
    ) -> list[Subjects]:
        known = self.ledger.by_element
        if not elements or (head.kind == "label" and all(element in known for element in elements)):
            return [(known[element],) for element in elements]
        text = inferences.inferred_at(head, side, both=others is not None)
        return self._subjects(self.ledger.query(text, {"elements": elements, "others": others}).rows)

    def ask(
        self, origin: Class | Relation | Inference, text: str, parameters: Parameters | None = None
    ) -> Sequence[Any]:
        try:
            return self.ledger.query(text, parameters).rows
        except CypherError as error:
            message = f"{origin.name} cannot be evaluated: {error.message}"
            raise InputError("evaluation", message, at=origin.at) from error

    def nodes(self, rows: Iterable[Sequence[Any]]) -> list[Subjects]:
        """Each row has one list of nodes. Their pairs are not read."""
        images = ([node_image(columns) for columns in row[0]] for row in rows)
        return [tuple(map(self.ledger.node, each)) for each in images if all(is_users(node.state) for node in each)]

    def _subjects(self, rows: Iterable[Sequence[Any]]) -> list[Subjects]:
        return self._read(self.nodes(rows))

    def _read(self, found: list[Subjects]) -> list[Subjects]:
        self.ledger.read_pairs(nodes for nodes in found if len(nodes) == 2)
        return found


def _premises(derivation: Derivation) -> Iterable[Predicate]:
    return [derivation.premise] if isinstance(derivation, Implication) else needed(derivation.body)


def _turned(implication: Implication, nodes: Subjects) -> Subjects:
    return nodes[::-1] if implication.flipped else nodes
