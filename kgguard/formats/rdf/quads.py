"""What the readers share: the parser's statements as triples, and its failures as errors."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pyoxigraph

from kgguard.formats.rdf.blanks import LOCAL
from kgguard.formats.rdf.terms import Literal, Term, Triple
from kgguard.model.errors import InputError
from kgguard.model.source import Position, Source

_PLACE = re.compile(r"Parser error (at|between) line \d+[^:]*: ")
_PRIVATE_TAG = "x-kg-"


@dataclass
class Parsed:
    """Blank nodes still have the labels of their file."""

    triples: list[Triple]
    prefixes: Mapping[str, str]
    left_out: dict[str, list[str]] = field(default_factory=dict)


class Newer(Exception):
    """A term of RDF 1.2, in a place that only the reader of the format can find."""


class Spellings:
    """The parser puts language tags in lower case. So one with capitals passes through it as a private tag."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def hidden(self, tag: str) -> str:
        if (tag == tag.lower() and not tag.startswith(_PRIVATE_TAG)) or not is_tag(tag):
            return tag
        return f"{_PRIVATE_TAG}{self._numbers.setdefault(tag, len(self._numbers))}"

    def restored(self, triples: list[Triple]) -> list[Triple]:
        tags = {f"{_PRIVATE_TAG}{number}": tag for tag, number in self._numbers.items()}
        return [
            (subject, predicate, value._replace(language=tags[value.language]))
            if isinstance(value, Literal) and value.language in tags
            else (subject, predicate, value)
            for subject, predicate, value in triples
        ]


def triples_of(quads: Iterable[pyoxigraph.Quad]) -> list[Triple]:
    shared: dict[str, str] = {}

    def resource(term: object) -> str:
        if isinstance(term, pyoxigraph.NamedNode):
            text = term.value
        elif isinstance(term, pyoxigraph.BlankNode):
            text = LOCAL + term.value
        else:
            raise Newer("A triple term")
        return shared.setdefault(text, text)

    def value(term: object) -> Term:
        if not isinstance(term, pyoxigraph.Literal):
            return resource(term)
        if term.direction is not None:
            raise Newer("The direction of a text")
        return Literal(term.value, resource(term.datatype), term.language or "")

    return [(resource(quad.subject), resource(quad.predicate), value(quad.object)) for quad in quads]


def is_absolute(iri: str) -> bool:
    try:
        pyoxigraph.NamedNode(iri)
    except ValueError:
        return False
    return True


def is_tag(tag: str) -> bool:
    try:
        pyoxigraph.Literal("", language=tag)
    except ValueError:
        return False
    return True


def place(source: Source, offset: int, length: int = 1) -> Position:
    """In these formats a carriage return alone ends a line too."""
    return Position(Source(source.name, re.sub(r"\r(?!\n)", "\n", source.text)), offset, length)


def offset_of(text: str, line: int, column: int) -> int:
    start = 0
    for _, end in zip(range(line - 1), re.finditer(r"\r\n?|\n", text), strict=False):
        start = end.end()
    return min(start + column - 1, len(text))


def malformed(reason: str, at: Position) -> InputError:
    reason = _PLACE.sub("", reason, count=1).rstrip(".")
    reason = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in reason[:300])
    if reason.partition(" ")[0].isalpha():
        reason = reason[0].upper() + reason[1:]
    hint = "Give the IRI in full, or a base IRI with --base." if "No scheme found" in reason else None
    return InputError("syntax", f"{reason}.", hint=hint, at=at)


def too_new(what: str, at: Position) -> InputError:
    hint = "Say it in RDF 1.1, for instance with rdf:Statement or rdf:value."
    return InputError("unsupported", f"{what} is RDF 1.2, which kgguard does not read.", hint=hint, at=at)
