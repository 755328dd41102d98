"""An import from its options to its outcome: one transaction, or one for each batch."""

import gc
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from kgguard.formats.tables import Table
from kgguard.guard import scripts
from kgguard.guard.adoption import Progress
from kgguard.guard.engine import Engine
from kgguard.guard.importing.columns import property_columns, typed_rows
from kgguard.guard.importing.each import Each
from kgguard.guard.importing.entries import Entry, Reference, Roster, declared_class, roster_of
from kgguard.guard.importing.loading import Loading
from kgguard.guard.options import WriteOptions
from kgguard.guard.work import Work
from kgguard.model.errors import Error, InputError, Unavailable
from kgguard.model.results import Outcome
from kgguard.model.schema import Schema
from kgguard.store.journal import Journal
from kgguard.store.writes import sendable

Step = Callable[[Work, range], None]
"""Writes the rows with these numbers, counted over all files."""


@dataclass(frozen=True)
class Import:
    engine: Engine
    options: WriteOptions
    as_class: str | None
    links: Mapping[str, str]
    sync: bool
    each: str | None
    batch: int | None
    progress: Progress | None

    def __post_init__(self) -> None:
        if self.as_class is None and self.each is None:
            raise InputError("bad-option", "An import needs --as CLASS or --each STATEMENT.")
        if self.each is not None and (self.links or self.sync):
            raise InputError("bad-option", "--each replaces --link and --sync, and cannot be combined with them.")
        if self.batch is not None and self.batch < 1:
            raise InputError("bad-option", "A batch has at least one row.")

    def run(self, tables: Sequence[Table]) -> Outcome:
        if not tables:
            raise InputError("bad-option", "No file was given to import.")
        schema = self.engine.retrying(self.engine.current_program)[1].schema
        total = sum(len(table.rows) for table in tables)
        # The batches of a dry run could not see each other.
        size = max(total, 1) if self.batch is None or self.options.dry_run else self.batch
        step = (
            self._by_key(tables, schema, size) if self.each is None else self._by_statement(tables, schema, self.each)
        )
        outcomes: list[Outcome] = []
        for start in range(0, max(total, 1), size):
            rows = range(start, min(start + size, total))
            options = self.options if rows.stop == total else replace(self.options, tag=None)
            try:
                outcomes.append(scripts.write(self.engine, options, partial(self._write, step, schema, rows)))
            except Error as error:
                if outcomes:
                    kept = f"The first {start:,} rows are imported, up to version {outcomes[-1].version}, and stay."
                    error.hint = f"{error.hint} {kept}" if error.hint else kept
                raise
            if rows.stop < total:
                # Only what this batch made: its records refer to each other, and the collector is paused.
                gc.collect(0)
            if self.progress:
                self.progress(rows.stop, total)
        return Outcome.of_all(outcomes)

    def _write(self, step: Step, schema: Schema, rows: range, work: Work) -> None:
        if work.schema.classes != schema.classes or work.schema.relations != schema.relations:
            raise Unavailable("schema-changed", "The schema changed during the import.", hint="Import again.")
        if rows.start == 0 and self.batch:
            replace(work.recorder, options=self.options).check_tag(Journal(work.transaction.run))
        step(work, rows)

    def _by_statement(self, tables: Sequence[Table], schema: Schema, text: str) -> Step:
        each, rows = Each(text), []
        if self.as_class is not None:
            declared_class(schema, self.as_class)
        attributes = schema.attributes(self.as_class) if self.as_class else {}
        for table in tables:
            typed = typed_rows(table, property_columns(table, attributes), attributes)
            rows += [(f"{table.name}:{line}", sendable(row)) for (line, _), row in zip(table.rows, typed, strict=True)]
        return lambda work, numbers: each.run(work, rows[numbers.start : numbers.stop])

    def _by_key(self, tables: Sequence[Table], schema: Schema, size: int) -> Step:
        roster = roster_of(tables, schema, self.as_class or "", self.links)
        entries, links = list(roster.entries.values()), _links_by_batch(roster, size)

        def step(work: Work, rows: range) -> None:
            loading, own = Loading(work, roster, sync=self.sync), entries[rows.start : rows.stop]
            is_first, is_last, linked = rows.start == 0, rows.stop == len(entries), links.get(rows.start // size, [])
            loading.look_up(entries if is_first or (is_last and self.sync) else [*own, *(each for each, _ in linked)])
            if is_first and not is_last:
                # A link to nothing is a fault of the file, so it is found before any batch commits.
                for entry in entries:
                    for reference in entry.references:
                        loading.target(entry, reference)
            if self.sync:
                loading.delete_other_links(own)
            if self.sync and is_last:
                loading.delete_other_members()
            loading.write_nodes(own)
            loading.write_links(linked)
            work.notes += roster.notes if is_first else ()
            work.wrote()

        return step


def _links_by_batch(roster: Roster, size: int) -> dict[int, list[tuple[Entry, Reference]]]:
    """A link to a later row waits for that row's batch."""
    if size >= len(roster.entries):
        return {0: [(entry, reference) for entry in roster.entries.values() for reference in entry.references]}
    numbers, owner = {key: number for number, key in enumerate(roster.entries)}, roster.owner.name
    batches: dict[int, list[tuple[Entry, Reference]]] = {}
    for number, entry in enumerate(roster.entries.values()):
        for reference in entry.references:
            latest = max(number, *(numbers.get(key, 0) if of == owner else 0 for of, key in reference.keys))
            batches.setdefault(latest // size, []).append((entry, reference))
    return batches
