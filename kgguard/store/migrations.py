"""The record of migrations: one bookkeeping node for each run of a file, written in the transactions that run it."""

import json
from dataclasses import asdict, dataclass, field, fields

from kgguard.store.head import Run, damaged

_READ = "CYPHER 5 MATCH (m:_KgMigration) RETURN m._kg_record ORDER BY m._kg_rank"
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
    time: int | None = None
    author: str | None = None
    taken_from: str | None = None
    versions: list[int] = field(default_factory=list)
    created: dict[str, str] = field(default_factory=dict)
    dropped: dict[str, str] = field(default_factory=dict)
    done: list[str] = field(default_factory=list)
    begun: str | None = None
    deferred: list[str] = field(default_factory=list)


def read_records(run: Run) -> list[MigrationRecord]:
    """In the order in which they ran."""
    return [_record(row[0]) for row in run(_READ, None).rows]


def write_record(run: Run, record: MigrationRecord) -> None:
    run(_WRITE, {"rank": record.rank, "record": json.dumps(asdict(record))})


def delete_record(run: Run, record: MigrationRecord) -> None:
    run(_DELETE, {"rank": record.rank})


def _record(text: str) -> MigrationRecord:
    try:
        stored = json.loads(text)
        return MigrationRecord(**{each.name: stored[each.name] for each in fields(MigrationRecord)})
    except (ValueError, TypeError, LookupError) as failure:
        raise damaged("the record of a migration cannot be read") from failure
