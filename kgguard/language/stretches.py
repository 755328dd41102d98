"""Which declarations and drops of a text take effect together."""

from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import TypeVar

from kgguard.model.errors import InputError
from kgguard.model.statements import Cypher, Declaration, Drop, Rename, Run, Statement

Value = TypeVar("Value")
Change = Declaration | Drop


def take_changes(
    statements: Sequence[Statement], resolve: Callable[[list[Change]], Value]
) -> tuple[Value, list[Statement]]:
    """Resolves those at the start, and returns the statements that are left.

    The order of declarations does not matter, so what is missing may be declared further down, up to the next RENAME.
    """
    leading = _changes(list(takewhile(lambda each: isinstance(each, Change), statements)))
    rest = list(statements[len(leading) :])
    try:
        return resolve(leading), rest
    except InputError as error:
        near = list(takewhile(lambda each: not isinstance(each, Rename), rest))
        if not (later := _changes(near)) or not error.code.startswith("unknown-"):
            raise
        return resolve(leading + later), [
            *(each for each in near if isinstance(each, Cypher | Run)),
            *rest[len(near) :],
        ]


def _changes(statements: list[Statement]) -> list[Change]:
    return [each for each in statements if isinstance(each, Change)]
