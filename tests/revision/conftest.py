import pytest

pytest.register_assert_rewrite("tests.revision.stage")

from tests.revision.stage import Stage  # noqa: E402


@pytest.fixture
def stage(driver, neo4j_server):
    return Stage(driver, neo4j_server.database)
