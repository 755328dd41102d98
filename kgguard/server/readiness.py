"""Waits until a launched server answers queries, or says why it never will."""

import time

import psutil

from kgguard.model.errors import Unavailable
from kgguard.server.bolt import try_query
from kgguard.server.configuration import LOOPBACK
from kgguard.server.home import USER, Home
from kgguard.server.process import is_alive

PORT_TAKEN = "server-port-taken"

_START_SECONDS = 600  # Recovery after a crash replays the transaction log, which can take minutes.
_DATABASE_SECONDS = 20
_LOG_LINES = 12


def await_ready(home: Home, process: psutil.Process, port: int) -> None:
    # The log comes first: until it says so, the port may be another program's, which must not get the password.
    deadline = time.monotonic() + _START_SECONDS
    while " Started." not in _console(home):
        if not is_alive(process):
            code = PORT_TAKEN if "PortBindException" in _console(home) else "server-start-failed"
            raise _failure(home, code, "ended while starting")
        if time.monotonic() > deadline:
            raise _failure(home, "server-start-failed", f"did not start within {_START_SECONDS} seconds")
        time.sleep(0.05)

    deadline = time.monotonic() + _DATABASE_SECONDS
    while failure := try_query(LOOPBACK, port, USER, home.password()):
        if failure.login_refused:
            raise Unavailable(
                "server-login-refused",
                f"The embedded Neo4j refused the password in {home.path / 'password'}.",
                hint="If the password was changed in the database, write the new one into that file.",
            )
        if not is_alive(process) or time.monotonic() > deadline:
            raise _failure(home, "server-start-failed", f"started but answers no query ({failure.reason})")
        time.sleep(0.25)


def _console(home: Home) -> str:
    return home.console_log.read_text(encoding="utf-8", errors="replace")


def _failure(home: Home, code: str, what: str) -> Unavailable:
    # Stack frames would push the causes out of the excerpt.
    lines = [line for line in _console(home).splitlines() if line.strip() and not line.startswith("\t")]
    excerpt = "".join(f"  {line[:400]}\n" for line in lines[-_LOG_LINES:])
    return Unavailable(
        code,
        f"The embedded Neo4j in {home.path} {what}." + (f" Its log ends:\n{excerpt}" if excerpt else ""),
        hint=f"The full logs are in {home.console_log.parent}.",
    )
