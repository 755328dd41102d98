"""`migrate`: all that is pending in a folder, between its callbacks."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from kgguard.guard.adoption import Progress
from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.migrate.callbacks import run_callbacks
from kgguard.migrate.choosing import Choice
from kgguard.migrate.commands import Commands, still_true
from kgguard.migrate.execution import Execution, new_record
from kgguard.migrate.files import Folder, MigrationFile
from kgguard.migrate.preconditions import Checker
from kgguard.migrate.results import Migrated, Migration, MigrationRun
from kgguard.migrate.standing import Entry
from kgguard.migrate.survey import Survey, target_of
from kgguard.migrate.tracking import Overtaken, Tracker, take_over
from kgguard.migrate.writing import Terms, adopt_large_graph
from kgguard.model.errors import Error
from kgguard.model.results import Outcome, Rejected, Summary
from kgguard.model.source import Position
from kgguard.store.journal import Journal
from kgguard.store.migration_lock import MigrationLock
from kgguard.store.migrations import read_records


@dataclass
class Runner:
    engine: Engine
    folder: Folder
    options: WriteOptions
    to: str | int | None
    out_of_order: bool
    progress: Progress | None
    _outcome: Outcome = field(default_factory=lambda: Outcome(version=0, changed=False))
    _ran: list[MigrationRun] = field(default_factory=list)
    _taken_over: list[Migration] = field(default_factory=list)

    def run(self) -> Migrated:
        engine = self.engine
        with engine.retrying(lambda: MigrationLock(engine.database, engine.settings.notify).taken()) as lock:
            commands = Commands(engine, lock)
            self._call_back("beforeFirstUse", commands)
            self._call_back("beforeMigrate", commands)
            try:
                skipped = self._until_done(commands)
            except Error:
                with suppress(Error):
                    self._call_back("afterMigrate", commands)
                raise
            self._call_back("afterMigrate", commands)
            version = Journal(engine.database.run).head().version
        notes = still_true(self._outcome.notes, (command for each in self._ran for command in each.commands))
        if self.options.tag is not None and not self._ran:
            notes.append(f"No migration ran, so there is no new version to tag {self.options.tag}.")
        return Migrated.model_construct(
            **{**dict(self._outcome), "version": version, "notes": notes},
            migrations=self._ran,
            skipped=list(map(Migration.of, skipped)),
            taken_over=self._taken_over,
        )

    def _until_done(self, commands: Commands) -> list[Entry]:
        while True:
            with suppress(Overtaken):
                return self._pending(commands)

    def _pending(self, commands: Commands) -> list[Entry]:
        """Returns those that it skipped."""
        engine, survey = self.engine, Survey.read(self.engine, self.folder)
        for record in (record for record in survey.own if record.undoing):
            # An undo was cut off before it had changed any data.
            commands.create(record.created)
            Tracker(engine, record, record).save(undoing=False)
        checker = Checker(engine.database, engine.database.read)
        choice = Choice(survey, checker, target_of(self.to, survey), self.out_of_order)
        if choice.check():
            self._check_options()
        self._taken_over += map(Migration.of, take_over(engine, survey))
        for entry, is_last in choice:
            assert entry.file
            if entry.state != "unfinished":
                with self._explained(entry.file, None):
                    checker.require(entry.file)
            self._migrate(entry, entry.file, commands, tag=self.options.tag if is_last else None)
        return choice.skipped

    def _migrate(self, entry: Entry, file: MigrationFile, commands: Commands, *, tag: str | None) -> None:
        engine, stored = self.engine, entry.record if entry.state == "unfinished" else None
        rank = max((record.rank for record in read_records(engine.database.run)), default=0) + 1
        tracker = Tracker(engine, stored or new_record(file, rank), stored)
        terms = Terms.of(file, self.options).but(tag=tag)
        execution = Execution(file, tracker, commands, terms, self.progress, is_resumed=stored is not None)
        summaries, ran = [Summary()], list[str]()
        with self._explained(file, tracker):
            adopt_large_graph(engine, file, self.options, self.progress)
            for outcome in execution.run(ran):
                summaries = [Summary.of_all([*summaries, outcome.summary])]
                self._outcome = Outcome.of_all([self._outcome, outcome])
        done = Migration.of(Entry("applied", file, tracker.record))
        self._ran.append(MigrationRun(**dict(done), resumed=stored is not None, summary=summaries[0], commands=ran))

    def _check_options(self) -> None:
        """The tag is for the last migration, and must not be found taken only then."""
        if self.options.tag is not None:
            with self.engine.locked(replace(self.options, dry_run=True), capped=False) as work:
                work.recorder.check_tag(Journal(work.transaction.run))

    def _call_back(self, phase: str, commands: Commands) -> None:
        outcomes = run_callbacks(self.folder, phase, commands, replace(self.options, tag=None, message=None))
        self._outcome = Outcome.of_all([self._outcome, *outcomes])

    @contextmanager
    def _explained(self, file: MigrationFile, tracker: Tracker | None) -> Iterator[None]:
        """A failure says which migration it was, and what stays."""
        try:
            yield
        except Error as error:
            state = f"{file.name} changed nothing."
            if error.code == "unknown-outcome":
                state = f"`kgguard migrate --status` will show whether {file.name} has run."
            elif tracker and (versions := tracker.record.versions):
                state = (
                    f"{file.name} stopped after version {versions[-1]}. Run migrate again to go on, "
                    "or take it back with --undo."
                )
            earlier = f"Applied before it: {', '.join(each.file for each in self._ran)}." if self._ran else None
            error.hint = " ".join(filter(None, (error.hint, state, earlier)))
            if error.exit_code == 2 and not isinstance(error, Rejected):
                error.at = error.at or Position(file.source, 0)
            raise
