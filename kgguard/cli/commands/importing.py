"""The commands that bring CSV and RDF in."""

import sys
from dataclasses import dataclass, fields
from typing import Annotated, Any

from typer import Argument, Option

from kgguard.cli.commands.writing import standard_input
from kgguard.cli.options import Target, Writing
from kgguard.cli.screen import Screen, write
from kgguard.model.errors import InputError

Strict = Annotated[bool, Option("--strict", help="RDF: refuse what cannot be taken over.")]


@dataclass(frozen=True)
class Csv:
    as_class: Annotated[str | None, Option("--as", metavar="CLASS", help="CSV: each row is a node, found by key.")] = (
        None
    )
    link: Annotated[
        list[str] | None, Option(metavar="COLUMN=RELATION", help="CSV: link it to the node whose key is in the column.")
    ] = None
    each: Annotated[str | None, Option(metavar="CYPHER", help="CSV: run this for every `row` instead.")] = None
    batch: Annotated[int | None, Option(min=1, metavar="N", help="CSV: commit every N rows as a version.")] = None
    delimiter: Annotated[str | None, Option(metavar="CHARACTER", help="CSV. Default: the one in the header.")] = None


@dataclass(frozen=True)
class Rdf:
    domains: Annotated[
        str | None, Option(metavar="require|infer", help="RDF: what domains and ranges do. Default: require.")
    ] = None
    strict: Strict = False
    print_schema: Annotated[bool, Option("--print-schema", help="RDF: print the declarations, and import nothing.")] = (
        False
    )
    format: Annotated[
        str | None, Option(metavar="NAME", help="RDF: turtle, nt, rdfxml or jsonld. Default: by the file's name.")
    ] = None
    base: Annotated[str | None, Option(metavar="IRI", help="RDF: for relative IRIs. Default: the file's own.")] = None


def import_(
    files: Annotated[list[str], Argument(metavar="FILE", help="CSV or RDF files, which may be gzipped.")],
    csv: Csv,
    rdf: Rdf,
    writing: Writing,
    target: Target,
    screen: Screen,
    sync: Annotated[bool, Option("--sync", help="Delete what the files no longer have.")] = False,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1252. Default: Unicode.")] = None,
) -> None:
    """Load CSV or RDF files through the guard."""
    if _is_rdf(files, csv, rdf):
        return _import_rdf(files, rdf, writing, target, screen, sync, encoding)
    from kgguard.cli.render.writes import outcome_lines

    links = _links(csv.link or [])
    with (
        target.connect(screen, writing) as kg,
        screen.progress("Importing") if csv.batch else screen.busy("Importing") as progress,
    ):
        outcome = kg.import_csv(
            *files,
            as_class=csv.as_class,
            links=links,
            sync=sync,
            each=csv.each,
            batch=csv.batch,
            delimiter=csv.delimiter,
            encoding=encoding,
            progress=progress,
            **writing.options,
        )
    screen.result(outcome, outcome_lines(outcome))


def update(
    writing: Writing,
    target: Target,
    screen: Screen,
    text: Annotated[str | None, Argument(metavar="TEXT", help="SPARQL: INSERT DATA and DELETE DATA.")] = None,
    file: Annotated[str | None, Option("--file", "-f", metavar="FILE", help="Read it from here; - is stdin.")] = None,
    strict: Strict = False,
) -> None:
    """Insert and delete triples, of the data and of the schema."""
    from kgguard.cli.render.rdf import updated_lines

    if (text is None) == (file is None):
        raise InputError("usage", "update takes either the text or -f FILE.", hint="See `kgguard update --help`.")
    with target.connect(screen, writing) as kg:
        if file is None or file == "-":
            outcome = kg.update(standard_input() if text is None else text, strict=strict, **writing.options)
        else:
            outcome = kg.update_file(file, strict=strict, **writing.options)
    screen.result(outcome, updated_lines(outcome))


def _import_rdf(
    files: list[str], rdf: Rdf, writing: Writing, target: Target, screen: Screen, sync: bool, encoding: str | None
) -> None:
    from kgguard.cli.render.rdf import imported_lines, remark_lines
    from kgguard.offline import translate

    given: dict[str, Any] = {
        "format": rdf.format,
        "base": rdf.base,
        "encoding": encoding,
        "domains": rdf.domains,
        "strict": rdf.strict,
    }
    if rdf.print_schema:
        translation = translate(*files, **given)
        screen.source(translation, translation.text)
        return write(sys.stderr, () if screen.json else remark_lines(translation))
    with target.connect(screen, writing) as kg, screen.busy("Importing"):
        outcome = kg.import_rdf(*files, sync=sync, **given, **writing.options)
    screen.result(outcome, imported_lines(outcome))


def _is_rdf(files: list[str], csv: Csv, rdf: Rdf) -> bool:
    from kgguard.formats.rdf.kinds import format_of

    named = [file for file in files if format_of(file)]
    is_rdf = bool(named or rdf.format or (rdf != Rdf() and csv == Csv()))
    if named and not rdf.format and len(named) < len(files):
        other = next(file for file in files if file not in named)
        hint = "Import CSV by itself, or give the format of all files with --format."
        raise InputError("usage", f"{named[0]} is RDF, and the name {other} does not say so.", hint=hint)
    foreign = csv if is_rdf else rdf
    if option := next((each.name for each in fields(foreign) if getattr(foreign, each.name) != each.default), None):
        shown = option.removesuffix("_class").replace("_", "-")
        raise InputError("usage", f"--{shown} is not for {'RDF' if is_rdf else 'CSV'} files.")
    return is_rdf


def _links(pairs: list[str]) -> dict[str, str]:
    links: dict[str, str] = {}
    for pair in pairs:
        column, _, relation = (part.strip() for part in pair.rpartition("="))
        if not (column and relation):
            raise InputError("usage", f"--link takes COLUMN=RELATION, and {pair} is not that.")
        if links.setdefault(column, relation) != relation:
            raise InputError("usage", f"The column {column} is linked twice.", hint="Import once for each relation.")
    return links
