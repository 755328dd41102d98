"""What the commands on migrations return."""

from datetime import datetime
from typing import Self

from pydantic import Field

from kgguard.migrate.files import MigrationFile
from kgguard.migrate.impact import Impact
from kgguard.migrate.standing import Entry, State
from kgguard.model.results import Outcome, Result, Summary
from kgguard.store.journal import moment_of


class Migration(Result):
    """`number` is the one in its name. `versions` are those of the history that it made."""

    file: str
    number: str | None
    description: str
    state: State
    reason: str | None = None
    time: datetime | None = None
    author: str | None = None
    taken_from: str | None = None
    versions: list[int] = Field(default_factory=list)

    @classmethod
    def of(cls, entry: Entry) -> Self:
        file, record = entry.file, entry.record
        named = file or record
        assert named
        return cls(
            file=named.name if isinstance(named, MigrationFile) else named.file,
            number=None if named.number is None else str(named.number),
            description=named.description,
            state=entry.state,
            reason=entry.reason,
            time=moment_of(record.time) if record and record.time is not None else None,
            author=record.author if record else None,
            taken_from=record.taken_from if record else None,
            versions=record.versions if record else [],
        )


class MigrationRun(Migration):
    """One that ran, or in a dry run would. `commands` are Neo4j's own."""

    resumed: bool = False
    summary: Summary = Summary()
    commands: list[str] = Field(default_factory=list)


class Migrated(Outcome):
    """The outcome of all `migrations` together, and of the callbacks. A dry run has an `impact`."""

    migrations: list[MigrationRun] = Field(default_factory=list)
    skipped: list[Migration] = Field(default_factory=list)
    taken_over: list[Migration] = Field(default_factory=list)
    impact: Impact | None = None


class MigrationStatus(Result):
    """In running order. `problems` make only a validation not `ok`."""

    ok: bool = True
    version: int
    migrations: list[Migration]
    problems: list[Migration] = Field(default_factory=list)
    accepted: list[Migration] = Field(default_factory=list)


class Undone(Outcome):
    """`commands` restored Neo4j's own indexes and constraints."""

    migration: Migration
    commands: list[str] = Field(default_factory=list)
