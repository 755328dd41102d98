"""Cypher's tokens, which are also the tokens of declarations."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from enum import Enum
from typing import NamedTuple

from kgguard.model.errors import InputError
from kgguard.model.source import Position, Source


class Kind(Enum):
    WORD = "word"
    QUOTED = "quoted"
    STRING = "string"
    NUMBER = "number"
    PARAMETER = "parameter"
    SYMBOL = "symbol"
    END = "end"


class Token(NamedTuple):
    """`value` has no quotes, escapes or `$`. `word` is a bare word in upper case, or a symbol, and otherwise empty."""

    kind: Kind
    value: str
    word: str
    start: int
    end: int

    @property
    def is_name(self) -> bool:
        return self.kind is Kind.WORD or self.kind is Kind.QUOTED


# Neo4j's white space includes the four separator controls, which \s covers, and the Mongolian vowel separator.
_SPACE = r"\s\u180e"
# Neo4j also reads typographic dashes and angle brackets as parts of an arrow.
_ARROW_PARTS = (
    dict.fromkeys("\u00ad\u2010\u2011\u2012\u2013\u2014\u2015\ufe58\ufe63\uff0d", "-")
    | dict.fromkeys("\u27e8\u3008\ufe64\uff1c", "<")
    | dict.fromkeys("\u27e9\u3009\ufe65\uff1e", ">")
)
_LETTER = rf"[^\x00-\x7f{_SPACE}{''.join(_ARROW_PARTS)}]"
_NAME_PART = rf"(?:[A-Za-z0-9_$]|{_LETTER})"
_BACKTICKED = r"`(?:[^`]|``)*+`"
_TOKEN = re.compile(
    rf"""
    (?P<skip>[{_SPACE}]+|//[^\r\n]*|/\*.*?\*/)
    |(?P<template>[sS]['"])
    |(?P<word>(?:[A-Za-z_]|{_LETTER}){_NAME_PART}*+)
    |(?P<number>(?:[0-9][0-9_]*(?:\.[0-9][0-9_]*)?|\.[0-9][0-9_]*)(?:[eE][+-][0-9])?{_NAME_PART}*+)
    |(?P<string>'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")
    |(?P<quoted>{_BACKTICKED})
    |(?P<parameter>\$(?!(?i:all|any)\s*\()(?:{_NAME_PART}++|{_BACKTICKED}))
    |(?P<open>/\*|['"`])
    |(?P<symbol><>|<=|>=|=~|!=|\+=|\.\.|::|\|\||.)
    """,
    re.VERBOSE | re.DOTALL,
)
_TEMPLATE_TEXT = {quote: re.compile(rf"(?:[^{quote}{{\\]|\\.)*+([{quote}{{])", re.DOTALL) for quote in "'\""}
_BYTE_ORDER_MARK = "\ufeff"
_UNCLOSED = {"/*": "comment", "`": "backticked name", "'": "string", '"': "string"}
_UNICODE_ESCAPE = re.compile(r"\\\\|\\u([0-9a-fA-F]{4})")
_SHORTER = len(r"\u0060") - 1
_STRING_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", "'": "'", '"': '"', "\\": "\\"}

TEMPLATE_START, TEMPLATE_END = 's"', '"s'
"""The symbols around a Cypher 25 string such as `s"Hello {name}"`. Between them are its expressions, in braces."""


def tokenize(source: Source) -> list[Token]:
    """All tokens of a source, without white space and comments, and then one END token."""
    return list(read_tokens(source))


def read_tokens(source: Source) -> Iterator[Token]:
    """As `tokenize`, going no further into the text than it is asked to."""
    text, place = _decode_unicode_escapes(source.text)
    for group, first, last in _scan(text):
        raw, start, end = text[first:last], place(first), place(last)
        if group == "word":
            yield Token(Kind.WORD, _join_surrogates(raw), raw.upper() if raw.isascii() else "", start, end)
        elif group == "symbol":
            yield Token(Kind.SYMBOL, raw, _ARROW_PARTS.get(raw, raw), start, end)
        elif group == "number":
            yield Token(Kind.NUMBER, raw, "", start, end)
        elif group == "string":
            yield Token(Kind.STRING, _unescape(raw[1:-1]), "", start, end)
        elif group == "quoted":
            yield Token(Kind.QUOTED, _unquote(raw), "", start, end)
        elif group == "parameter":
            yield Token(Kind.PARAMETER, _unquote(raw[1:]), "", start, end)
        elif group in (TEMPLATE_START, TEMPLATE_END):
            yield Token(Kind.SYMBOL, raw, group, start, end)
        else:
            raise InputError("syntax", f"This {_UNCLOSED[raw]} is never closed.", at=Position(source, start))
    yield Token(Kind.END, "", "", len(source.text), len(source.text))


def _scan(text: str) -> Iterator[tuple[str | None, int, int]]:
    """The group, start and end of each token."""
    # For each open brace, the offset of the quote of the string that it interrupts, if it does.
    braces: list[int | None] = []
    position = int(text.startswith(_BYTE_ORDER_MARK))
    while found := _TOKEN.match(text, position):
        group, start, position = found.lastgroup, position, found.end()
        quote = None
        if group == "template":
            group, quote = TEMPLATE_START, start + 1
        elif braces and group == "symbol":
            if text[start] == "{":
                braces.append(None)
            elif text[start] == "}":
                quote = braces.pop()
        if group != "skip":
            yield group, start, position
        if quote is not None:
            rest = _TEMPLATE_TEXT[text[quote]].match(text, position)
            if rest is None:
                yield "open", quote, quote + 1
                return
            position = rest.end()
            if rest[1] == "{":
                braces.append(quote)
            yield "symbol" if rest[1] == "{" else TEMPLATE_END, position - 1, position
    if braces and braces[0] is not None:
        yield "open", braces[0], braces[0] + 1


def _decode_unicode_escapes(text: str) -> tuple[str, Callable[[int], int]]:
    """The text as Neo4j's lexer sees it, and a map from its offsets to the original's.

    Neo4j replaces `\\uXXXX` before it looks for tokens, so an escaped quote or backtick ends a string or a name.
    A lexer that disagreed would take code for text, and miss a write.
    """
    if "\\u" not in text:
        return text, int
    pieces: list[str] = []
    decoded: list[int] = []
    done = 0
    for found in _UNICODE_ESCAPE.finditer(text):
        if found.group(1):
            pieces += text[done : found.start()], chr(int(found.group(1), 16))
            decoded.append(found.start() - _SHORTER * len(decoded))
            done = found.end()
    pieces.append(text[done:])
    return "".join(pieces), lambda offset: offset + _SHORTER * bisect_left(decoded, offset)


def _unescape(body: str) -> str:
    if "\\" in body:
        body = _STRING_ESCAPE.sub(lambda found: _ESCAPED.get(found.group(1), found.group()), body)
    return _join_surrogates(body)


def _unquote(name: str) -> str:
    return _join_surrogates(name[1:-1].replace("``", "`") if name.startswith("`") else name)


def _join_surrogates(text: str) -> str:
    return text if text.isascii() else text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
