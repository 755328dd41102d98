"""Opens and commits guarded transactions on one database. It is shared by threads."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from kgguard.guard.finishing import finish
from kgguard.guard.options import WriteOptions
from kgguard.guard.permissions import Permissions
from kgguard.guard.recording import Recorder
from kgguard.guard.stored_schema import StoredProgram
from kgguard.guard.tolerance import Baseline
from kgguard.guard.verdict import Verdict
from kgguard.guard.work import Settings, Work
from kgguard.model.errors import Error, InputError, Interrupted, Unavailable
from kgguard.model.results import LISTED, Outcome
from kgguard.store import indexes
from kgguard.store.baseline import read_tolerated
from kgguard.store.database import Database
from kgguard.store.head import Head, Run, damaged
from kgguard.store.journal import Journal, SchemaRecord
from kgguard.store.lock import Lock
from kgguard.store.users import current_user, user_of

Value = TypeVar("Value")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0


class Engine:
    def __init__(self, database: Database, settings: Settings, author: str | None = None) -> None:
        self.database = database
        self.settings = settings
        self._author = author
        self._has_connected = False
        self._has_logins: bool | None = None
        self.lock = Lock(settings.limits.lock_seconds)
        self._program: tuple[str | None, StoredProgram] = None, StoredProgram.read(SchemaRecord())
        self._baseline: tuple[str | None, Baseline] = None, Baseline()

    def program_at(self, head: Head, run: Run) -> StoredProgram:
        if head.detaching:
            message = "kgguard is being detached from this database, or was interrupted at it."
            raise InputError("detaching", message, hint="Run `kgguard detach` again to finish.")
        mark, stored = self._program
        if mark != head.schema_mark:
            journal = Journal(run)
            record = journal.schema(head.schema_version)
            if head.schema_version and not record.text and journal.writer_of(head.schema_version) is None:
                raise damaged(f"version {head.schema_version}, which holds the schema, is missing")
            if not head.version:
                self.settings.notify("The database was emptied or detached, so it has no schema any more.")
            stored = StoredProgram.read(record)
            self._program = head.schema_mark, stored
        return stored

    def current_program(self) -> tuple[Head, StoredProgram]:
        """Without the lock, so it may be out of date at once."""
        head = Journal(self.database.run).head()
        self._has_connected = True
        return head, self.program_at(head, self.database.run)

    def meet_user(self, database: Database) -> None:
        """Once, and outside any transaction: a server without logins may fail the question, and that would end it."""
        if self._has_logins is None:
            user = current_user(database)
            self._author, self._has_logins, self._has_connected = self._author or user, user is not None, True

    def permissions(self, stored: StoredProgram, run: Run) -> Permissions:
        """After `meet_user`."""
        return Permissions(stored.schema.grants, lambda: user_of(run) if self._has_logins else None)

    @contextmanager
    def locked(self, options: WriteOptions, *, database: Database | None = None, capped: bool = True) -> Iterator[Work]:
        """Rolls back on the way out, unless `commit` was called.

        It refuses a level above the user's grant. What only looks at the graph, such as an audit, is not `capped`.
        """
        database = database or self.database
        with self.lock.turn() as deadline:
            self.meet_user(database)
            with self.lock.hold(database, deadline, will_commit=not options.dry_run) as (transaction, head, writer):
                stored, baseline = self.program_at(head, transaction.run), self._baseline_at(head, transaction.run)
                permissions = self.permissions(stored, transaction.run)
                if capped:
                    permissions.require_level(options.level)
                recorder = Recorder(head, writer, self._author, permissions, options)
                yield Work(transaction, recorder, stored, baseline, self.settings)

    def commit(self, work: Work, verdict: Verdict, *, listed: int = LISTED) -> Outcome:
        """`listed` is how many side effects the outcome lists."""
        work.notes += work.recorder.permissions.remarks_on(work.schema.grants)
        outcome = finish(work, verdict, listed)
        if work.options.dry_run:
            return outcome
        try:
            work.transaction.commit()
        except Unavailable as failure:
            self._settle(work, failure)
        head = work.recorder.head
        if outcome.changed and head.schema_version == head.version:
            self._program = head.schema_mark, work.current
        self._baseline = head.baseline_mark, verdict.baseline
        if work.current is not work.initial:
            self.restore_indexes(work.current)
        return outcome

    def retrying(self, attempt: Callable[[], Value]) -> Value:
        """An attempt that is `Interrupted` has committed nothing, so it can be made again."""
        deadline, pause = None, _FIRST_PAUSE
        while True:
            try:
                return attempt()
            except Interrupted:
                deadline = deadline or time.monotonic() + self.settings.limits.retry_seconds
                if not self._has_connected or time.monotonic() + pause > deadline:
                    raise
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    def restore_indexes(self, stored: StoredProgram) -> None:
        """Within a turn, after a commit. Keys are enforced without their indexes too, so a failure is only told."""
        database = self.database
        try:
            indexes.create_own(database)
            if indexes.commands_for_keys(database, stored.indexed_keys()):
                # Under the lock no guarded statement is using an index that goes, and the schema is the latest.
                with self.lock.hold(database, will_commit=False) as (_, head, _):
                    wanted = self.program_at(head, database.run).indexed_keys()
                    indexes.run_commands(database, indexes.commands_for_keys(database, wanted))
                indexes.await_all(database)
        except Error as error:
            self.settings.notify(f"The indexes are not complete, so writes may be slow: {error.message}")

    def _baseline_at(self, head: Head, run: Run) -> Baseline:
        if self._baseline[0] != head.baseline_mark:
            self._baseline = head.baseline_mark, Baseline(read_tolerated(run) if head.baseline_mark else ())
        return self._baseline[1]

    def _settle(self, work: Work, failure: Unavailable) -> None:
        """Returns if the commit landed after all. Once the lock can be had, the lost transaction is over."""
        recorder, database = work.recorder, work.transaction.database
        number = recorder.head.version

        def landed() -> bool:
            with self.lock.hold(database, will_commit=False):
                return Journal(database.run).writer_of(number) == recorder.writer

        self.lock.abandon(recorder.writer)
        try:
            # A write that made no version does no harm if it is made again.
            if bool(recorder.versions) and self.retrying(landed):
                return
        except Unavailable:
            message = f"It is not known whether the write was committed. {failure.message}"
            hint = f"Once Neo4j is back, `kgguard log` shows whether it became version {number}."
            raise Unavailable("unknown-outcome", message, hint=hint) from failure.__cause__
        if failure.code == "no-connection":
            raise Interrupted("interrupted", f"{failure.message} Nothing was changed.") from failure.__cause__
        raise failure
