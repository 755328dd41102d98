"""Which names the graph uses, so that a pass over a whole large schema asks only about what can match."""

from collections.abc import Iterable

from kgguard.guard.ledger import Ledger
from kgguard.model.reads import Signal
from kgguard.store import lookups

_WORTH_ASKING = 12


class Presence:
    """It may hold a name to be in use that is not. For a few `questions` it does not look, and holds all to be."""

    def __init__(self, ledger: Ledger, questions: int = 0) -> None:
        self._found = lookups.names_in_use(ledger.query) if questions >= _WORTH_ASKING else None
        self._since = ledger.watch()

    def has(self, names: Iterable[Signal]) -> bool:
        return self._found is None or all(name in self._found or self._has_come(name) for name in names)

    def _has_come(self, name: Signal) -> bool:
        since = self._since.update()
        if name.kind == "label":
            return bool(since.relabelled(name.name))
        return name.name in (since.links if name.kind == "type" else since.keys)
