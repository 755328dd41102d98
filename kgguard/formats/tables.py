"""CSV files as a header and rows of text."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from kgguard.formats.text import File, read_text
from kgguard.model.errors import InputError

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_LONGEST_CELL = 2**31 - 1

Row = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""


@dataclass(frozen=True)
class Table:
    """Every row has one cell for each of the `columns`."""

    name: str
    header_line: int
    columns: list[str]
    rows: list[Row]

    def error(self, line: int, message: str, hint: str | None = None) -> InputError:
        return bad_row(self.name, line, message, hint)


def bad_row(file: str, line: int, message: str, hint: str | None = None) -> InputError:
    return InputError("bad-row", f"{file}:{line}: {message}", hint=hint)


def read_table(file: File, *, delimiter: str | None = None, encoding: str | None = None) -> Table:
    """Empty rows are passed over, and so are columns without a name or a value."""
    name, text = read_text(file, encoding=encoding, fix="Save it as UTF-8, or name its encoding: --encoding cp1252.")
    skipped = 0
    if declared := _DECLARED.match(text):
        delimiter, text, skipped = delimiter or declared[1], text[declared.end() :], 1
    delimiter = "\t" if delimiter in ("\\t", "tab") else delimiter or _delimiter(name, text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError("bad-option", f"{delimiter!r} cannot be a delimiter.", hint="Give one character, such as ;.")
    found = _rows(name, text, delimiter, skipped)
    if (first := next(found, None)) is None:
        raise InputError("empty-file", f"{name} is empty.", hint="A table starts with the names of its columns.")
    table = Table(name, first[0], [cell.strip() for cell in first[1]], list(found))
    for line, cells in table.rows:
        if len(cells) != len(table.columns):
            width = f"{len(cells)} cell{'s' * (len(cells) > 1)}"
            message = f"This row has {width}, and the header on line {first[0]} has {len(table.columns)}."
            raise table.error(
                line, message, f"A cell that holds {delimiter!r} needs quotes, and the header comes first."
            )
    return _named_columns(table)


def _rows(name: str, text: str, delimiter: str, skipped: int) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    # A header in the style `a, b, c` says that the space belongs to the delimiter.
    _, *later = re.split(r"[\r\n]", text.lstrip(), maxsplit=1)[0].split(delimiter)
    spaced = bool(later) and all(name.startswith(" ") for name in later)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True, skipinitialspace=spaced)
    line = 1 + skipped
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1 + skipped
    except csv.Error as failure:
        hint = 'A quoted cell ends with a quote, and a quote inside it is written twice: "".'
        raise bad_row(name, line, f"The quotes of this row do not match ({failure}).", hint) from None


def _delimiter(name: str, text: str) -> str:
    """The one that the header uses. If it holds several, the one by which the first rows are as wide as it is."""
    start = text.lstrip("\r\n ")[:100_000]
    header = re.sub(r'"[^"]*"', "", start).splitlines()[:1]
    present = [each for each in _DELIMITERS if each in "".join(header)]
    if len(present) < 2:
        return present[0] if present else ","
    even = [each for each in present if len(_widths(start, each)) == 1]
    if len(even) != 1:
        message = f"The header holds {' and '.join(map(repr, present))}, and either may be what separates the columns."
        raise bad_row(name, 1, message, "Name the right one with --delimiter.")
    return even[0]


def _widths(text: str, delimiter: str) -> set[int]:
    rows = [cells for cells in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) if cells]
    return set(map(len, rows[:-1] if len(rows) > 20 else rows))


def _named_columns(table: Table) -> Table:
    for number, column in enumerate(table.columns):
        if column and column in table.columns[:number]:
            raise table.error(table.header_line, f"Two columns are called {column}.")
        if not column and (line := next((line for line, cells in table.rows if cells[number].strip()), None)):
            message = f"Column {number + 1} has a value here, and no name in the header on line {table.header_line}."
            raise table.error(line, message, "The header comes first, and names every column.")
    named = [number for number, column in enumerate(table.columns) if column]
    if len(named) == len(table.columns):
        return table
    rows = [(line, [cells[number] for number in named]) for line, cells in table.rows]
    return Table(table.name, table.header_line, [table.columns[number] for number in named], rows)
