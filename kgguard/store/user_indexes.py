"""The user's indexes and constraints in Neo4j: each by the words that follow DROP, with the command to make it."""

from collections.abc import Mapping

from kgguard.language.print_formulas import name
from kgguard.model.errors import CypherError, Error
from kgguard.store.database import Database
from kgguard.store.indexes import await_one

Indexes = Mapping[str, str]

_USERS = "NOT name STARTS WITH '_kg_'"
_LISTS = {
    "CONSTRAINT": f"SHOW CONSTRAINTS YIELD name, createStatement WHERE {_USERS}",
    "INDEX": f"SHOW INDEXES YIELD name, createStatement, owningConstraint WHERE {_USERS} AND owningConstraint IS NULL",
}


def listed(database: Database) -> dict[str, str]:
    return {f"{kind} {name(row[0])}": row[1] for kind, text in _LISTS.items() for row in database.run(text).rows}


def lookup_names(database: Database) -> set[str]:
    return {row[0] for row in database.run("SHOW LOOKUP INDEXES YIELD name").rows}


def await_online(database: Database, among: Indexes) -> None:
    """Raises if Neo4j could not build one."""
    for index in not_online(database):
        if f"INDEX {name(index)}" in among:
            await_one(database, index)


def not_online(database: Database) -> list[str]:
    text = f"SHOW INDEXES YIELD name, state WHERE state <> 'ONLINE' AND {_USERS} RETURN name"
    return [row[0] for row in database.run(text).rows]


def failure_of(database: Database, index: str) -> str | None:
    """Why Neo4j could not build it, without Java's trace."""
    text = "SHOW INDEXES YIELD name, state, failureMessage WHERE name = $index AND state = 'FAILED'"
    rows = database.run(text, {"index": index}).rows
    return rows[0][2].strip().partition("\n")[0].rpartition("Exception: ")[2] if rows else None


def is_already_there(error: CypherError) -> bool:
    """With the same name and the same definition."""
    return error.neo4j_code.endswith("EquivalentSchemaRuleAlreadyExists")


def is_already_gone(error: Error) -> bool:
    return str(getattr(error.__cause__, "code", "")).endswith("DropFailed") and "no such" in error.message.lower()
