"""Rows as the nodes and links that they state. All that is wrong within the files is found here, before any write."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kgguard.formats.tables import Table
from kgguard.guard.importing.columns import column_values, needed_column, property_columns, typed_rows
from kgguard.language import describe
from kgguard.model.declarations import Class
from kgguard.model.errors import InputError, suggest
from kgguard.model.reserved import is_reserved
from kgguard.model.schema import Schema
from kgguard.store.members import Key, as_key


class Reference(NamedTuple):
    """A cell that names a node. It has one key for each class in which the node may be."""

    relation: str
    column: str
    keys: tuple[tuple[str, Key], ...]


class Entry(NamedTuple):
    """`values` has None for an empty cell."""

    table: Table
    line: int
    key: Key
    values: dict[str, Any]
    references: list[Reference]


@dataclass
class Roster:
    """All that the files say of the class `label`, whose key `owner` declares."""

    schema: Schema
    label: str
    owner: Class
    relations: list[str]
    entries: dict[Key, Entry] = field(default_factory=dict)
    properties: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, table: Table, links: Mapping[str, str]) -> None:
        attributes = self.schema.attributes(self.label)
        for part in self.owner.key:
            needed_column(table, part, f"is the key of {self.label}")
        linking = {column: needed_column(table, column, f"--link names for {links[column]}") for column in links}
        columns = property_columns(table, attributes, linking.values())
        self.properties |= columns
        self.notes += (self._undeclared(table, name) for name in columns if name not in attributes)
        references = [self._references(table, number, links[column]) for column, number in linking.items()]
        for at, values in enumerate(typed_rows(table, columns, attributes)):
            key = as_key([values[part] for part in self.owner.key])
            entry = Entry(table, table.rows[at][0], key, values, [each for cells in references if (each := cells[at])])
            if None in key:
                empty = self.owner.key[key.index(None)]
                raise table.error(entry.line, f"The column {empty} is empty, and it is the key of {self.label}.")
            if (first := self.entries.setdefault(key, entry)) is not entry:
                place = f"line {first.line}" if first.table is table else f"{first.table.name}:{first.line}"
                raise table.error(entry.line, f"The key {self.shown(key)} is also on {place}.", "Keep one of the rows.")

    def shown(self, key: Key) -> str:
        return describe.value(dict(zip(self.owner.key, key, strict=True)))

    def _undeclared(self, table: Table, name: str) -> str:
        near = suggest(name, self.schema.attributes(self.label))
        note = f"{table.name}: {self.label} has no attribute {describe.name(name)}, so that column is read as text."
        return f"{note} {near}" if near else note

    def _references(self, table: Table, number: int, relation: str) -> list[Reference | None]:
        owners = self._targets(relation)
        kinds = {self.schema.attributes(owner.name)[owner.key[0]].type for owner in owners}
        if len(kinds) > 1:
            message = f"{relation} leads to classes whose keys differ in type, which one column cannot hold."
            raise InputError("unsupported", message, hint="Link them with --each.")
        column, names = table.columns[number], [owner.name for owner in owners]
        texts = [cells[number] for _, cells in table.rows]
        references = {
            text: Reference(relation, column, tuple((name, as_key([value])) for name in names))
            for text, value in dict(zip(texts, column_values(table, number, kinds.pop()), strict=True)).items()
            if value is not None
        }
        return list(map(references.get, texts))

    def _targets(self, relation: str) -> list[Class]:
        """The keyed classes at the relation's end. If it declares no end, it leads to the class that is imported."""
        schema = self.schema
        above = [schema.relations[name] for name in schema.superrelations(relation) if name in schema.relations]
        mirrors = [schema.relations[schema.mirrors[each.name]] for each in above if each.name in schema.mirrors]
        end = next(filter(None, (*(each.target for each in above), *(each.source for each in mirrors))), None)
        classes = end.classes if end and end.classes else (self.label,)
        keyed = (schema.keyed_class(below) for name in classes for below in schema.subclasses(name))
        owners = list({owner.name: owner for owner in keyed if owner and len(owner.key) == 1}.values())
        if not owners:
            message = f"{relation} leads to {' | '.join(classes)}, which has no key of one attribute to link by."
            raise InputError("no-key", message, hint="Declare one, or link with --each.")
        return owners


def declared_class(schema: Schema, label: str) -> None:
    if label not in schema.classes:
        hint = suggest(label, schema.classes) or "Declare it, and run `kgguard apply`."
        raise InputError("unknown-class", f"The schema has no class {label}.", hint=hint)


def roster_of(tables: Sequence[Table], schema: Schema, label: str, links: Mapping[str, str]) -> Roster:
    declared_class(schema, label)
    if (owner := schema.keyed_class(label)) is None:
        message = f"{label} has no key, so a row cannot be matched with its node."
        raise InputError("no-key", message, hint="Declare an attribute as KEY, or import with --each.")
    roster = Roster(schema, label, owner, list(dict.fromkeys(links.values())))
    for relation in roster.relations:
        near = suggest(relation, schema.relations)
        if not relation or is_reserved(relation) or (relation not in schema.relations and near):
            raise InputError("unknown-relation", f"The schema has no relation {describe.name(relation)}.", hint=near)
        if relation not in schema.relations:
            roster.notes.append(f"The schema has no relation {relation}, so it is taken to lead to {label}.")
    for table in tables:
        roster.add(table, links)
    return roster
