from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import neo4j
import pytest

import kgguard
from tests.reliability.proxy import Proxy


@pytest.fixture
def client(driver, neo4j_server):
    """Makes further guarded connections, with these limits."""

    def make(notify=None, **limits):
        return kgguard.connect(driver, database=neo4j_server.database, limits=kgguard.Limits(**limits), notify=notify)

    return make


@pytest.fixture
def background():
    with ThreadPoolExecutor(4) as pool:
        yield pool.submit


@pytest.fixture
def proxy(driver):
    with closing(Proxy(driver.get_server_info().address)) as made:
        yield made


@pytest.fixture
def remote(proxy, neo4j_server):
    """Makes guarded connections that go through the proxy."""
    with neo4j.GraphDatabase.driver(proxy.uri, auth=neo4j_server.auth) as through:
        yield lambda **limits: kgguard.connect(through, database=neo4j_server.database, limits=kgguard.Limits(**limits))
