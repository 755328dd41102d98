"""Reads RDF/XML.

The RDF parser knows only a part of XML, and no positions. So expat reads the text first, and hands it on as plain
tags and text, each piece with the place that it came from.
"""

import io
from collections.abc import Iterator
from typing import NoReturn
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from pyoxigraph import RdfFormat, parse

from kgguard.formats.rdf.quads import Newer, Parsed, Spellings, malformed, place, too_new, triples_of
from kgguard.formats.rdf.terms import OWL
from kgguard.model.errors import InputError
from kgguard.model.limits import exceeded
from kgguard.model.source import Position, Source

_GROWTH, _ROOM = 20, 1_000_000
_DEEPEST = 10_000
_FROM_ENTITIES = "characters that this file's XML entities may expand to"


def read_rdfxml(source: Source, base: str | None) -> Parsed:
    plain = _Plain(source)
    try:
        triples = triples_of(parse(b"".join(plain.pieces), RdfFormat.RDF_XML, base_iri=base))
    except Newer as newer:
        raise too_new(str(newer), _place_of_failure(plain, base)) from None
    except SyntaxError as failure:
        raise malformed(failure.msg, _place_of_failure(plain, base)) from None
    return Parsed(plain.spellings.restored(triples), plain.prefixes)


class _Plain:
    """A document without entities, CDATA sections or comments, and with line ends as XML defines them."""

    def __init__(self, source: Source) -> None:
        self.pieces: list[bytes] = []
        self.starts: list[int] = []
        self.prefixes: dict[str, str] = {}
        self.spellings = Spellings()
        self._source, self._raw = source, source.text.lstrip().encode()
        self._limit, self._size = _GROWTH * len(self._raw) + _ROOM, 0
        self._depth = 0
        self._literal_at: int | None = None
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler = self._open
        parser.EndElementHandler = self._close
        parser.CharacterDataHandler = lambda text: self._add(escape(text, {"\r": "&#13;"}))
        parser.EntityDeclHandler = self._declare
        parser.NotStandaloneHandler = lambda: self._refuse_outside("an external DTD or a parameter entity")
        try:
            parser.Parse(self._raw, True)
        except expat.ExpatError as failure:
            at, reason = self.place(parser.ErrorByteIndex), expat.errors.messages[failure.code]
            if "amplification" in reason:
                raise exceeded(_FROM_ENTITIES, self._limit, at=at) from None
            reason = "the text ends before its elements are closed" if reason == "no element found" else reason
            raise malformed(f"This is not well-formed XML: {reason}", at) from None

    def place(self, byte: int | None = None) -> Position:
        rest = self._raw[max(self._parser.CurrentByteIndex if byte is None else byte, 0) :]
        return place(self._source, len(self._source.text) - len(rest.decode(errors="ignore")))

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        if self._depth == 0:
            self._check_root(name, attributes)
        self._depth += 1
        if self._depth > _DEEPEST:
            raise exceeded("levels of nesting", _DEEPEST, at=self.place())
        if self._literal_at is None:
            attributes = {key: self._attribute(key, value) for key, value in attributes.items()}
        self._add(f"<{name}{''.join(f' {key}={_quoted(value)}' for key, value in attributes.items())}>")

    def _attribute(self, key: str, value: str) -> str:
        if key.startswith("xmlns:"):
            self.prefixes.setdefault(key.removeprefix("xmlns:"), value)
        elif key == "xmlns" and value:
            self.prefixes.setdefault("", value)
        elif key == "xml:lang":
            return self.spellings.hidden(value)
        elif key.endswith(":parseType") and value not in ("Resource", "Collection"):
            if value == "Triple":
                raise too_new("A triple term", self.place())
            # The standard takes any other value for Literal. The parser would drop the statement.
            self._literal_at = self._depth
            return "Literal"
        return value

    def _close(self, name: str) -> None:
        if self._literal_at == self._depth:
            self._literal_at = None
        self._depth -= 1
        self._add(f"</{name}>")

    def _add(self, piece: str) -> None:
        self._size += len(piece)
        if self._size > self._limit:
            raise exceeded(_FROM_ENTITIES, self._limit, at=self.place())
        self.pieces.append(piece.encode())
        self.starts.append(self._parser.CurrentByteIndex)

    def _check_root(self, name: str, attributes: dict[str, str]) -> None:
        prefix, _, local = name.rpartition(":")
        namespace = attributes.get(f"xmlns:{prefix}" if prefix else "xmlns")
        if local == "Ontology" and namespace == OWL and not any(key.endswith(":about") for key in attributes):
            message, hint = "This is OWL/XML, which kgguard does not read.", "Save the ontology as Turtle or RDF/XML."
            raise InputError("unsupported", message, hint=hint, at=self.place())
        if local == "html" or not (prefix or namespace):
            raise malformed(f"This is XML, but not RDF/XML: it begins with <{name}>, not with <rdf:RDF>", self.place())

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: str | None) -> None:
        if value is None:
            self._refuse_outside(f"the external entity {name}")

    def _refuse_outside(self, what: str) -> NoReturn:
        message = f"The file needs {what}, and kgguard fetches nothing."
        hint = 'Declare each entity in the file itself, as in <!ENTITY name "text">.'
        raise InputError("unsupported", message, hint=hint, at=self.place())


def _quoted(value: str) -> str:
    return quoteattr(value, {'"': "&quot;"})


class _Trickle(io.BytesIO):
    """Gives one piece at a time, so that the last one given is the one at which the parser stopped."""

    def __init__(self, pieces: list[bytes]) -> None:
        self.last = 0
        self._pieces: Iterator[tuple[int, bytes]] = enumerate(pieces)
        self._current = io.BytesIO()

    def read(self, size: int | None = -1) -> bytes:
        if not (some := self._current.read(size)):
            self.last, piece = next(self._pieces, (self.last, b""))
            self._current = io.BytesIO(piece)
            some = self._current.read(size)
        return some


def _place_of_failure(plain: _Plain, base: str | None) -> Position:
    trickle = _Trickle(plain.pieces)
    try:
        triples_of(parse(trickle, RdfFormat.RDF_XML, base_iri=base))
    except (SyntaxError, Newer) as failure:
        # The parser has a text only once it has seen the tag that follows.
        while "text" in str(failure) and trickle.last and plain.pieces[trickle.last].lstrip()[:1] in (b"<", b""):
            trickle.last -= 1
    return plain.place(plain.starts[trickle.last])
