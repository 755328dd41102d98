"""A folder beside a database's record: the status, and what is wrong with it."""

from collections.abc import Sequence
from dataclasses import dataclass

from kgguard.guard.engine import Engine
from kgguard.language.parse import parse
from kgguard.migrate.files import Folder, MigrationFile, running_order
from kgguard.migrate.naming import Number
from kgguard.migrate.python import check_python
from kgguard.migrate.splitting import check_cypher
from kgguard.migrate.standing import Entry, Unmet, identity_of, standing
from kgguard.migrate.takeover import foreign_records
from kgguard.model.errors import InputError
from kgguard.model.statements import Cypher
from kgguard.store.database import Database
from kgguard.store.journal import Journal
from kgguard.store.migrations import MigrationRecord, read_records

PROBLEMS = ("edited", "missing", "out-of-order")
_ADVICE = {
    "edited": "Restore it and put the change into a new migration, or record it as it is with --accept.",
    "missing": "Restore it, or forget it with --accept.",
    "out-of-order": "Give it a higher number, or run it anyway with --out-of-order.",
}


@dataclass(frozen=True)
class Survey:
    """`foreign` are the records of other tools that have not been taken over yet."""

    folder: Folder
    version: int
    own: list[MigrationRecord]
    foreign: list[MigrationRecord]

    @classmethod
    def read(cls, engine: Engine, folder: Folder) -> "Survey":
        def attempt() -> Survey:
            run = engine.database.run
            version, own = Journal(run).readable_head().version, read_records(run)
            return cls(folder, version, own, foreign_records(run, engine.database.name, folder, own))

        return engine.retrying(attempt)

    @property
    def records(self) -> list[MigrationRecord]:
        return [*self.own, *self.foreign]

    def entries(self, unmet: Unmet) -> list[Entry]:
        return standing(self.folder, self.records, unmet)


def require_sound(entries: Sequence[Entry], *, out_of_order: bool) -> None:
    wrong = [each for each in entries if each.state in PROBLEMS and not (out_of_order and each.state == "out-of-order")]
    if wrong:
        first, more = wrong[0], f" `--validate` lists {len(wrong) - 1:,} more." * (len(wrong) > 1)
        name = first.file.path if first.file else first.record and first.record.file
        message = f"{name} is {first.state.replace('-', ' ')}. {first.reason}{more}"
        raise InputError(first.state, message, hint=_ADVICE[first.state])


def target_of(to: str | int | None, survey: Survey) -> Number | None:
    if to is None:
        return None
    target = Number.parse(str(to))
    known = {*survey.folder.alternatives(), *map(identity_of, survey.records)}
    if target not in known:
        numbers = [f"V{each}" for each in sorted(known, key=running_order) if isinstance(each, Number)]
        hint = f"The last are {', '.join(numbers[-5:])}." if numbers else None
        raise InputError("unknown-version", f"{survey.folder.path} has no migration V{target}.", hint=hint)
    return target


def check_file(file: MigrationFile, database: Database | None = None) -> None:
    """Raises for a mistake that shows without running it. With a `database`, Neo4j reads the Cypher too."""
    if file.is_python:
        return check_python(file)
    for statement in parse(file.source):
        if database and isinstance(statement, Cypher):
            check_cypher(statement, database)
