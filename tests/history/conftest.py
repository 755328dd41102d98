import pytest

from kgguard.store.database import Database


@pytest.fixture
def database(driver, neo4j_server):
    return Database(driver, neo4j_server.database)
