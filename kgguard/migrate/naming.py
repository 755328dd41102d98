"""What a file's name says: a version, a description, whether it repeats, or when it is called back."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

from kgguard.model.errors import InputError

SUFFIXES = (".cypher", ".kg", ".py")
PHASES = (
    "beforeFirstUse",
    "beforeMigrate",
    "afterMigrate",
    "beforeValidate",
    "afterValidate",
    "beforeInfo",
    "afterInfo",
    "beforeClean",
    "afterClean",
)

_DIGITS = r"[0-9]{1,40}(?:[._][0-9]{1,40})*"
_NUMBER = re.compile(rf"[VvR]?({_DIGITS})")
# neo4j-migrations passes over V1__a.disabled.cypher, so a dot in a description must not let such a file run.
_MIGRATION = re.compile(rf"(?:V(?P<once>{_DIGITS})|R(?P<again>{_DIGITS})?)__(?P<description>[^.]+)")
_CALLBACK = re.compile(rf"(?P<phase>{'|'.join(PHASES)})(?:__(?P<description>[^.]+))?")


@dataclass(frozen=True, order=True)
class Number:
    """A migration's version. Leading zeros and trailing parts of zero do not count, so 001 and 1.0 equal 1."""

    parts: tuple[int, ...]
    written: str = field(default="", compare=False)

    @classmethod
    def parse(cls, text: str) -> "Number":
        found = _NUMBER.fullmatch(text.strip())
        if found is None:
            raise InputError("bad-option", f"{text} is not a migration's version.", hint="Write it as 3 or 1.2.")
        written = found[1].replace("_", ".")
        parts = [int(part) for part in written.split(".")]
        while len(parts) > 1 and parts[-1] == 0:
            parts.pop()
        return cls(tuple(parts), written)

    def __str__(self) -> str:
        return self.written or ".".join(map(str, self.parts))


class Name(NamedTuple):
    """Only a callback has a `phase`."""

    number: Number | None
    description: str
    repeatable: bool = False
    phase: str | None = None


def read_name(stem: str) -> Name | None:
    """None if a file's name, without its suffix, is neither a migration's nor a callback's."""
    # A repeatable is known by its description, and macOS stores accents apart from their letters.
    stem = unicodedata.normalize("NFC", stem)
    if not stem.isprintable():
        return None
    if found := _MIGRATION.fullmatch(stem):
        digits = found["once"] or found["again"]
        return Name(Number.parse(digits) if digits else None, _spaced(found["description"]), not found["once"])
    if found := _CALLBACK.fullmatch(stem):
        return Name(None, _spaced(found["description"] or ""), phase=found["phase"])
    return None


def _spaced(description: str) -> str:
    return description.replace("_", " ").strip()
