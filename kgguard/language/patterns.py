"""Reads a pattern that is given by itself, as `why` and `--unwanted` take one."""

from collections.abc import Callable, Collection
from dataclasses import replace

from kgguard.language.cursor import Cursor
from kgguard.language.lexer import tokenize
from kgguard.language.parse import check_size
from kgguard.language.parse_formulas import FormulaParser
from kgguard.language.scopes import Scopes
from kgguard.model import formulas as f
from kgguard.model import limits
from kgguard.model.declarations import Class, Relation
from kgguard.model.errors import InputError
from kgguard.model.reserved import is_reserved
from kgguard.model.schema import Schema
from kgguard.model.source import Position, Source
from kgguard.model.syntax import walk

IsInUse = Callable[[str, str], bool]
"""Whether the graph has a `label` or a `type` of some name."""

_PATTERN = "<pattern>"


def parse_pattern(text: str) -> f.Body:
    """It may begin with MATCH."""
    if not isinstance(text, str):
        raise InputError("bad-option", f"A pattern is a string, and not {type(text).__name__}.")
    source = Source(_PATTERN, text)
    if len(text) > limits.STATEMENT_CHARACTERS:
        raise limits.exceeded("characters in a statement", limits.STATEMENT_CHARACTERS)
    cursor = Cursor(source, tokenize(source))
    if cursor.peek(1).word != "=":
        cursor.take("MATCH")
    try:
        body = FormulaParser(cursor).body()
    except RecursionError:
        raise limits.exceeded("levels of nesting", limits.NESTING, at=cursor.place) from None
    cursor.take(";")
    if not cursor.finished:
        cursor.fail("the end of the pattern", hint="A pattern is what follows MATCH, with no RETURN.")
    check_size(body, Position(source, 0))
    return body


def check_pattern(body: f.Body, schema: Schema, parameters: Collection[str], is_in_use: IsInUse) -> None:
    """Data may use what is not declared, so a pattern may too. A name that is in neither is a mistake."""
    labels = {part.name for part in walk(body) if isinstance(part, f.Label)} - schema.classes.keys()
    types = {
        name for part in walk(body) if isinstance(part, f.LinkPattern) for name in part.types
    } - schema.relations.keys()
    classes = {name: Class(name) for name in labels if not is_reserved(name) and is_in_use("label", name)}
    relations = {name: Relation(name) for name in types if is_in_use("type", name)}
    known = replace(schema, classes={**schema.classes, **classes}, relations={**schema.relations, **relations})
    try:
        Scopes(known, [], parameters).body(body, {})
    except InputError as error:
        if error.code == "unknown-parameter":
            error.message, error.hint = error.message.replace("is not declared", "has no value"), None
        raise
