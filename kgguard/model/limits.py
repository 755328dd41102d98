"""Limits, well above real use. Past one, kgguard refuses quickly and names it."""

from dataclasses import dataclass, fields

from kgguard.model.errors import InputError
from kgguard.model.source import Position

STATEMENT_CHARACTERS = 2_000_000
NAME_CHARACTERS = 1_000
NESTING = 60
EXPRESSION_DEPTH = 200
DECLARATION_PARTS = 100_000
_A_YEAR = 365 * 24 * 3600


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
    reasoning_steps: int = 200_000
    members_in_memory: int = 10_000

    def __post_init__(self) -> None:
        for entry in fields(self):
            value, is_time = getattr(self, entry.name), entry.name.endswith("_seconds")
            least, most = (0, _A_YEAR) if is_time else (1, 2**62)
            is_number = type(value) is int or (is_time and type(value) is float)
            if value is not entry.default and not (is_number and least <= value <= most):
                wanted = "a number of seconds, up to a year" if is_time else "a whole number above 0"
                raise InputError("bad-option", f"Limits.{entry.name} is {value!r}, and must be {wanted}.")


def exceeded(what: str, limit: int, *, hint: str | None = None, at: Position | None = None) -> InputError:
    return InputError("limit", f"The limit of {limit:,} {what} is exceeded.", hint=hint, at=at)
