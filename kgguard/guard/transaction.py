"""A guarded transaction as programs use it."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from types import TracebackType
from typing import Any, Self, TypeVar

from kgguard.guard import strategies
from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.guard.outside import begin_history
from kgguard.guard.statements import run_statements
from kgguard.guard.verdict import judge
from kgguard.guard.work import Work
from kgguard.language.parse import parse
from kgguard.model.errors import InputError
from kgguard.model.results import Outcome, Rows
from kgguard.model.source import Source
from kgguard.store.rows import rows_of

Value = TypeVar("Value")
STATEMENT = "<statement>"


class Transaction:
    """Holds the lock from its start to its end. Its constraints are checked once, when it commits.

    As a context manager it commits at the end of the block, or rolls back if the block raises; `outcome` then
    holds the result. A statement that fails rolls it back. A rule that does not apply leaves it open.
    """

    def __init__(self, engine: Engine, options: WriteOptions) -> None:
        self.outcome: Outcome | None = None
        self._engine = engine
        self._failed = False
        with ExitStack() as stack:
            work = stack.enter_context(engine.locked(options))
            begin_history(work)
            self._work: Work | None = work
            self._exit = stack.pop_all()

    def run(self, text: str, parameters: Mapping[str, Any] | None = None, /, **named: Any) -> Rows:
        """Runs statements, and returns the rows of the last one that has columns."""
        return self._run(Source(STATEMENT, text), {**(parameters or {}), **named})

    def call(self, name: str, arguments: Mapping[str, Any] | None = None, /, **named: Any) -> int:
        """Applies a rule or a strategy, and returns how many matches it rewrote."""
        values = {**(arguments or {}), **named}
        return self._do(lambda work: strategies.call_with(work, name, values), survives=strategies.NoMatch)

    def commit(self) -> Outcome:
        """Raises `Rejected`, and changes nothing, if the graph would break its schema."""
        self.outcome = self._do(lambda work: self._engine.commit(work, judge(work)))
        self.rollback()
        return self.outcome

    def rollback(self) -> None:
        """Does nothing if the transaction has ended."""
        self._work = None
        self._exit.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if kind is None and (self._work or self._failed):
            self.commit()
        self.rollback()

    def _run(self, source: Source, parameters: Mapping[str, Any]) -> Rows:
        def run(work: Work) -> Rows:
            answer = run_statements(work, parse(source), parameters)
            return rows_of(answer, work.ledger.query) if answer else Rows()

        return self._do(run)

    def _do(self, step: Callable[[Work], Value], *, survives: type[BaseException] | tuple[()] = ()) -> Value:
        if self._work is None:
            state = "was rolled back when a statement in it failed" if self._failed else "has ended"
            raise InputError("transaction-closed", f"This transaction {state}.", hint="Start a new one.")
        try:
            return step(self._work)
        except BaseException as error:
            if not isinstance(error, survives):
                self._failed = True
                self.rollback()
            raise
