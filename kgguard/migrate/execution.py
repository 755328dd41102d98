"""Runs one migration, from its start or from where it stopped."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from kgguard.guard.adoption import Progress
from kgguard.guard.statements import run_statements
from kgguard.guard.work import Work
from kgguard.migrate.batches import Batches, signature
from kgguard.migrate.commands import Commands, check_syntax, without_passwords
from kgguard.migrate.files import MigrationFile
from kgguard.migrate.python import run_python
from kgguard.migrate.steps import UP, Command, Part, Steps, mark_of, marked, steps_of
from kgguard.migrate.tracking import Fields, Overtaken, Tracker
from kgguard.migrate.writing import Terms
from kgguard.model.errors import Error, InputError
from kgguard.model.results import Outcome
from kgguard.model.source import Position
from kgguard.model.statements import Cypher
from kgguard.store import spool
from kgguard.store.migrations import MigrationRecord

_FINISHED: Fields = {"finished": True, "done": [], "deferred": []}


def new_record(file: MigrationFile, rank: int) -> MigrationRecord:
    number = None if file.number is None else str(file.number)
    return MigrationRecord(rank, file.name, number, file.description, file.repeatable, file.checksum, finished=False)


def run_part(work: Work, file: MigrationFile, part: Part) -> list[str]:
    """In one transaction. Returns the commands that it left for later."""
    if part.marks == [UP]:
        return run_python(work, file)
    run_statements(work, part.statements, {})
    return []


def abandon(tracker: Tracker, commands: Commands) -> None:
    """Takes back all that a migration without versions did, and its record."""
    tracker.verify(tracker.engine.database.run)
    commands.settle(tracker)
    commands.drop(tracker.record.created)
    commands.create(tracker.record.dropped)
    spool.clear(tracker.engine.database)
    tracker.delete()


def require_continuation(file: MigrationFile, record: MigrationRecord, steps: Steps) -> None:
    """A file that stopped may be mended, but not in what it has done."""
    if file.checksum == record.checksum:
        return
    first = next((part.batched for part in steps.parts if part.batched), None)
    lost = file.is_python or not {mark for mark, _ in marked(file.source)}.issuperset(record.done)
    if lost or (record.batches_done and not (first and signature(first) == record.begun)):
        message = "This migration stopped part of the way, and what it had done by then has been edited."
        hint = "Restore that part, or take the migration back with `kgguard migrate --undo`."
        raise InputError("edited", message, hint=hint, at=Position(file.source, 0))


@dataclass
class Execution:
    """`is_resumed` if the tracker's record is that of an earlier run."""

    file: MigrationFile
    tracker: Tracker
    commands: Commands
    terms: Terms
    progress: Progress | None
    is_resumed: bool

    def run(self, ran: list[str]) -> Iterator[Outcome]:
        """Adds Neo4j's commands to `ran`. A migration that fails before its first version leaves nothing."""
        try:
            yield from self._run(ran)
        except (Error, KeyboardInterrupt) as error:
            is_uncertain = not isinstance(error, Error) or error.code == "unknown-outcome"
            if not self.tracker.record.versions and not (is_uncertain and self.tracker.is_committing):
                with suppress(Error, Overtaken):
                    abandon(self.tracker, self.commands)
            raise

    def _run(self, ran: list[str]) -> Iterator[Outcome]:
        tracker, steps = self.tracker, self._steps()
        check_syntax(tracker.engine.database, (*steps.before, *steps.after))
        self._track(steps.before, ran)
        # Even a migration of commands alone is a version.
        parts = steps.parts or [Part([], [])] * (not tracker.record.versions)
        for at, part in enumerate(parts, 1):
            is_last = at == len(parts)
            terms = self.terms if is_last else self.terms.but(tag=None)
            ending = _FINISHED if is_last and not steps.after else {"done": [*tracker.record.done, *part.marks]}
            if part.batched:
                yield from Batches(tracker, part.batched, terms, ending, self.progress).run()
            else:
                yield self._whole(part, terms, ending)
        deferred = [Command(f"{mark_of(text)}.{at}", Cypher(text)) for at, text in enumerate(tracker.record.deferred)]
        self._track([*steps.after, *(each for each in deferred if each.mark not in tracker.record.done)], ran)
        if not tracker.record.finished:
            tracker.save(**_FINISHED)

    def _steps(self) -> Steps:
        tracker, file, engine = self.tracker, self.file, self.tracker.engine
        if self.is_resumed:
            self.commands.settle(tracker)
            if not tracker.record.versions and tracker.record.checksum != file.checksum:
                abandon(tracker, self.commands)
                tracker.record = new_record(file, tracker.record.rank)
        record, held = tracker.record, engine.retrying(engine.current_program)[1].schema.constraints
        steps = steps_of(file, engine.database, held, set(record.done))
        require_continuation(file, record, steps)
        tracker.record = replace(record, checksum=file.checksum, begun=record.begun if record.batches_done else None)
        return steps

    def _whole(self, part: Part, terms: Terms, ending: Fields) -> Outcome:
        def steps(work: Work) -> Fields:
            deferred = run_part(work, self.file, part)
            return {"done": [UP], "deferred": deferred} if deferred else ending

        return self.tracker.commit(terms, steps)

    def _track(self, commands: list[Command], ran: list[str]) -> None:
        self.commands.track(commands, self.tracker, is_repeat=self.is_resumed)
        ran += (without_passwords(command.statement.text) for command in commands)
