"""The options that every write takes."""

from dataclasses import dataclass
from datetime import datetime
from typing import TypedDict

from kgguard.model.errors import InputError, suggest
from kgguard.model.schema import LEVELS
from kgguard.model.versions import read_version

_LONGEST_TAG = 200


class Options(TypedDict, total=False):
    """`at` is when the change took effect. A time without a zone is local."""

    level: str
    keep: bool
    dry_run: bool
    message: str | None
    tag: str | None
    at: datetime | str | None


@dataclass(frozen=True)
class WriteOptions:
    level: str = "infer"
    keep: bool = False
    dry_run: bool = False
    message: str | None = None
    tag: str | None = None
    at: datetime | str | None = None

    def __post_init__(self) -> None:
        if self.level not in LEVELS:
            hint = suggest(str(self.level), LEVELS) or "The levels are exact, infer, force and admin."
            raise InputError("bad-option", f"There is no level {self.level}.", hint=hint)
        if self.keep and self.level == "exact":
            raise InputError("bad-option", "keep asserts facts, and the level exact may change none.")
        if self.tag is not None and not (0 < len(self.tag.strip()) <= _LONGEST_TAG):
            raise InputError("bad-tag", f"A tag has from 1 to {_LONGEST_TAG} characters.")
        if self.tag is not None and (
            not isinstance(read_version(self.tag), str) or self.tag.replace(".", "", 1).isdecimal()
        ):
            message = f"The tag {self.tag} reads as a number or a time, which also name versions."
            raise InputError("bad-tag", message, hint=f"Give it a letter, as in v{self.tag}.")
        self.effective_time()

    @property
    def forces(self) -> bool:
        return self.level in ("force", "admin")

    def effective_time(self) -> datetime | None:
        try:
            moment = datetime.fromisoformat(self.at) if isinstance(self.at, str) else self.at
            return moment and moment.astimezone()
        except (ValueError, OverflowError):
            hint = "Write it as 2025-10-01 or 2025-10-01T08:30:00Z."
            raise InputError("bad-time", f"{self.at} is not an ISO 8601 time.", hint=hint) from None
