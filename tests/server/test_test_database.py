"""The fixtures that every other test relies on."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import neo4j
import pytest

from tests.conftest import ROOT
from tests.neo4j_server import Neo4jServer, provide_server, wipe


def settings_for(server: Neo4jServer) -> dict[str, str]:
    return {
        "KGGUARD_TEST_URI": server.uri,
        "KGGUARD_TEST_USERNAME": server.auth[0],
        "KGGUARD_TEST_PASSWORD": server.auth[1],
        "KGGUARD_TEST_DATABASE": server.database,
    }


def run_test(name: str, settings: dict[str, str]) -> subprocess.CompletedProcess[str]:
    environment = {name: value for name, value in os.environ.items() if not name.startswith("KGGUARD_TEST_")}
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", f"{__file__}::{name}"],
        cwd=ROOT,
        env=environment | settings,
        capture_output=True,
        text=True,
        check=False,
    )


def column(driver: neo4j.Driver, query: str) -> list[object]:
    return [record[0] for record in driver.execute_query(query).records]


def test_a_test_starts_with_no_nodes(driver: neo4j.Driver) -> None:
    assert column(driver, "MATCH (n) RETURN count(n)") == [0]


def test_the_environment_names_no_other_database() -> None:
    assert [name for name in os.environ if name.startswith("NEO4J_") or name == "KGGUARD_HOME"] == []


def test_a_developers_connection_settings_are_removed(tmp_path: Path) -> None:
    settings = {"NEO4J_PASSWORD": "mine", "NEO4J_DATABASE": "mine", "KGGUARD_HOME": str(tmp_path)}
    result = run_test("test_the_environment_names_no_other_database", settings)
    assert result.returncode == 0, result.stdout


def test_wipe_leaves_only_token_lookups_and_kgguards_indexes(driver: neo4j.Driver) -> None:
    lookups = column(driver, "SHOW INDEXES YIELD name, type WHERE type = 'LOOKUP' RETURN name ORDER BY name")
    driver.execute_query("CREATE CONSTRAINT `odd `` name` FOR (n:Ward) REQUIRE n.id IS UNIQUE")
    driver.execute_query("CREATE INDEX ward_name FOR (n:Ward) ON (n.name)")
    driver.execute_query("CREATE INDEX _kg_meta_probe FOR (n:Probe) ON (n.name)")
    driver.execute_query("UNWIND range(1, 6000) AS id CREATE (:Ward {id: id})-[:HAS]->(:Bed)")
    try:
        wipe(driver)
        names = column(driver, "SHOW INDEXES YIELD name ORDER BY name")
    finally:
        driver.execute_query("DROP INDEX _kg_meta_probe IF EXISTS")
    assert column(driver, "MATCH (n) RETURN count(n)") == [0]
    assert "_kg_meta_probe" in names
    assert [
        name for name in names if name != "_kg_id" and not str(name).startswith(("_kg_meta", "_kg_key_"))
    ] == lookups
    assert len(lookups) == 2


def test_another_server_is_wiped_only_with_consent(driver: neo4j.Driver, neo4j_server: Neo4jServer) -> None:
    driver.execute_query("CREATE (:Precious)")

    refused = run_test("test_a_test_starts_with_no_nodes", settings_for(neo4j_server))
    assert refused.returncode == pytest.ExitCode.TESTS_FAILED
    assert "KGGUARD_TEST_WIPE=yes" in refused.stdout
    assert column(driver, "MATCH (n:Precious) RETURN count(n)") == [1]

    allowed = run_test("test_a_test_starts_with_no_nodes", settings_for(neo4j_server) | {"KGGUARD_TEST_WIPE": "yes"})
    assert allowed.returncode == 0, allowed.stdout
    assert column(driver, "MATCH (n:Precious) RETURN count(n)") == [0]


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"KGGUARD_TEST_SERVER": "dokcer"}, "embedded or docker"),
        ({"KGGUARD_TEST_SERVER": "docker", "KGGUARD_TEST_URI": "bolt://unused.invalid"}, "not both"),
        ({"KGGUARD_TEST_URI": "bolt://unused.invalid", "KGGUARD_TEST_WIPE": "no"}, "KGGUARD_TEST_WIPE=yes"),
    ],
)
def test_unclear_settings_fail(settings: dict[str, str], complaint: str, tmp_path: Path) -> None:
    with pytest.raises(pytest.fail.Exception, match=complaint):
        provide_server(settings, tmp_path)


def test_sessions_default_to_the_test_database(neo4j_server: Neo4jServer) -> None:
    with replace(neo4j_server, database="system").connect() as driver:
        assert driver.execute_query("SHOW DATABASES").summary.database == "system"
        with pytest.raises(neo4j.exceptions.ClientError):
            driver.execute_query("MATCH (n) RETURN n")
