"""The real Neo4j that the tests run on. docs/server.md lists the settings that choose it."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import neo4j
import pytest

from kgguard.server import DEFAULT_RELEASE, EmbeddedServer


@dataclass(frozen=True)
class Neo4jServer:
    uri: str
    auth: tuple[str, str] = field(repr=False)
    database: str = "neo4j"
    import_dir: Path | None = None

    def connect(self) -> neo4j.Driver:
        """A driver whose sessions default to the test database, so that no test strays into another."""
        return neo4j.GraphDatabase.driver(
            self.uri, auth=self.auth, database=self.database, notifications_min_severity="OFF"
        )


def provide_server(settings: Mapping[str, str], scratch: Path) -> AbstractContextManager[Neo4jServer]:
    kind = settings.get("KGGUARD_TEST_SERVER")
    if settings.get("KGGUARD_TEST_URI"):
        if kind:
            pytest.fail("Set KGGUARD_TEST_URI or KGGUARD_TEST_SERVER, not both.", pytrace=False)
        return nullcontext(_external(settings))
    if kind == "docker":
        return _container(settings.get("KGGUARD_NEO4J_RELEASE") or DEFAULT_RELEASE)
    if kind and kind != "embedded":
        pytest.fail(f"KGGUARD_TEST_SERVER is {kind!r}; it must be embedded or docker.", pytrace=False)
    return _embedded(scratch)


def wipe(driver: neo4j.Driver, database: str | None = None) -> None:
    """Empties the database. Token lookups and kgguard's own indexes stay, because creating an index is slow."""
    with driver.session(database=database) if database else driver.session() as session:
        for name in session.run("SHOW CONSTRAINTS YIELD name").value():
            if not _is_kept(name):
                session.run(f"DROP CONSTRAINT {_quoted(name)}").consume()
        for name in session.run("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name").value():
            if not _is_kept(name):
                session.run(f"DROP INDEX {_quoted(name)}").consume()
        session.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 10000 ROWS").consume()


def _is_kept(name: str) -> bool:
    return name == "_kg_id" or name.startswith(("_kg_meta", "_kg_key_"))


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


@contextmanager
def _embedded(home: Path) -> Iterator[Neo4jServer]:
    server = EmbeddedServer(home)
    try:
        info = server.start()
        yield Neo4jServer(info.uri, (info.user, info.password), import_dir=server.home / "import")
    finally:
        server.stop()


@contextmanager
def _container(release: str) -> Iterator[Neo4jServer]:
    from testcontainers.community.neo4j import Neo4jContainer

    password = secrets.token_hex(16)
    container = Neo4jContainer(f"neo4j:{release}-community", username="neo4j", password=password)
    container.with_env("NEO4J_dbms_usage__report_enabled", "false")
    # Docker publishes on every interface unless it is given an address.
    container.ports = {str(container.port): ("127.0.0.1", None)}
    with container:
        yield Neo4jServer(container.get_connection_url(), ("neo4j", password))


def _external(settings: Mapping[str, str]) -> Neo4jServer:
    server = Neo4jServer(
        settings["KGGUARD_TEST_URI"],
        (settings.get("KGGUARD_TEST_USERNAME") or "neo4j", settings.get("KGGUARD_TEST_PASSWORD", "")),
        settings.get("KGGUARD_TEST_DATABASE") or "neo4j",
    )
    if settings.get("KGGUARD_TEST_WIPE") != "yes":
        pytest.fail(
            f"The tests delete everything in the database {server.database!r} at {server.uri}, which they did not "
            "create. Set KGGUARD_TEST_WIPE=yes to allow that, or unset KGGUARD_TEST_URI to use an embedded server.",
            pytrace=False,
        )
    return server
