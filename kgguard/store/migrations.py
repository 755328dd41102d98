"""The record of migrations: one bookkeeping node for each run of a file, written in the transactions that run it."""

import json
from dataclasses import dataclass, field, fields

from kgguard.model.versions import ranges_of
from kgguard.store.head import Run, damaged

_READ = "CYPHER 5 MATCH (m:_KgMigration) RETURN m._kg_record ORDER BY m._kg_rank"
_READ_ONE = "CYPHER 5 MATCH (m:_KgMigration {_kg_rank: $rank}) RETURN m._kg_record"
_WRITE = "CYPHER 5 MERGE (m:_KgMeta:_KgMigration {_kg_rank: $rank}) SET m._kg_record = $record"
_DELETE = "CYPHER 5 MATCH (m:_KgMigration {_kg_rank: $rank}) DELETE m"


@dataclass(frozen=True)
class MigrationRecord:
    """docs/format.md describes each field."""

    rank: int
    file: str
    number: str | None
    description: str
    repeatable: bool
    checksum: str
    finished: bool = True
    undoing: bool = False
    time: int | None = None
    author: str | None = None
    taken_from: str | None = None
    versions: list[int] = field(default_factory=list)
    created: dict[str, str] = field(default_factory=dict)
    dropped: dict[str, str] = field(default_factory=dict)
    done: list[str] = field(default_factory=list)
    command: str | None = None
    found: dict[str, str] = field(default_factory=dict)
    begun: str | None = None
    batches: int = 0
    batches_done: int = 0
    deferred: list[str] = field(default_factory=list)


def read_records(run: Run) -> list[MigrationRecord]:
    """In the order in which they ran."""
    return [_record(row[0]) for row in run(_READ, None).rows]


def read_record(run: Run, rank: int) -> MigrationRecord | None:
    return next((_record(row[0]) for row in run(_READ_ONE, {"rank": rank}).rows), None)


def write_record(run: Run, record: MigrationRecord) -> None:
    # Each batch writes the record again, so its versions are kept as ranges.
    stored = {**vars(record), "versions": list(ranges_of(record.versions))}
    run(_WRITE, {"rank": record.rank, "record": json.dumps(stored)})


def delete_record(run: Run, record: MigrationRecord) -> None:
    run(_DELETE, {"rank": record.rank})


def _record(text: str) -> MigrationRecord:
    try:
        stored = json.loads(text)
        stored["versions"] = [version for first, last in stored["versions"] for version in range(first, last + 1)]
        return MigrationRecord(**{each.name: stored[each.name] for each in fields(MigrationRecord)})
    except (ValueError, TypeError, LookupError) as failure:
        raise damaged("the record of a migration cannot be read") from failure
