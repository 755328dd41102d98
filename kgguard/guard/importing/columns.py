"""What the columns of a table stand for, and its cells as values of their types."""

from collections.abc import Iterable, Mapping
from typing import Any

from kgguard.formats.tables import Table
from kgguard.language import describe
from kgguard.language.print_formulas import value_type
from kgguard.model.declarations import Attribute
from kgguard.model.errors import suggest
from kgguard.model.formulas import ValueType
from kgguard.model.reserved import is_reserved
from kgguard.store.literals import how_to_write, reader_for

TEXT = ValueType("STRING")


def find_column(table: Table, name: str) -> int | None:
    """A header may spell a name in another letter case."""
    if name in table.columns:
        return table.columns.index(name)
    alike = [number for number, column in enumerate(table.columns) if column.casefold() == name.casefold()]
    if len(alike) > 1:
        spellings = " and ".join(table.columns[number] for number in alike)
        raise table.error(table.header_line, f"The columns {spellings} may both be {name}.")
    return alike[0] if alike else None


def needed_column(table: Table, name: str, purpose: str) -> int:
    if (number := find_column(table, name)) is None:
        hint = suggest(name, table.columns) or f"Its columns are {', '.join(map(describe.name, table.columns[:20]))}."
        raise table.error(table.header_line, f"There is no column {describe.name(name)}, which {purpose}.", hint)
    return number


def property_columns(table: Table, attributes: Mapping[str, Attribute], others: Iterable[int] = ()) -> dict[str, int]:
    """By property name. A column that is no attribute is one under its own name, unless it is among the `others`."""
    exact = {name for name in attributes if name in table.columns}
    taken = {table.columns.index(name) for name in exact}
    found = {name: find_column(table, name) for name in attributes}
    declared = {str(name): at for name, at in found.items() if at is not None and (name in exact or at not in taken)}
    used = {*declared.values(), *others}
    columns = declared | {column: number for number, column in enumerate(table.columns) if number not in used}
    if reserved := next(filter(is_reserved, columns), None):
        raise table.error(table.header_line, f"The name {reserved} is reserved: it starts like kgguard's own.")
    return columns


def column_values(table: Table, number: int, kind: ValueType) -> list[Any]:
    """An empty cell is None."""
    read = reader_for(kind)
    if read is str:
        return [cells[number] or None for _, cells in table.rows]
    values = []
    for line, cells in table.rows:
        try:
            values.append(read(cells[number]) if cells[number].strip() else None)
        except (ValueError, OverflowError):
            cell, column = describe.value(cells[number]), describe.name(table.columns[number])
            message = f"{cell} in the column {column} is not of type {value_type(kind)}."
            raise table.error(line, message, how_to_write(kind)) from None
    return values


def typed_rows(table: Table, columns: Mapping[str, int], attributes: Mapping[str, Attribute]) -> list[dict[str, Any]]:
    kinds = (attributes[name].type if name in attributes else TEXT for name in columns)
    values = [column_values(table, number, kind) for number, kind in zip(columns.values(), kinds, strict=True)]
    names = list(columns)
    return [dict(zip(names, row, strict=False)) for row in zip(*values, strict=True)]
