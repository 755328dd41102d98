"""The schema that migrations produce, worked out without a database."""

import re
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import groupby

from kgguard.formats.text import File
from kgguard.guard.options import WriteOptions
from kgguard.guard.updates.declaring import changed_schema
from kgguard.language.draft import Resolved
from kgguard.language.parse import parse
from kgguard.language.parse_declarations import DECLARATION_KEYWORDS
from kgguard.language.renaming import is_of_links, renamed
from kgguard.language.resolve import resolve
from kgguard.language.stretches import take_changes
from kgguard.migrate.files import Folder, MigrationFile, read_folder, running_order
from kgguard.model.declarations import Constraint
from kgguard.model.errors import InputError
from kgguard.model.schema import Schema
from kgguard.model.statements import Cypher, Drop, Rename, Run, Statement

_BEFORE, _AFTER = ("beforeFirstUse", "beforeMigrate"), ("afterMigrate",)
_DECLARING = re.compile(rf"""["';\n]\s*(?:DROP |RENAME )?(?:{"|".join(DECLARATION_KEYWORDS)}|PROPERTY)\b""")
UNCERTAIN = "not-replayed"


def replay(folder: File | Folder) -> Resolved:
    """A warning with the code `UNCERTAIN` names each file whose declarations only a database could tell."""
    found = folder if isinstance(folder, Folder) else read_folder(folder)
    return replay_files([*found.migrations, *found.callback_files])


def replay_files(files: Iterable[MigrationFile]) -> Resolved:
    """In the order in which they would run."""
    schema, warnings = Schema(), []
    for file, *others in _in_order(list(files)):
        if file.is_python:
            if _DECLARING.search(file.source.text):
                warnings.append(InputError(UNCERTAIN, f"{file.path} is Python, so what it declares is left out."))
            continue
        statements = parse(file.source)
        options = WriteOptions(level=file.directives.level or "infer", keep=file.directives.keep)
        before, schema = schema, _after(schema, statements, options)
        if (others and any(map(_declares, others))) or (file.assumes and schema is not before):
            warnings.append(
                InputError(UNCERTAIN, f"Only a database can tell whether {file.path} runs. It is taken to.")
            )
    return Resolved(schema, [*warnings, *resolve(schema)])


def _in_order(files: list[MigrationFile]) -> list[list[MigrationFile]]:
    """The alternatives for one migration stand together."""
    migrations = sorted((each for each in files if not each.phase), key=lambda each: running_order(each.identity))
    first, last = (
        [[each] for phase in phases for each in files if each.phase == phase] for phases in (_BEFORE, _AFTER)
    )
    return [*first, *(list(group) for _, group in groupby(migrations, lambda each: each.identity)), *last]


def _declares(file: MigrationFile) -> bool:
    return not file.is_python and not all(isinstance(each, Cypher | Run) for each in parse(file.source))


def _after(schema: Schema, statements: Sequence[Statement], options: WriteOptions) -> Schema:
    held = {*schema.constraints, *(each.name for each in statements if isinstance(each, Constraint))}
    waiting = [each for each in statements if not _is_neo4js(each, held)]
    while start := next((at + 1 for at, each in enumerate(waiting) if not isinstance(each, Cypher | Run)), 0):
        if not isinstance(first := waiting[start - 1], Rename):
            (_, (schema, _)), waiting = take_changes(waiting[start - 1 :], partial(changed_schema, schema, options))
            continue
        if (on_links := is_of_links(schema, first)) is not None:
            schema = renamed(schema, first, on_links=on_links).schema
        waiting = waiting[start:]
    return schema


def _is_neo4js(statement: Statement, held: set[str]) -> bool:
    return isinstance(statement, Drop) and statement.kind == "CONSTRAINT" and statement.names[0] not in held
