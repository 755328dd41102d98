"""The command as a new user meets it: from a built wheel, in an empty folder, with the embedded server."""

import json
import os
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.conftest import ROOT
from tests.graphs import everything


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(folder / "site")
    return folder / "site"


@pytest.fixture
def command(installed, tmp_path):
    def run(*arguments, **settings):
        environment = {**os.environ, "PYTHONPATH": str(installed), **settings}
        launch = [sys.executable, "-m", "kgguard", *arguments]
        return subprocess.run(launch, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)

    yield run
    run("server", "stop")


def test_the_demo_tells_its_story_and_leaves_the_users_database_alone(command, tmp_path, driver, neo4j_server):
    driver.execute_query("CREATE (:Mine)")
    before, scratch = everything(driver), tmp_path / "scratch"
    scratch.mkdir()
    ran = command("demo", NEO4J_URI=neo4j_server.uri, NEO4J_PASSWORD=neo4j_server.auth[1], TMPDIR=str(scratch))
    assert ran.returncode == 0, ran.stderr
    story = " ".join(ran.stdout.split())
    for part in (
        "are made up",
        "National Center for Health Statistics",
        "kgguard migrate --to 7 --dry-run",
        "HAS_PARENT",
        '(:Boy:Patient {id: "bob"}) is NeedsScreening',
        "Wanda already has ten patients",
        "proved intake",
        "refuted to_worker can break psychologist_caseload",
        "2 findings",
        '(:Case {id: "c2"}) AI UI',
        '(:Case {id: "c3"}) DD',
    ):
        assert part in story
    assert everything(driver) == before
    assert list(tmp_path.rglob("*")) == [scratch]


def test_a_first_project_on_the_embedded_server(command, tmp_path):
    assert command("server", "status").returncode == 1
    assert command("init").returncode == 0
    applied = command("apply", "schema.kg")
    assert (applied.returncode, "Starting Neo4j" in applied.stderr) == (0, True)
    assert command("run", 'CREATE (:Manager {id: "ada", name: "Ada"}), (:Team {name: "Engines"})').returncode == 0
    joined = command("call", "join", "-p", "employee=ada", "-p", "team=Engines")
    assert '- (:Manager {id: "ada"}) is no longer Unassigned' in joined.stdout
    assert command("prove", "schema.kg").returncode == 0
    status = command("server", "status", "--json")
    assert json.loads(status.stdout)["running"]
    assert (tmp_path / ".kgguard" / "password").read_text().strip() not in status.stdout + applied.stderr
    assert json.loads(command("server", "stop", "--json").stdout)["stopped"]
