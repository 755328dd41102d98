"""kgguard's indexes. Neo4j changes them outside any transaction that writes data, so each step can be repeated."""

import hashlib
import time
from collections.abc import Collection, Iterable

from kgguard.language.print_formulas import name
from kgguard.model.errors import CypherError, Interrupted
from kgguard.store.database import Database

_HEAD = "_kg_meta_head"
_OWN = {
    "_kg_id": ("_Kg", ("_kg",)),
    "_kg_meta_version": ("_KgVersion", ("_kg_version",)),
    "_kg_meta_tag": ("_KgVersion", ("_kg_tag",)),
    "_kg_meta_time": ("_KgVersion", ("_kg_time",)),
}
_KEY = "_kg_key_"
_ATTEMPTS = 8
_WAIT_SECONDS = 24 * 3600

IndexedKeys = tuple[str, tuple[str, ...]]


def create_own(database: Database) -> None:
    """The constraint is what makes two clients that start at once agree on one head."""
    # Its index is listed before the constraint holds, so that list does not tell.
    if not database.run(f"SHOW CONSTRAINTS YIELD name WHERE name = '{_HEAD}'").rows:
        _command(database, f"CREATE CONSTRAINT {_HEAD} IF NOT EXISTS FOR (h:_KgHead) REQUIRE h._kg_head IS UNIQUE")
    existing = _existing(database)
    for index, keys in _OWN.items():
        if index not in existing:
            _command(database, _creating(index, keys))
    if not existing.issuperset(_OWN):
        await_all(database)


def commands_for_keys(database: Database, wanted: Collection[IndexedKeys]) -> list[str]:
    """They leave one index on each of these, and drop kgguard's indexes on other keys. A user's own index will do."""
    named = {
        _KEY + hashlib.sha256(repr((str(label), *map(str, keys))).encode()).hexdigest()[:16]: (label, tuple(keys))
        for label, keys in wanted
    }
    listed = "SHOW RANGE INDEXES YIELD name, entityType, labelsOrTypes, properties WHERE entityType = 'NODE'"
    existing = {index: (labels[0], tuple(keys)) for index, _, labels, keys in database.run(listed).rows}
    served = set(existing.values())
    return [
        *(f"DROP INDEX {name(index)} IF EXISTS" for index in existing if index.startswith(_KEY) and index not in named),
        *(_creating(index, keys) for index, keys in named.items() if keys not in served),
    ]


def run_commands(database: Database, commands: Iterable[str]) -> None:
    for text in commands:
        _command(database, text)


def await_all(database: Database) -> None:
    """kgguard's, and not the user's."""
    for (index,) in database.run("SHOW INDEXES YIELD name, state WHERE state <> 'ONLINE' RETURN name").rows:
        if index in _OWN or index.startswith(_KEY):
            await_one(database, index)


def await_one(database: Database, index: str) -> None:
    database.run("CYPHER 5 CALL db.awaitIndex($index, $seconds)", {"index": index, "seconds": _WAIT_SECONDS})


def drop_all(database: Database) -> None:
    _command(database, f"DROP CONSTRAINT {_HEAD} IF EXISTS")
    for index in _existing(database):
        if index in _OWN or index.startswith(_KEY):
            _command(database, f"DROP INDEX {name(index)} IF EXISTS")


def _existing(database: Database) -> set[str]:
    return {row[0] for row in database.run("SHOW INDEXES YIELD name").rows}


def _creating(index: str, indexed: IndexedKeys) -> str:
    label, keys = indexed
    properties = ", ".join(f"n.{name(key)}" for key in keys)
    return f"CREATE INDEX {index} IF NOT EXISTS FOR (n:{name(label)}) ON ({properties})"


def _command(database: Database, text: str) -> None:
    """Two clients that run the same command at once may deadlock, or find the other's work despite IF NOT EXISTS."""
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            database.run(f"CYPHER 5 {text}")
        except (Interrupted, CypherError) as error:
            collided = isinstance(error, Interrupted) or "AlreadyExists" in error.neo4j_code
            if not collided or attempt == _ATTEMPTS:
                raise
            time.sleep(0.05 * attempt)
        else:
            return
