"""Running statements on one Neo4j database."""

import asyncio
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import neo4j

from kgguard.model.errors import Error, InputError
from kgguard.store.failures import translated

Parameters = Mapping[str, Any]


class Answer(NamedTuple):
    """All that a statement returned. `summary` is the driver's."""

    keys: Sequence[str]
    rows: Sequence[Sequence[Any]]
    summary: neo4j.ResultSummary


class Transaction:
    """An open Neo4j transaction, with a session of its own.

    It `is_adrift` once Neo4j may be going on with it unheard: the connection was lost, or Ctrl-C ended a wait.
    It `has_failed` once Neo4j has failed a statement in it, which ends it.
    """

    def __init__(self, database: "Database", session: neo4j.Session, transaction: neo4j.Transaction) -> None:
        self.database = database
        self._session = session
        self._transaction = transaction
        self.bookmarks: neo4j.Bookmarks | None = None
        self.is_adrift = self.has_failed = self._is_interrupted = False

    def run(self, text: str, parameters: Parameters | None = None) -> Answer:
        with self._watched(text), _sendable():
            return _fetch(self._transaction.run(text, dict(parameters or {})))

    def stream(self, text: str, parameters: Parameters | None = None) -> Iterator[Sequence[Any]]:
        """Rows as they arrive. Running another statement meanwhile makes the driver hold the rest in memory."""
        with self._watched(text), _sendable():
            yield from self._transaction.run(text, dict(parameters or {}))

    def read_committed(self, text: str, parameters: Parameters | None = None) -> Answer:
        """Reads on a second connection, which sees none of this transaction's writes."""
        return self.database.run(text, parameters)

    def commit(self) -> None:
        try:
            with self._watched():
                self._transaction.commit()
                self.bookmarks = self._session.last_bookmarks()
        finally:
            self.close()

    def close(self) -> None:
        """Rolls back unless it has committed."""
        with suppress(Error), translated():
            _end(self._session, is_interrupted=self._is_interrupted)

    @contextmanager
    def _watched(self, text: str = "") -> Iterator[None]:
        with translated(text):
            try:
                yield
            except neo4j.exceptions.DriverError:
                self.is_adrift = True
                raise
            except (KeyboardInterrupt, SystemExit):
                self.is_adrift = self._is_interrupted = True
                raise
            except neo4j.exceptions.Neo4jError:
                self.has_failed = True
                raise


@dataclass(frozen=True)
class Database:
    """A driver and a database name. `session_options` go to every session: bookmarks, an impersonated user."""

    driver: neo4j.Driver
    name: str | None = None
    session_options: Mapping[str, Any] = field(default_factory=dict)

    def run(self, text: str, parameters: Parameters | None = None) -> Answer:
        """One statement in a transaction of its own, on the leader."""
        with translated(text), _sendable(), _ending(self._session(neo4j.WRITE_ACCESS, -1)) as session:
            return _fetch(session.run(text, dict(parameters or {})))

    def read(self, text: str, parameters: Parameters | None = None) -> Answer:
        """One statement that Neo4j refuses if it writes."""
        with translated(text), _sendable(), _ending(self._session(neo4j.READ_ACCESS, -1)) as session:
            return _fetch(session.run(text, dict(parameters or {})))

    def stream(
        self, text: str, parameters: Parameters | None = None, *, batch: int = 2000, only_reads: bool = False
    ) -> Generator[Sequence[Any], None, None]:
        """Like `run`, or with `only_reads` like `read`, holding only a batch of rows at a time."""
        access = neo4j.READ_ACCESS if only_reads else neo4j.WRITE_ACCESS
        with translated(text), _sendable(), _ending(self._session(access, batch)) as session:
            yield from session.run(text, dict(parameters or {}))

    def begin(self, *, metadata: Mapping[str, Any] | None = None, timeout: float | None = None) -> Transaction:
        """A transaction on the leader."""
        with translated():
            session = self._session(neo4j.WRITE_ACCESS, 2000)
            try:
                return Transaction(self, session, session.begin_transaction(dict(metadata or {}), timeout))
            except BaseException as error:
                _end(session, is_interrupted=not isinstance(error, Exception))
                raise

    def _session(self, access: str, fetch_size: int) -> neo4j.Session:
        options = {
            # Without bookmarks, a reader can see a head whose version it does not find yet.
            "bookmark_manager": self.driver.execute_query_bookmark_manager,
            # The guard's statements name labels and keys that may not be in use, and the driver would log each.
            "notifications_min_severity": "OFF",
            **self.session_options,
        }
        return self.driver.session(database=self.name, default_access_mode=access, fetch_size=fetch_size, **options)


@contextmanager
def _ending(session: neo4j.Session) -> Iterator[neo4j.Session]:
    is_interrupted = False
    try:
        yield session
    except (KeyboardInterrupt, SystemExit):
        is_interrupted = True
        raise
    finally:
        _end(session, is_interrupted=is_interrupted)


def _end(session: neo4j.Session, *, is_interrupted: bool) -> None:
    """Ctrl-C may have come in the middle of a message, and the driver would wait for the rest for ever.

    A session that ends by a cancellation drops its connection instead.
    """
    session.__exit__(asyncio.CancelledError if is_interrupted else None, None, None)  # type: ignore[no-untyped-call]


def _fetch(result: neo4j.Result) -> Answer:
    rows = list(result)
    return Answer(result.keys(), rows, result.consume())


@contextmanager
def _sendable() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, OverflowError) as failure:
        raise InputError("bad-value", f"A value cannot be sent to Neo4j: {failure}") from failure
