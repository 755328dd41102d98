"""The folder that holds one embedded server's data, password and record."""

import hashlib
import json
import os
import re
import secrets
from dataclasses import asdict, dataclass
from pathlib import Path

from kgguard.model.errors import Unavailable
from kgguard.server.releases import is_newer

USER = "neo4j"

_FOLDERS = ("conf", "data", "import", "logs", "run")
_HASH_ROUNDS = 1024


def default_home() -> Path:
    return Path(os.environ.get("KGGUARD_HOME") or ".kgguard").expanduser().resolve()


@dataclass(frozen=True)
class Record:
    """The server that was launched last. It may be dead, and its pid may now be another program's."""

    pid: int
    port: int
    ready: bool


class Home:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.configuration = self.path / "conf" / "neo4j.conf"
        self.console_log = self.path / "logs" / "console.log"
        self.class_path = self.path / "run" / "classpath.jar"
        self.lock = self.path / "run" / "server.lock"
        self._record = self.path / "run" / "server.json"
        self._password = self.path / "password"
        self._release = self.path / "release"
        self._databases = self.path / "data" / "databases"

    def create(self) -> None:
        if self._databases.exists() and not self._release.exists():
            raise Unavailable(
                "server-home-foreign",
                f"{self.path} holds a Neo4j database that kgguard did not create.",
                hint="Set KGGUARD_HOME to another folder, or start that Neo4j yourself and connect with --uri.",
            )
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        ignore = self.path / ".gitignore"
        if not ignore.exists():
            # In a folder that holds the user's files too, `*` would hide those from git.
            own = (ignore.name, self._password.name, self._release.name, *_FOLDERS)
            shared = any(entry.name not in own for entry in self.path.iterdir())
            ignore.write_text("".join(f"/{name}\n" for name in own) if shared else "*\n", encoding="utf-8")
        for name in _FOLDERS:
            (self.path / name).mkdir(mode=0o700, exist_ok=True)

    def release(self) -> str | None:
        """The newest release that has opened this home."""
        version = _read(self._release)
        if version is not None and not re.fullmatch(r"[0-9]+(\.[0-9]+)*", version):
            raise Unavailable(
                "server-home-damaged",
                f"{self._release} does not hold a release number.",
                hint="Write into it the Neo4j release that last ran here; logs/neo4j.log names it.",
            )
        return version

    def check_release(self, version: str) -> None:
        last = self.release()
        if last and is_newer(last, version) and self._databases.exists():
            raise Unavailable(
                "server-release-older",
                f"The data in {self.path} belongs to Neo4j {last}, and the older {version} cannot open it.",
                hint=f"Set KGGUARD_NEO4J_RELEASE={last}, or set KGGUARD_HOME to another folder.",
            )

    def write_release(self, version: str) -> None:
        _write_privately(self._release, version)

    def password(self) -> str:
        if password := _read(self._password):
            return password
        raise Unavailable(
            "server-password-missing",
            f"The embedded Neo4j's password file {self._password} is missing or empty.",
            hint=f"Restore it from a backup, or delete {self.path} to start again with no data.",
        )

    def provide_password(self) -> None:
        """Neo4j takes its first password from auth.ini when it creates its system database, and never again.

        Writing the salted hash here, as `neo4j-admin dbms set-initial-password` would, keeps the password off every
        command line and saves a Java start. The releases are pinned, and each start proves that the login works.
        """
        if not self._databases.exists() and not _read(self._password):
            _write_privately(self._password, secrets.token_hex(24))
        salt = secrets.token_bytes(32)
        digest = salt + self.password().encode()
        for _ in range(_HASH_ROUNDS):
            digest = hashlib.sha256(digest).digest()
        initial = self.path / "data" / "dbms" / "auth.ini"
        initial.parent.mkdir(exist_ok=True)
        _write_privately(initial, f"{USER}:SHA-256,{digest.hex().upper()},{salt.hex().upper()},{_HASH_ROUNDS}:")

    def record(self) -> Record | None:
        try:
            record = Record(**json.loads(_read(self._record) or ""))
        except (ValueError, TypeError):
            return None
        well_formed = type(record.pid) is int and type(record.port) is int
        return record if well_formed and 0 < record.pid < 2**31 and 0 < record.port < 2**16 else None

    def write_record(self, record: Record) -> None:
        _write_privately(self._record, json.dumps(asdict(record)))


def _read(path: Path) -> str | None:
    try:
        return path.read_text(encoding="utf-8", errors="replace").strip()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _write_privately(path: Path, line: str) -> None:
    """Readers take no lock, so the file appears whole or not at all, and is never readable by other users."""
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(f"{line}\n".encode())
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
