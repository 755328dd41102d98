"""Brings a stratum with placeholders up to date.

1. What is in doubt is withdrawn, its placeholders with it, and the plain derivations infer again what they can.
2. Until nothing is left to do, in this order: equalities merge; the placeholders whose bodies still match come back as
   they were; triggers without a witness fire. So a graph that has not changed is built up again as it was.
3. Where the change has given a placeholder a rival, it is withdrawn as in 1, and returns only if it is then missed.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence

from kgguard.compiler.chasing import CompiledEquality, CompiledExistence
from kgguard.guard.chase import choices
from kgguard.guard.chase.finding import Finder
from kgguard.guard.chase.firings import Firings
from kgguard.guard.chase.grounds import with_firmer_facts
from kgguard.guard.chase.placeholders import Placeholders
from kgguard.guard.chase.triggers import Cause, Trigger, apart, cause_of
from kgguard.guard.delta import Delta
from kgguard.guard.fixpoint import Context, Fixpoint, Reasoned
from kgguard.guard.records import Fact, NodeRecord
from kgguard.model import limits
from kgguard.model.derivations import Derivation, Predicate, Stratum
from kgguard.model.errors import InputError
from kgguard.model.reads import Signal


class Chase(Fixpoint):
    """For one pass. `unsure` are placeholders that may be unfounded, whatever has changed."""

    def __init__(self, context: Context, stratum: Stratum, unsure: Sequence[NodeRecord]) -> None:
        super().__init__(context, stratum)
        assert stratum.chased
        program = context.deriver.program
        self._chased, self._unsure = stratum.chased, unsure
        self._heads = [program.existences[each.key] for each in self._chased.claims]
        self._equalities = {
            program.equalities[equality]: [program.existences[each.key] for each in merged]
            for equality, merged in self._chased.equalities.items()
        }
        self._finder = Finder(context.deriver)
        self._firings = Firings()
        self._unseen: dict[CompiledExistence | CompiledEquality, Delta | None] = {}
        self._returning: dict[Trigger, None] = {}
        self._waiting: dict[Trigger, None] = {}
        self._on_trial: set[Cause | None] = set()
        self._beyond: set[Trigger] = set()
        self._trusting = False

    def reach(self, delta: Delta, to_decide: Sequence[Fact], anew: Sequence[Predicate]) -> None:
        self._placeholders = Placeholders(self._context, self._stratum.predicates, delta.update())
        self._settle(delta, self._unsure, to_decide, everything=bool(anew))
        if anew:
            self._read_rivals()
        tried: set[Trigger] = set()
        for _ in self._turns():
            news = with_firmer_facts(delta.update(), self._stratum.predicates, self._facts)
            rivalries = (each for head in self._heads for each in self._finder.rivalries(head, news))
            if not (ousted := choices.ousted(each for each in rivalries if each[0] not in tried)):
                break
            tried.update(ousted)
            self._on_trial = {trigger.cause for trigger in ousted}
            self._settle(self._ledger.watch(), [node for own in ousted.values() for node in own])
        self._placeholders.delete_sleepers()

    def stopped(self) -> set[str]:
        """The inferences with a trigger that is left without a witness."""
        left = (each for each in self._beyond if all(node.state for node in each.frontier))
        return {trigger.head.existence.origin.name for trigger in left}

    def _settle(
        self, delta: Delta, unsure: Sequence[NodeRecord], to_decide: Sequence[Fact] = (), *, everything: bool = False
    ) -> None:
        everything, undone = everything or bool(self._chased.fragile), set[Trigger]()
        while True:
            self._firings = Firings()
            self._unseen = dict.fromkeys([*self._heads, *self._equalities], None if everything else delta)
            if everything:
                self._rederive(delta, self._lull(unsure), to_decide, sorted(self._stratum.predicates))
            else:
                doubted = self._in_doubt(self._stratum.reading(delta.update().signals()), delta)
                self._rederive(delta, doubted | self._lull(unsure), to_decide, ())
            for _ in self._turns():
                if not (self._merge() or self._bring_back() or self._fire_unmet()):
                    break
            fired = self._firings.witnesses if self._chased.fragile else {}
            if not (lapsed := fired.keys() - self._finder.holding(fired).keys()):
                return
            if again := undone & lapsed:
                raise _paradox(min(again, key=lambda each: each.cause))
            # A merge has taken their reason away. Next time they wait until the merges are done.
            undone |= lapsed
            self._on_trial.update(trigger.cause for trigger in lapsed)

    def _in_doubt(self, derivations: Iterable[Derivation], delta: Delta) -> Reasoned:
        doubted = super()._in_doubt(derivations, delta)
        nodes = [node for head in self._heads for node in self._finder.bereft(head, delta)]
        for head in () if self._trusting else self._heads:
            if head.existence in self._chased.merging:
                doubted |= super()._in_doubt(head.claims, delta)
            else:
                nodes += self._ungrounded(head, delta)
        for equality, heads in () if self._trusting else self._equalities.items():
            merged = self._finder.merged_facts(equality, heads, delta)
            doubted |= {fact: claim for fact, claim in merged.items() if self._may_go(fact)}
        return doubted | self._lull([node for node in nodes if not self._firings.made(node)])

    def _may_go(self, fact: Fact) -> bool:
        """What the hierarchy gives from an asserted fact stays, so that doubt does not spread from node to node."""
        (kind, name), nodes = fact
        if not self._facts.is_inferred(fact) or self._firings.facts[fact]:
            return False
        schema = self._facts.schema
        if kind == "label":
            return not (state := nodes[0].state) or name not in schema.implied_labels(state.labels - state.inferred)
        below = (each for each in self._ledger.link_types if name in schema.superrelations(each)[1:])
        return not any(self._facts.is_asserted((Signal(kind, each), nodes)) for each in below)

    def _ungrounded(self, head: CompiledExistence, delta: Delta) -> list[NodeRecord]:
        """A body that reads only earlier strata can be asked at once."""
        nodes = [node for node in self._finder.ungrounded(head, delta) if node not in self._placeholders.asleep]
        if not nodes or head.existence in self._chased.recursive:
            return nodes
        holding = {trigger.cause for trigger in self._finder.holding(self._finder.triggers_of(nodes).values())}
        return [node for node in nodes if cause_of(node) not in holding]

    def _lull(self, nodes: Iterable[NodeRecord], *, for_good: Collection[NodeRecord] = ()) -> Reasoned:
        asleep = self._placeholders.asleep
        dropped, gone = self._firings.drop_at(node for node in (*nodes, *for_good) if node.state)
        self._waiting |= dict.fromkeys(dropped)
        fresh = [node for node in dict.fromkeys(gone) if node not in asleep]
        doubted = self._placeholders.lull(fresh)
        triggers = self._finder.triggers_of([node for node in fresh if node not in for_good])
        self._returning |= {trigger: None for cause, trigger in triggers.items() if cause not in self._on_trial}
        return doubted

    def _merge(self) -> bool:
        pairs = [pair for each in self._equalities for pair in self._finder.equated(each, self._news_for(each))]
        if not (survivors := choices.survivors(pairs)):
            return False
        # Only what has fired since rests on a placeholder that has just fired, and the merge keeps those matches.
        self._trusting = all(map(self._firings.made, survivors))
        moved = self._firings.substitute(survivors)
        self._rederive(self._ledger.watch(), self._lull((), for_good=survivors), (), ())
        self._trusting = False
        self._state([trigger for trigger in moved if trigger in self._firings.witnesses])
        return True

    def _bring_back(self) -> bool:
        ready = [each for each in self._returning if self._is_ready(each) and each.is_within_bound]
        back = [each for each in self._finder.holding(ready) if each.cause not in self._on_trial]
        self._fire(back)
        return bool(back)

    def _fire_unmet(self) -> bool:
        """Those of one head at a time. The ones on trial come last, when all that could replace them is there."""
        for head in self._heads:
            before = [each for each in self._waiting if each.head is head]
            unmet = [each for each, met in self._finder.holding(filter(self._is_ready, before)).items() if not met]
            unmet += self._finder.unmet(head, self._news_for(head))
            for trigger in before:
                del self._waiting[trigger]
            self._beyond.update(each for each in unmet if not each.is_within_bound)
            unmet = [each for each in dict.fromkeys(unmet) if each.is_within_bound]
            self._waiting |= dict.fromkeys(unmet)
            if due := [each for each in unmet if each.cause not in self._on_trial]:
                self._fire(list(apart(due)))
                return True
        head_of_first = next((each.head for each in self._waiting), None)
        self._fire(due := list(apart(each for each in self._waiting if each.head is head_of_first)))
        return bool(due)

    def _fire(self, triggers: Sequence[Trigger]) -> None:
        for trigger in triggers:
            self._firings.add(trigger, self._placeholders.witness(trigger))
            self._waiting.pop(trigger, None)
            self._returning.pop(trigger, None)
        self._state(triggers)

    def _state(self, triggers: Iterable[Trigger]) -> None:
        facts: dict[Fact, Derivation] = {}
        for trigger in triggers:
            facts |= trigger.facts(self._firings.witnesses[trigger])
        self._ledger.read_pairs(nodes for _, nodes in facts if len(nodes) == 2)
        self._spread({}, facts)

    def _is_ready(self, trigger: Trigger) -> bool:
        asleep = self._placeholders.asleep
        return trigger not in self._firings.witnesses and not any(node in asleep for node in trigger.frontier)

    def _news_for(self, reader: CompiledExistence | CompiledEquality) -> Delta | None:
        news, self._unseen[reader] = self._unseen[reader], self._ledger.watch()
        return news and news.update()

    def _read_rivals(self) -> None:
        """A rival that was written outside the guard counts as a change once it has been read."""
        rivalries = [each for head in self._heads for each in self._finder.rivalries(head, None)]
        facts = (fact for trigger, _, rival in rivalries for fact in trigger.facts(rival))
        self._ledger.read_pairs(nodes for _, nodes in facts if len(nodes) == 2)

    def _turns(self) -> Iterator[int]:
        most = self._context.most_rounds
        yield from range(most)
        name = self._heads[0].existence.origin.name
        hint = f"They were making placeholders for {name}. Raise Limits.inference_rounds if that is meant."
        raise limits.exceeded("rounds of inference", most, hint=hint)


def _paradox(trigger: Trigger) -> InputError:
    origin = trigger.head.existence.origin
    message = f"{origin.name} undoes its own reason: what it infers leads to a merge, after which it does not match."
    return InputError("evaluation", message, at=origin.at)
