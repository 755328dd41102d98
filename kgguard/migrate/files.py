"""A folder of migrations, read without a database."""

from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256
from itertools import groupby
from pathlib import Path

from kgguard.formats.text import File, read_source
from kgguard.migrate.comments import Command, Comment, read_asides
from kgguard.migrate.conditions import Precondition, read_preconditions
from kgguard.migrate.directives import Directives, read_directives
from kgguard.migrate.listing import list_files
from kgguard.migrate.naming import PHASES, SUFFIXES, Name, Number, read_name
from kgguard.model.errors import InputError, suggest
from kgguard.model.source import Source

Identity = Number | str
"""What makes a file and a record the same migration: the number, or else the description."""

_OTHER_LANGUAGES = {".xml": "an XML catalog", ".java": "Java", ".class": "Java", ".kt": "Kotlin"}
_NAMING = "Name it like V1_2__add_people.cypher or R__views.cypher, or move it out of the folder."


@dataclass(frozen=True)
class MigrationFile:
    """`name` is the path within the folder. `source` has spaces in place of `:use`, which is a precondition."""

    path: Path
    name: str
    number: Number | None
    description: str
    repeatable: bool
    is_python: bool
    source: Source
    checksum: str
    preconditions: tuple[Precondition, ...] = ()
    directives: Directives = Directives()  # noqa: RUF009
    phase: str | None = None

    @property
    def identity(self) -> Identity:
        return self.number or self.description

    @property
    def assumes(self) -> bool:
        return any(not each.is_assertion for each in self.preconditions)


@dataclass(frozen=True)
class ForeignFile:
    """A migration that only neo4j-migrations can run."""

    path: Path
    number: Number

    def refusal(self) -> InputError:
        message = f"{self.path} is {_OTHER_LANGUAGES[self.path.suffix.lower()]}, which kgguard cannot run."
        return InputError("unsupported", message, hint="Write it as a .cypher or .py file of the same name.")


@dataclass(frozen=True)
class Folder:
    """`migrations` are in running order: by number, then the repeatables without one, by description."""

    path: Path
    migrations: list[MigrationFile]
    callback_files: tuple[MigrationFile, ...] = ()
    foreign_files: tuple[ForeignFile, ...] = ()

    def callbacks(self, phase: str) -> list[MigrationFile]:
        if phase not in PHASES:
            raise ValueError(f"There is no phase {phase}.")
        return [file for file in self.callback_files if file.phase == phase]

    def alternatives(self) -> dict[Identity, list[MigrationFile]]:
        """The files of each migration. Where there are several, their assumptions choose one."""
        return {identity: list(files) for identity, files in groupby(self.migrations, lambda file: file.identity)}


def read_folder(path: File, *, with_foreign: bool = False) -> Folder:
    """`with_foreign` leaves XML and Java for `standing` to refuse, which knows whether they have been applied."""
    root = Path(path)
    files, foreign = [], []
    for each in list_files(root):
        name, suffix = read_name(each.stem), each.suffix.lower()
        if name and suffix in SUFFIXES:
            files.append(_read(each, each.relative_to(root).as_posix(), name))
        elif name and name.number and suffix in _OTHER_LANGUAGES:
            foreign.append(ForeignFile(each, name.number))
        else:
            raise _misnamed(each, name)
    if foreign and not with_foreign:
        raise foreign[0].refusal()
    files.sort(key=lambda file: (running_order(file.identity), file.name))
    migrations, callbacks = [file for file in files if not file.phase], [file for file in files if file.phase]
    folder = Folder(root, migrations, tuple(callbacks), tuple(foreign))
    for alternatives in folder.alternatives().values():
        if len(unconditional := [file for file in alternatives if not file.assumes]) > 1:
            raise duplicates(unconditional)
    return folder


def read_migration(path: File) -> MigrationFile | None:
    """By itself. None if it is not named like a migration or a callback."""
    file = Path(path)
    name = read_name(file.stem) if file.suffix.lower() in SUFFIXES else None
    return name and _read(file, file.name, name)


def running_order(identity: Identity) -> tuple[bool, Identity]:
    return isinstance(identity, str), identity


def checksum_of(text: str) -> str:
    """Of the decoded text, so the encoding and the line ends do not count. Nor do line ends after the last line."""
    return sha256(text.rstrip("\n").encode()).hexdigest()


def duplicates(files: list[MigrationFile]) -> InputError:
    first, second, *_ = files
    shared = f"the version {first.number}" if first.number else f"the description '{first.description}'"
    hint = "Rename one, or give them `// assume` lines of which only one holds."
    return InputError("duplicate-migration", f"{first.path} and {second.path} both have {shared}.", hint=hint)


def _read(path: Path, relative: str, name: Name) -> MigrationFile:
    if path.exists() and not path.is_file():
        raise InputError("unreadable-file", f"{path} is not a regular file.")
    source, is_python = read_source(path), path.suffix.lower() == ".py"
    asides = read_asides(source, is_python=is_python)
    return MigrationFile(
        path=path,
        name=relative,
        number=name.number,
        description=name.description,
        repeatable=name.repeatable,
        is_python=is_python,
        source=_without(source, (aside for aside in asides if isinstance(aside, Command))),
        checksum=checksum_of(source.text),
        preconditions=read_preconditions(asides),
        directives=read_directives(aside for aside in asides if isinstance(aside, Comment)),
        phase=name.phase,
    )


def _without(source: Source, commands: Iterable[Command]) -> Source:
    text = source.text
    for _, at in commands:
        text = text[: at.offset] + " " * at.length + text[at.offset + at.length :]
    return Source(source.name, text)


def _misnamed(path: Path, name: Name | None) -> InputError:
    shown = str(path) if str(path).isprintable() else ascii(str(path))
    if name or path.suffix.lower() not in SUFFIXES:
        hint = "A migration ends in .cypher, .kg or .py. Rename it, or move it out of the folder."
        return InputError("unsupported", f"{shown} is not a kind of file that kgguard can run.", hint=hint)
    hint = _NAMING
    if path.stem.lower().startswith(("before", "after")):
        hint = suggest(path.stem.partition("__")[0], PHASES) or hint
    elif "." in path.stem.partition("__")[2]:
        hint = "Leave the dots out of its description, or move it out of the folder."
    elif path.suffix == ".py":
        hint += " A module whose name begins with _ is left alone."
    return InputError("bad-migration-name", f"{shown} is not named like a migration or a callback.", hint=hint)
