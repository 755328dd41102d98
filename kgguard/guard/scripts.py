"""A whole text as one command: a guarded transaction, a read, or Neo4j's own schema commands."""

from collections.abc import Callable, Sequence
from contextlib import closing

from kgguard.guard.capture import StatementKind, classify, run_command, run_read
from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.guard.outside import begin_history
from kgguard.guard.statements import neo4j_command_in_transaction, placed, run_statements
from kgguard.guard.verdict import judge
from kgguard.guard.work import Work
from kgguard.language.lexer import tokenize
from kgguard.language.parse import parse
from kgguard.model.errors import InputError
from kgguard.model.reserved import is_reserved
from kgguard.model.results import Outcome, Rows
from kgguard.model.source import Position, Source
from kgguard.model.statements import Cypher, Drop, Statement
from kgguard.store.database import Answer, Parameters
from kgguard.store.placeholders import bound_notes, bound_reached, has_placeholders, holds_placeholder
from kgguard.store.rows import rows_of


def write(engine: Engine, options: WriteOptions, steps: Callable[[Work], Answer | None]) -> Outcome:
    """One guarded transaction. `steps` may be run again after a failure that may pass."""

    def attempt() -> Outcome:
        with engine.locked(options) as work:
            begin_history(work)
            answer = steps(work)
            rows = rows_of(answer, work.ledger.query) if answer else None
            if answer:
                notes = bound_notes(bound_reached(work.ledger.query, work.program), work.program)
                work.notes += [note for note in notes if note not in work.notes]
            outcome = engine.commit(work, judge(work))
        return outcome.model_copy(update={"rows": rows.rows, "columns": rows.columns}) if rows else outcome

    return engine.retrying(attempt)


def run_script(engine: Engine, source: Source, parameters: Parameters, options: WriteOptions) -> Outcome:
    statements = parse(source)
    commands = [_neo4j_command(engine, statement) for statement in statements]
    if not any(commands):
        return write(engine, options, lambda work: run_statements(work, statements, parameters))
    if not all(commands):
        error = neo4j_command_in_transaction()
        error.at = next(command.at for command in commands if command)
        raise error
    return _run_commands(engine, [command for command in commands if command], parameters, options)


def query(engine: Engine, source: Source, parameters: Parameters, *, certain: bool = False) -> Rows:
    """Takes no lock."""
    statements, database = parse(source), engine.database
    if len(statements) != 1 or not isinstance(statement := statements[0], Cypher):
        at = statements[-1].at if statements else Position(source, 0)
        raise InputError(
            "not-a-query", "A query is one statement of Cypher that only reads.", hint="Use run for others.", at=at
        )
    with placed(statement):
        if classify(statement.text, database) is not StatementKind.READ:
            raise InputError("not-a-query", "This statement writes, and a query only reads.", hint="Use run.")
        found = engine.retrying(
            lambda: rows_of(run_read(database.read, statement.text, parameters, database), database.read)
        )
    rows = [row for row in found.rows if not holds_placeholder(row)] if certain else found.rows
    notes = engine.retrying(lambda: _bounds(engine))
    return found.model_copy(update={"rows": rows, "bound_reached": bool(notes), "notes": notes})


def _bounds(engine: Engine) -> list[str]:
    """Without placeholders it needs no schema, which may be large, or lost with a damaged history."""
    if not has_placeholders(engine.database.read):
        return []
    program = engine.current_program()[1].program
    return bound_notes(bound_reached(engine.database.read, program), program)


def _neo4j_command(engine: Engine, statement: Statement) -> Cypher | None:
    if isinstance(statement, Drop) and statement.kind == "CONSTRAINT":
        held = engine.current_program()[1].schema.constraints
        names = {row[0] for row in engine.database.run("SHOW CONSTRAINTS YIELD name").rows}
        is_neo4js = statement.names[0] in names and statement.names[0] not in held
        return Cypher(statement.text, at=statement.at) if is_neo4js else None
    if not isinstance(statement, Cypher):
        return None
    with placed(statement):
        return statement if classify(statement.text, engine.database) is StatementKind.SCHEMA else None


def _run_commands(engine: Engine, commands: Sequence[Cypher], parameters: Parameters, options: WriteOptions) -> Outcome:
    """Each commits by itself, and none makes a version."""
    if options != WriteOptions(level=options.level, message=options.message):
        message = "Neo4j's own schema commands make no version and cannot be rolled back."
        raise InputError("unsupported", message, hint="Run them without a dry run, a tag or a time.", at=commands[0].at)
    for command in commands:
        if any(token.is_name and is_reserved(token.value) for token in tokenize(Source("", command.text))):
            raise InputError("reserved-name", "Names that start with _Kg, _KG or _kg are kgguard's own.", at=command.at)
    head, stored = engine.retrying(engine.current_program)
    try:
        for command in commands:
            with placed(command), closing(engine.database.begin()) as transaction:
                run_command(transaction.run, command.text, parameters, engine.database)
                transaction.commit()
    finally:
        # A command may have dropped, or displaced, the index that served a key.
        if stored.indexed_keys():
            with engine.lock.turn():
                engine.restore_indexes(stored)
    return Outcome(version=head.version, changed=False)
