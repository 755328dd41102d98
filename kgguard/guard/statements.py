"""Runs the statements of a text, in order, within one transaction."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from kgguard.evaluator import check_watch
from kgguard.guard import strategies
from kgguard.guard.capture import StatementKind, classify, run_read, run_write
from kgguard.guard.renaming import run_rename
from kgguard.guard.updates.clearing import follow_through
from kgguard.guard.updates.declaring import changed_schema
from kgguard.guard.updates.roles import check_declared, check_written
from kgguard.guard.work import Work
from kgguard.language.draft import Resolved
from kgguard.language.parse import misspelt_keyword
from kgguard.language.scopes import Scopes
from kgguard.language.stretches import take_changes
from kgguard.model.errors import CypherError, InputError
from kgguard.model.formulas import MapOf
from kgguard.model.source import Position
from kgguard.model.statements import Cypher, Rename, Run, Statement
from kgguard.store.database import Answer, Parameters


def run_statements(work: Work, statements: Sequence[Statement], parameters: Parameters) -> Answer | None:
    """Returns the answer of the last statement that has columns."""
    if not all(isinstance(statement, Cypher | Run) for statement in statements):
        work.recorder.permissions.require_admin("declare or drop")
    last, waiting = None, list(statements)[::-1]
    while waiting:
        statement = waiting[-1]
        if isinstance(statement, Cypher):
            waiting.pop()
            answer = run_cypher(work, statement, parameters)
            last = answer if answer.keys else last
        elif isinstance(statement, Run):
            waiting.pop()
            Scopes(work.schema, []).for_rule(parameters).expression(MapOf(statement.call.arguments), {})
            strategies.call(work, statement.call, parameters)
        elif isinstance(statement, Rename):
            waiting.pop()
            run_rename(work, statement)
        else:
            waiting = _declare(work, waiting[::-1])[::-1]
    return last


def run_cypher(work: Work, statement: Cypher, parameters: Parameters) -> Answer:
    with placed(statement):
        kind = classify(statement.text, work.transaction.database)
        if kind is StatementKind.SCHEMA:
            raise neo4j_command_in_transaction()
        if kind is StatementKind.READ:
            return run_read(work.ledger.query, statement.text, parameters, work.transaction.database)
        work.ledger.flush()
        captured = run_write(
            work.transaction,
            statement.text,
            parameters,
            work.ledger.by_element,
            work.settings.notify,
            work.schema.mirrors,
        )
    written = work.ledger.watch()
    work.absorb(captured)
    check_written(work, written)
    work.wrote()
    return captured.answer


def use_schema(work: Work, resolved: Resolved, *, infer: bool = True) -> None:
    for watch in resolved.schema.watches.values():
        check_watch(watch)
    work.change_schema(resolved.schema, infer=infer)


def neo4j_command_in_transaction() -> InputError:
    message = "Neo4j's own schema commands cannot be part of a guarded transaction."
    return InputError("unguardable", message, hint="Run them by themselves, before or after.")


@contextmanager
def placed(statement: Cypher) -> Iterator[None]:
    """An error in plain Cypher counts from the start of its statement. This makes it count within the file."""
    try:
        yield
    except InputError as error:
        if statement.at:
            offset = error.at.offset if error.at else error.offset if isinstance(error, CypherError) else 0
            error.at = Position(statement.at.source, statement.at.offset + min(offset, len(statement.text)))
            error.hint = (error.code == "syntax" and offset == 0 and misspelt_keyword(statement)) or error.hint
        raise


def _declare(work: Work, statements: list[Statement]) -> list[Statement]:
    """Takes in the declarations at the start, and returns the statements that are left."""
    (evolution, resolved), rest = take_changes(statements, partial(changed_schema, work.schema, work.options))
    source = statements[0].at.source if statements[0].at else None
    work.notes += (str(warning) for warning in resolved.warnings if warning.at and warning.at.source == source)
    before = work.schema
    use_schema(work, resolved)
    if evolution:
        follow_through(work, evolution)
        check_declared(work, before)
    work.wrote()
    return rest
