import json
from dataclasses import dataclass

import pytest

from kgguard.cli import main


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def offline(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        code = main(list(map(str, arguments)))
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture
def cli(offline, driver, neo4j_server, monkeypatch):
    """The same, with the environment pointing at an empty database."""
    names = ("URI", "USERNAME", "PASSWORD", "DATABASE")
    for name, value in zip(names, (neo4j_server.uri, *neo4j_server.auth, neo4j_server.database), strict=True):
        monkeypatch.setenv(f"NEO4J_{name}", value)
    return offline
