"""What a database has been asked already, kept for as long as its driver lives."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple
from weakref import WeakKeyDictionary

from kgguard.store.drivers import Driver

_MOST_TEXTS = 2048


class StatementKind(Enum):
    """SCHEMA is for Neo4j's own schema and administration commands. SHOW and EXPLAIN are reads."""

    READ = "read"
    WRITE = "write"
    SCHEMA = "schema"


class Verdict(NamedTuple):
    """The writes of an `opaque` statement can only be found by comparing the whole graph."""

    kind: StatementKind
    opaque: bool = False


@dataclass
class Knowledge:
    """None of it changes while a server runs."""

    name: str | None
    procedure_modes: dict[str, str] = field(default_factory=dict)
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    has_own_keys: bool = False

    def remember(self, text: str, verdict: Verdict) -> Verdict:
        """Not a command, which may hold a password."""
        if len(self.verdicts) >= _MOST_TEXTS:
            self.verdicts.clear()
        if verdict.kind is not StatementKind.SCHEMA:
            self.verdicts[text] = verdict
        return verdict


_by_driver: WeakKeyDictionary[object, dict[str | None, Knowledge]] = WeakKeyDictionary()


def knowledge_of(driver: Driver, database: str | None) -> Knowledge:
    databases = _by_driver.setdefault(driver, {})
    return databases.get(database) or databases.setdefault(database, Knowledge(database))
