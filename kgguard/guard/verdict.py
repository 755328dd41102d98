"""The check at the end of a transaction."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from kgguard.guard import reporting
from kgguard.guard.checks import Breach, Checker, Listing
from kgguard.guard.revising.causes import EXPLAINED, with_causes
from kgguard.guard.revising.troubles import Trouble
from kgguard.guard.tolerance import Baseline, entry_for
from kgguard.guard.updates.written import declare_what_is_written
from kgguard.guard.ways_out import Conflicts, ways_out
from kgguard.guard.work import Work
from kgguard.model import obligations as o
from kgguard.model.declarations import Constraint
from kgguard.model.errors import InputError
from kgguard.model.results import Rejected, ViolationGroup
from kgguard.model.schema import Schema
from kgguard.store.baseline import Tolerated

_EXACT = " The level exact adds and withdraws nothing."


@dataclass(frozen=True)
class Verdict:
    """A write that may commit: what it is warned of, and what is tolerated after it.

    `tolerated` are the violations that the write itself puts into the baseline.
    """

    warnings: Listing
    baseline: Baseline
    tolerated: list[ViolationGroup] = field(default_factory=list)


def judge(work: Work, *, audit_all: bool = False, tolerate_all: bool = False, left: Baseline | None = None) -> Verdict:
    """Raises `Rejected` unless the graph may be committed. A new obligation is checked on the whole graph.

    A write that forces is mended first. `left` is all that a repair has left, and takes the baseline's place.
    """
    work.wrote()
    if work.options.level == "admin" and work.schema.closed and not tolerate_all:
        declare_what_is_written(work)
    work.settle()
    program, checker, refusal = work.program, work.checker(), _Refusal(work)
    audited = program.obligations if audit_all or tolerate_all else _new_obligations(work) | _widened(work)
    breaches: Iterable[tuple[str, Breach]] = _breaches(work, checker, audited)
    if work.options.forces and not tolerate_all and left is None:
        breaches = _forced(work, audited, refusal)
    delta, warnings, excused = work.whole.update(), Listing(work.schema), Listing(work.schema, 0)
    for clash in reporting.contradictions(work.effects, program):
        refusal.add_clash(clash)
    for clash in () if work.infers else reporting.unmet(delta, work.effects, program, closing=_EXACT):
        refusal.add_clash(clash)
    tolerated: list[Tolerated] = []
    try:
        for identity, breach in breaches:
            obligation = program.obligations[identity]
            if isinstance(obligation, Constraint) and obligation.warn:
                warnings.add(breach, obligation.name, work.current.places.get(obligation.name))
            elif not (tolerate_all or (left or work.baseline).tolerates(identity, breach)):
                refusal.add(Trouble(identity, breach, obligation))
            elif identity in audited:
                tolerated.append(entry_for(identity, breach))
                if not work.baseline.tolerates(identity, breach):
                    excused.add(breach, obligation.name, work.current.places.get(obligation.name))
    except InputError as error:
        # A value of the wrong type can make a condition fail to evaluate. Then the type is the thing to report.
        if not (error.code == "evaluation" and refusal.listing.total):
            raise
        raise refusal.rejected(warnings) from None
    if refusal.listing.total:
        refusal.listing.violations = with_causes(work, refusal.listing.violations, refusal.troubles)
        raise refusal.rejected(warnings)
    if left is None and not audited:
        return Verdict(warnings, work.baseline.after(delta, program, checker, work.ledger))
    others = Baseline(entry for entry in work.baseline.entries if entry.obligation not in audited)
    baseline = left or Baseline([*others.after(delta, program, checker, work.ledger).entries, *tolerated])
    is_same = set(baseline.entries) == set(work.baseline.entries)
    return Verdict(warnings, work.baseline if is_same else baseline, excused.groups())


class _Refusal:
    def __init__(self, work: Work) -> None:
        self.listing = Listing(work.schema)
        self.troubles: list[Trouble | None] = []
        self._conflicts = Conflicts()
        self._work = work

    def add(self, trouble: Trouble) -> None:
        self._list(trouble.name, trouble.breach, trouble)
        if isinstance(trouble.against, o.Obligation):
            self._conflicts.add_breach(trouble.against, trouble)

    def add_clash(self, clash: reporting.Clash) -> None:
        removed = clash.fact if clash.kind == "denied" else None
        self._list(clash.name, clash.breach, removed and Trouble.of_removed(removed))
        self._conflicts.add_clash(clash)

    def _list(self, name: str, breach: Breach, trouble: Trouble | None) -> None:
        self.listing.add(breach, name, self._work.current.places.get(name))
        self.troubles += [trouble] * (len(self.troubles) < EXPLAINED)

    def rejected(self, warnings: Listing) -> Rejected:
        ways = ways_out(self._work, self._conflicts)
        for listed in (self.listing.violations, self.listing.spare):
            listed[:] = (each.model_copy(update={"ways_out": ways.get(each.constraint)}) for each in listed)
        refusal = Rejected(self.listing.violations, self.listing.total)
        refusal.groups, refusal.warning_groups = self.listing.groups(), warnings.groups()
        return refusal


def _forced(work: Work, audited: dict[str, o.Obligation], refusal: _Refusal) -> Iterable[tuple[str, Breach]]:
    """Mends what it can, and returns the breaches after that."""
    checker, policy, logged = work.checker(), work.mending.policy, len(work.ledger.log)
    found: list[tuple[str, Breach]] = []

    def breaches() -> Iterable[tuple[str, Breach]]:
        found.clear()
        found.extend(_breaches(work, checker, audited))
        old = work.baseline.breaches(work.whole, work.program, checker, work.ledger) if policy.thorough else ()
        return [*found, *old]

    try:
        left = work.mending.mend(breaches, may_stay=lambda each: work.baseline.tolerates(each.identity, each.breach))
    except InputError as error:
        mistyped = [each for each in found if isinstance(work.program.obligations[each[0]], o.Typed)]
        if error.code != "evaluation" or not mistyped:
            raise
        return _ending_in(mistyped, error)
    tolerated = [each for each in left if work.baseline.tolerates(each.identity, each.breach)]
    for trouble in (*(each for each in left if each.is_unwanted), *work.mending.within_new_facts(tolerated)):
        refusal.add(trouble)
    return found if len(work.ledger.log) == logged else _breaches(work, checker, audited)


def _ending_in(breaches: Iterable[tuple[str, Breach]], error: InputError) -> Iterator[tuple[str, Breach]]:
    yield from breaches
    raise error


def _breaches(work: Work, checker: Checker, audited: dict[str, o.Obligation]) -> Iterator[tuple[str, Breach]]:
    for identity in work.program.obligations_reading(work.whole.update().signals()):
        if identity not in audited:
            yield from ((identity, breach) for breach in checker.near(work.program.obligations[identity], work.whole))
    yield from checker.anywhere(audited)


def _new_obligations(work: Work) -> dict[str, o.Obligation]:
    old, new = work.initial.program, work.program
    if old is new or not (work.initial.missing_from(work.current) or work.current.missing_from(work.initial)):
        return {}
    return {
        identity: obligation
        for identity, obligation in new.obligations.items()
        if identity not in old.obligations or _reads_other_declarations(obligation, old.schema, new.schema)
    }


def _widened(work: Work) -> dict[str, o.Obligation]:
    """See Note [Widened nodes]. The new labels may also have ended what the baseline tolerates."""
    if not (signals := work.widened.signals()):
        return {}
    concerned = {*work.program.obligations_reading(signals), *(entry.obligation for entry in work.baseline.entries)}
    return {identity: each for identity, each in work.program.obligations.items() if identity in concerned}


def _reads_other_declarations(obligation: o.Obligation, old: Schema, new: Schema) -> bool:
    """Whether the same words may demand more than they did."""

    def shape(schema: Schema) -> Iterable[object]:
        return [(name, schema.mirrors.get(name), schema.superrelations(name)) for name in sorted(schema.relations)]

    match obligation:
        case o.OnePerPair(_, relation):
            return old.mirrors.get(relation) != new.mirrors.get(relation)
        case o.Typed(on_links=True):
            return shape(old) != shape(new)
    return isinstance(obligation, o.OnlyDeclared)
