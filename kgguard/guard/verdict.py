"""The check at the end of a transaction."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from kgguard.guard import reporting
from kgguard.guard.checks import Breach, Checker, Listing
from kgguard.guard.tolerance import Baseline, entry_for
from kgguard.guard.work import Work
from kgguard.model import obligations as o
from kgguard.model.declarations import Constraint
from kgguard.model.errors import InputError
from kgguard.model.results import Rejected
from kgguard.model.schema import Schema
from kgguard.store.baseline import Tolerated

_EXACT = " The level exact adds and withdraws nothing."


@dataclass(frozen=True)
class Verdict:
    """A write that may commit: what it is warned of, and what is tolerated after it."""

    warnings: Listing
    baseline: Baseline


def judge(work: Work, *, audit_all: bool = False, tolerate_all: bool = False) -> Verdict:
    """Raises `Rejected` unless the graph may be committed. A new obligation is checked on the whole graph."""
    work.settle()
    program, places, delta, checker = work.program, work.current.places, work.whole.update(), work.checker()
    violations, warnings = Listing(work.schema), Listing(work.schema)
    unmet = () if work.infers else reporting.unmet(delta, work.effects, program, closing=_EXACT)
    for name, breach in (*reporting.contradictions(work.effects), *unmet):
        violations.add(breach, name, places.get(name))
    audited = program.obligations if audit_all or tolerate_all else _new_obligations(work)
    tolerated: list[Tolerated] = []
    try:
        for identity, breach in _breaches(work, checker, audited):
            obligation = program.obligations[identity]
            if isinstance(obligation, Constraint) and obligation.warn:
                warnings.add(breach, obligation.name, places.get(obligation.name))
            elif not (tolerate_all or work.baseline.tolerates(identity, breach)):
                violations.add(breach, obligation.name, places.get(obligation.name))
            elif identity in audited:
                tolerated.append(entry_for(identity, breach))
    except InputError as error:
        # A value of the wrong type can make a condition fail to evaluate. Then the type is the thing to report.
        if not (error.code == "evaluation" and violations.total):
            raise
    if violations.total:
        raise Rejected(violations.violations, violations.total)
    if not audited:
        return Verdict(warnings, work.baseline.after(delta, program, checker, work.ledger))
    others = Baseline(entry for entry in work.baseline.entries if entry.obligation not in audited)
    baseline = Baseline([*others.after(delta, program, checker, work.ledger).entries, *tolerated])
    return Verdict(warnings, work.baseline if set(baseline.entries) == set(work.baseline.entries) else baseline)


def _breaches(work: Work, checker: Checker, audited: dict[str, o.Obligation]) -> Iterator[tuple[str, Breach]]:
    for identity in work.program.obligations_reading(work.whole.signals()):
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
