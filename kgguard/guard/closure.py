"""Adds what now follows and withdraws what no longer does, stratum by stratum."""

import heapq
from collections.abc import Collection, Iterator
from dataclasses import replace

from kgguard.compiler.program import Program
from kgguard.guard.chase import Chase, sort_out
from kgguard.guard.delta import Delta
from kgguard.guard.deriving import Deriver
from kgguard.guard.effects import Effects
from kgguard.guard.facts import Facts
from kgguard.guard.fixpoint import Context, Fixpoint
from kgguard.guard.ledger import Ledger
from kgguard.guard.pairs import Pairs
from kgguard.guard.presence import Presence
from kgguard.guard.records import Fact, LinkRecord, NodeRecord
from kgguard.model.derivations import Predicate
from kgguard.model.reads import Signal
from kgguard.model.reserved import PLACEHOLDER


class Closure:
    """`stopped` names the inferences that its work took to their DEPTH."""

    def __init__(self, program: Program, ledger: Ledger, effects: Effects, most_rounds: int) -> None:
        self._program = program
        self._ledger = ledger
        self._effects = effects
        self._most_rounds = most_rounds
        self._facts = Facts(ledger, program.schema)
        self._deriver = Deriver(program, ledger, self._facts)
        self.stopped: list[str] = []

    def close(
        self,
        delta: Delta,
        *,
        stated: Collection[LinkRecord] = (),
        anew: Collection[Predicate] = (),
        growing: Collection[Predicate] = (),
        deny: bool = True,
    ) -> None:
        """The predicates in `anew` are worked out over the whole graph, since the delta does not tell all about them.

        Those that are also `growing` have only gained derivations, so no fact of theirs is in doubt for that.
        With `deny`, removing a fact that still follows is noted as a violation. Without, the fact is just put back.
        """
        while True:
            Pairs(self._program, self._ledger, self._effects, delta.update(), set(stated)).reconcile()
            covered = set(delta.update().arrivals)
            self._pass(delta, anew, growing, deny)
            # Reading may have brought in outside writes, which the strata that were done by then have not seen.
            if not (late := delta.update().arrivals - covered):
                break
            delta, stated, anew = self._ledger.watch(), (), ()
            for record in sorted(late, key=lambda each: each.id):
                self._ledger.revisit(record)
        denied = self._effects.denied
        for fact in [fact for fact in denied if not self._facts.is_inferred(fact)]:
            del denied[fact]

    def _pass(self, delta: Delta, anew: Collection[Predicate], growing: Collection[Predicate], deny: bool) -> None:
        program, stratum_of = self._program, self._program.stratum_of
        removed = [fact for fact in _removed(delta) if fact[0] in stratum_of and not self._facts.holds(fact)]
        if anew:
            self._deriver = replace(self._deriver, presence=Presence(self._ledger, len(anew)))
        context = Context(
            self._deriver, self._effects, self._most_rounds, deny, set(removed) if deny else set(), growing
        )
        unsure, claimed = sort_out(context, delta, everywhere=bool(anew))
        unproved = [*claimed, *_claimed(delta.update()), *self._underived(anew)]
        context.withdraw(
            {fact: None for fact in unproved if fact[0] not in stratum_of and self._facts.is_inferred(fact)}
        )
        to_decide: dict[int, list[Fact]] = {stratum_of[each]: [] for each in anew if each in stratum_of}
        for fact in (*removed, *unproved):
            if fact[0] in stratum_of:
                to_decide.setdefault(stratum_of[fact[0]], []).append(fact)
        queued = program.strata_reading(delta.update().signals()) | {*to_decide, *unsure}
        waiting = sorted(queued)
        while waiting:
            number = heapq.heappop(waiting)
            stratum, logged = program.strata[number], len(self._ledger.log)
            chase = Chase(context, stratum, unsure.get(number, [])) if stratum.chased else None
            own = [each for each in stratum.predicates if each in anew]
            (chase or Fixpoint(context, stratum)).reach(delta, to_decide.get(number, []), own)
            self.stopped += sorted(chase.stopped().difference(self.stopped)) if chase else ()
            if len(self._ledger.log) > logged:
                for later in program.strata_reading(delta.update().signals()) - queued:
                    if later > number:
                        queued.add(later)
                        heapq.heappush(waiting, later)

    def _underived(self, anew: Collection[Predicate]) -> Iterator[Fact]:
        for predicate in anew:
            if predicate not in self._program.stratum_of:
                yield from ((predicate, nodes) for nodes in self._deriver.without_lasting_support(predicate, None))


def _removed(delta: Delta) -> Iterator[Fact]:
    """From nodes that remain."""
    for node, before in delta.nodes.items():
        if before and node.state and before.labels is not node.state.labels:
            yield from ((Signal("label", label), (node,)) for label in sorted(before.labels - node.state.labels))
    for link_type in delta.links:
        yield from (_pair(link) for link in delta.removed(link_type) if link.ends_exist)


def _claimed(delta: Delta) -> Iterator[Fact]:
    """The facts that are marked as inferred on elements that came from outside."""
    for record in sorted(delta.arrivals, key=lambda each: each.id):
        if isinstance(record, NodeRecord) and record.state:
            yield from ((Signal("label", label), (record,)) for label in sorted(record.state.inferred - {PLACEHOLDER}))
        elif isinstance(record, LinkRecord) and record.state and record.state.inferred:
            yield _pair(record)


def _pair(link: LinkRecord) -> Fact:
    return Signal("type", link.type), (link.start, link.end)
