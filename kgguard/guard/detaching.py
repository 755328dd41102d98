"""Removes every trace of kgguard from a database."""

from collections.abc import Iterator
from contextlib import contextmanager

from kgguard.guard.engine import Engine
from kgguard.model.errors import InputError, Unavailable
from kgguard.model.results import Detached
from kgguard.store import indexes, traces
from kgguard.store.head import Head, Run, read_head


def detach(engine: Engine, *, keep_inferred: bool, dry_run: bool = False) -> Detached:
    """Works in batches, and can be run again if it is interrupted. Meanwhile guarded writes are refused."""
    engine.retrying(lambda: engine.meet_user(engine.database))
    if dry_run:
        return engine.retrying(lambda: _preview(engine, keep_inferred=keep_inferred))
    engine.retrying(lambda: _close_to_writes(engine))
    return remove_traces(engine, keep_inferred=keep_inferred)


def remove_traces(engine: Engine, *, keep_inferred: bool) -> Detached:
    """Of a database that is closed to writes. Each step can be repeated."""
    database, retrying = engine.database, engine.retrying
    versions, labels, relationships = retrying(lambda: traces.count(database))
    retrying(lambda: traces.delete_placeholders(database))
    retrying(lambda: traces.unmark(database, keep_inferred=keep_inferred))
    retrying(lambda: traces.delete_bookkeeping(database))
    retrying(lambda: indexes.drop_all(database))
    return Detached(versions=versions, inferred_labels=labels, inferred_relationships=relationships, kept=keep_inferred)


def _preview(engine: Engine, *, keep_inferred: bool) -> Detached:
    with _unless_damaged():
        _require_admin(engine, read_head(engine.database.run), engine.database.run)
    versions, labels, links = traces.count(engine.database)
    return Detached(
        versions=versions, inferred_labels=labels, inferred_relationships=links, kept=keep_inferred, dry_run=True
    )


def _close_to_writes(engine: Engine) -> None:
    """A damaged head refuses every write by itself."""
    lock = engine.lock
    with _unless_damaged(), lock.turn() as deadline, lock.hold(engine.database, deadline, will_commit=False) as held:
        _require_admin(engine, held.head, held.transaction.run)
        traces.close_to_writes(held.transaction.run)
        held.transaction.commit()


def _require_admin(engine: Engine, head: Head, run: Run) -> None:
    """Detaching is the way out when the schema cannot be read, so then anybody may. Also to finish one that began."""
    with _unless_damaged():
        try:
            stored = engine.program_at(head, run)
        except (InputError, TypeError, ValueError):
            return
        engine.permissions(stored, run).require_admin("detach")


@contextmanager
def _unless_damaged() -> Iterator[None]:
    try:
        yield
    except Unavailable as error:
        if error.code != "history-damaged":
            raise
