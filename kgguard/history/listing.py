"""The list of versions."""

from kgguard.history.results import Log, check_limit
from kgguard.store.database import Database
from kgguard.store.journal import Journal


def log(database: Database, *, limit: int | None = None) -> Log:
    check_limit(limit)
    journal = Journal(database.run)
    last = journal.readable_head().version
    first = 1 if limit is None else max(last - limit + 1, 1)
    return Log(versions=journal.versions(first, last)[::-1], total=last, truncated=first > 1)
