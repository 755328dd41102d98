"""A file or a text of RDF as triples. Nothing is fetched, and literals stay as they are written."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

from kgguard.formats.rdf.blanks import with_ids
from kgguard.formats.rdf.jsonld import read_jsonld
from kgguard.formats.rdf.kinds import FORMATS, format_of
from kgguard.formats.rdf.quads import Parsed, is_absolute, malformed, place
from kgguard.formats.rdf.rdfxml import read_rdfxml
from kgguard.formats.rdf.terms import BLANK, Triple, is_blank
from kgguard.formats.rdf.turtle import read_ntriples, read_turtle
from kgguard.formats.text import File, read_verbatim
from kgguard.model.errors import InputError, suggest
from kgguard.model.source import Source

_XML = re.compile(r"\s*<([?!]|[\w.:-]+\s|[\w.-]+/?>.*</[\w.-]+>\s*\Z)", re.DOTALL)
_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True)
class Document:
    """No triple comes twice. `left_out` has, for each construct, a short text for each time that it occurs.

    An IRI that begins with `bnode://` is that blank node, so a file can speak of one that is stored.
    """

    name: str
    triples: list[Triple]
    prefixes: dict[str, str]
    left_out: dict[str, list[str]]


def read_rdf(
    file: File, *, format: str | None = None, base: str | None = None, encoding: str | None = None
) -> Document:
    source = read_verbatim(file, encoding=encoding, fix="Save the file as UTF-8, or name its encoding with --encoding.")
    return parse_rdf(source, format or _format_in(source), base=base or Path(file).absolute().as_uri())


def parse_rdf(
    source: Source,
    format: str = "turtle",
    *,
    base: str | None = None,
    prefixes: Mapping[str, str] = MappingProxyType({}),
    fresh_blanks: bool = False,
) -> Document:
    """Turtle may use `prefixes` without declaring them. `fresh_blanks` get ids that no other text has or will get."""
    if base is not None and not is_absolute(base):
        raise InputError("bad-option", f"The base {base} is no absolute IRI.", hint="Try https://example.org/.")
    if half := _SURROGATE.search(source.text):
        raise malformed("This is half of a character", place(source, half.start()))
    if source.text.startswith("\ufeff"):
        source = Source(source.name, " " + source.text[1:])
    parsed = _parsed(source, format, base, prefixes)
    if any(is_blank(predicate) for _, predicate, _ in parsed.triples):
        at = place(source, max(source.text.find(BLANK), 0))
        raise malformed(f"An IRI that begins with {BLANK} is a blank node, and cannot be a predicate", at)
    triples = with_ids(list(dict.fromkeys(parsed.triples)), fresh=fresh_blanks)
    return Document(source.name, triples, dict(parsed.prefixes), parsed.left_out)


def _parsed(source: Source, format: str, base: str | None, prefixes: Mapping[str, str]) -> Parsed:
    match format:
        case "turtle":
            return read_turtle(source, base, prefixes)
        case "nt":
            return read_ntriples(source)
        case "rdfxml":
            return read_rdfxml(source, base)
        case "jsonld":
            return read_jsonld(source, base)
    hint = suggest(format, FORMATS) or f"The formats are {', '.join(FORMATS)}."
    raise InputError("bad-option", f"There is no RDF format {format}.", hint=hint)


def _format_in(source: Source) -> str:
    """Ontologies are published as .owl or .rdf in any syntax, so there the content decides."""
    named = format_of(source.name)
    if named and not source.text.strip():
        return named
    if named == "jsonld" or _JSON.match(source.text):
        return "jsonld"
    return "rdfxml" if _XML.match(source.text) else "nt" if named == "nt" else "turtle"
