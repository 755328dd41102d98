"""Opens and commits guarded transactions on one database. It is shared by threads."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from kgguard.guard.finishing import finish
from kgguard.guard.options import WriteOptions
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
from kgguard.store.failures import UnknownOutcome
from kgguard.store.head import Head, Run
from kgguard.store.journal import Journal, SchemaRecord
from kgguard.store.lock import begin_locked, timed_out
from kgguard.store.users import current_user

Value = TypeVar("Value")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0


class Engine:
    def __init__(self, database: Database, settings: Settings, author: str | None = None) -> None:
        self.database = database
        self.settings = settings
        self._author = author
        self._has_connected = False
        # Threads queue here and not in Neo4j, where they would use up the connections that the holder needs.
        self._turn = threading.Lock()
        self._holder: int | None = None
        self._program: tuple[str | None, StoredProgram] = None, StoredProgram.read(SchemaRecord())
        self._baseline: tuple[str | None, Baseline] = None, Baseline()

    def program_at(self, head: Head, run: Run) -> StoredProgram:
        mark, stored = self._program
        if mark != head.schema_mark:
            stored = StoredProgram.read(Journal(run).schema(head.schema_version))
            self._program = head.schema_mark, stored
        return stored

    def current_program(self) -> tuple[Head, StoredProgram]:
        """Without the lock, so it may be out of date at once."""
        head = Journal(self.database.run).head()
        return head, self.program_at(head, self.database.run)

    @contextmanager
    def locked(
        self, options: WriteOptions, *, database: Database | None = None, same_thread: bool = True
    ) -> Iterator[Work]:
        """Rolls back on the way out, unless `commit` was called.

        Without `same_thread`, the work may be carried on by other threads than the one that begins it.
        """
        seconds, database = self.settings.limits.lock_seconds, database or self.database
        if self._holder == threading.get_ident():
            message = "This thread already has a guarded transaction open, which this write would wait for forever."
            raise InputError("nested-transaction", message, hint="Write through that transaction.")
        deadline = time.monotonic() + seconds
        if not self._turn.acquire(timeout=seconds):
            raise timed_out(seconds)
        try:
            self._holder, writer = threading.get_ident() if same_thread else None, uuid.uuid4().hex
            if not self._has_connected:
                self._author, self._has_connected = self._author or current_user(database), True
            transaction, head = begin_locked(database, writer, seconds, deadline, will_commit=not options.dry_run)
            try:
                stored, baseline = self.program_at(head, transaction.run), self._baseline_at(head, transaction.run)
                yield Work(transaction, Recorder(head, writer, self._author, options), stored, baseline, self.settings)
            finally:
                transaction.close()
        finally:
            self._holder = None
            self._turn.release()

    def commit(self, work: Work, verdict: Verdict, *, listed: int = LISTED) -> Outcome:
        """`listed` is how many side effects the outcome lists."""
        outcome = finish(work, verdict, listed)
        if work.options.dry_run:
            return outcome
        try:
            work.transaction.commit()
        except UnknownOutcome as unknown:
            self._settle(work, unknown)
        head = work.recorder.head
        if outcome.summary.declarations_added or outcome.summary.declarations_removed:
            self._program = head.schema_mark, work.current
        self._baseline = head.baseline_mark, verdict.baseline
        if work.current is not work.initial:
            self._serve_keys(work.current)
        return outcome

    def retrying(self, attempt: Callable[[], Value]) -> Value:
        """An attempt that is `Interrupted` has committed nothing, so it can be made again."""
        deadline, pause = time.monotonic() + self.settings.limits.retry_seconds, _FIRST_PAUSE
        while True:
            try:
                return attempt()
            except Interrupted:
                if not self._has_connected or time.monotonic() + pause > deadline:
                    raise
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _baseline_at(self, head: Head, run: Run) -> Baseline:
        if self._baseline[0] != head.baseline_mark:
            self._baseline = head.baseline_mark, Baseline(read_tolerated(run) if head.baseline_mark else ())
        return self._baseline[1]

    def _settle(self, work: Work, unknown: UnknownOutcome) -> None:
        """Returns if the commit landed. Once the lock can be had, the lost transaction is over."""
        recorder, seconds = work.recorder, self.settings.limits.lock_seconds

        def landed() -> bool:
            transaction, _ = begin_locked(
                self.database, uuid.uuid4().hex, seconds, time.monotonic() + seconds, will_commit=False
            )
            try:
                return Journal(transaction.run).writer_of(recorder.head.version) == recorder.writer
            finally:
                transaction.close()

        try:
            # A write that made no version does no harm if it is made again.
            has_landed = self.retrying(landed) if recorder.versions else False
        except Unavailable:
            unknown.hint = f"Once Neo4j is back, `kgguard log` shows whether it became version {recorder.head.version}."
            raise unknown from unknown.__cause__
        if not has_landed:
            raise Interrupted("interrupted", f"{unknown.message} The write did not land.") from unknown.__cause__

    def _serve_keys(self, stored: StoredProgram) -> None:
        """The write has committed by now, and keys are enforced without their indexes too."""
        try:
            indexes.serve_keys(self.database, stored.indexed_keys())
        except Error as error:
            self.settings.notify(f"The indexes for the keys are not complete, so writes may be slow: {error.message}")
