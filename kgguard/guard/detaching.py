"""Removes every trace of kgguard from a database."""

from kgguard.guard.engine import Engine
from kgguard.model.errors import Unavailable
from kgguard.model.results import Detached
from kgguard.store import indexes, traces


def detach(engine: Engine, *, keep_inferred: bool) -> Detached:
    """Works in batches, and can be run again if it is interrupted. Meanwhile guarded writes are refused."""
    engine.retrying(lambda: _close_to_writes(engine))
    return remove_traces(engine, keep_inferred=keep_inferred)


def remove_traces(engine: Engine, *, keep_inferred: bool) -> Detached:
    """Of a database that is closed to writes. Each step can be repeated."""
    database, retrying = engine.database, engine.retrying
    versions, labels, relationships = retrying(lambda: traces.count(database))
    retrying(lambda: traces.unmark(database, keep_inferred=keep_inferred))
    retrying(lambda: traces.delete_bookkeeping(database))
    retrying(lambda: indexes.drop_all(database))
    return Detached(versions=versions, inferred_labels=labels, inferred_relationships=relationships, kept=keep_inferred)


def _close_to_writes(engine: Engine) -> None:
    """It reads neither the schema nor the history: detaching is the way out when they are damaged."""
    try:
        with engine.lock.turn() as deadline, engine.lock.hold(engine.database, deadline, will_commit=False) as held:
            traces.close_to_writes(held.transaction.run)
            held.transaction.commit()
    except Unavailable as error:
        # A damaged head refuses every write by itself.
        if error.code != "history-damaged":
            raise
