from collections.abc import Iterator
from contextlib import closing

import neo4j
import pytest

from kgguard.store.database import Database, Transaction
from tests.capture.comparing import add_bookkeeping, build
from tests.neo4j_server import Neo4jServer

_PEOPLE = """CREATE (a:Person:I {id: 1})-[:KNOWS {since: 2020}]->(b:Person {id: 2})-[:I]->(a), (:Place {id: 3}),
(:Person {id: 4, outside: true})"""


@pytest.fixture
def database(driver: neo4j.Driver, neo4j_server: Neo4jServer) -> Database:
    return Database(driver, neo4j_server.database)


@pytest.fixture(scope="session")
def has_cypher_25(bare_driver: neo4j.Driver) -> bool:
    return not bare_driver.get_server_info().agent.startswith("Neo4j/5.")


@pytest.fixture
def transaction(database: Database) -> Iterator[Transaction]:
    """Open on a small guarded graph, in which `I` is an inferred label and type."""
    build(database, (_PEOPLE,))
    add_bookkeeping(database)
    with closing(database.begin()) as opened:
        yield opened
