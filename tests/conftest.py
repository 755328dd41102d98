import os
from collections.abc import Iterator
from pathlib import Path

import neo4j
import pytest

import kgguard
from tests.neo4j_server import Neo4jServer, provide_server, wipe

ROOT = Path(__file__).resolve().parent.parent


def pytest_configure(config: pytest.Config) -> None:
    """Runs before any test module is imported, so that nothing can be pointed at a developer's own database."""
    environment = pytest.MonkeyPatch()
    config.add_cleanup(environment.undo)
    for name in list(os.environ):
        if name.startswith("NEO4J_") or name == "KGGUARD_HOME":
            environment.delenv(name)


@pytest.fixture(scope="session")
def neo4j_server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Neo4jServer]:
    with provide_server(os.environ, tmp_path_factory.mktemp("neo4j")) as server:
        yield server


@pytest.fixture(scope="session")
def bare_driver(neo4j_server: Neo4jServer) -> Iterator[neo4j.Driver]:
    with neo4j_server.connect() as driver:
        driver.verify_connectivity()
        yield driver


@pytest.fixture
def driver(bare_driver: neo4j.Driver, neo4j_server: Neo4jServer) -> neo4j.Driver:
    """The driver, on an empty database."""
    wipe(bare_driver, neo4j_server.database)
    return bare_driver


@pytest.fixture(scope="session")
def shared() -> Path:
    """The large data sets, which are kept beside the repository."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip(f"the large data sets are not in {folder}")
    return folder


@pytest.fixture
def kg(driver: neo4j.Driver, neo4j_server: Neo4jServer) -> kgguard.Connection:
    """A guarded connection to an empty database."""
    return kgguard.connect(driver, database=neo4j_server.database)
