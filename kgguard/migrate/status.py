"""`migrate --status`, `--validate` and `--accept`. They run no migration."""

from collections.abc import Callable
from dataclasses import replace

from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.migrate.callbacks import run_callbacks
from kgguard.migrate.commands import Commands
from kgguard.migrate.files import Folder
from kgguard.migrate.preconditions import Checker
from kgguard.migrate.results import Migration, MigrationStatus
from kgguard.migrate.standing import Entry, identity_of
from kgguard.migrate.survey import PROBLEMS, Survey, check_file
from kgguard.migrate.tracking import take_over
from kgguard.model.errors import InputError
from kgguard.store.migration_lock import MigrationLock
from kgguard.store.migrations import delete_record, write_record


def status(engine: Engine, folder: Folder) -> MigrationStatus:
    return _between_callbacks(engine, folder, "Info", lambda: _status(*_surveyed(engine, folder)))


def validate(engine: Engine, folder: Folder) -> MigrationStatus:
    def validated() -> MigrationStatus:
        survey, entries = _surveyed(engine, folder)
        for entry in entries:
            if entry.file and entry.state in ("pending", "unfinished", "out-of-order"):
                check_file(entry.file, engine.database)
        found = _status(survey, entries)
        return found.model_copy(update={"ok": not found.problems})

    return _between_callbacks(engine, folder, "Validate", validated)


def accept(engine: Engine, folder: Folder) -> MigrationStatus:
    with engine.retrying(lambda: MigrationLock(engine.database, engine.settings.notify).taken()):
        survey, entries = _surveyed(engine, folder)
        changed = [entry for entry in entries if entry.state in ("edited", "missing")]
        for record in (entry.record for entry in changed if entry.record and not entry.record.finished):
            message = f"{record.file} stopped part of the way, and its file is gone."
            raise InputError("unfinished", message, hint="Restore it, or take it back with --undo.")
        take_over(engine, survey)
        with engine.locked(WriteOptions(), capped=False) as work:
            run = work.transaction.run
            for file, record in ((entry.file, entry.record) for entry in changed if entry.record):
                if file:
                    own = {"checksum": file.checksum, "repeatable": file.repeatable, "description": file.description}
                    write_record(run, replace(record, file=file.name, **own))  # type: ignore[arg-type]
                elif record.taken_from:
                    # Without a record it would be taken over again. One without a file's name needs no file.
                    write_record(run, replace(record, file=f"V{record.number}"))
                else:
                    for each in (each for each in survey.own if identity_of(each) == identity_of(record)):
                        delete_record(run, each)
            work.transaction.commit()
        return _status(*_surveyed(engine, folder)).model_copy(update={"accepted": list(map(Migration.of, changed))})


def _surveyed(engine: Engine, folder: Folder) -> tuple[Survey, list[Entry]]:
    survey = Survey.read(engine, folder)
    return survey, survey.entries(Checker(engine.database, engine.database.read).unmet)


def _status(survey: Survey, entries: list[Entry]) -> MigrationStatus:
    migrations = list(map(Migration.of, entries))
    problems = [each for each in migrations if each.state in (*PROBLEMS, "unfinished")]
    return MigrationStatus(version=survey.version, migrations=migrations, problems=problems)


def _between_callbacks(
    engine: Engine, folder: Folder, name: str, ask: Callable[[], MigrationStatus]
) -> MigrationStatus:
    commands = Commands(engine, None)
    for phase in ("beforeFirstUse", f"before{name}"):
        run_callbacks(folder, phase, commands, WriteOptions())
    found = ask()
    run_callbacks(folder, f"after{name}", commands, WriteOptions())
    return found
