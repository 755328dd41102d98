"""What a migration asks of kgguard, in a comment such as `// kgguard: level=force keep baseline batch=5000`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from kgguard.migrate.comments import Comment
from kgguard.model.errors import InputError, suggest
from kgguard.model.schema import LEVELS
from kgguard.model.source import Position

_OPENING = re.compile(r"kgguard\s*:|kgguard\s+(?=(?:level|batch)\s*=)", re.IGNORECASE)
_SETTING = re.compile(r"(?P<word>[^\s,;=]+|=)(?:\s*=\s*(?P<value>[^\s,;]*))?")
_FLAGS = ("keep", "baseline")
_USAGE = "The directives are level=LEVEL, keep, baseline and batch=ROWS."


@dataclass(frozen=True)
class Directives:
    level: str | None = None
    keep: bool = False
    baseline: bool = False
    batch: int | None = None


def read_directives(comments: Iterable[Comment]) -> Directives:
    values: dict[str, Any] = {}
    for word, value, at in _settings(comments):
        if word in values:
            raise InputError("bad-directive", f"This file states {word} twice.", at=at)
        values[word] = _value(word, value, at)
        if values.get("keep") and values.get("level") == "exact":
            raise InputError("bad-directive", "keep asserts facts, and the level exact may change none.", at=at)
    return Directives(**values)


def _settings(comments: Iterable[Comment]) -> Iterator[tuple[str, str | None, Position]]:
    for comment in comments:
        if not (opening := _OPENING.match(comment.text)):
            continue
        source = comment.at.source
        start = source.text.index(comment.text, comment.at.offset)
        settings = list(_SETTING.finditer(comment.text, opening.end()))
        if not settings:
            raise InputError("bad-directive", "This comment states no directive.", hint=_USAGE, at=comment.at)
        for found in settings:
            yield found["word"].lower(), found["value"], Position(source, start + found.start(), len(found[0]))


def _value(word: str, value: str | None, at: Position) -> str | int | bool:
    if word in _FLAGS:
        if value is not None:
            raise InputError("bad-directive", f"{word} takes no value.", hint=f"Write {word}, or leave it out.", at=at)
        return True
    if word == "level":
        if value and value.lower() in LEVELS:
            return value.lower()
        message = f"There is no level {value}." if value else "level needs a value, as in level=force."
        hint = suggest(value or "", LEVELS) or "The levels are exact, infer, force and admin."
        raise InputError("bad-directive", message, hint=hint, at=at)
    if word == "batch":
        if value and re.fullmatch(r"[0-9](?:_?[0-9]){0,17}", value) and int(value) > 0:
            return int(value)
        raise InputError("bad-directive", "batch needs a number of rows above 0, as in batch=5000.", at=at)
    hint = suggest(word, ("level", "batch", *_FLAGS)) or _USAGE
    raise InputError("bad-directive", f"There is no directive {word}.", hint=hint, at=at)
