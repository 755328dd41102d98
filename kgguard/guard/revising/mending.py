"""Cuts, follows each cut through, and takes back the cuts that turn out not to be needed.

A cut can make new trouble, as when a relationship loses the class of its end, so there are rounds. If that trouble
cannot be mended, the cuts near it are a dead end, and all starts again without it.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from kgguard.guard.checks import Breach
from kgguard.guard.delta import Delta
from kgguard.guard.facts import Facts
from kgguard.guard.records import Fact, NodeRecord
from kgguard.guard.revising.cuts import Cut, Target
from kgguard.guard.revising.doubts import FEW, perhaps_needless
from kgguard.guard.revising.planning import Incision, Round
from kgguard.guard.revising.policy import Policy
from kgguard.guard.revising.troubles import Search, Trouble
from kgguard.guard.tolerance import Baseline, entry_for
from kgguard.model import limits
from kgguard.revision.circuits import Kind

if TYPE_CHECKING:
    from kgguard.guard.work import Work

Breaches = Callable[[], Iterable[tuple[str, Breach]]]
_NOT_LEAST = "The search for the cheapest incision was cut short. This one is minimal, but another may cost less."
_ATTEMPTS = 25


class Mending:
    """One for a transaction. `incisions` are all that it has made."""

    def __init__(self, work: "Work") -> None:
        self.policy = Policy()
        self.incisions: list[Incision] = []
        self.alternatives = 0
        self._work = work
        self._removed: list[Fact] = []
        self._start = self._end = -1
        self._earlier = 0

    def cut_supports(self) -> None:
        """After a statement: what it removed takes its supports with it."""
        if self._work.effects.denied and self._end != self._position:
            self._begin()
            self._mend(self._still_following(), None, lambda _: False)

    def mend(self, breaches: Breaches, *, may_stay: Callable[[Trouble], bool]) -> list[Trouble]:
        """At the end. Returns the troubles that are left, and makes the least cuts if those all `may_stay`."""
        search = Search(self._work, self.policy)
        if not (troubles := search.first(breaches())):
            return []
        if self._end == self._position and self.incisions[self._earlier :]:
            # The last statement's supports are chosen again, now together with the rest.
            self._rewind()
            troubles = search.first(breaches())
        else:
            self._begin()
        return self._mend([*self._still_following(), *troubles], search, may_stay)

    def within_new_facts(self, left: list[Trouble]) -> list[Trouble]:
        """Those that only the preference for the new facts keeps from being mended."""
        if not (left and self.policy.thorough and self.policy.prefer == "new"):
            return []
        policies = (replace(self.policy, prefer=prefer, incision=None) for prefer in ("none", "new"))
        rounds = (
            Round(self._work, policy, left, self._banned(cut.target for cut in self.cuts), ()) for policy in policies
        )
        with_all, with_old = (each.mendable() for each in rounds)
        return [trouble for trouble in left if trouble in with_all and trouble not in with_old]

    @property
    def cuts(self) -> list[Cut]:
        return [cut for incision in self.incisions for cut in incision.cuts]

    def taken_away(self) -> set[Fact]:
        """What the write removed and what has been cut. Keeping one of these would bring the others back for ever."""
        return {*self._removed, *filter(None, (cut.target.fact for cut in self.cuts))}

    @property
    def _position(self) -> int:
        return len(self._work.ledger.log)

    @property
    def _facts(self) -> Facts:
        return Facts(self._work.ledger, self._work.schema)

    def _begin(self) -> None:
        """A fact that a later statement brought back is no longer removed."""
        work, holds = self._work, self._facts.holds
        work.intent.removed = {
            fact: None for fact in work.intent.removed if fact in work.effects.denied or not holds(fact)
        }
        self._removed = list(work.intent.removed | dict.fromkeys(work.effects.denied))
        self._start, self._earlier = self._position, len(self.incisions)

    def _still_following(self) -> list[Trouble]:
        return [Trouble.of_removed(fact) for fact in self._removed if self._facts.is_inferred(fact)]

    def _rewind(self) -> None:
        self._work.rewind(self._start)
        del self.incisions[self._earlier :]

    def _mend(self, first: list[Trouble], search: Search | None, may_stay: Callable[[Trouble], bool]) -> list[Trouble]:
        known, dead_ends = _baseline_of(first), dict[frozenset[Target], None]()
        for attempt in range(1, _ATTEMPTS + 1):
            delta = self._work.ledger.watch()
            left = self._rounds(first, search, dead_ends)
            new = [each for each in left if not known.tolerates(each.identity, each.breach)]
            blamed = [each for each in map(self._blame, new) if each and each not in dead_ends]
            if not blamed or self.policy.incision or attempt == _ATTEMPTS:
                break
            dead_ends |= dict.fromkeys(blamed)
            self._rewind()
        _drop_undone(self.incisions[self._earlier :])
        if not (new or self.policy.incision) and all(map(may_stay, left)):
            self._take_back_needless(search, _baseline_of(left), delta.update())
        self.incisions = [each for each in self.incisions if each.cuts]
        self._report()
        self._end = self._position
        return [replace(each, is_new=each in new) for each in left if each.fact is None]

    def _report(self) -> None:
        effects = self._work.effects
        following = (trouble.fact for trouble in self._still_following() if trouble.fact)
        effects.denied = {fact: cause for fact in following if (cause := effects.added.get(fact))}
        effects.forced = [cut.forced() for cut in self.cuts]
        if not all(each.is_least for each in self.incisions) and _NOT_LEAST not in self._work.notes:
            self._work.notes.append(_NOT_LEAST)
        # What the write removed was put back for a moment, and its going is no side effect.
        for fact in self._removed:
            if effects.withdrawn.pop(fact, None) and fact[0].kind == "type":
                for link in self._work.ledger.between(fact[1][0], fact[0].name, fact[1][1]):
                    effects.deleted_links.pop(link, None)

    def _rounds(
        self, troubles: list[Trouble], search: Search | None, dead_ends: Iterable[frozenset[Target]]
    ) -> list[Trouble]:
        work = self._work
        for _ in range(work.settings.limits.inference_rounds):
            made = {cut.target for cut in self.cuts}
            planned = troubles and Round(
                work, self.policy, troubles, self._banned(made), [each - made for each in dead_ends]
            )
            if not (incisions := planned.incisions(alternatives=self.alternatives) if planned else []):
                return troubles
            self.incisions += incisions
            step = work.ledger.watch()
            for cut in (cut for incision in incisions for cut in incision.cuts):
                cut.make(work.ledger, work.schema)
            work.settle(deny=False)
            troubles = [*self._still_following(), *(search.again(troubles, step) if search else ())]
        raise limits.exceeded("rounds of side effects", work.settings.limits.inference_rounds)

    def _banned(self, made: Iterable[Target]) -> set[tuple[str, str]]:
        removed = {(nodes[0].element, name) for (kind, name), nodes in self._removed if kind == "label"}
        return removed | {(each.record.element, each.name) for each in made if each.kind is Kind.LABEL}

    def _blame(self, trouble: Trouble) -> frozenset[Target]:
        targets = [cut.target for incision in self.incisions[self._earlier :] for cut in incision.cuts]
        nodes = set[NodeRecord](trouble.breach.nodes)
        return frozenset([each for each in targets if not nodes.isdisjoint(each.nodes)] or targets)

    def _take_back_needless(self, search: Search | None, left: Baseline, delta: Delta) -> None:
        """Taking one back can make others needless: those that followed from it."""
        incisions = self.incisions[self._earlier :]
        tolerated = set() if self.policy.thorough else {entry.obligation for entry in self._work.baseline.entries}
        doubted = list(perhaps_needless(incisions, delta, tolerated))
        while doubted:
            freed: set[NodeRecord] = set()
            for incision in doubted:
                for cut in sorted(incision.cuts, key=lambda each: (each.cost, each.target.record.id), reverse=True):
                    if self._can_go_back(cut, search, left):
                        incision.cuts.remove(cut)
                        freed.update(cut.target.nodes)
            doubted = [each for each in incisions if freed and (len(incisions) < FEW or _touches(each, freed))]

    def _can_go_back(self, cut: Cut, search: Search | None, left: Baseline) -> bool:
        work, position = self._work, self._position
        trial = work.ledger.watch()
        cut.take_back(work.ledger)
        work.settle(deny=False)
        troubles = [*self._still_following(), *(search.near(trial) if search else ())]
        if all(left.tolerates(each.identity, each.breach) for each in troubles):
            return True
        work.rewind(position)
        return False


def _drop_undone(incisions: list[Incision]) -> None:
    """A label that was added and then cut is neither."""
    cuts = (cut.target for incision in incisions for cut in incision.cuts)
    labels = Counter(target[1:] for target in cuts if target.kind in (Kind.LABEL, Kind.LACK))
    for incision in incisions:
        incision.cuts = [cut for cut in incision.cuts if cut.target.kind is Kind.VALUE or labels[cut.target[1:]] < 2]


def _touches(incision: Incision, nodes: set[NodeRecord]) -> bool:
    return any(not nodes.isdisjoint(trouble.breach.nodes) for trouble in incision.troubles)


def _baseline_of(troubles: Iterable[Trouble]) -> Baseline:
    return Baseline(entry_for(each.identity, each.breach) for each in troubles)
