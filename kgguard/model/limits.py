"""Limits, well above real use. Past one, kgguard refuses quickly and names it."""

from dataclasses import dataclass

from kgguard.model.errors import InputError
from kgguard.model.source import Position

STATEMENT_CHARACTERS = 2_000_000
NESTING = 60
EXPRESSION_DEPTH = 200


@dataclass(frozen=True, slots=True)
class Limits:
    """The limits of one transaction that a connection may set.

    Without `strategy_steps`, the loops of a strategy may take 10,000 steps and ten more for each node of the graph.
    """

    inference_rounds: int = 10_000
    elements: int = 5_000_000
    strategy_steps: int | None = None
    lock_seconds: float = 60.0
    retry_seconds: float = 30.0
    adoption_batch: int = 20_000
    adoption_at_once: int = 250_000


def exceeded(what: str, limit: int, *, hint: str | None = None, at: Position | None = None) -> InputError:
    return InputError("limit", f"The limit of {limit:,} {what} is exceeded.", hint=hint, at=at)
