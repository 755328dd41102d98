"""The head: the one node that every guarded write locks first, and that says where the history stands."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from kgguard.model.errors import Unavailable
from kgguard.store.database import Answer, Parameters

FORMAT = 1
Run = Callable[[str, Parameters | None], Answer]

_READ = "CYPHER 5 MATCH (head:_KgHead) RETURN properties(head)"
_NOW = "WITH head, datetime.realtime() AS now RETURN properties(head), now.epochSeconds * 1000000 + now.microsecond"
_LOCK = f"CYPHER 5 MATCH (head:_KgHead) SET head._kg_writer = $writer {_NOW}"
_CREATE = f"""CYPHER 5 MERGE (head:_KgHead {{_kg_head: true}})
ON CREATE SET head:_KgMeta, head._kg_format = {FORMAT}, head._kg_version = 0, head._kg_next = 1
SET head._kg_writer = $writer {_NOW}"""


@dataclass(frozen=True)
class Head:
    """Times are microseconds since the epoch, by the server's clock.

    `schema_mark` and `baseline_mark` are random, and change with the schema and with the tolerated violations.
    A number would not do: a database that is emptied or restored would repeat it.
    """

    version: int = 0
    time: int | None = None
    next_id: int = 1
    schema_version: int = 0
    schema_mark: str | None = None
    baseline_mark: str | None = None
    adopted: bool = False
    now: int = 0


def read_head(run: Run) -> Head:
    """Without a lock. A database that kgguard has never written to is at version 0."""
    rows = run(_READ, None).rows
    return _head(rows[0][0]) if rows else Head()


def lock_head(run: Run, writer: str, *, create: bool = False) -> Head | None:
    """Waits for the lock, and reads the head under it. None if there is no head and none is to be made."""
    rows = run(_CREATE if create else _LOCK, {"writer": writer}).rows
    return _head(*rows[0]) if rows else None


def head_properties(head: Head) -> dict[str, Any]:
    return {
        "_kg_version": head.version,
        "_kg_time": head.time,
        "_kg_next": head.next_id,
        "_kg_schema_version": head.schema_version,
        "_kg_schema_mark": head.schema_mark,
        "_kg_baseline_mark": head.baseline_mark,
        "_kg_adopted": head.adopted,
    }


def _head(stored: Mapping[str, Any], now: int = 0) -> Head:
    if stored["_kg_format"] > FORMAT:
        message = f"This database is in kgguard's format {stored['_kg_format']}, and this kgguard knows {FORMAT}."
        raise Unavailable("newer-format", message, hint="Upgrade kgguard.")
    return Head(
        version=stored["_kg_version"],
        time=stored.get("_kg_time"),
        next_id=stored["_kg_next"],
        schema_version=stored.get("_kg_schema_version", 0),
        schema_mark=stored.get("_kg_schema_mark"),
        baseline_mark=stored.get("_kg_baseline_mark"),
        adopted=stored.get("_kg_adopted", False),
        now=now,
    )
