"""The commands that need no database."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kgguard.compiler.listing import Compiled, listing
from kgguard.formats.text import File, read_source
from kgguard.language.draft import Resolved, load
from kgguard.model.errors import InputError
from kgguard.model.source import Source

if TYPE_CHECKING:
    from kgguard.prover import Proofs


def read_schema(files: Sequence[File], text: str | None) -> Resolved:
    if not files and text is None:
        raise InputError("no-schema", "No schema was given.", hint="Name its files, or pass its text.")
    return load([*map(read_source, files), *([] if text is None else [Source("<schema>", text)])])


def compile(*files: File, text: str | None = None) -> Compiled:
    """The Cypher that the files, or the text, compile to."""
    schema, warnings = read_schema(files, text)
    return Compiled(statements=list(listing(schema)), notes=list(map(str, warnings)))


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

    schema, warnings = read_schema(files, text)
    budget = {} if timeout is None else {"timeout": timeout}
    proofs = prover.prove(schema, rule=rule, level=level, explain=explain, **budget)
    return proofs.model_copy(update={"warnings": [*map(str, warnings), *proofs.warnings]})
