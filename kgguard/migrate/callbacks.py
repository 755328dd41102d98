"""The files that run around a command. They are guarded like migrations, and leave no record."""

from collections.abc import Iterator
from functools import partial

from kgguard.guard.options import WriteOptions
from kgguard.guard.work import Work
from kgguard.migrate.commands import Commands
from kgguard.migrate.execution import run_part
from kgguard.migrate.files import Folder, MigrationFile
from kgguard.migrate.preconditions import Checker
from kgguard.migrate.steps import Part, steps_of
from kgguard.migrate.survey import check_file
from kgguard.migrate.writing import Terms, adopt_large_graph, write
from kgguard.model.errors import Error, InputError
from kgguard.model.results import Outcome
from kgguard.model.statements import Cypher


def due_callbacks(folder: Folder, phase: str, checker: Checker) -> Iterator[MigrationFile]:
    for file in folder.callbacks(phase):
        if checker.unmet(file) is None:
            checker.require(file)
            check_file(file)
            yield file


def run_callbacks(folder: Folder, phase: str, commands: Commands, options: WriteOptions) -> list[Outcome]:
    database, outcomes = commands.engine.database, list[Outcome]()
    for file in due_callbacks(folder, phase, Checker(database, database.read)):
        try:
            outcomes += _run(file, commands, options)
        except Error as error:
            error.hint = " ".join(filter(None, (error.hint, f"The callback {file.name} failed.")))
            raise
    return outcomes


def _run(file: MigrationFile, commands: Commands, options: WriteOptions) -> Iterator[Outcome]:
    engine = commands.engine
    steps = steps_of(file, engine.database, engine.retrying(engine.current_program)[1].schema.constraints)
    for batched in (part.batched for part in steps.parts if part.batched):
        message = "A callback cannot run in batches, since no record would say where it stopped."
        raise InputError("unsupported", message, hint="Make it a migration.", at=batched.statement.at)
    deferred: list[str] = []

    def run(part: Part, work: Work) -> None:
        deferred[:] = run_part(work, file, part)

    commands.run(command.statement for command in steps.before)
    for part in steps.parts:
        adopt_large_graph(engine, file, options, None)
        yield write(engine, Terms.of(file, options), partial(run, part))
    commands.run([*(command.statement for command in steps.after), *map(Cypher, deferred)])
