"""Where each migration stands: a folder's files beside the records of what has run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from kgguard.migrate.checksums import has_checksum
from kgguard.migrate.conditions import Unanswered
from kgguard.migrate.files import Folder, Identity, MigrationFile, duplicates, running_order
from kgguard.migrate.naming import SUFFIXES, Number
from kgguard.store.migrations import MigrationRecord

State = Literal["applied", "pending", "skipped", "unfinished", "edited", "missing", "out-of-order"]
Unmet = Callable[[MigrationFile], str | None]

_UNDECIDED = "What it assumes can be told only after those before it have run."


@dataclass(frozen=True)
class Entry:
    """There is no `file` if it is missing, or was XML or Java. `record` is that of the last run."""

    state: State
    file: MigrationFile | None
    record: MigrationRecord | None = None
    reason: str | None = None


def standing(folder: Folder, records: Sequence[MigrationRecord], unmet: Unmet) -> list[Entry]:
    """In running order. `unmet` is asked only about files that could run."""
    last = {identity_of(record): record for record in sorted(records, key=lambda record: record.rank)}
    for foreign in folder.foreign_files:
        if foreign.number not in last or not last[foreign.number].taken_from:
            raise foreign.refusal()
    files = folder.alternatives()
    once = (each for each, record in last.items() if isinstance(each, Number) and not record.repeatable)
    highest = max(once, default=None)
    entries: list[Entry] = []
    for identity in sorted({*files, *last}, key=running_order):
        record = last.get(identity)
        if identity not in files:
            entries.append(_without_file(last[identity]))
        elif record is None or _repeats(files[identity], record):
            try:
                entries += _to_run(files[identity], record, highest, unmet)
            except Unanswered:
                if not any(each.state in ("pending", "unfinished") for each in entries):
                    raise
                entries += (Entry("pending", file, record, _UNDECIDED) for file in files[identity])
        else:
            entries += _having_run(files[identity], record)
    return entries


def identity_of(record: MigrationRecord) -> Identity:
    return record.description if record.number is None else Number.parse(record.number)


def _without_file(record: MigrationRecord) -> Entry:
    if record.taken_from and not record.file.lower().endswith(SUFFIXES):
        return Entry("applied", None, record, f"{record.taken_from} ran it, and kgguard needs no file for it.")
    return Entry("missing", None, record, f"It has {'run' if record.finished else 'begun'}, and its file is gone.")


def _repeats(files: list[MigrationFile], record: MigrationRecord) -> bool:
    repeatable = record.repeatable and all(file.repeatable for file in files)
    return repeatable and record.finished and not any(_is_unchanged(file, record) for file in files)


def _is_unchanged(file: MigrationFile, record: MigrationRecord) -> bool:
    if file.repeatable != record.repeatable:
        return False
    if record.checksum:
        return has_checksum(file, record.checksum)
    # The other tools keep no checksum of code. A file of the same version and description stands for it.
    return not file.repeatable and file.description.casefold() == record.description.casefold()


def _to_run(
    files: list[MigrationFile], record: MigrationRecord | None, highest: Number | None, unmet: Unmet
) -> Iterator[Entry]:
    reasons = [unmet(file) for file in files]
    if len(chosen := [file for file, reason in zip(files, reasons, strict=True) if reason is None]) > 1:
        raise duplicates(chosen)
    for file, reason in zip(files, reasons, strict=True):
        if reason is not None:
            yield Entry("skipped", file, record, reason)
        elif file.number and highest and file.number < highest and not file.repeatable:
            assumed = "What it assumes holds now, but " if file.assumes else ""
            yield Entry("out-of-order", file, None, f"{assumed}V{highest} has run, and this comes before it.")
        else:
            yield Entry("pending", file, record, "It has changed since it last ran." if record else None)


def _having_run(files: list[MigrationFile], record: MigrationRecord) -> Iterator[Entry]:
    ran = max(files, key=lambda file: (_is_unchanged(file, record), file.name == record.file))
    for file in files:
        if file is not ran:
            yield Entry("skipped", file, None, f"Its alternative {ran.name} has run.")
        elif not record.finished:
            changed = "" if _is_unchanged(file, record) else ", and has changed since"
            yield Entry("unfinished", file, record, f"It stopped part of the way{changed}.")
        elif _is_unchanged(file, record):
            yield Entry("applied", file, record)
        else:
            renamed = "" if record.file in (file.name, file.path.name) else f" as {record.file}"
            yield Entry("edited", file, record, f"It has changed since it ran{renamed}.")
