import pytest

from tests.updates.store import Store


@pytest.fixture
def store(kg, driver, neo4j_server):
    return Store(kg, driver, neo4j_server.database)
