import re
import subprocess
import sys
from pathlib import Path

import pytest

from kgguard.model.errors import Unavailable
from kgguard.server import EmbeddedServer
from kgguard.server.download import fetch_jars, mirror_address
from kgguard.server.releases import RELEASES, Jar, Release
from tests.server.mirror import Mirror


def fetch(jars: list[Jar], cache: Path, mirror: Mirror) -> list[bytes]:
    paths = fetch_jars(jars, cache, mirror.url, notify=lambda message: None, progress=lambda received, total: None)
    return [path.read_bytes() for path in paths]


def fetch_in_another_process(jars: list[Jar], cache: Path, mirror: Mirror) -> subprocess.Popen[str]:
    program = f"""
from pathlib import Path
from kgguard.server.download import Jar, fetch_jars
fetch_jars({jars!r}, Path({str(cache)!r}), {mirror.url!r}, notify=print, progress=lambda received, total: None)
"""
    return subprocess.Popen([sys.executable, "-u", "-c", program], stdout=subprocess.PIPE, text=True)


def cached(cache: Path) -> list[str]:
    return sorted(path.name for path in (cache / "jars").rglob("*") if path.is_file())


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.version)
def test_a_release_pins_each_jar_once(release: Release) -> None:
    jars = release.jars()
    assert jars[0].path == f"org/neo4j/neo4j/{release.version}/neo4j-{release.version}.jar"
    assert len({jar.path for jar in jars}) == len(jars)
    assert all(re.fullmatch("[0-9a-f]{64}", jar.sha256) and jar.size > 0 for jar in jars)


def test_a_classifier_is_part_of_the_file_name() -> None:
    assert Jar.parse("io.netty:epoll:4.1:linux 1 00").path == "io/netty/epoll/4.1/epoll-4.1-linux.jar"


def test_jars_are_downloaded_once_with_progress(mirror: Mirror, tmp_path: Path) -> None:
    jars = [mirror.publish(f"part{number}") for number in range(20)]
    messages: list[str] = []
    reports: list[tuple[int, int]] = []
    for _ in range(2):
        paths = fetch_jars(jars, tmp_path, mirror.url, notify=messages.append, progress=lambda *n: reports.append(n))
        assert [path.read_bytes() for path in paths] == [mirror.files[jar.path] for jar in jars]
    total = sum(jar.size for jar in jars)
    assert reports[-1] == (total, total)
    assert len(messages) == 1
    assert mirror.requests == {jar.path: 1 for jar in jars}


@pytest.mark.parametrize("fault", ["cut", 503, 429])
def test_a_passing_fault_is_retried(fault: int | str, mirror: Mirror, tmp_path: Path) -> None:
    jar = mirror.publish("kernel")
    mirror.faults[jar.path] = [fault]
    assert fetch([jar], tmp_path, mirror) == [mirror.files[jar.path]]
    assert mirror.requests[jar.path] == 2


def test_a_lasting_fault_is_reported_with_its_address(mirror: Mirror, tmp_path: Path) -> None:
    jar = mirror.publish("kernel")
    mirror.faults[jar.path] = ["cut"] * 10
    with pytest.raises(Unavailable, match="connection closed") as refusal:
        fetch([jar], tmp_path, mirror)
    assert refusal.value.code == "server-download-failed"
    assert f"{mirror.url}/{jar.path}" in refusal.value.message
    assert cached(tmp_path) == []


def test_a_missing_jar_is_not_asked_for_again(mirror: Mirror, tmp_path: Path) -> None:
    jar = mirror.publish("kernel")
    del mirror.files[jar.path]
    with pytest.raises(Unavailable, match="404"):
        fetch([jar], tmp_path, mirror)
    assert mirror.requests[jar.path] == 1


@pytest.mark.parametrize("extra_bytes", [0, -100, 500_000])
def test_a_jar_with_other_content_is_refused(extra_bytes: int, mirror: Mirror, tmp_path: Path) -> None:
    jar = mirror.publish("kernel")
    mirror.files[jar.path] = b"x" * (jar.size + extra_bytes)
    with pytest.raises(Unavailable) as refusal:
        fetch([jar], tmp_path, mirror)
    assert refusal.value.code == "server-checksum-mismatch"
    assert cached(tmp_path) == []


def test_a_jar_damaged_in_the_cache_is_replaced(mirror: Mirror, tmp_path: Path) -> None:
    damaged, sound = jars = [mirror.publish("kernel"), mirror.publish("cypher")]
    fetch(jars, tmp_path, mirror)
    (tmp_path / "jars" / damaged.path).write_bytes(bytes(damaged.size))
    assert fetch(jars, tmp_path, mirror) == [mirror.files[jar.path] for jar in jars]
    assert mirror.requests == {damaged.path: 2, sound.path: 1}


def test_a_killed_download_is_completed_by_the_next(mirror: Mirror, tmp_path: Path) -> None:
    jar = mirror.publish("kernel")
    mirror.faults[jar.path] = ["stall"]
    with fetch_in_another_process([jar], tmp_path, mirror) as process:
        assert mirror.stalled.wait(30)
        process.kill()
    assert cached(tmp_path) == ["kernel-1.0.part"]
    assert fetch([jar], tmp_path, mirror) == [mirror.files[jar.path]]
    assert cached(tmp_path) == ["kernel-1.0.jar"]


def test_two_processes_share_one_download(mirror: Mirror, tmp_path: Path) -> None:
    jars = [mirror.publish("kernel"), mirror.publish("cypher")]
    mirror.faults[jars[0].path] = ["stall"]
    with fetch_in_another_process(jars, tmp_path, mirror) as first:
        assert mirror.stalled.wait(30)
        with fetch_in_another_process(jars, tmp_path, mirror) as second:
            assert second.stdout
            announcement = second.stdout.readline()
            mirror.resume.set()
            assert (first.wait(30), second.wait(30)) == (0, 0)
    assert announcement.startswith("Waiting for another process")
    assert fetch(jars, tmp_path, mirror) == [mirror.files[jar.path] for jar in jars]
    assert mirror.requests == {jar.path: 1 for jar in jars}


def test_a_folder_can_be_the_mirror(mirror: Mirror, tmp_path: Path) -> None:
    jar = mirror.publish("kernel")
    source = tmp_path / "maven é" / jar.path
    source.parent.mkdir(parents=True)
    source.write_bytes(mirror.files[jar.path])
    address = (tmp_path / "maven é").as_uri()
    [path] = fetch_jars([jar], tmp_path / "cache", address, notify=lambda message: None, progress=lambda *n: None)
    assert path.read_bytes() == source.read_bytes()


def test_the_server_uses_the_chosen_mirror_and_cache(
    mirror: Mirror, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("KGGUARD_MAVEN_MIRROR", f"{mirror.url}/maven2/")
    monkeypatch.setenv("KGGUARD_CACHE", str(tmp_path / "cache"))
    with pytest.raises(Unavailable, match=re.escape(f"{mirror.url}/maven2/")):
        EmbeddedServer(tmp_path / "home").start()
    assert mirror.requests
    assert all(re.match("maven2/[a-z]", path) for path in mirror.requests)
    assert (tmp_path / "cache" / "jars").is_dir()


@pytest.mark.parametrize("address", ["mirror.invalid", "https://me:hunter2@mirror.invalid", "http://mirror.invalid:x"])
def test_an_unusable_mirror_is_refused_without_repeating_it(address: str, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("KGGUARD_MAVEN_MIRROR", address)
    with pytest.raises(Unavailable, match="KGGUARD_MAVEN_MIRROR") as refusal:
        mirror_address()
    assert address not in str(refusal.value)
