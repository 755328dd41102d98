"""The lines of a migration that are not its statements: comments, and commands of cypher-shell."""

import io
import re
import tokenize
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from kgguard.language.lexer import read_tokens
from kgguard.model.errors import InputError
from kgguard.model.source import Position, Source

_COMMENT = re.compile(r"/\*.*?\*/|//([^\n]*)", re.DOTALL)
_COMMAND = re.compile(r":\w*(?:(?!//)[^;\n])*")
# Most files have none of this, and a large one takes seconds to split into tokens.
_OF_INTEREST = re.compile(r"(?://|#)\s*(?:assume|assert|kgguard)|(?:^|;|\*/)[ \t]*:", re.IGNORECASE | re.MULTILINE)


class Comment(NamedTuple):
    """One that `stands_alone` has a line to itself, outside any statement.

    One that `leads` has only such lines between itself and the statement before it, or the start of the file.
    """

    text: str
    at: Position
    stands_alone: bool
    leads: bool = False


class Command(NamedTuple):
    text: str
    at: Position


def read_asides(source: Source, *, is_python: bool) -> list[Comment | Command]:
    """They end where the text cannot be read, which is for the parser to report if the file is ever run."""
    asides: list[Comment | Command] = []
    if _OF_INTEREST.search(source.text):
        with suppress(InputError, SyntaxError, tokenize.TokenError):
            for aside in _in_python(source) if is_python else _in_cypher(source):
                asides.append(aside)
    return asides


def _in_python(source: Source) -> Iterator[Comment]:
    for token in tokenize.generate_tokens(io.StringIO(source.text).readline):
        if token.type == tokenize.COMMENT:
            line, column = token.start
            offset = column + (source.line_ends[line - 2] + 1 if line > 1 else 0)
            yield Comment(token.string[1:].strip(), Position(source, offset, len(token.string)), column == 0)


def _in_cypher(source: Source) -> Iterator[Comment | Command]:
    done, between = 0, True
    for token in read_tokens(source):
        if token.start < done:
            continue
        if token.start - done > 1:
            yield from _in_gap(source, done, token.start, between=between)
        if between and (command := _COMMAND.match(source.text, token.start)):
            yield Command(command[0].strip(), Position(source, token.start, len(command[0])))
            done = command.end()
        else:
            done, between = token.end, token.word == ";"


def _in_gap(source: Source, start: int, end: int, *, between: bool) -> Iterator[Comment]:
    text, leads, previous = source.text, between, None
    for found in _COMMENT.finditer(text, start, end):
        begins_line = not text[text.rfind("\n", 0, found.start()) + 1 : found.start()].strip()
        follows = previous is None or text.count("\n", previous, found.start()) == 1
        leads, previous = leads and begins_line and follows and found[1] is not None, found.end()
        if found[1] is not None:
            at = Position(source, found.start(), len(found[0]))
            yield Comment(found[1].strip(), at, between and begins_line, leads)
