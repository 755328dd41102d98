"""`why`, `revise` and `repair`, each from its lock to its result."""

from dataclasses import replace
from functools import partial

from kgguard.guard import outside, scripts
from kgguard.guard.bulk import collector_paused
from kgguard.guard.checks import Listing
from kgguard.guard.drift import drift
from kgguard.guard.engine import Engine
from kgguard.guard.options import Options, WriteOptions
from kgguard.guard.revising.planning import Incision, mend_of
from kgguard.guard.revising.policy import Policy
from kgguard.guard.statements import run_statements
from kgguard.guard.stored_schema import StoredProgram
from kgguard.guard.tolerance import Baseline, entry_for
from kgguard.guard.verdict import judge
from kgguard.guard.work import Work
from kgguard.language.parse import parse
from kgguard.language.patterns import check_pattern, parse_pattern
from kgguard.model.errors import InputError
from kgguard.model.results import Outcome
from kgguard.model.source import Source
from kgguard.revision.explaining import explain
from kgguard.revision.results import Explanation, Repair, RepairStep
from kgguard.store import lookups, placeholders
from kgguard.store.database import Answer, Parameters
from kgguard.store.head import Run
from kgguard.store.journal import Journal

_UNLOCKED_TRIES = 2
_ALTERNATIVES = 3


def why(engine: Engine, text: str, parameters: Parameters, limit: int | None) -> Explanation:
    """It reads without the lock, and takes it only if writes keep coming in between."""
    pattern = parse_pattern(text)
    if limit is not None and (type(limit) is not int or limit < 0):
        raise InputError("bad-option", f"The limit is {limit!r}, and must be a whole number from 0.")

    def answer(run: Run, stored: StoredProgram) -> Explanation:
        check_pattern(pattern, stored.schema, parameters, partial(lookups.is_in_use, run))
        found = explain(
            run, stored.schema, pattern, parameters, steps=engine.settings.limits.reasoning_steps, limit=limit
        )
        stopped = placeholders.bound_reached(run, stored.program)
        notes = placeholders.bound_notes(stopped, stored.program)
        return found.model_copy(update={"bound_reached": bool(stopped), "notes": [*found.notes, *notes]})

    for _ in range(_UNLOCKED_TRIES):
        head, stored = engine.current_program()
        with collector_paused():
            explanation = answer(engine.database.read, stored)
        if Journal(engine.database.run).head().version == head.version:
            return explanation
    with engine.locked(WriteOptions(dry_run=True), capped=False) as work:
        return answer(work.transaction.run, work.current)


def revise(engine: Engine, source: Source, policy: Policy, options: Options) -> Outcome:
    statements = parse(source)
    for text in policy.unwanted:
        parse_pattern(text)

    def steps(work: Work) -> Answer | None:
        work.mending.policy = policy
        answer = run_statements(work, statements, policy.parameters)
        policy.check_names(work.schema)
        return answer

    return scripts.write(engine, _forcing("revise", options), steps)


def repair(engine: Engine, policy: Policy, options: Options, *, apply: bool) -> Repair:
    """The plan is made by doing it all, so it has its consequences. Without `apply` that is rolled back."""
    settled = _forcing("repair", options)
    settled = replace(settled, dry_run=settled.dry_run or not apply)
    with engine.locked(settled, capped=apply) as work:
        policy.check_names(work.schema)
        _take_in_outside_writes(work)
        mending, checker = work.mending, work.checker()
        mending.policy, mending.alternatives = policy, _ALTERNATIVES
        left = mending.mend(lambda: checker.anywhere(work.program.obligations), may_stay=lambda _: True)
        old = (each for each in left if not (each.is_new or each.is_unwanted))
        outcome = engine.commit(work, judge(work, left=Baseline(entry_for(each.identity, each.breach) for each in old)))
        listing = Listing(work.schema)
        for trouble in left:
            listing.add(trouble.breach, trouble.name, work.current.places.get(trouble.name))
        return Repair(
            **{**dict(outcome), "ok": not left},
            applied=not settled.dry_run,
            steps=list(map(_step, mending.incisions)),
            left=listing.violations,
            steps_total=len(mending.incisions),
            left_total=listing.total,
            truncated=listing.total > len(listing.violations),
        )


def _forcing(command: str, options: Options) -> WriteOptions:
    settled = WriteOptions(**{"level": "force", **options})  # type: ignore[arg-type]
    if not settled.forces:
        message = f"{command} removes asserted facts, which the level {settled.level} may not."
        raise InputError("bad-option", message, hint="Leave the level out.")
    return settled


def _take_in_outside_writes(work: Work) -> None:
    outside.begin_history(work)
    if work.recorder.versions:
        return
    head = work.recorder.head
    if (unknown := outside.count_additions(work)) > work.settings.limits.adoption_at_once or head.unchecked:
        message = "This graph has more outside writes than one transaction takes in."
        raise InputError("not-adopted", message, hint="Run `kgguard adopt --baseline` first.")
    outside.clean_bookkeeping(work)
    changed = len(outside.take_in_changes(work, list(drift(work.transaction, head))))
    if unknown:
        outside.take_in_additions(work)
    if total := changed + unknown:
        work.notes.append(f"The version also records what was written outside the guard, to {total:,} of the elements.")
    work.infer_all_anew()
    work.settle(deny=False)


def _step(incision: Incision) -> RepairStep:
    facts = [(cut.target.kind, cut.fact) for cut in incision.cuts]
    mend = mend_of(facts, sum(cut.cost for cut in incision.cuts))
    return RepairStep(**dict(mend), violations=incision.violations, alternatives=incision.alternatives)
