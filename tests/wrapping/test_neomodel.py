import os
import subprocess
import sys
from pathlib import Path

import pytest

RELEASE = "7.0.0"


@pytest.fixture(scope="module")
def packages():
    """neomodel pins an older driver than the other tests use, so both go into a folder of their own."""
    folder = Path(sys.prefix) / "neomodel"
    if not (folder / f"neomodel-{RELEASE}.dist-info").is_dir():
        install = ["install", "--quiet", "--no-warn-conflicts", "--upgrade", "--target", folder]
        subprocess.run([sys.executable, "-m", "pip", *install, f"neomodel=={RELEASE}"], check=True)
    return folder


def test_a_neomodel_application_runs_guarded(packages, people, journal, neo4j_server):
    user, password = neo4j_server.auth
    settings = {"URI": neo4j_server.uri, "USER_NAME": user, "PASSWORD": password, "PYTHONPATH": str(packages)}
    settings["NEOMODEL_DATABASE_NAME"] = neo4j_server.database
    application = Path(__file__).with_name("neomodel_application.py")
    done = subprocess.run([sys.executable, application], env=os.environ | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "_kg" not in done.stderr.lower()
    assert {version.author for version in journal.versions(2, journal.head().version)} == {"shop"}
    assert people.query("MATCH (n) RETURN count(n) AS n").rows == [{"n": 3}]
    assert people.check().ok
