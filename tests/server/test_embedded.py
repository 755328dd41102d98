"""Real servers. A start costs about ten seconds, so the first tests share one and the last ones follow a story."""

import json
import shutil
import socket
import stat
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import neo4j
import psutil
import pytest

from kgguard.model.errors import Unavailable
from kgguard.server import DEFAULT_RELEASE, EmbeddedServer, ServerInfo
from kgguard.server.bolt import try_query
from kgguard.server.home import Home, Record
from kgguard.server.process import is_alive
from tests.server.mirror import Mirror

START = """
import json, os, pathlib, sys
from kgguard.server import DEFAULT_RELEASE, EmbeddedServer
os.environ["LC_ALL"] = "C"  # Java cannot open an accented path if it inherits this.
info = EmbeddedServer(pathlib.Path(sys.argv[1]), release=DEFAULT_RELEASE).start()
print(json.dumps({"pid": info.pid, "started": info.started}))
"""


@dataclass
class Race:
    server: EmbeddedServer
    info: ServerInfo
    outputs: list[str]


def start_command(home: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-W", "error", "-c", START, home],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def value(info: ServerInfo, query: str, **parameters: Any) -> Any:
    # No managed transaction: its retries would hide a server that is not ready.
    with neo4j.GraphDatabase.driver(info.uri, auth=(info.user, info.password)) as driver, driver.session() as session:
        return session.run(query, parameters).value()[0]


def port_of(info: ServerInfo) -> int:
    return int(str(urlsplit(info.uri).port))


def assert_only_bolt_is_open(info: ServerInfo) -> None:
    # A client's connection that is still closing has Bolt's local address too.
    sockets = psutil.Process(info.pid).net_connections("inet")
    assert {(each.type, *each.laddr) for each in sockets} == {(socket.SOCK_STREAM, "127.0.0.1", port_of(info))}


def next_launch(home: Path, *, after_pid: int | None, starter_ended: Callable[[], bool]) -> Record:
    while not (record := Home(home).record()) or record.pid == after_pid:
        assert not starter_ended()
        time.sleep(0.01)
    return record


def kill(pid: int) -> None:
    process = psutil.Process(pid)
    process.kill()
    deadline = time.monotonic() + 30
    while is_alive(process):
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def race(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Race]:
    """A server that two commands started at once, in an awkward folder. Both have ended."""
    server = EmbeddedServer(tmp_path_factory.mktemp("race") / "données du café 100%")
    try:
        commands = [start_command(server.home) for _ in range(2)]
        outputs = [command.communicate(timeout=900)[0] for command in commands]
        info = server.running()
        assert info, outputs
        yield Race(server, info, outputs)
    finally:
        server.stop()


@pytest.fixture
def server(tmp_path: Path) -> Iterator[EmbeddedServer]:
    server = EmbeddedServer(tmp_path / "home", release=DEFAULT_RELEASE)
    yield server
    server.stop()


def test_two_commands_get_one_server_that_outlives_them(race: Race) -> None:
    answers = sorted((json.loads(output) for output in race.outputs), key=lambda answer: answer["started"])
    assert answers == [{"pid": race.info.pid, "started": False}, {"pid": race.info.pid, "started": True}]
    assert value(race.info, "CALL dbms.components() YIELD versions RETURN versions[0]") == DEFAULT_RELEASE


def test_starting_again_returns_the_running_server_in_silence(race: Race) -> None:
    messages: list[str] = []
    assert EmbeddedServer(race.server.home, notify=messages.append).start() == race.info
    assert race.info.started is False
    assert messages == []


def test_status(race: Race) -> None:
    assert race.server.status().model_dump() == {
        "running": True,
        "uri": race.info.uri,
        "pid": race.info.pid,
        "home": race.server.home,
        "release": DEFAULT_RELEASE,
    }


def test_only_loopback_bolt_is_open(race: Race) -> None:
    assert_only_bolt_is_open(race.info)


def test_telemetry_is_off(race: Race) -> None:
    names = ["dbms.usage_report.enabled", "client.allow_telemetry", "server.bolt.telemetry.enabled"]
    query = "SHOW SETTINGS YIELD name, value WHERE name IN $names RETURN collect(value)"
    assert value(race.info, query, names=names) == ["false"] * 3


def test_the_password_is_in_one_private_file_and_nowhere_else(race: Race) -> None:
    password, home = race.info.password, race.server.home
    process = psutil.Process(race.info.pid)
    assert password not in f"{race.info!r} {race.server.status()!r} {process.cmdline()} {process.environ()}"
    files = [path for path in home.rglob("*") if path.is_file() and "lock" not in path.name]
    assert [path for path in files if password.encode() in path.read_bytes()] == [home / "password"]
    if sys.platform != "win32":
        assert stat.S_IMODE((home / "password").stat().st_mode) == 0o600


def test_neo4js_default_password_does_not_work(race: Race) -> None:
    failure = try_query("127.0.0.1", port_of(race.info), "neo4j", "neo4j")
    assert failure and failure.login_refused


def test_load_csv_reads_only_the_import_folder(race: Race, mirror: Mirror) -> None:
    query = "LOAD CSV FROM $url AS row RETURN row[0]"
    (race.server.home / "import" / "inside.csv").write_text("inside\n")
    outside = race.server.home / "outside.csv"
    outside.write_text("outside\n")
    mirror.files["remote.csv"] = b"remote\n"
    assert value(race.info, query, url="file:///inside.csv") == "inside"
    for url in (outside.as_uri(), "file:///../outside.csv", f"{mirror.url}/remote.csv"):
        with pytest.raises(neo4j.exceptions.Neo4jError):
            value(race.info, query, url=url)
    assert not mirror.requests


def test_a_large_transaction(race: Race) -> None:
    rows = [{"id": number, "name": f"code number {number}"} for number in range(150_000)]
    query = "UNWIND $rows AS row CREATE (n:Code)-[:IN]->(:Group) SET n = row RETURN count(n)"
    assert value(race.info, query, rows=rows) == len(rows)


def test_a_copied_record_does_not_reach_the_original_server(race: Race, tmp_path: Path) -> None:
    shutil.copytree(race.server.home / "run", tmp_path / "run")
    assert EmbeddedServer(tmp_path).running() is None
    assert EmbeddedServer(tmp_path).stop() is False
    assert race.server.running() == race.info


def test_an_interrupted_start_then_a_crash_then_a_stolen_port(server: EmbeddedServer) -> None:
    with start_command(server.home) as command:
        launched = next_launch(server.home, after_pid=None, starter_ended=lambda: command.poll() is not None)
        command.kill()
    assert server.running() is None
    first = server.start()
    assert (first.pid, first.started) == (launched.pid, False)
    assert value(first, "CREATE (n:Kept {name: 'committed'}) RETURN n.name") == "committed"

    kill(first.pid)
    assert server.running() is None
    with ThreadPoolExecutor(1) as pool:
        restart = pool.submit(server.start)
        relaunched = next_launch(server.home, after_pid=first.pid, starter_ended=restart.done)
        with socket.create_server(("127.0.0.1", relaunched.port)) as thief:
            second = restart.result()
            thief.setblocking(False)
            with pytest.raises(BlockingIOError):
                thief.accept()
    assert relaunched.port == port_of(first) != port_of(second)
    assert second.started
    assert value(second, "MATCH (n:Kept) RETURN n.name") == "committed"

    process = psutil.Process(second.pid)
    assert server.stop() is True
    assert not is_alive(process)
    assert server.status().running is False
    assert server.stop() is False


def test_a_newer_release_takes_the_data_over_for_good(
    server: EmbeddedServer, bystander: subprocess.Popen[bytes]
) -> None:
    home = Home(server.home)
    home.create()
    home.write_record(Record(bystander.pid, 65535, ready=True))
    old = server.start()
    assert old.started and bystander.poll() is None
    assert value(old, "CREATE (n:Kept {name: 'old'}) RETURN n.name") == "old"
    server.stop()

    messages: list[str] = []
    new = EmbeddedServer(server.home, release="2026.08.1", notify=messages.append).start()
    assert value(new, "CALL dbms.components() YIELD versions RETURN versions[0]") == "2026.08.1"
    assert value(new, "MATCH (n:Kept) RETURN n.name") == "old"
    assert any("will no longer open it" in message for message in messages)
    assert_only_bolt_is_open(new)

    server.stop()
    with pytest.raises(Unavailable, match=r"belongs to Neo4j 2026\.08\.1"):
        server.start()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not delete a folder that is in use")
def test_a_server_whose_home_was_deleted_is_replaced(server: EmbeddedServer) -> None:
    orphan = psutil.Process(server.start().pid)
    shutil.rmtree(server.home)
    assert server.running() is None
    info = server.start()
    assert not is_alive(orphan)
    assert value(info, "MATCH (n) RETURN count(n)") == 0
