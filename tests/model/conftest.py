import pytest

from tests.model.playing import play
from tests.neo4j_server import wipe


@pytest.fixture(scope="session")
def player(bare_driver, neo4j_server):
    """Plays a script on an empty database, as often as it is called."""

    def playing(steps, **options):
        bare_driver.execute_query("MATCH (n) DETACH DELETE n", database_=neo4j_server.database)
        play(steps, bare_driver, neo4j_server.database, **options)

    wipe(bare_driver, neo4j_server.database)
    return playing
