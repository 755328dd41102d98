"""The commands that need no database."""

import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kgguard.compiler.listing import Compiled, listing
from kgguard.formats.text import File, read_source
from kgguard.language.draft import Resolved, load
from kgguard.model.errors import InputError
from kgguard.model.rdf_results import Translation
from kgguard.model.source import Source

if TYPE_CHECKING:
    from kgguard.formats.rdf.reading import Document
    from kgguard.prover import Proofs


def read_schema(files: Sequence[File], text: str | None) -> Resolved:
    """Of declarations alone."""
    from kgguard.migrate.naming import read_name

    if not files and text is None:
        raise InputError("no-schema", "No schema was given.", hint="Name its files, or pass its text.")
    for folder in filter(os.path.isdir, files):
        raise InputError("unreadable-file", f"{os.fspath(folder)} is a folder, not a file.", hint=_migrating(folder))
    try:
        return load(_sources(files, text))
    except InputError as error:
        failed = Path(error.at.source.name if error.at else "")
        if error.code in ("not-a-declaration", "duplicate") and read_name(failed.stem):
            error.hint = _migrating(failed.parent)
        raise


def read_final_schema(files: Sequence[File], text: str | None) -> Resolved:
    """Folders, and files that are named as migrations are, give the schema that they end in. The rest adds to it."""
    from kgguard.migrate.files import read_folder, read_migration
    from kgguard.migrate.replay import UNCERTAIN, replay_files

    migrations, others = [], []
    for file in files:
        if os.path.isdir(file):  # noqa: PTH112  Path.is_dir raises where it may not look.
            if not (folder := read_folder(file)).migrations:
                raise InputError("no-schema", f"{folder.path} has no migrations.", hint="Name the schema's files.")
            migrations += [*folder.migrations, *folder.callback_files]
        elif migration := read_migration(file):
            migrations.append(migration)
        else:
            others.append(file)
    if not migrations:
        return read_schema(files, text)
    replayed = replay_files(migrations)
    schema, warnings = load(_sources(others, text), replayed.schema)
    return Resolved(schema, [*(each for each in replayed.warnings if each.code == UNCERTAIN), *warnings])


def _sources(files: Sequence[File], text: str | None) -> list[Source]:
    return [*map(read_source, files), *([] if text is None else [Source("<schema>", text)])]


def _migrating(folder: File) -> str:
    return f"Migrations are run with `kgguard migrate {shlex.quote(os.fspath(folder))}`."


def compile(*files: File, text: str | None = None) -> Compiled:
    """The Cypher that the files, a folder of migrations, or the text compile to."""
    schema, warnings = read_final_schema(files, text)
    return Compiled(statements=list(listing(schema)), notes=list(map(str, warnings)))


def read_documents(
    files: Sequence[File], text: str | None, format: str | None, base: str | None, encoding: str | None
) -> "list[Document]":
    from kgguard.formats.rdf.reading import parse_rdf, read_rdf

    if not files and text is None:
        raise InputError("bad-option", "No file was given to import.")
    documents = [read_rdf(file, format=format, base=base, encoding=encoding) for file in files]
    return documents if text is None else [*documents, parse_rdf(Source("<rdf>", text), format or "turtle", base=base)]


def translate(
    *files: File,
    text: str | None = None,
    format: str | None = None,
    base: str | None = None,
    encoding: str | None = None,
    domains: str | None = None,
    strict: bool = False,
) -> Translation:
    """The schema that an import of the RDF into an empty database would make."""
    from kgguard.formats.ontology.intake import translation

    return translation(read_documents(files, text, format, base, encoding), domains, strict=strict)


def prove(
    *files: File,
    text: str | None = None,
    rule: str | None = None,
    level: str = "infer",
    explain: bool = False,
    timeout: float | None = None,
) -> "Proofs":
    """One verdict for each rule or strategy and each constraint. `timeout` is in seconds, for each verdict."""
    from kgguard import prover

    schema, warnings = read_final_schema(files, text)
    budget = {} if timeout is None else {"timeout": timeout}
    proofs = prover.prove(schema, rule=rule, level=level, explain=explain, among=None, **budget)
    return proofs.model_copy(update={"warnings": [*map(str, warnings), *proofs.warnings]})
