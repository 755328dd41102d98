"""Limits, well above real use. Past one, kgguard refuses quickly and names it."""

from dataclasses import dataclass

from kgguard.model.errors import InputError
from kgguard.model.source import Position

STATEMENT_CHARACTERS = 2_000_000
NESTING = 60
EXPRESSION_DEPTH = 200


@dataclass(frozen=True, slots=True)
class Limits:
    """The limits of one transaction that a connection may set."""

    inference_rounds: int = 10_000
    elements: int = 5_000_000
    strategy_steps: int = 1_000_000
    lock_seconds: float = 60.0


def exceeded(what: str, limit: int, *, hint: str | None = None, at: Position | None = None) -> InputError:
    return InputError("limit", f"The limit of {limit:,} {what} is exceeded.", hint=hint, at=at)
