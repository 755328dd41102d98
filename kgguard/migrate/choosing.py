"""Which migration runs next. What one assumes is asked when its turn has come, so it sees the earlier ones."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from kgguard.migrate.conditions import Unanswered
from kgguard.migrate.files import MigrationFile
from kgguard.migrate.naming import Number
from kgguard.migrate.preconditions import Checker
from kgguard.migrate.standing import Entry, identity_of, standing
from kgguard.migrate.survey import Survey, check_file, require_sound
from kgguard.model.errors import InputError


@dataclass
class Choice:
    """With a `target`, repeatables without a number run only if it is the last migration."""

    survey: Survey
    checker: Checker
    target: Number | None
    out_of_order: bool
    skipped: list[Entry] = field(default_factory=list)

    def check(self) -> int:
        """Raises for what would stop the run later on. Returns how many migrations may run."""
        entries = self.survey.entries(self.checker.unmet)
        require_sound(entries, out_of_order=self.out_of_order)
        waiting = [each for each in entries if each.state != "applied" and each.file and self._is_wanted(each.file)]
        for entry in waiting:
            if entry.file and entry.state != "skipped":
                check_file(entry.file)
        stopped = next((each.file for each in entries if each.state == "unfinished"), None)
        if stopped and not self._is_wanted(stopped) and any(each.state != "skipped" for each in waiting):
            message = f"{stopped.path} stopped part of the way, and nothing else can run before it has ended."
            raise InputError("unfinished", message, hint="Leave out --to, or take it back with --undo.")
        return sum(each.state != "skipped" for each in waiting)

    def __iter__(self) -> Iterator[tuple[Entry, bool]]:
        """Each comes with whether it is the last, as far as can be told before it runs."""
        survey = self.survey
        unfinished = {identity_of(record) for record in survey.own if not record.finished}
        groups = sorted(survey.folder.alternatives().items(), key=lambda group: group[0] not in unfinished)
        wanted = [files for _, files in groups if self._is_wanted(files[0])]
        for at, files in enumerate(wanted):
            entries = self._entries(files)
            self.skipped += (each for each in entries if each.state == "skipped" and len(entries) == 1)
            require_sound(entries, out_of_order=self.out_of_order)
            for entry in filter(_runs, entries):
                yield entry, not any(map(self._may_run, wanted[at + 1 :]))

    def _may_run(self, files: list[MigrationFile]) -> bool:
        try:
            return any(map(_runs, self._entries(files)))
        except Unanswered:
            return True

    def _entries(self, files: list[MigrationFile]) -> list[Entry]:
        folder = replace(self.survey.folder, migrations=files, foreign_files=())
        return [entry for entry in standing(folder, self.survey.records, self.checker.unmet) if entry.file]

    def _is_wanted(self, file: MigrationFile) -> bool:
        if self.target is None:
            return True
        numbers = [each.number for each in self.survey.folder.migrations if each.number]
        return (file.number or max(numbers, default=self.target)) <= self.target


def _runs(entry: Entry) -> bool:
    return entry.state in ("pending", "unfinished", "out-of-order")
