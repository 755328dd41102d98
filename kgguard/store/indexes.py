"""kgguard's indexes. Neo4j changes them outside any transaction that writes data, so each step can be repeated."""

import hashlib
import time
from collections.abc import Collection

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
    existing = _existing(database)
    if _HEAD not in existing:
        _command(database, f"CREATE CONSTRAINT {_HEAD} IF NOT EXISTS FOR (h:_KgHead) REQUIRE h._kg_head IS UNIQUE")
    _create(database, {index: keys for index, keys in _OWN.items() if index not in existing})


def serve_keys(database: Database, wanted: Collection[IndexedKeys]) -> None:
    """Leaves one index on each of these, and drops kgguard's indexes on other keys. A user's own index will do."""
    named = {
        _KEY + hashlib.sha256(repr((str(label), *map(str, keys))).encode()).hexdigest()[:16]: (label, keys)
        for label, keys in wanted
    }
    existing = _existing(database)
    for index in existing:
        if index.startswith(_KEY) and index not in named:
            _command(database, f"DROP INDEX {name(index)} IF EXISTS")
    _create(database, {index: keys for index, keys in named.items() if index not in existing})


def drop_all(database: Database) -> None:
    _command(database, f"DROP CONSTRAINT {_HEAD} IF EXISTS")
    for index in _existing(database):
        if index in _OWN or index.startswith(_KEY):
            _command(database, f"DROP INDEX {name(index)} IF EXISTS")


def _existing(database: Database) -> set[str]:
    return {row[0] for row in database.run("SHOW INDEXES YIELD name").rows}


def _create(database: Database, indexes: dict[str, IndexedKeys]) -> None:
    for index, (label, keys) in indexes.items():
        properties = ", ".join(f"n.{name(key)}" for key in keys)
        _command(database, f"CREATE INDEX {index} IF NOT EXISTS FOR (n:{name(label)}) ON ({properties})")
    for index in _existing(database) & set(indexes) if indexes else ():
        _command(database, f"CALL db.awaitIndex('{index}', {_WAIT_SECONDS})")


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
