"""Rows of data within a statement.

Neo4j takes milliseconds to compile each map or list that a statement spells out, and no time for a string. So rows are
the lines of one string, which the statement takes apart. `|` parts a line into cells, and `,` a cell into items. The
first cell says what the row is about. Each other is a property: its key, its kind, and its value or values.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from kgguard.language.print_formulas import string
from kgguard.store.printing import READING, kind_and_text

FULL = 500_000
"""Characters, for a table and also for one row. Both together stay well below the limit of a statement."""

VALUE = "CASE WHEN property[1] THEN property[2] ELSE property[2][0] END"
"""Of one `property` among a row's `properties`. Its key is `property[0]`."""

_PIECE = 50_000
_ESCAPED = str.maketrans({"%": "%25", "|": "%7C", ",": "%2C", "\n": "%0A"})
_UNESCAPED = 'replace(replace(replace(replace(item, "%0A", "\\n"), "%2C", ","), "%7C", "|"), "%25", "%")'


def cell(items: Iterable[str]) -> str:
    """As it stands within the quotes of a string."""
    text = ",".join(item.translate(_ESCAPED) for item in items)
    return text if text.isprintable() and '"' not in text and "\\" not in text else string(text)[1:-1]


class Table:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.size = 0
        self._kinds: set[str] = set()

    def property(self, key: str, value: Any) -> str:
        """Its cell. The kind of a list ends in `[]`."""
        items = list(map(kind_and_text, value if isinstance(value, list) else [value]))
        kinds = {kind for kind, _ in items}
        # Among named time zones, a mere offset names itself.
        if len(kinds) > 1:
            items = [(kind, text if " " in text else f"{text} {text[-6:]}") for kind, text in items]
        self._kinds.add(kind := min(kinds, default="string"))
        return cell((key, kind + "[]" * isinstance(value, list), *(text for _, text in items)))

    def add(self, cells: Sequence[str]) -> None:
        self.lines.append("|".join(cells))
        self.size += len(self.lines[-1]) + 1

    def unwound(self, *kept: str) -> str:
        """The clauses that give each row's first cell as `head`, and its `properties`. The table is then empty."""
        rows, carried = "\n".join(self.lines), "".join(f"{each}, " for each in kept)
        kinds = " ".join(f'WHEN "{kind}" THEN {READING[kind]}' for kind in sorted(self._kinds or {"string"}))
        self.lines, self.size, self._kinds = [], 0, set()
        return (
            f'UNWIND split("\n{rows}", "\\n")[1..] AS line\n'
            f'WITH {carried}[cell IN split(line, "|") | [item IN split(cell, ",") |\n  {_UNESCAPED}]] AS cells\n'
            f'WITH {carried}cells[0] AS head, [cell IN cells[1..] | [cell[0], cell[1] ENDS WITH "[]",\n'
            f'  [text IN cell[2..] | CASE replace(cell[1], "[]", "") {kinds} END]]] AS properties\n'
        )


def pieces(value: Any, held: str) -> Iterator[tuple[Any, str]]:
    """A value that is too long for a row, in pieces. Each has the expression that joins it to what is `held` so far."""
    if isinstance(value, str):
        yield value[:_PIECE], VALUE
        yield from ((piece, f"{held} + property[2][0]") for piece in _rest(value))
    elif isinstance(value, list):
        joined, items, size = VALUE, [], 0
        for item in value:
            items.append(item[:_PIECE] if isinstance(item, str) else item)
            size += len(kind_and_text(items[-1])[1]) + 1
            if size > _PIECE:
                yield items, joined
                for piece in _rest(item) if isinstance(item, str) else ():
                    yield piece, f"{held}[..-1] + [{held}[-1] + property[2][0]]"
                joined, items, size = f"{held} + property[2]", [], 0
        yield items, joined
    else:
        yield value, VALUE


def _rest(text: str) -> Iterator[str]:
    return (text[start : start + _PIECE] for start in range(_PIECE, len(text), _PIECE))
