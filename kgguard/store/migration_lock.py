"""The lock that lets one runner of migrations work at a time.

It is a transaction that never commits, so it ends with its process and leaves nothing to clear. It makes a second head,
and so holds that value in the index of their uniqueness constraint. Other writers do not wait for it.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import Self

from kgguard.store import indexes
from kgguard.store.database import Database, Transaction

_TAKE = "CYPHER 5 MERGE (:_KgHead {_kg_head: 'migrating'})"
_SECONDS_UNTOLD = 3.0


class MigrationLock:
    def __init__(self, database: Database, notify: Callable[[str], None]) -> None:
        self._database = database
        self._notify = notify
        self._transaction: Transaction | None = None

    def taken(self) -> Self:
        """Waits for as long as another runner works."""
        indexes.create_own(self._database)
        self._take()
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._release()

    @contextmanager
    def released(self) -> Iterator[None]:
        """For a command on a token lookup index, which waits for every transaction that has written."""
        self._release()
        try:
            yield
        finally:
            self._take()

    def _take(self) -> None:
        timer = threading.Timer(_SECONDS_UNTOLD, self._notify, ["Waiting for another run of migrations to end."])
        timer.daemon = True
        self._transaction = self._database.begin(metadata={"kgguard": "migrating"}, timeout=0)
        try:
            timer.start()
            self._transaction.run(_TAKE)
        except BaseException:
            self._release()
            raise
        finally:
            timer.cancel()

    def _release(self) -> None:
        if self._transaction:
            self._transaction.close()
        self._transaction = None
