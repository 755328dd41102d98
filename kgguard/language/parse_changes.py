"""Parses DROP and RENAME. Each gives None for Neo4j's own statements that begin with that word."""

from kgguard.language.cursor import Cursor
from kgguard.language.parse_declarations import DECLARATION_KEYWORDS, DeclarationParser
from kgguard.model.errors import InputError, suggest
from kgguard.model.source import Position
from kgguard.model.statements import Drop, Rename

RELATION_PARTS = {
    "INVERSE": "inverse",
    "FROM": "source",
    "TO": "target",
    "SYMMETRIC": "symmetric",
    "TRANSITIVE": "transitive",
    "ACYCLIC": "acyclic",
    "MULTI": "multi",
}
"""The fields of a relation that hold one thing, by their keywords."""

_RENAMED = ("CLASS", "RELATION", "PROPERTY")
_NEO4J_RENAMES = ("USER", "ROLE", "SERVER", "AUTH")
_SYNONYMS = {"LABEL": "CLASS", "TYPE": "RELATION", "RELATIONSHIP": "RELATION", "ATTRIBUTE": "PROPERTY"}


def drop(parser: DeclarationParser, text: str, place: Position) -> Drop | None:
    cursor = parser.cursor
    if cursor.peek().word not in (*DECLARATION_KEYWORDS, "GRANT"):
        return None
    kind = cursor.advance().word
    names = () if kind in ("CLOSED", "IDENTITY") else parser.names("a name")
    if len(names) > 1 and kind != "DISJOINT":
        raise InputError("syntax", f"DROP {kind} takes one name.", at=place)
    parents: tuple[str, ...] = ()
    attributes: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    while kind in ("CLASS", "RELATION"):
        if cursor.take("IS"):
            parents += parser.names("a name")
        elif cursor.take("{"):
            attributes += parser.names("an attribute")
            if not cursor.take("}"):
                cursor.fail("',' or '}'", hint="DROP takes only the names of attributes.")
        elif kind == "RELATION" and (word := next(filter(cursor.take, RELATION_PARTS), None)):
            parts += (RELATION_PARTS[word],)
        else:
            break
    return Drop(kind, names, parents, cursor.take("IF", "EXISTS"), text, attributes, parts, at=place)


def rename(cursor: Cursor, place: Position) -> Rename | None:
    kind, owner = cursor.peek().word, ""
    if kind in _NEO4J_RENAMES:
        return None
    if kind not in _RENAMED:
        near = suggest(_SYNONYMS.get(kind, kind), (*_RENAMED, *_NEO4J_RENAMES))
        cursor.fail("CLASS, RELATION or PROPERTY", hint=near or "Drop any other declaration, and declare it anew.")
    cursor.advance()
    if kind == "PROPERTY":
        owner = cursor.name("a class or a relation")
        if not cursor.take("."):
            cursor.fail("'.' and a property", hint="Write it as RENAME PROPERTY Person.born TO birth_date.")
    old = cursor.name("a name")
    cursor.expect("TO")
    new = cursor.name("the new name")
    if owner and cursor.sees("."):
        cursor.fail("the end of the statement", hint="After TO comes the new name alone.")
    return Rename(kind, old, new, owner, cursor.take("IF", "EXISTS"), at=place)
