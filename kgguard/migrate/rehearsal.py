"""`migrate --dry-run`: all that is pending, in one transaction that is rolled back. Each is judged by itself."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from kgguard.guard.delta import LogEntry
from kgguard.guard.engine import Engine
from kgguard.guard.finishing import finish
from kgguard.guard.options import WriteOptions
from kgguard.guard.outside import RESUME, UNFINISHED, count_additions, take_in_additions
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.verdict import Verdict, judge
from kgguard.guard.work import Work
from kgguard.migrate.callbacks import due_callbacks
from kgguard.migrate.choosing import Choice
from kgguard.migrate.commands import check_syntax, still_true, without_passwords
from kgguard.migrate.execution import require_continuation, run_part
from kgguard.migrate.files import Folder, MigrationFile
from kgguard.migrate.impact import Impact, assess, with_proofs
from kgguard.migrate.preconditions import Checker
from kgguard.migrate.results import Migrated, Migration, MigrationRun
from kgguard.migrate.standing import Entry
from kgguard.migrate.steps import Part, steps_of
from kgguard.migrate.survey import Survey, target_of
from kgguard.migrate.tracking import foreign_entries
from kgguard.migrate.uniqueness import require_possible
from kgguard.migrate.writing import Terms, set_arrivals_apart
from kgguard.model.errors import CypherError, InputError
from kgguard.model.results import LISTED, Outcome, Rejected
from kgguard.model.source import Position
from kgguard.model.statements import Cypher
from kgguard.store.journal import Journal
from kgguard.store.migrations import MigrationRecord

_AT_ONCE = "{} was tried in one transaction. When it runs, each of its batches must pass the check."
_AGAIN = "{} has begun, and its statement in batches was tried from the start."
_PASSED_OVER = "A dry run is one transaction, and ends here. In a real run, ON ERROR {} passes over this."
_WITHHELD = "Neo4j's own schema commands do not run in a dry run, and this statement may depend on one."


def rehearse(
    engine: Engine, folder: Folder, options: WriteOptions, to: str | int | None, out_of_order: bool
) -> Migrated:
    def attempt() -> tuple[Migrated | Rejected, Work]:
        with engine.locked(options) as work:
            return _Rehearsal(work, Survey.read(engine, folder), options).run(to, out_of_order), work

    result, work = engine.retrying(attempt)
    impact = result.impact and with_proofs(result.impact, work.initial.schema, work.schema)
    if isinstance(result, Migrated):
        return result.model_copy(update={"impact": impact})
    result.impact = impact
    raise result


@dataclass
class _Rehearsal:
    """The ledger starts afresh with each transaction that is played. `_log` and `_originals` keep the whole."""

    work: Work
    survey: Survey
    options: WriteOptions
    _log: list[LogEntry] = field(default_factory=list)
    _originals: dict[NodeRecord | LinkRecord, Any] = field(default_factory=dict)
    _verdicts: list[Verdict] = field(default_factory=list)
    _commands: list[str] = field(default_factory=list)
    _outcomes: list[Outcome] = field(default_factory=list)
    _notes: list[str] = field(default_factory=list)

    def run(self, to: str | int | None, out_of_order: bool) -> Migrated | Rejected:
        work, survey, initial = self.work, self.survey, self.work.initial
        checker = Checker(work.transaction.database, work.ledger.query)
        choice, ran = Choice(survey, checker, target_of(to, survey), out_of_order), []
        work.recorder.check_tag(Journal(work.transaction.run))
        try:
            self._call_back("beforeFirstUse", checker)
            self._call_back("beforeMigrate", checker)
            choice.check()
            for entry, _ in choice:
                ran.append(self._migrate(entry, checker))
            self._call_back("afterMigrate", checker)
        except Rejected as refusal:
            work.initial = initial
            refusal.impact = self._impact(refusal)
            return refusal
        work.initial = initial
        whole = Outcome.of_all([Outcome(version=0, changed=bool(ran)), *self._outcomes])
        notes = [*still_true(whole.notes, self._commands), *self._notes]
        return Migrated.model_construct(
            **{**dict(whole), "version": survey.version, "dry_run": True, "notes": notes},
            migrations=ran,
            skipped=list(map(Migration.of, choice.skipped)),
            taken_over=list(map(Migration.of, foreign_entries(survey))),
            impact=self._impact(self._verdict()) if self._verdicts else Impact(),
        )

    def _migrate(self, entry: Entry, checker: Checker) -> MigrationRun:
        assert entry.file
        record = entry.record if entry.state == "unfinished" and entry.record and entry.record.versions else None
        if record is None:
            checker.require(entry.file)
        commands, outcomes = len(self._commands), len(self._outcomes)
        self._play(entry.file, record)
        summary = Outcome.of_all([Outcome(version=0, changed=False), *self._outcomes[outcomes:]]).summary
        own = dict(Migration.of(entry))
        return MigrationRun(**own, resumed=record is not None, summary=summary, commands=self._commands[commands:])

    def _call_back(self, phase: str, checker: Checker) -> None:
        for file in due_callbacks(self.survey.folder, phase, checker):
            self._play(file, None)

    def _play(self, file: MigrationFile, record: MigrationRecord | None) -> None:
        database = self.work.transaction.database
        try:
            steps = steps_of(file, database, self.work.schema.constraints, record.done if record else ())
            if record:
                require_continuation(file, record, steps)
            check_syntax(database, (*steps.before, *steps.after))
            self._withhold(command.statement for command in steps.before)
            for part in steps.parts:
                if part.batched:
                    self._notes += {(_AGAIN if record else _AT_ONCE).format(file.name)}.difference(self._notes)
                try:
                    self._transaction(file, part)
                except CypherError as error:
                    if part.batched and part.batched.on_error != "FAIL" and error.code != "syntax":
                        error.hint = _PASSED_OVER.format(part.batched.on_error)
                    raise
            self._withhold(command.statement for command in steps.after)
        except Rejected as refusal:
            refusal.hint = " ".join(filter(None, (f"Dry run: {file.name} would not be accepted.", refusal.hint)))
            raise
        except InputError as error:
            error.at = error.at or Position(file.source, 0)
            if self._commands and isinstance(error, CypherError) and error.code != "syntax":
                error.hint = error.hint or _WITHHELD
            raise

    def _transaction(self, file: MigrationFile, part: Part) -> None:
        work, terms = self.work, Terms.of(file, self.options).but(tag=None)
        head = work.recorder.head
        if not self._verdicts and not head.adopted:
            if head.version:
                raise InputError("not-adopted", UNFINISHED, hint=RESUME)
            # A large graph is not read whole for a dry run. What the migrations touch of it is taken in on the way.
            if 0 < count_additions(work) <= work.settings.limits.adoption_at_once:
                take_in_additions(work)
                self._start_afresh()
        work.recorder.permissions.require_level(terms.options.level)
        work.recorder.options = terms.options
        deferred = run_part(work, file, part)
        self._verdicts.append(verdict := judge(work, tolerate_all=terms.baseline))
        self._originals |= dict.fromkeys(set_arrivals_apart(work))
        self._outcomes.append(finish(work, verdict, LISTED))
        work.recorder.head, work.recorder.versions = head, []
        self._start_afresh()
        work.follow(verdict.baseline)
        self._withhold(map(Cypher, deferred))

    def _withhold(self, commands: Iterable[Cypher]) -> None:
        for command in commands:
            require_possible(self.work, command)
            self._commands.append(without_passwords(command.text))

    def _start_afresh(self) -> None:
        for record, _, _ in self.work.ledger.log:
            self._originals.setdefault(record, record.original)
        self._log += self.work.ledger.log
        self.work.start_afresh()

    def _verdict(self) -> Verdict:
        """With the warnings and the tolerated violations of all."""
        last = self._verdicts[-1]
        for earlier in self._verdicts[:-1]:
            last.warnings.take_over(earlier.warnings)
        return replace(last, tolerated=[group for verdict in self._verdicts for group in verdict.tolerated])

    def _impact(self, judged: Verdict | Rejected) -> Impact:
        for record, original in self._originals.items():
            record.original = original
        self.work.ledger.log[:0] = self._log
        return assess(self.work, judged)
