"""Migrations in Python: a file with a function `up(tx)`."""

import ast
import importlib
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any, TypeVar

from kgguard.guard import strategies
from kgguard.guard.capture.errors import explain
from kgguard.guard.statements import run_cypher, run_statements
from kgguard.guard.transaction import STATEMENT
from kgguard.guard.work import Work
from kgguard.language.lexer import Kind, tokenize
from kgguard.language.parse import parse
from kgguard.migrate.files import MigrationFile
from kgguard.migrate.steps import as_command
from kgguard.model.errors import Error, InputError, Interrupted
from kgguard.model.results import Rows
from kgguard.model.source import Position, Source
from kgguard.model.statements import Cypher
from kgguard.store.database import Answer
from kgguard.store.rows import rows_of

Value = TypeVar("Value")


class Returned:
    """It reads like the driver's result, and has the `rows` and `columns` of kgguard's."""

    def __init__(self, answer: Answer | None, rows: Rows) -> None:
        self.rows, self.columns = rows.rows, rows.columns
        self._answer = answer
        self._records: Sequence[Any] = answer.rows if answer else ()

    def __iter__(self) -> Iterator[Any]:
        return iter(self._records)

    def keys(self) -> list[str]:
        return self.columns

    def single(self, strict: bool = False) -> Any:
        if strict and len(self._records) != 1:
            raise InputError("bad-value", f"One row was expected, and there are {len(self._records):,}.")
        return next(iter(self), None)

    def data(self, *keys: int | str) -> list[dict[str, Any]]:
        return [record.data(*keys) for record in self]

    def value(self, key: int | str = 0, default: Any = None) -> list[Any]:
        return [record.value(key, default) for record in self]

    def values(self, *keys: int | str) -> list[list[Any]]:
        return [record.values(*keys) for record in self]

    def consume(self) -> Any:
        """The driver's summary, of one statement of Cypher."""
        return self._answer and self._answer.summary


class MigrationTransaction:
    """What `up` is given. The runner commits it. Neo4j's own schema commands are `deferred` until then."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self.deferred: list[str] = []
        self.failure: BaseException | None = None

    def run(self, text: str, parameters: Mapping[str, Any] | None = None, /, **named: Any) -> Returned:
        return self._do(lambda: self._run(str(text), {**(parameters or {}), **named}))

    def call(self, name: str, arguments: Mapping[str, Any] | None = None, /, **named: Any) -> int:
        """Applies a rule or a strategy, and returns how many matches it rewrote."""
        return self._do(lambda: strategies.call_with(self._work, name, {**(arguments or {}), **named}))

    def _run(self, text: str, parameters: Mapping[str, Any]) -> Returned:
        work, database, statements = self._work, self._work.transaction.database, []
        for statement in parse(Source(STATEMENT, text)):
            if not (command := as_command(statement, database, work.schema.constraints)):
                statements.append(statement)
            elif any(token.kind is Kind.PARAMETER for token in tokenize(Source("", command.text))):
                message = "Neo4j's own schema commands run after `up`, and cannot take parameters there."
                raise InputError("unsupported", message, hint="Write the value into the command.")
            else:
                explain(database, command.text)
                self.deferred.append(command.text)
        if len(statements) == 1 and isinstance(statements[0], Cypher):
            answer: Answer | None = run_cypher(work, statements[0], parameters)
        else:
            answer = run_statements(work, statements, parameters)
        return Returned(answer, rows_of(answer, work.ledger.query) if answer else Rows())

    def _do(self, step: Callable[[], Value]) -> Value:
        if self.failure:
            raise self.failure
        try:
            return step()
        except BaseException as error:
            self.failure = None if isinstance(error, strategies.NoMatch) else error
            raise


def check_python(file: MigrationFile) -> None:
    """As far as can be told without running it."""
    if file.directives.batch:
        hint = "Put the large statement into a .cypher file of its own."
        raise InputError("unsupported", "A migration in Python is one transaction.", hint=hint, at=_line(file, 1))
    try:
        module = ast.parse(file.source.text, str(file.path))
    except (SyntaxError, ValueError) as error:
        at = _line(file, getattr(error, "lineno", None) or 1, getattr(error, "offset", None) or 1)
        raise InputError("syntax", f"This is not valid Python: {getattr(error, 'msg', error)}.", at=at) from error
    names = {getattr(node, field, None) for node in ast.walk(module) for field in ("name", "id", "asname")}
    if names.isdisjoint({"up", "*"}):
        raise _without_up(file)


def run_python(work: Work, file: MigrationFile) -> list[str]:
    """Returns the commands that it left for later."""
    transaction = MigrationTransaction(work)
    with _as_error_of(file), _module(file) as module:
        exec(compile(file.source.text, str(file.path), "exec"), vars(module))
        if not callable(up := getattr(module, "up", None)):
            raise _without_up(file)
        result = up(transaction)
        if inspect.iscoroutine(result) or inspect.isgenerator(result) or inspect.isasyncgen(result):
            getattr(result, "close", lambda: None)()
            raise InputError("unsupported", "up must be a plain function: not async, and without yield.")
        # Half a statement may have run, even if `up` caught the error.
        if transaction.failure:
            raise transaction.failure
    return transaction.deferred


@contextmanager
def _module(file: MigrationFile) -> Iterator[ModuleType]:
    """It can import the modules beside it. Those are forgotten afterwards, and leave no bytecode in the folder."""
    module, folder = ModuleType(f"kgguard_migration_{file.checksum[:16]}"), str(file.path.resolve().parent)
    module.__file__ = str(file.path)
    sys.modules[module.__name__], wrote_none = module, sys.dont_write_bytecode
    known = set(sys.modules)
    sys.path.append(folder)
    importlib.invalidate_caches()
    sys.dont_write_bytecode = True
    try:
        yield module
    finally:
        sys.dont_write_bytecode = wrote_none
        sys.path.remove(folder)
        sys.modules.pop(module.__name__, None)
        for name in set(sys.modules) - known:
            if name.startswith("_") and str(getattr(sys.modules[name], "__file__", "")).startswith(folder + os.sep):
                del sys.modules[name]


@contextmanager
def _as_error_of(file: MigrationFile) -> Iterator[None]:
    try:
        yield
    except Interrupted:
        raise
    except (Exception, SystemExit) as failure:
        frames = traceback.extract_tb(failure.__traceback__)
        at = _line(file, next((each.lineno or 1 for each in reversed(frames) if each.filename == str(file.path)), 1))
        if not isinstance(failure, Error):
            message = "".join(traceback.format_exception_only(failure)).strip()
            raise InputError("migration-failed", message, at=at) from failure
        failure.at = at if isinstance(failure, InputError) else failure.at
        raise


def _without_up(file: MigrationFile) -> InputError:
    return InputError("bad-migration", "This file has no function up.", hint="Add def up(tx).", at=_line(file, 1))


def _line(file: MigrationFile, line: int, column: int | None = None) -> Position:
    starts = [0, *(end + 1 for end in file.source.line_ends)]
    start = starts[min(line, len(starts)) - 1]
    text = file.source.text[start:].partition("\n")[0]
    if column is not None:
        return Position(file.source, start + min(column - 1, len(text)))
    return Position(file.source, start + len(text) - len(text.lstrip()), max(len(text.strip()), 1))
