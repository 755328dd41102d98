"""Runs migrations in a process of its own, which is killed just after, or just before, its nth commit."""

import os
import signal
from itertools import count

import kgguard
from kgguard.store.database import Transaction


def migrate(server, folder, nth, *, before=False, undo=False):
    commit, commits = Transaction.commit, count(1)

    def deadly(transaction):
        is_due = next(commits) == nth
        if not (is_due and before):
            commit(transaction)
        if is_due:
            os.kill(os.getpid(), signal.SIGKILL)

    Transaction.commit = deadly
    with server.connect() as driver:
        kg = kgguard.connect(driver, database=server.database)
        kg.undo_migration() if undo else kg.migrate(folder)
