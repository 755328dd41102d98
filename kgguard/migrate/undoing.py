"""`migrate --undo`: the last migration, taken back from the journal."""

from contextlib import suppress
from dataclasses import replace

from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.guard.reverting import take_back
from kgguard.migrate.commands import Commands
from kgguard.migrate.execution import abandon
from kgguard.migrate.results import Migration, Undone
from kgguard.migrate.standing import Entry
from kgguard.migrate.tracking import Overtaken, Tracker
from kgguard.model.errors import Error, InputError
from kgguard.model.results import Outcome, Rejected
from kgguard.store.journal import Journal
from kgguard.store.migration_lock import MigrationLock
from kgguard.store.migrations import MigrationRecord, delete_record, read_records, write_record


def undo(engine: Engine, options: WriteOptions) -> Undone:
    if options.dry_run:
        tracker = _last(engine)
        return _result(tracker.record, _take_back(tracker, options))
    # A database without migrations gets no index for the lock.
    _last(engine, of_any_tool=True)
    with engine.retrying(lambda: MigrationLock(engine.database, engine.settings.notify).taken()) as lock:
        try:
            return _undo(_last(engine), Commands(engine, lock), options)
        except Overtaken:
            raise InputError("interrupted", "Another runner has worked on the last migration meanwhile.") from None


def _undo(tracker: Tracker, commands: Commands, options: WriteOptions) -> Undone:
    """A constraint that the migration made may forbid the data as it was, so it goes first."""
    commands.settle(tracker)
    record = tracker.record
    try:
        if record.created:
            tracker.save(undoing=True)
            commands.drop(record.created)
        outcome = _take_back(tracker, options)
    except (Error, KeyboardInterrupt) as error:
        if record.created and getattr(error, "code", "") != "unknown-outcome":
            with suppress(Error, Overtaken):
                # An interrupt may have come just after the commit.
                tracker.verify(tracker.engine.database.run)
                commands.create(record.created)
                tracker.save(undoing=False)
        raise
    if record.dropped or not record.finished:
        abandon(tracker, commands)
    return _result(record, outcome)


def _take_back(tracker: Tracker, options: WriteOptions) -> Outcome:
    """If there is more to restore, the record stays as that of a migration that has made no version."""
    engine, record = tracker.engine, tracker.record
    rest = replace(record, finished=False, undoing=False, versions=[], created={}, done=[], deferred=[], batches_done=0)
    options = replace(options, message=options.message or f"Undo {record.file}")

    def attempt() -> Outcome:
        with engine.locked(options) as work:
            tracker.verify(work.transaction.run)
            verdict = take_back(work, record.versions, record.dropped.values())
            work.recorder.insists = True
            (write_record if record.dropped or not record.finished else delete_record)(work.transaction.run, rest)
            return engine.commit(work, verdict)

    if not record.versions:
        return Outcome(version=Journal(engine.database.run).head().version, changed=False, dry_run=options.dry_run)
    try:
        outcome = engine.retrying(attempt)
    except Rejected as refusal:
        refusal.hint = " ".join(filter(None, (f"{record.file} cannot be taken back.", refusal.hint)))
        raise
    tracker.committed(rest)
    return outcome


def _last(engine: Engine, *, of_any_tool: bool = False) -> Tracker:
    records = engine.retrying(lambda: read_records(engine.database.run))
    if not records:
        raise InputError("nothing-to-undo", "kgguard has run no migration on this database.")
    last = max(records, key=lambda record: (not record.finished, record.rank))
    if last.taken_from and not of_any_tool:
        message = f"{last.file} was run by {last.taken_from}, so kgguard's history does not hold what it changed."
        raise InputError("nothing-to-undo", message, hint="Write a migration that takes it back.")
    return Tracker(engine, last, last)


def _result(record: MigrationRecord, outcome: Outcome) -> Undone:
    commands = [*(f"DROP {key}" for key in record.created), *record.dropped.values()]
    return Undone.model_construct(
        **dict(outcome), migration=Migration.of(Entry("pending", None, record)), commands=commands
    )
