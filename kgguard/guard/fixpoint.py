"""Brings one stratum up to date.

In a recursive stratum a fact may seem supported by what rests on it. So there, all that is in doubt is withdrawn
first, and then what still follows is inferred again (delete and rederive).
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from kgguard.guard.delta import Delta
from kgguard.guard.deriving import Deriver
from kgguard.guard.effects import Effects
from kgguard.guard.records import Fact, Subjects
from kgguard.model import limits
from kgguard.model.derivations import Derivation, Implication, Predicate, Stratum, Transitivity
from kgguard.model.reads import Signal

Reasoned = dict[Fact, Derivation | None]


@dataclass
class Context:
    """What the strata of one pass share. With `deny`, to infer one of `removed` again is to refuse the write."""

    deriver: Deriver
    effects: Effects
    most_rounds: int
    deny: bool
    removed: set[Fact] = field(default_factory=set)
    growing: Collection[Predicate] = ()

    def withdraw(self, doubted: Reasoned) -> None:
        self.effects.withdrawn |= doubted
        for fact in doubted:
            self.effects.deleted_links |= dict.fromkeys(self.deriver.facts.withdraw(fact))


class Fixpoint:
    def __init__(self, context: Context, stratum: Stratum) -> None:
        self._context = context
        self._stratum = stratum
        self._deriver = context.deriver
        self._ledger = context.deriver.ledger
        self._facts = context.deriver.facts

    def reach(self, delta: Delta, to_decide: Sequence[Fact], anew: Sequence[Predicate]) -> None:
        self._rederive(delta, self._in_doubt(self._stratum.reading(delta.update().signals()), delta), to_decide, anew)

    def _rederive(self, delta: Delta, doubted: Reasoned, to_decide: Sequence[Fact], anew: Sequence[Predicate]) -> None:
        stratum, deriver = self._stratum, self._deriver
        unsure = (each for each in anew if stratum.chased or each not in self._context.growing)
        unproved = ((each, nodes) for each in unsure for nodes in deriver.without_lasting_support(each, stratum))
        doubted |= {fact: doubted.get(fact) for fact in (*to_decide, *unproved) if self._may_go(fact)}
        undecided = dict.fromkeys((*doubted, *(fact for fact in to_decide if not self._facts.holds(fact))))
        for _ in self._rounds(doubted) if stratum.recursive or stratum.chased else ():
            step = self._ledger.watch()
            self._context.withdraw(doubted)
            undecided |= dict.fromkeys(doubted)
            # What transitivity doubts, it doubts with all that rests on it.
            open_ = {fact[0] for fact, reason in doubted.items() if not isinstance(reason, Transitivity)}
            concerned = stratum.reading(step.update().signals())
            doubted.clear()
            doubted |= self._in_doubt(
                (each for each in concerned if each.head in open_ or not isinstance(each, Transitivity)), step
            )
        supported = self._supported(undecided) if undecided else {}
        self._context.withdraw({fact: reason for fact, reason in doubted.items() if fact not in supported})
        following = self._following(stratum.reading(delta.update().signals()), delta, ())
        for derivation in (each for each in stratum.derivations if each.head in anew) if anew else ():
            following |= {(derivation.head, nodes): derivation for nodes in deriver.missing(derivation)}
        self._spread(supported, following)

    def _spread(self, supported: dict[Fact, Derivation], following: dict[Fact, Derivation]) -> None:
        # Transitivity gives all its consequences at once, unless it worked on pairs that lacked a shortcut.
        had_gaps = not all(isinstance(following.get(fact), Transitivity) for fact in supported)
        stratum, following = self._stratum, supported | following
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
        for _ in range(self._context.most_rounds):
            if not work:
                return
            yield
        if work:
            hint = f"They were inferring {next(iter(work))[0].name}. Raise Limits.inference_rounds if that is meant."
            raise limits.exceeded("rounds of inference", self._context.most_rounds, hint=hint)

    def _in_doubt(self, derivations: Iterable[Derivation], delta: Delta) -> Reasoned:
        found = (((each.head, nodes), each) for each in derivations for nodes in self._deriver.in_doubt(each, delta))
        return {fact: derivation for fact, derivation in found if self._may_go(fact)}

    def _may_go(self, fact: Fact) -> bool:
        return self._facts.is_inferred(fact)

    def _following(
        self, derivations: Iterable[Derivation], delta: Delta, settled: Collection[Fact]
    ) -> dict[Fact, Derivation]:
        following = self._deriver.following
        found = (((each.head, nodes), each) for each in derivations for nodes in following(each, delta, settled))
        return {fact: derivation for fact, derivation in found if not self._facts.holds(fact)}

    def _supported(self, undecided: Collection[Fact]) -> dict[Fact, Derivation]:
        stratum = self._stratum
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
                self._context.effects.added[fact] = derivation
                if fact in self._context.removed:
                    self._context.effects.denied[fact] = derivation
