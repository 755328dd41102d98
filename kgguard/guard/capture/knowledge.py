"""What a database has been asked already, kept for as long as its driver lives."""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from kgguard.store.database import Database

_MOST_TEXTS = 2048


@dataclass
class Knowledge:
    """None of it changes while a server runs."""

    name: str | None
    procedure_modes: dict[str, str] = field(default_factory=dict)
    query_types: dict[str, str | None] = field(default_factory=dict)
    has_own_keys: bool = False

    def remember_query_type(self, text: str, query_type: str | None) -> None:
        if len(self.query_types) >= _MOST_TEXTS:
            self.query_types.clear()
        self.query_types[text] = query_type


_by_driver: WeakKeyDictionary[object, dict[str | None, Knowledge]] = WeakKeyDictionary()


def knowledge_of(database: Database) -> Knowledge:
    databases = _by_driver.setdefault(database.driver, {})
    return databases.get(database.name) or databases.setdefault(database.name, Knowledge(database.name))
