"""Reads Turtle and N-Triples."""

import re
from collections.abc import Mapping

from pyoxigraph import RdfFormat, parse

from kgguard.formats.rdf.quads import Newer, Parsed, Spellings, malformed, offset_of, place, too_new, triples_of
from kgguard.model.errors import InputError
from kgguard.model.limits import exceeded
from kgguard.model.source import Position, Source

_LONGEST_TERM = 2**24
_TOKEN = re.compile(
    "|".join(
        (
            r"(?P<newer><<|~|\{\|)",
            r"<[^<>]*+>|#[^\r\n]*+|\\.",
            r'(?:"""(?:[^"\\]++|\\.|"(?!""))*+"""|"(?:[^"\\]++|\\.)*+"'
            r"|'''(?:[^'\\]++|\\.|'(?!''))*+'''|'(?:[^'\\]++|\\.)*+')"
            r"(?:(?:\s|#[^\r\n]*+)*+@(?P<tag>[A-Za-z0-9-]++))?",
        )
    ),
    re.DOTALL,
)
_CAPITAL_IN_TAG = re.compile(r"@[a-z0-9-]*+[A-Z]")
_OWL_SYNTAX = re.compile(r"(?:\s|#[^\r\n]*+)*+((?:Prefix|Ontology)(?:\s*\(|:\s))")
_DATASETS = {RdfFormat.TURTLE: RdfFormat.TRIG, RdfFormat.N_TRIPLES: RdfFormat.N_QUADS}


def read_turtle(source: Source, base: str | None, prefixes: Mapping[str, str]) -> Parsed:
    if owl := _OWL_SYNTAX.match(source.text):
        syntax = "functional" if owl[1].endswith("(") else "Manchester"
        raise InputError(
            "unsupported",
            f"This is OWL's {syntax} syntax, which kgguard does not read.",
            hint="Save the ontology as Turtle or RDF/XML.",
            at=place(source, owl.start(1)),
        )
    declared = "".join(f"@prefix {prefix}: <{namespace}> . " for prefix, namespace in prefixes.items())
    return _read(source, RdfFormat.TURTLE, base, declared + "\n")


def read_ntriples(source: Source) -> Parsed:
    return _read(source, RdfFormat.N_TRIPLES, None, "\n")


def _read(source: Source, syntax: RdfFormat, base: str | None, first_line: str) -> Parsed:
    def parsed(text: str) -> Parsed:
        parser = parse(first_line + text, syntax, base_iri=base)
        return Parsed(triples_of(parser), parser.prefixes)

    try:
        found = parsed(source.text)
        if not _CAPITAL_IN_TAG.search(source.text):
            return found
        # Only now that it is known to parse can the text be changed, since no position is needed any more.
        spellings = Spellings()
        hidden = _TOKEN.sub(lambda token: _with_tag_hidden(token, spellings), source.text)
        return found if hidden == source.text else Parsed(spellings.restored(parsed(hidden).triples), found.prefixes)
    except Newer as newer:
        token = next(each for each in _TOKEN.finditer(source.text) if each["newer"] or "--" in (each["tag"] or ""))
        raise too_new(str(newer), place(source, token.start())) from None
    except MemoryError:
        longest = max(_TOKEN.finditer(source.text), key=lambda each: each.end() - each.start(), default=None)
        raise exceeded("bytes in one term", _LONGEST_TERM, at=longest and place(source, longest.start())) from None
    except SyntaxError as failure:
        at = _place_of(failure, source)
        if _parses(first_line + source.text, _DATASETS[syntax], base):
            message = f"This is {_DATASETS[syntax].name}, and kgguard reads no named graphs."
            raise InputError("unsupported", message, hint="Save one graph as Turtle or N-Triples.", at=at) from None
        error = malformed(failure.msg, at)
        if syntax == RdfFormat.N_TRIPLES:
            is_turtle = _parses(source.text, RdfFormat.TURTLE, "file:///")
            error.hint = "This is Turtle: name the file .ttl, or give --format turtle." if is_turtle else None
        raise error from None


def _with_tag_hidden(token: re.Match[str], spellings: Spellings) -> str:
    return token[0].removesuffix(tag) + spellings.hidden(tag) if (tag := token["tag"]) else token[0]


def _place_of(failure: SyntaxError, source: Source) -> Position:
    line, column = failure.lineno or 1, failure.offset or 1
    length = (failure.end_offset or 0) - column if failure.end_lineno == line else 1
    return place(source, offset_of(source.text, line - 1, column) if line > 1 else 0, max(length, 1))


def _parses(text: str, syntax: RdfFormat, base: str | None) -> bool:
    try:
        return sum(1 for _ in parse(text, syntax, base_iri=base)) > 0
    except (SyntaxError, MemoryError):
        return False
