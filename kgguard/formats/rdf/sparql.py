"""SPARQL Update's INSERT DATA and DELETE DATA. What stands between their braces is read as Turtle."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple, NoReturn

from kgguard.formats.rdf.reading import parse_rdf
from kgguard.formats.rdf.terms import Triple, is_blank
from kgguard.model.errors import InputError
from kgguard.model.source import Position, Source

_TOKEN = re.compile(
    r"""(?P<skipped>\s+|\#[^\r\n]*)
    | <[^<>"{}\s]*>
    | \"\"\"(?:[^"\\]|\\.|"(?!""))*\"\"\" | '''(?:[^'\\]|\\.|'(?!''))*'''
    | "(?:[^"\\\n]|\\.)*" | '(?:[^'\\\n]|\\.)*'
    | (?:[\w:%-]|\\.|\.(?=[\w:%-]))+
    | .""",
    re.VERBOSE | re.DOTALL,
)
_ONLY = "An update is INSERT DATA { … } or DELETE DATA { … }. Write any other as Cypher, with `kgguard run`."
_OTHERS = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY")


class Change(NamedTuple):
    inserts: bool
    triples: list[Triple]
    prefixes: dict[str, str]


def parse_update(source: Source, prefixes: Mapping[str, str]) -> list[Change]:
    """`prefixes` need no declaration."""
    tokens = (token for token in _TOKEN.finditer(source.text) if not token["skipped"])
    changes: list[Change] = []
    prologue: list[tuple[int, int]] = []
    for token in tokens:
        word = token[0].upper()
        if word in ("PREFIX", "BASE"):
            parts = [_next(source, tokens, "an IRI in <>") for _ in range(2 if word == "PREFIX" else 1)]
            prologue.append((token.start(), parts[-1].end()))
        elif word in ("INSERT", "DELETE") and _next(source, tokens, "DATA")[0].upper() == "DATA":
            changes.append(_change(source, word == "INSERT", prologue, _body(source, tokens), prefixes))
            if (after := next(tokens, None)) and after[0] != ";":
                _fail(source, after, "syntax", f"Expected ';' or the end, but found {after[0][:40]}.")
        elif word in _OTHERS:
            _fail(source, token, "unsupported", f"This form of {word} is not supported.", _ONLY)
        else:
            _fail(source, token, "syntax", f"Expected INSERT DATA or DELETE DATA, but found {token[0][:40]}.", _ONLY)
    if not changes:
        raise InputError("syntax", "This update has no operation.", hint=_ONLY, at=Position(source, len(source.text)))
    return changes


def _body(source: Source, tokens: Iterator[re.Match[str]]) -> list[re.Match[str]]:
    """With its braces."""
    found = [_next(source, tokens, "'{'")]
    if found[0][0] != "{":
        _fail(source, found[0], "syntax", f"Expected '{{', but found {found[0][0][:40]}.")
    while found[-1][0] != "}":
        found.append(token := _next(source, tokens, "'}'"))
        if token[0].upper() == "GRAPH" or token[0] == "{":
            _fail(source, token, "unsupported", "Named graphs are not supported.")
        if token[0] in ("?", "$"):
            _fail(source, token, "syntax", "INSERT DATA and DELETE DATA take no variables.", _ONLY)
    return found


def _change(
    source: Source, inserts: bool, prologue: list[tuple[int, int]], body: list[re.Match[str]], known: Mapping[str, str]
) -> Change:
    # All else is blanked out, so that an error has its place in the whole text.
    text, position = "", 0
    for start, end in (*prologue, (body[0].end(), body[-1].start())):
        text += re.sub(r"[^\n]", " ", source.text[position:start]) + source.text[start:end]
        position = end
    text += " " if body[-2][0] in ("{", ".") else "."
    try:
        document = parse_rdf(Source(source.name, text), prefixes=known, fresh_blanks=True)
    except InputError as error:
        error.at = error.at and Position(source, min(error.at.offset, len(source.text)), error.at.length)
        raise
    blanks = (term for triple in document.triples for term in triple if is_blank(term))
    if not inserts and any(f"<{term}>" not in text for term in blanks):
        hint = "Name a stored one by its uri, as <bnode://…>."
        _fail(source, body[0], "syntax", "DELETE DATA takes no blank nodes.", hint)
    return Change(inserts, document.triples, document.prefixes)


def _next(source: Source, tokens: Iterator[re.Match[str]], wanted: str) -> re.Match[str]:
    if (token := next(tokens, None)) is None:
        raise InputError("syntax", f"Expected {wanted}, but the text ends.", at=Position(source, len(source.text)))
    return token


def _fail(source: Source, token: re.Match[str], code: str, message: str, hint: str | None = None) -> NoReturn:
    raise InputError(code, message, hint=hint, at=Position(source, token.start(), len(token[0].split("\n")[0])))
