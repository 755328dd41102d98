"""Brings a release's jars into the user's cache.

A jar gets its final name only after its checksum has matched, and one process at a time writes to the cache. So an
interrupted download keeps the jars it finished and starts the others again.
"""

import hashlib
import os
import threading
import urllib.error
import urllib.request
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from http.client import HTTPException
from pathlib import Path
from urllib.parse import urlsplit

from platformdirs import user_cache_path

from kgguard.model.errors import Unavailable
from kgguard.server.locking import exclusively
from kgguard.server.releases import Jar

MAVEN_CENTRAL = "https://repo.maven.apache.org/maven2"

_CONNECTIONS = 8
_RETRY_DELAYS = (0.5, 1.5, 4.0)
_SILENCE_SECONDS = 30
_MIRROR_HINT = "Check the network, or set KGGUARD_MAVEN_MIRROR to a mirror of Maven Central that you can reach."


def cache_folder() -> Path:
    chosen = os.environ.get("KGGUARD_CACHE")
    return (Path(chosen).expanduser() if chosen else user_cache_path("kgguard", appauthor=False)).resolve()


def mirror_address() -> str:
    address = os.environ.get("KGGUARD_MAVEN_MIRROR") or MAVEN_CENTRAL
    try:
        parts = urlsplit(address)
        usable = parts.scheme in ("https", "http", "file") and "@" not in parts.netloc and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        # The value is not repeated, because it may hold a password.
        raise Unavailable(
            "server-setting-invalid", "KGGUARD_MAVEN_MIRROR must be an https, http or file URL without a login."
        )
    return address.rstrip("/")


def fetch_jars(
    jars: Sequence[Jar],
    cache: Path,
    mirror: str,
    *,
    notify: Callable[[str], None],
    progress: Callable[[int, int], None],
) -> list[Path]:
    """The jars' files, each verified. Both callbacks run on the calling thread; `progress` counts bytes."""
    folder = cache / "jars"
    missing = [jar for jar in jars if not _is_intact(jar, folder)]
    if missing:
        folder.mkdir(parents=True, exist_ok=True)
        with exclusively(cache / "download.lock", "downloading Neo4j", notify):
            missing = [jar for jar in missing if not _is_intact(jar, folder)]
            if missing:
                megabytes = max(1, round(sum(jar.size for jar in missing) / 1e6))
                notify(f"Downloading Neo4j ({megabytes} MB) into {cache}.")
                _Download(missing, folder, mirror).run(progress)
    return [folder / jar.path for jar in jars]


def _is_intact(jar: Jar, folder: Path) -> bool:
    try:
        with (folder / jar.path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == jar.sha256
    except (FileNotFoundError, NotADirectoryError):
        return False


class _Interrupted(Exception):
    """A transfer failed in a way that another attempt may not."""


class _Download:
    def __init__(self, jars: Sequence[Jar], folder: Path, mirror: str) -> None:
        self._jars = jars
        self._folder = folder
        self._mirror = mirror
        # Every key is present from the start, so the sum can be taken while the workers write.
        self._received = dict.fromkeys(jars, 0)
        self._abandoned = threading.Event()

    def run(self, progress: Callable[[int, int], None]) -> None:
        total = sum(jar.size for jar in self._jars)
        pool = ThreadPoolExecutor(_CONNECTIONS)
        try:
            pending = {pool.submit(self._fetch, jar) for jar in sorted(self._jars, key=lambda jar: -jar.size)}
            while pending:
                finished, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                progress(sum(self._received.values()), total)
        finally:
            self._abandoned.set()
            pool.shutdown(cancel_futures=True)

    def _fetch(self, jar: Jar) -> None:
        url = f"{self._mirror}/{jar.path}"
        target = self._folder / jar.path
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_suffix(".part")
        try:
            for delay in (*_RETRY_DELAYS, None):
                try:
                    self._transfer(jar, url, partial)
                    break
                except _Interrupted as cause:
                    if delay is None or self._abandoned.wait(delay):
                        raise _failure(url, cause) from cause
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    def _transfer(self, jar: Jar, url: str, partial: Path) -> None:
        digest = hashlib.sha256()
        received = 0
        request = urllib.request.Request(url, headers={"User-Agent": "kgguard"})
        with partial.open("wb") as file:
            try:
                with urllib.request.urlopen(request, timeout=_SILENCE_SECONDS) as response:
                    announced = response.headers.get("Content-Length", "")
                    while received <= jar.size and (chunk := response.read1(1 << 16)):
                        if self._abandoned.is_set():
                            raise _Interrupted("the download was abandoned")
                        file.write(chunk)
                        digest.update(chunk)
                        received += len(chunk)
                        self._received[jar] = min(received, jar.size)
            except urllib.error.HTTPError as error:
                error.close()
                if error.code < 500 and error.code not in (408, 429):
                    raise _failure(url, error) from error
                raise _Interrupted(error) from error
            except urllib.error.URLError as error:
                raise _Interrupted(error.reason) from error
            except (OSError, HTTPException) as error:
                raise _Interrupted(error) from error
        if received < jar.size and announced != str(received):
            raise _Interrupted(f"the connection closed after {received} of {jar.size} bytes")
        if digest.hexdigest() != jar.sha256:
            raise Unavailable(
                "server-checksum-mismatch",
                f"{url} is not the file that kgguard pins: its SHA-256 should be {jar.sha256}. It was discarded.",
                hint="A mirror or a proxy may be altering downloads; KGGUARD_MAVEN_MIRROR chooses another source.",
            )


def _failure(url: str, cause: Exception) -> Unavailable:
    return Unavailable("server-download-failed", f"Could not download {url}: {cause}.", hint=_MIRROR_HINT)
