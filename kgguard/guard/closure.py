"""Adds what now follows and withdraws what no longer does, stratum by stratum.

In a recursive stratum a fact may seem supported by what rests on it. So there, all that is in doubt is withdrawn
first, and then what still follows is inferred again (delete and rederive).
"""

import heapq
from collections.abc import Collection, Iterable, Iterator

from kgguard.compiler.program import Program
from kgguard.guard.delta import Delta
from kgguard.guard.deriving import Deriver
from kgguard.guard.effects import Effects
from kgguard.guard.facts import Facts
from kgguard.guard.ledger import Ledger
from kgguard.guard.pairs import Pairs
from kgguard.guard.records import Fact, LinkRecord, NodeRecord, Subjects
from kgguard.model import limits
from kgguard.model.derivations import Derivation, Implication, Predicate, Stratum, Transitivity
from kgguard.model.reads import Signal

Reasoned = dict[Fact, Derivation | None]


class Closure:
    def __init__(self, program: Program, ledger: Ledger, effects: Effects, most_rounds: int) -> None:
        self._program = program
        self._ledger = ledger
        self._effects = effects
        self._most_rounds = most_rounds
        self._facts = Facts(ledger, program.schema)
        self._deriver = Deriver(program, ledger, self._facts)
        self._removed: set[Fact] = set()

    def close(
        self, delta: Delta, *, stated: Collection[LinkRecord] = (), anew: Collection[Predicate] = (), deny: bool = True
    ) -> None:
        """The predicates in `anew` are worked out over the whole graph, since the delta does not tell all about them.

        With `deny`, removing a fact that still follows is noted as a violation. Without, the fact is just put back.
        """
        while True:
            Pairs(self._program, self._ledger, self._effects, delta.update(), set(stated)).reconcile()
            covered = set(delta.update().arrivals)
            self._pass(delta, anew, deny)
            # Reading may have brought in outside writes, which the strata that were done by then have not seen.
            if not (late := delta.update().arrivals - covered):
                break
            delta, stated, anew = self._ledger.watch(), (), ()
            for record in sorted(late, key=lambda each: each.id):
                self._ledger.revisit(record)
        denied = self._effects.denied
        for fact in [fact for fact in denied if not self._facts.is_inferred(fact)]:
            del denied[fact]

    def _pass(self, delta: Delta, anew: Collection[Predicate], deny: bool) -> None:
        program, stratum_of = self._program, self._program.stratum_of
        removed = [fact for fact in _removed(delta) if fact[0] in stratum_of and not self._facts.holds(fact)]
        self._removed = set(removed) if deny else set()
        unproved = [*_claimed(delta), *self._underived(anew)]
        self._withdraw({fact: None for fact in unproved if fact[0] not in stratum_of and self._facts.is_inferred(fact)})
        to_decide: dict[int, list[Fact]] = {stratum_of[each]: [] for each in anew if each in stratum_of}
        for fact in (*removed, *unproved):
            if fact[0] in stratum_of:
                to_decide.setdefault(stratum_of[fact[0]], []).append(fact)
        queued = program.strata_reading(delta.update().signals()) | set(to_decide)
        waiting = sorted(queued)
        while waiting:
            number = heapq.heappop(waiting)
            stratum, logged = program.strata[number], len(self._ledger.log)
            self._stratum(
                stratum, delta, to_decide.get(number, []), [each for each in stratum.predicates if each in anew]
            )
            if len(self._ledger.log) > logged:
                for later in program.strata_reading(delta.update().signals()) - queued:
                    if later > number:
                        queued.add(later)
                        heapq.heappush(waiting, later)

    def _underived(self, anew: Collection[Predicate]) -> Iterator[Fact]:
        for predicate in anew:
            if predicate not in self._program.stratum_of:
                yield from ((predicate, nodes) for nodes in self._deriver.without_lasting_support(predicate, None))

    def _stratum(self, stratum: Stratum, delta: Delta, to_decide: list[Fact], anew: list[Predicate]) -> None:
        deriver, concerned = self._deriver, stratum.reading(delta.update().signals())
        doubted = self._in_doubt(concerned, delta)
        unproved = ((each, nodes) for each in anew for nodes in deriver.without_lasting_support(each, stratum))
        doubted |= {fact: doubted.get(fact) for fact in (*to_decide, *unproved) if self._facts.is_inferred(fact)}
        undecided = dict.fromkeys((*doubted, *(fact for fact in to_decide if not self._facts.holds(fact))))
        for _ in self._rounds(doubted) if stratum.recursive else ():
            step = self._ledger.watch()
            self._withdraw(doubted)
            undecided |= dict.fromkeys(doubted)
            # What transitivity doubts, it doubts with all that rests on it.
            open_ = {fact[0] for fact, reason in doubted.items() if not isinstance(reason, Transitivity)}
            concerned = stratum.reading(step.update().signals())
            doubted.clear()
            doubted |= self._in_doubt(
                (each for each in concerned if each.head in open_ or not isinstance(each, Transitivity)), step
            )
        supported = self._supported(stratum, undecided) if undecided else {}
        self._withdraw({fact: reason for fact, reason in doubted.items() if fact not in supported})
        following = self._following(stratum.reading(delta.update().signals()), delta, ())
        for derivation in (each for each in stratum.derivations if each.head in anew) if anew else ():
            following |= {(derivation.head, nodes): derivation for nodes in deriver.missing(derivation)}
        self._spread(stratum, supported, following)

    def _spread(self, stratum: Stratum, supported: dict[Fact, Derivation], following: dict[Fact, Derivation]) -> None:
        # Transitivity gives all its consequences at once, unless it worked on pairs that lacked a shortcut.
        had_gaps = not all(isinstance(following.get(fact), Transitivity) for fact in supported)
        following = supported | following
        for _ in self._rounds(following):
            step = self._ledger.watch()
            self._infer(following)
            settled = {fact for fact, each in following.items() if isinstance(each, Transitivity) and not had_gaps}
            following.clear()
            had_gaps = False
            if stratum.recursive:
                following |= self._following(stratum.reading(step.update().signals()), step, settled)

    def _rounds(self, work: Collection[Fact]) -> Iterator[None]:
        """Goes on while there is work."""
        for _ in range(self._most_rounds):
            if not work:
                return
            yield
        if work:
            hint = f"They were inferring {next(iter(work))[0].name}. Raise Limits.inference_rounds if that is meant."
            raise limits.exceeded("rounds of inference", self._most_rounds, hint=hint)

    def _in_doubt(self, derivations: Iterable[Derivation], delta: Delta) -> Reasoned:
        found = (((each.head, nodes), each) for each in derivations for nodes in self._deriver.in_doubt(each, delta))
        return {fact: derivation for fact, derivation in found if self._facts.is_inferred(fact)}

    def _following(
        self, derivations: Iterable[Derivation], delta: Delta, settled: Collection[Fact]
    ) -> dict[Fact, Derivation]:
        following = self._deriver.following
        found = (((each.head, nodes), each) for each in derivations for nodes in following(each, delta, settled))
        return {fact: derivation for fact, derivation in found if not self._facts.holds(fact)}

    def _supported(self, stratum: Stratum, undecided: Collection[Fact]) -> dict[Fact, Derivation]:
        supported: dict[Fact, Derivation] = {}
        by_head: dict[Predicate, list[Subjects]] = {}
        for head, nodes in undecided:
            by_head.setdefault(head, []).append(nodes)
        labels = frozenset().union(*{node.state.labels for _, nodes in undecided for node in nodes if node.state})
        premises = [
            *(Signal("label", name) for name in labels),
            *(Signal("type", name) for name in self._ledger.link_types),
        ]
        # Implications are decided in memory, so they go first.
        implications = (each for each in stratum.reading(premises) if isinstance(each, Implication))
        for each in (*implications, *stratum.deducing(labels)):
            open_facts = [nodes for nodes in by_head.get(each.head, ()) if (each.head, nodes) not in supported]
            supported |= {(each.head, nodes): each for nodes in self._deriver.supported(each, open_facts)}
        return supported

    def _infer(self, following: dict[Fact, Derivation]) -> None:
        for fact, derivation in following.items():
            if not self._facts.holds(fact):
                self._facts.infer(fact)
                self._effects.added[fact] = derivation
                if fact in self._removed:
                    self._effects.denied[fact] = derivation

    def _withdraw(self, doubted: Reasoned) -> None:
        self._effects.withdrawn |= doubted
        for fact in doubted:
            self._effects.deleted_links |= dict.fromkeys(self._facts.withdraw(fact))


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
            yield from ((Signal("label", label), (record,)) for label in sorted(record.state.inferred))
        elif isinstance(record, LinkRecord) and record.state and record.state.inferred:
            yield _pair(record)


def _pair(link: LinkRecord) -> Fact:
    return Signal("type", link.type), (link.start, link.end)
