"""Starts, finds and stops the server of one home."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import psutil
from pydantic import BaseModel, ConfigDict

from kgguard.model.errors import Unavailable
from kgguard.server.configuration import (
    LOOPBACK,
    free_port,
    heap_option,
    java_arguments,
    write_class_path,
    write_configuration,
)
from kgguard.server.home import USER, Home, Record
from kgguard.server.java import find_java
from kgguard.server.locking import exclusively
from kgguard.server.process import end, launch, server_with_pid, servers_of
from kgguard.server.readiness import PORT_TAKEN, await_ready
from kgguard.server.releases import DEFAULT_RELEASE, Release, find_release

_PORT_ATTEMPTS = 3


@dataclass(frozen=True)
class ServerInfo:
    """How to reach a running server. `started` tells whether the call that returned this one started it."""

    uri: str
    user: str
    password: str = field(repr=False)
    pid: int
    started: bool


class ServerStatus(BaseModel):
    """`release` is the one that the home's data belongs to; for a new home, the one that a start would use."""

    model_config = ConfigDict(frozen=True)

    running: bool
    uri: str | None
    pid: int | None
    home: Path
    release: str


class EmbeddedServer:
    """The Neo4j whose data is in `home`. It runs on after this process ends, until `stop` is called.

    `release` defaults to KGGUARD_NEO4J_RELEASE, then to DEFAULT_RELEASE. `notify` gets a sentence before each slow
    step, and `progress` the bytes received and the bytes in all during a download.
    """

    def __init__(
        self,
        home: Path,
        *,
        release: str | None = None,
        notify: Callable[[str], None] | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        self._home = Home(home)
        self._version = release or os.environ.get("KGGUARD_NEO4J_RELEASE") or DEFAULT_RELEASE
        self._notify = notify or (lambda message: None)
        self._progress = progress or (lambda received, total: None)

    @property
    def home(self) -> Path:
        return self._home.path

    def running(self) -> ServerInfo | None:
        """The server, if it is up and has answered a query. Takes no lock and opens no connection."""
        with self._reporting_system_errors():
            record = self._ready_record()
            return self._info(record, started=False) if record else None

    def status(self) -> ServerStatus:
        with self._reporting_system_errors():
            record = self._ready_record()
            return ServerStatus(
                running=record is not None,
                uri=_uri(record) if record else None,
                pid=record.pid if record else None,
                home=self.home,
                release=self._home.release() or self._version,
            )

    def start(self) -> ServerInfo:
        """Returns once the database answers queries. A running server is returned as it is, whatever its release."""
        if info := self.running():
            return info
        release = find_release(self._version)
        with self._reporting_system_errors():
            self._home.create()
            with self._exclusively():
                return self.running() or self._finish_abandoned_start() or self._start_anew(release)

    def stop(self) -> bool:
        """Whether there was a server to stop. Waits for a start that is under way."""
        with self._reporting_system_errors():
            if not self._home.lock.parent.is_dir():
                return self._kill_strays()
            with self._exclusively():
                # The record stays for its port, but must not send new clients to a server that is going down.
                if record := self._home.record():
                    self._home.write_record(replace(record, ready=False))
                servers = servers_of(self._home)
                for process in servers:
                    end(process, gracefully=True)
                return bool(servers)

    def _ready_record(self) -> Record | None:
        record = self._home.record()
        return record if record and record.ready and server_with_pid(self._home, record.pid) else None

    def _finish_abandoned_start(self) -> ServerInfo | None:
        """A command that was interrupted while it waited leaves a server that is still coming up."""
        record = self._home.record()
        process = server_with_pid(self._home, record.pid) if record else None
        if not record or not process:
            return None
        try:
            return self._await(process, record, started=False)
        except Unavailable:
            # It may have been going down instead. If the cause lasts, a fresh start reports it.
            return None

    def _start_anew(self, release: Release) -> ServerInfo:
        # urllib and ssl are slow to load, and only this path needs them.
        from kgguard.server.download import cache_folder, fetch_jars, mirror_address

        home = self._home
        home.check_release(release.version)
        heap = heap_option()
        java = find_java(release)
        jars = fetch_jars(
            release.jars(), cache_folder(), mirror_address(), notify=self._notify, progress=self._progress
        )
        self._kill_strays()
        home.provide_password()
        write_class_path(home, jars)
        if (last := home.release()) and last != release.version:
            self._notify(f"Moving the data from Neo4j {last} to {release.version}; {last} will no longer open it.")
        home.write_release(release.version)
        self._notify(f"Starting Neo4j {release.version} with its data in {home.path}.")

        previous = home.record()
        port = free_port(previous.port if previous else None)
        attempts = 0
        while True:
            attempts += 1
            write_configuration(home, release, port)
            process = launch(home, java.executable, java_arguments(home, release, heap))
            record = Record(process.pid, port, ready=False)
            home.write_record(record)
            try:
                return self._await(process, record, started=True)
            except Unavailable as error:
                # The port is free when it is chosen, but Neo4j binds it seconds later.
                if error.code != PORT_TAKEN or attempts == _PORT_ATTEMPTS:
                    raise
            port = free_port(None)

    def _kill_strays(self) -> bool:
        """A server without a record may have had its home deleted or replaced, so it must write nothing more."""
        strays = servers_of(self._home)
        for process in strays:
            end(process, gracefully=False)
        return bool(strays)

    def _await(self, process: psutil.Process, record: Record, *, started: bool) -> ServerInfo:
        try:
            await_ready(self._home, process, record.port)
        except Unavailable:
            end(process, gracefully=True)
            raise
        self._home.write_record(replace(record, ready=True))
        return self._info(record, started=started)

    def _info(self, record: Record, *, started: bool) -> ServerInfo:
        return ServerInfo(_uri(record), USER, self._home.password(), record.pid, started)

    def _exclusively(self) -> AbstractContextManager[None]:
        return exclusively(self._home.lock, "starting or stopping the embedded Neo4j", self._notify)

    @contextmanager
    def _reporting_system_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise Unavailable(
                "server-system-error",
                f"The embedded Neo4j in {self.home} cannot be used: {error}.",
                hint="KGGUARD_HOME chooses the folder for its data, and KGGUARD_CACHE the one for its download.",
            ) from error


def _uri(record: Record) -> str:
    return f"bolt://{LOOPBACK}:{record.port}"
