"""The errors that kgguard raises. Each class stands for one exit code of the command line."""

from collections.abc import Iterable
from difflib import get_close_matches

from kgguard.model.source import Position


class Error(Exception):
    """Every error of kgguard's. `code` is stable and meant for programs; `message` and `hint` are for people."""

    exit_code = 2

    def __init__(self, code: str, message: str, *, hint: str | None = None, at: Position | None = None) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.hint = hint
        self.at = at

    def __str__(self) -> str:
        place = f"{self.at}: " if self.at else ""
        if not self.hint:
            return place + self.message
        # Neo4j's messages often have no full stop.
        stop = "" if self.message.endswith((".", "?", "!", "\n")) else "."
        return f"{place}{self.message}{stop} {self.hint}"


class InputError(Error):
    """A text, file, option or value that kgguard cannot accept."""

    exit_code = 2


class Unavailable(Error):
    """The environment failed: no connection, a refused login, a server that does not start."""

    exit_code = 3


class CypherError(InputError):
    """Neo4j refused or failed a statement. The driver's own exception is the `__cause__`."""

    neo4j_code: str = ""
    offset: int = 0


class Interrupted(Unavailable):
    """A failure that may pass, such as a deadlock or a lost connection. Nothing was committed."""


class BudgetExceeded(Error):
    """A search or a loop ran out of its budget before it had an answer."""

    exit_code = 4


def suggest(name: str, known: Iterable[str]) -> str | None:
    """A hint with the known name nearest to a misspelt one, if any is near."""
    by_folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    near = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.6)
    return f"Did you mean {by_folded[near[0]]}?" if near else None
