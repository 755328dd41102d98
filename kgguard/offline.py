"""The commands that need no database."""

from collections.abc import Sequence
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
    if not files and text is None:
        raise InputError("no-schema", "No schema was given.", hint="Name its files, or pass its text.")
    return load([*map(read_source, files), *([] if text is None else [Source("<schema>", text)])])


def compile(*files: File, text: str | None = None) -> Compiled:
    """The Cypher that the files, or the text, compile to."""
    schema, warnings = read_schema(files, text)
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

    schema, warnings = read_schema(files, text)
    budget = {} if timeout is None else {"timeout": timeout}
    proofs = prover.prove(schema, rule=rule, level=level, explain=explain, among=None, **budget)
    return proofs.model_copy(update={"warnings": [*map(str, warnings), *proofs.warnings]})
