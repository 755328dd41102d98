"""Removes every trace of kgguard from a database."""

from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.model.results import Detached
from kgguard.store import indexes, traces


def detach(engine: Engine, *, keep_inferred: bool) -> Detached:
    """Works in batches, and can be run again if it is interrupted. Meanwhile guarded writes are refused."""
    with engine.locked(WriteOptions(dry_run=True)) as work:
        versions = work.recorder.head.version
        if versions:
            traces.close_to_writes(work.transaction.run)
            work.transaction.commit()
    relationships = traces.unmark_links(engine.database, keep_inferred=keep_inferred)
    labels = traces.unmark_nodes(engine.database, keep_inferred=keep_inferred)
    traces.delete_bookkeeping(engine.database)
    indexes.drop_all(engine.database)
    return Detached(versions=versions, inferred_labels=labels, inferred_relationships=relationships, kept=keep_inferred)
