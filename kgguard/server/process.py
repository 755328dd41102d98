"""Launches, recognises and ends a server's process.

A pid proves nothing, because the system reuses pids. A process counts as a home's server only if its command line
carries the mark that `launch` put there, and no other process is ever signalled.
"""

import hashlib
import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from kgguard.model.errors import Unavailable
from kgguard.server.home import Home
from kgguard.server.java import java_environment

_STOP_SECONDS = 120
_KILL_SECONDS = 20


def _mark(home: Home) -> str:
    # File systems on macOS and Windows ignore case, so one home has several spellings there.
    path = str(home.path).casefold() if sys.platform in ("darwin", "win32") else str(home.path)
    return f"-Dkgguard.home={hashlib.sha256(os.fsencode(path)).hexdigest()[:32]}"


def launch(home: Home, java: Path, arguments: Sequence[str]) -> psutil.Process:
    """The process is detached from the terminal, so it outlives the command and does not get its Ctrl-C."""
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        flags = 0
    with home.console_log.open("wb") as log:
        child = subprocess.Popen(
            [str(java), _mark(home), *arguments],
            cwd=home.path,
            env=java_environment(),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            creationflags=flags,
        )
    process = psutil.Process(child.pid)
    # A long-lived caller would otherwise keep a zombie once the server has ended.
    threading.Thread(target=child.wait, name="kgguard-server-reaper", daemon=True).start()
    return process


def server_with_pid(home: Home, pid: int) -> psutil.Process | None:
    try:
        process = psutil.Process(pid)
        return process if process.cmdline()[1:2] == [_mark(home)] else None
    except (psutil.Error, OSError):
        return None


def servers_of(home: Home) -> list[psutil.Process]:
    """Looks at every process, so it also finds a server whose record was lost."""
    return [process for pid in psutil.pids() if (process := server_with_pid(home, pid))]


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def end(process: psutil.Process, *, gracefully: bool) -> None:
    """Killing loses no committed transaction: the next start recovers them from the transaction log."""
    try:
        with suppress(psutil.NoSuchProcess):
            if gracefully:
                process.terminate()
                if _ends_within(process, _STOP_SECONDS):
                    return
            process.kill()
    except psutil.AccessDenied as error:
        raise Unavailable(
            "server-stop-failed", f"The embedded Neo4j (pid {process.pid}) belongs to another user, who must stop it."
        ) from error
    if not _ends_within(process, _KILL_SECONDS):
        raise Unavailable("server-stop-failed", f"The embedded Neo4j (pid {process.pid}) was killed but has not ended.")


def _ends_within(process: psutil.Process, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while is_alive(process):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True
