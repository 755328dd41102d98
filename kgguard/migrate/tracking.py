"""Keeps a migration's record in step with what has been committed."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from kgguard.guard.engine import Engine
from kgguard.guard.work import Work
from kgguard.migrate.standing import Entry
from kgguard.migrate.survey import Survey
from kgguard.migrate.writing import Terms, write
from kgguard.model.results import Outcome
from kgguard.store.head import Run
from kgguard.store.migrations import MigrationRecord, delete_record, read_record, write_record

Fields = dict[str, Any]


class Overtaken(Exception):
    """Another runner has worked on this migration. That can only be while the lock was released, or lost."""


def foreign_entries(survey: Survey) -> list[Entry]:
    return [Entry("applied", None, record) for record in survey.foreign]


def take_over(engine: Engine, survey: Survey) -> list[Entry]:
    """Records what other tools have run, all or none."""
    if survey.foreign:
        with closing(engine.database.begin()) as transaction:
            for record in survey.foreign:
                write_record(transaction.run, record)
            transaction.commit()
    return foreign_entries(survey)


class Tracker:
    """`stored` is the record that the database must hold, and `record` the one to go on from.

    While it `is_committing`, the database may already hold the next.
    """

    def __init__(self, engine: Engine, record: MigrationRecord, stored: MigrationRecord | None) -> None:
        self.engine = engine
        self.record = record
        self.is_committing = False
        self._stored = stored

    def save(self, **fields: Any) -> None:
        run, record = self.engine.database.run, replace(self.record, **fields)
        self.verify(run)
        self.is_committing = True
        write_record(run, record)
        self.committed(record)

    def delete(self) -> None:
        self.verify(self.engine.database.run)
        delete_record(self.engine.database.run, self.record)
        self._stored = None

    def commit(self, terms: Terms, steps: Callable[[Work], Fields]) -> Outcome:
        """One guarded transaction and one version, with the record. `steps` give the fields that change."""
        record = self.record

        def recorded(work: Work) -> None:
            nonlocal record
            self.is_committing = False
            self.verify(work.transaction.run)
            record = replace(self.record, **steps(work))

        def sealed(work: Work) -> None:
            nonlocal record
            recorder = work.recorder
            recorder.insists = True
            versions = [*record.versions, recorder.head.version + 1]
            record = replace(record, versions=versions, time=recorder.head.now, author=recorder.author)
            write_record(work.transaction.run, record)
            self.is_committing = True

        outcome = write(self.engine, terms, recorded, sealed)
        self.committed(record)
        return outcome

    def committed(self, record: MigrationRecord) -> None:
        self.record = self._stored = record
        self.is_committing = False

    def verify(self, run: Run) -> None:
        if read_record(run, self.record.rank) != self._stored:
            raise Overtaken
