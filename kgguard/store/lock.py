"""Opening a transaction that holds the lock, and giving up after a time."""

import threading
import time
from contextlib import suppress

from kgguard.model.errors import Error, Unavailable
from kgguard.store import indexes
from kgguard.store.database import Database, Transaction
from kgguard.store.head import Head, lock_head

_LEAST_WAIT = 1.0
_TERMINATE = """CYPHER 5 SHOW TRANSACTIONS YIELD transactionId AS waiting, metaData WHERE metaData.kgguard = $writer
TERMINATE TRANSACTIONS waiting YIELD message RETURN message"""


def timed_out(seconds: float) -> Unavailable:
    message = f"Another write has held kgguard's lock for more than {seconds:g} s. Nothing was changed."
    return Unavailable("lock-timeout", message, hint="SHOW TRANSACTIONS lists it. Try again, or wait longer.")


def begin_locked(
    database: Database, writer: str, seconds: float, deadline: float, *, will_commit: bool
) -> tuple[Transaction, Head]:
    """Waits until `deadline`, by the monotonic clock, which is the end of the caller's `seconds`.

    The first write to a database makes the head. One that will be rolled back makes no index for it.
    """
    transaction = database.begin(metadata={"kgguard": writer})
    head = _lock(transaction, writer, seconds, deadline, create=False)
    if head is None:
        transaction.close()
        if will_commit:
            indexes.create_own(database)
        transaction = database.begin(metadata={"kgguard": writer})
        head = _lock(transaction, writer, seconds, deadline, create=True)
    assert head is not None
    return transaction, head


def _lock(transaction: Transaction, writer: str, seconds: float, deadline: float, *, create: bool) -> Head | None:
    # Neo4j's own timeout for locks is a setting of the whole server, so a second connection ends the wait.
    gave_up = threading.Event()

    def give_up() -> None:
        gave_up.set()
        with suppress(Error):
            transaction.database.run(_TERMINATE, {"writer": writer})

    timer = threading.Timer(max(deadline - time.monotonic(), min(seconds, _LEAST_WAIT)), give_up)
    timer.daemon = True
    timer.start()
    try:
        try:
            head = lock_head(transaction.run, writer, create=create)
        finally:
            timer.cancel()
        if gave_up.is_set():
            raise timed_out(seconds)
    except BaseException as failure:
        transaction.close()
        if gave_up.is_set() and isinstance(failure, Error):
            raise timed_out(seconds) from None
        raise
    return head
