"""The lock that puts guarded writes in a line: waiting for it, giving up after a time, and never leaving it behind."""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from kgguard.model.errors import Error, InputError, Interrupted, Unavailable
from kgguard.store import indexes
from kgguard.store.database import Database, Transaction
from kgguard.store.head import Head, lock_head

_LEAST_WAIT = 1.0
"""Taking even a free lock takes time."""

_TERMINATE = """CYPHER 5 SHOW TRANSACTIONS YIELD transactionId AS waiting, metaData WHERE metaData.kgguard IN $writers
TERMINATE TRANSACTIONS waiting YIELD message RETURN message"""


def timed_out(seconds: float) -> Unavailable:
    message = f"kgguard's lock was not free within {seconds:g} s: other writes hold it. Nothing was changed."
    hint = "SHOW TRANSACTIONS lists them. Try again, or allow a longer wait."
    return Unavailable("lock-timeout", message, hint=hint)


class Held(NamedTuple):
    """`writer` is random, and names the transaction in Neo4j's list of transactions and in the journal."""

    transaction: Transaction
    head: Head
    writer: str


class Lock:
    """One connection's way to the lock. A deadline is by the monotonic clock."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        # Threads queue here and not in Neo4j, where they would use up the connections that the holder needs.
        self._turn = threading.Lock()
        self._holder: int | None = None
        # Neo4j may not know that a connection is lost, and then keeps its transaction open, with the lock.
        self._adrift: list[str] = []

    @contextmanager
    def turn(self) -> Iterator[float]:
        """Keeps this connection's other threads out. Gives the deadline for the rest of the wait."""
        if self._holder == threading.get_ident():
            message = "This thread already has a guarded transaction open, which this write would wait for forever."
            raise InputError("nested-transaction", message, hint="Write through that transaction.")
        deadline = time.monotonic() + self._seconds
        if not self._turn.acquire(timeout=self._seconds):
            raise timed_out(self._seconds)
        try:
            self._holder = threading.get_ident()
            yield deadline
        finally:
            self._holder = None
            self._turn.release()

    @contextmanager
    def hold(self, database: Database, deadline: float | None = None, *, will_commit: bool) -> Iterator[Held]:
        """Within a turn. Rolls back on the way out, unless the transaction was committed.

        The first write to a database makes the head. One that will be rolled back makes no index for it.
        """
        deadline, writer = deadline or time.monotonic() + self._seconds, uuid.uuid4().hex
        self._end_adrift(database)
        for create in (False, True):
            if create and will_commit:
                indexes.create_own(database)
            transaction = database.begin(metadata={"kgguard": writer})
            try:
                if head := self._wait(transaction, writer, deadline, create=create):
                    yield Held(transaction, head, writer)
                    return
            finally:
                if transaction.is_adrift:
                    self.abandon(writer)
                    with suppress(Error):
                        self._end_adrift(database)
                transaction.close()

    def abandon(self, writer: str) -> None:
        """Has this transaction terminated before the lock is next waited for."""
        self._adrift.append(writer)

    def _end_adrift(self, database: Database) -> None:
        try:
            if self._adrift:
                _terminate(database, self._adrift)
        except Error as error:
            # A server that does not allow it leaves only the wait, which has its timeout.
            if isinstance(error, Interrupted):
                raise
        self._adrift = []

    def _wait(self, transaction: Transaction, writer: str, deadline: float, *, create: bool) -> Head | None:
        # Neo4j's own timeout for locks is a setting of the whole server, so a second connection ends the wait.
        gave_up = threading.Event()

        def give_up() -> None:
            gave_up.set()
            with suppress(Error):
                _terminate(transaction.database, [writer])

        timer = threading.Timer(max(deadline - time.monotonic(), _LEAST_WAIT), give_up)
        timer.daemon = True
        timer.start()
        try:
            head = lock_head(transaction.run, writer, create=create)
        except Error:
            if not gave_up.is_set():
                raise
        finally:
            timer.cancel()
        if gave_up.is_set():
            raise timed_out(self._seconds)
        return head


def _terminate(database: Database, writers: list[str]) -> None:
    database.run(_TERMINATE, {"writers": writers})
