"""Writes the next migration."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from pydantic import Field

from kgguard.formats.text import File, read_source
from kgguard.language.draft import load
from kgguard.migrate.difference import Step, probable_renames, steps_between
from kgguard.migrate.files import Folder, MigrationFile, checksum_of, read_folder
from kgguard.migrate.naming import Number
from kgguard.migrate.replay import UNCERTAIN, replay, replay_files
from kgguard.model.errors import Error, InputError
from kgguard.model.results import Result
from kgguard.model.schema import Schema
from kgguard.model.source import Source

_EMPTY = "// Declarations, DROP, RENAME, RUN and Cypher, each ended by a semicolon. All of it is one transaction.\n"
_TIMES = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_LONGEST_NAME = 200


class NewMigration(Result):
    """`file` is None if there was no difference to write. `losses` are the steps that lose data."""

    ok: bool = True
    file: str | None = None
    text: str = ""
    losses: list[str] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)


def new_migration(folder: File, name: str, schema_files: Sequence[File] = ()) -> NewMigration:
    """From the difference between the migrations so far and the schema. Without a schema, an empty one."""
    description, root = _description(name), Path(folder)
    found = read_folder(root, with_foreign=True) if root.exists() else Folder(root, [])
    number = _next_number(found)
    path = root / f"V{number}__{description}.kg"
    if not schema_files:
        return NewMigration(file=_write(path, _EMPTY), text=_EMPTY)
    (new, warnings), (old, doubts) = load(map(read_source, schema_files)), replay(found)
    notes = [*(str(each) for each in doubts if each.code == UNCERTAIN), *map(str, warnings)]
    if not (steps := steps_between(old, new)):
        return NewMigration(notes=[*notes, "The migrations give this schema already, so nothing was written."])
    hints = [f"This may be a rename, which would keep the data: {each};" for each in probable_renames(old, new)]
    hints += ["If so, delete this file, write that as a migration, and then ask for a new one again."] * bool(hints)
    if new.closed and any(step.removal for step in steps):
        hints.append("The schema is CLOSED, so this is refused while undeclared data is left.")
    text = "".join(f"{line}\n" for line in _lines(steps, hints))
    _check(found, _as_file(path, number, text), new)
    losses = [f"{step.statement.splitlines()[0]}: {step.loss}" for step in steps if step.loss]
    return NewMigration(file=_write(path, text), text=text, losses=losses, notes=[*notes, *hints])


def _description(name: str) -> str:
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", name))
    if not 0 < len("_".join(words).encode()) <= _LONGEST_NAME:
        message = f"The name of a migration has from 1 to {_LONGEST_NAME} letters or digits."
        raise InputError("bad-option", message, hint="Say what it does, as in add_people.")
    return "_".join(words)


def _next_number(folder: Folder) -> str:
    """As the highest is written, with its last part one more. After a time comes the present time."""
    numbered = [(each.number, each.path) for each in folder.migrations if each.number]
    numbered += ((each.number, each.path) for each in folder.foreign_files)
    if not numbered:
        return "1"
    written = max(numbered)[1].name[1:].partition("__")[0]
    if written.isdigit() and written.startswith("20") and len(written) in _TIMES:
        return max(datetime.now(UTC).strftime(_TIMES[len(written)]), str(int(written) + 1))
    return re.sub(r"[0-9]+$", lambda last: str(int(last[0]) + 1).zfill(len(last[0])), written)


def _lines(steps: list[Step], hints: list[str]) -> Iterator[str]:
    yield from map(_comment, hints)
    is_apart = bool(hints)
    for at, step in enumerate(steps):
        stands_apart = bool(step.loss) or "\n" in step.statement
        if is_apart or (at and stands_apart):
            yield ""
        if step.loss:
            yield _comment(f"LOSES DATA: {step.loss}")
        yield f"{step.statement};"
        is_apart = stands_apart
    if removals := [step.removal for step in steps if step.removal]:
        yield from ("", "// To remove what is left undeclared:", *(_comment(f"{each};") for each in removals))


def _comment(text: str) -> str:
    """A name may hold a line break, after which it would be a statement."""
    return "// " + " ".join(text.splitlines())


def _as_file(path: Path, number: str, text: str) -> MigrationFile:
    source = Source(str(path), text)
    return MigrationFile(path, path.name, Number.parse(number), "", False, False, source, checksum_of(text))


def _check(folder: Folder, new: MigrationFile, wanted: Schema) -> None:
    """A repeatable migration runs after the new one, and on a graph of RDF a drop has side effects."""
    hint = "Write this migration yourself. Without a schema, an empty one is made."
    try:
        schema = replay_files([*folder.migrations, new, *folder.callback_files]).schema
    except Error as error:
        raise InputError("unsupported", f"The difference would not run: {error}", hint=hint) from error
    if left := steps_between(schema, wanted):
        message = f"A repeatable migration or a side effect would undo a part of the difference: {left[0].statement}"
        raise InputError("unsupported", message, hint=hint)


def _write(path: Path, text: str) -> str:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
    except OSError as failure:
        raise InputError("unwritable-file", f"{failure.filename} cannot be written: {failure.strerror}.") from failure
    return str(path)
