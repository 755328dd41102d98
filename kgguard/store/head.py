"""The head: the one node that every guarded write locks first, and that says where the history stands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from kgguard.model.errors import Interrupted, Unavailable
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

    `adopted` is false until the data that the first write found has been taken in and checked. `unchecked` says that
    batches of an adoption are in the history and the check that ends it is not. `detaching` never goes back.
    """

    version: int = 0
    time: int | None = None
    next_id: int = 1
    schema_version: int = 0
    schema_mark: str | None = None
    baseline_mark: str | None = None
    adopted: bool = False
    unchecked: bool = False
    detaching: bool = False
    now: int = 0


def read_head(run: Run) -> Head:
    """Without a lock. A database that kgguard has never written to is at version 0."""
    rows = run(_READ, None).rows
    return _head(rows) if rows else Head()


def lock_head(run: Run, writer: str, *, create: bool = False) -> Head | None:
    """Waits for the lock, and reads the head under it. None if there is no head and none is to be made."""
    rows = run(_CREATE if create else _LOCK, {"writer": writer}).rows
    if rows and "_kg_format" not in rows[0][0]:
        # A head that was deleted during the wait comes back empty. A second look tells that from damage.
        read_head(run)
        raise Interrupted("interrupted", "The database was emptied while this write waited.")
    return _head(rows) if rows else None


def damaged(what: str) -> Unavailable:
    hint = "Restore a backup, or start a new history: `kgguard detach`, and then `kgguard apply`."
    return Unavailable("history-damaged", f"kgguard's bookkeeping was changed outside the guard: {what}.", hint=hint)


def head_properties(head: Head) -> dict[str, Any]:
    return {
        "_kg_version": head.version,
        "_kg_time": head.time,
        "_kg_next": head.next_id,
        "_kg_schema_version": head.schema_version,
        "_kg_schema_mark": head.schema_mark,
        "_kg_baseline_mark": head.baseline_mark,
        "_kg_adopted": head.adopted,
        "_kg_unchecked": head.unchecked or None,
    }


def _head(rows: Sequence[Sequence[Any]]) -> Head:
    stored, *now = rows[0]
    if type(stored.get("_kg_format")) is int and stored["_kg_format"] > FORMAT:
        message = f"This database is in kgguard's format {stored['_kg_format']}, and this kgguard knows {FORMAT}."
        raise Unavailable("newer-format", message, hint="Upgrade kgguard.")
    if len(rows) > 1:
        raise damaged(f"there are {len(rows)} heads")
    if any(type(stored.get(key)) is not int for key in ("_kg_format", "_kg_version", "_kg_next")):
        raise damaged("the head has lost its properties")
    return Head(
        version=stored["_kg_version"],
        time=stored.get("_kg_time"),
        next_id=stored["_kg_next"],
        schema_version=stored.get("_kg_schema_version", 0),
        schema_mark=stored.get("_kg_schema_mark"),
        baseline_mark=stored.get("_kg_baseline_mark"),
        adopted=stored.get("_kg_adopted", False),
        unchecked=stored.get("_kg_unchecked", False),
        detaching=stored.get("_kg_detaching", False),
        now=now[0] if now else 0,
    )
