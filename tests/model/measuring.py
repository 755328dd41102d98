"""What a write costs, in numbers that do not depend on the machine."""

import sys
from dataclasses import dataclass, field

import pytest

from kgguard.store.database import Database, Transaction


@dataclass
class Cost:
    statements: list = field(default_factory=list)
    calls: int = 0

    @property
    def hits(self):
        return sum(hits for hits, _ in self.statements)

    def dearest(self):
        return max(self.statements)


def cost_of(write):
    """Has Neo4j profile each statement, and counts the calls of kgguard's functions."""
    cost = Cost()

    def profiled(run):
        def running(self, text, parameters=None):
            answer = run(self, text if "EXPLAIN" in text or "SHOW" in text else f"PROFILE {text}", parameters)
            cost.statements.append((_hits(answer.summary.profile or {}), text))
            return answer

        return running

    def count(frame, event, _):
        cost.calls += event == "call" and frame.f_globals.get("__name__", "").startswith("kgguard.")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Database, "run", profiled(Database.run))
        patch.setattr(Transaction, "run", profiled(Transaction.run))
        patch.setattr(Transaction, "stream", lambda self, text, parameters=None: iter(self.run(text, parameters).rows))
        sys.setprofile(count)
        try:
            write()
        finally:
            sys.setprofile(None)
    return cost


def _hits(operator):
    return operator.get("dbHits", 0) + sum(map(_hits, operator.get("children", ())))
