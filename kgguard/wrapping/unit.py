"""One transaction of the user's, from its first statement that is not a plain read."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import NoReturn

from kgguard.guard.capture import StatementKind, run_command, run_read
from kgguard.guard.engine import Engine
from kgguard.guard.outside import begin_history
from kgguard.guard.statements import neo4j_command_in_transaction, run_cypher
from kgguard.guard.verdict import judge
from kgguard.guard.work import Work
from kgguard.model.errors import Error, InputError
from kgguard.model.statements import Cypher
from kgguard.store import indexes
from kgguard.store.database import Answer, Parameters, Transaction
from kgguard.wrapping.errors import as_the_driver_raises
from kgguard.wrapping.guard import Guard, Login, Target

_EMPTY_WRITE = "FOREACH (nothing IN [] | CREATE ())"
_GRACE_SECONDS = 2.0


class Unit:
    """Neo4j keeps writes and schema commands apart, so this is guarded work or a run of commands, and never both.

    After an error it has to be closed.
    """

    def __init__(self, guard: Guard, login: Login, target: Target, *, read_only: bool) -> None:
        self._guard = guard
        self._login = login
        self._target = target
        self._read_only = read_only
        self._open = ExitStack()
        self._work: Work | None = None
        self._commands: Transaction | None = None
        self._has_written = self._changes_indexes = False

    def run(self, text: str, parameters: Parameters, kind: StatementKind) -> Answer:
        with as_the_driver_raises():
            if self._read_only and kind is StatementKind.WRITE:
                _refuse_write(self._target.read, InputError("read-only", "This transaction may only read."))
            if self._read_only:
                return self._target.read(text, parameters)
            if kind is StatementKind.SCHEMA:
                return self._command(text, parameters)
            if self._commands is None:
                return self._guarded(text, parameters, kind)
            if kind is StatementKind.WRITE:
                _refuse_write(self._commands.run, neo4j_command_in_transaction())
            return run_read(self._commands.run, text, parameters, self._target)

    def commit(self) -> tuple[str, ...]:
        """Returns the bookmarks, and closes."""
        with as_the_driver_raises(), self._open:
            if self._commands is not None:
                self._commands.commit()
                return _bookmarks(self._commands)
            if self._work is None or not self._has_written:
                return ()
            engine, _ = self._guard.engine_and_author(self._login)
            outcome = engine.commit(self._work, judge(self._work))
        for warning in outcome.warnings:
            self._guard.terms.settings.notify(f"{warning.constraint}: {warning.message}")
        return _bookmarks(self._work.transaction)

    def close(self) -> None:
        """Rolls back what is not committed."""
        self._work = self._commands = None
        self._open.close()

    def _guarded(self, text: str, parameters: Parameters, kind: StatementKind) -> Answer:
        if self._work is None:
            engine, author = self._guard.engine_and_author(self._login)
            self._work = self._lock(engine)
            self._work.recorder.author = author
        if kind is StatementKind.WRITE and not self._has_written:
            self._work.recorder.permissions.require_level(self._work.options.level)
            self._has_written = True
            begin_history(self._work)
        return run_cypher(self._work, Cypher(text), parameters)

    def _lock(self, engine: Engine) -> Work:
        """A pool's thread may have begun a transaction that another thread is about to end. So that gets a moment."""
        deadline = time.monotonic() + min(_GRACE_SECONDS, engine.settings.limits.lock_seconds)
        while True:
            try:
                # It may turn out only to read, so the user's cap waits for its first write.
                locked = engine.locked(self._guard.terms.options, database=self._target, capped=False)
                return self._open.enter_context(locked)
            except InputError as error:
                if error.code != "nested-transaction" or time.monotonic() > deadline:
                    raise
            time.sleep(0.01)

    def _command(self, text: str, parameters: Parameters) -> Answer:
        if self._work is not None and self._has_written:
            self._work.transaction.run(text, parameters)
            raise neo4j_command_in_transaction()
        if self._commands is None:
            # If the lock is held, only reads have run under it.
            self.close()
            self._commands = self._target.begin()
            self._open.callback(self._serve_keys)
            self._open.callback(self._commands.close)
        self._changes_indexes |= "INDEX" in text.upper() or "CONSTRAINT" in text.upper()
        return run_command(self._commands.run, text, parameters, self._target)

    def _serve_keys(self) -> None:
        """A command may have dropped the index that served a key. Keys hold without one too."""
        if not self._changes_indexes:
            return
        database = self._guard.target(self._login)
        with suppress(Error):
            engine, _ = self._guard.engine_and_author(self._login)
            if wanted := engine.current_program()[1].indexed_keys():
                indexes.run_commands(database, indexes.commands_for_keys(database, wanted))


def _refuse_write(run: Callable[[str], Answer], refusal: InputError) -> NoReturn:
    """With Neo4j's own error, but without trusting Neo4j to raise it: the write is one that does nothing."""
    run(_EMPTY_WRITE)
    raise refusal


def _bookmarks(transaction: Transaction) -> tuple[str, ...]:
    return tuple(transaction.bookmarks.raw_values) if transaction.bookmarks else ()
