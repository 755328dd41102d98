"""Preconditions as they are written: the comments `// assume` and `// assert`, and the command `:use`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from kgguard.migrate.comments import Command, Comment
from kgguard.model.errors import InputError
from kgguard.model.source import Position

Subject = Literal["version", "version below", "version from", "edition", "query", "database"]

_OPENING = re.compile(r"(?P<verb>assume|assert)(?:\s+in\s+(?:schema|target))?\s+(?P<rest>(?:that|q').*)", re.IGNORECASE)
_SUBJECT = re.compile(r"q'|that\s+(?:version|edition)\s+is", re.IGNORECASE)
_VERSION = r"[0-9]{1,9}+(?:\.[0-9]{1,9}+)*+(?![0-9])"
_FORMS: dict[Subject, str] = {
    "version below": rf"that\s+version\s+is\s+lt\s+({_VERSION}).*",
    "version from": rf"that\s+version\s+is\s+ge\s+({_VERSION}).*",
    "version": rf"that\s+version\s+is\s*({_VERSION}(?:\s*(?:,\s*or|,|or)\s*{_VERSION})*+)[\s,]*+(?:[^\w.].*)?",
    "edition": r"that\s+edition\s+is\s*(enterprise|community)\s*;?",
    "query": r"q'\s*+(.*[^\s;])[\s;]*",
}
_USAGE = (
    "After assume or assert, write `that version is 5.26 or 2025.01`, `that version is ge 5.9` (or lt), "
    "`that edition is community` (or enterprise), or `q' RETURN true`."
)
_USE = re.compile(r":use\s+(?:`([^`]+)`|([\w.-]+))", re.IGNORECASE)


@dataclass(frozen=True)
class Precondition:
    """A file is skipped if it assumes what does not hold, and refused if it asserts it. One of `values` must hold."""

    is_assertion: bool
    subject: Subject
    values: tuple[str, ...]
    text: str
    at: Position


class Unanswered(InputError):
    """A query gave no truth value. It may give one once earlier migrations have run."""


def read_preconditions(asides: Iterable[Comment | Command]) -> tuple[Precondition, ...]:
    found = (_of_command(aside) if isinstance(aside, Command) else _of_comment(aside) for aside in asides)
    return tuple(each for each in found if each)


def _of_comment(comment: Comment) -> Precondition | None:
    opening = _OPENING.fullmatch(comment.text)
    if opening is None or not comment.stands_alone:
        return None
    for subject, form in _FORMS.items():
        if found := re.fullmatch(form, opening["rest"], re.IGNORECASE):
            values = re.findall(_VERSION, found[1]) if subject == "version" else [found[1]]
            return Precondition(opening["verb"].lower() == "assert", subject, tuple(values), comment.text, comment.at)
    # neo4j-migrations reads only the comments that lead, so elsewhere a folder may have prose that begins alike.
    if comment.leads or _SUBJECT.match(opening["rest"]):
        raise InputError("bad-precondition", "This precondition cannot be read.", hint=_USAGE, at=comment.at)
    return None


def _of_command(command: Command) -> Precondition:
    """A migration is one transaction, so `:use` cannot switch. It holds if it names the database being migrated."""
    if found := _USE.fullmatch(command.text):
        return Precondition(True, "database", (found[1] or found[2],), command.text, command.at)
    word = command.text.split()[0]
    if word.lower() == ":use":
        raise InputError("syntax", ":use takes the name of one database.", at=command.at)
    hint = "Remove it. A migration is one transaction, and has no parameters."
    raise InputError("unsupported", f"{word} is a command of cypher-shell, not Cypher.", hint=hint, at=command.at)
