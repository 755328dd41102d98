"""How the checks read the graph."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from kgguard.compiler import tree as t
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.model import formulas as f
from kgguard.store.database import Parameters
from kgguard.store.images import node_image
from kgguard.store.lookups import link_with_ends


@dataclass(frozen=True)
class Reader:
    """What it reads does not enter the ledger, so an audit holds only a page at a time."""

    ledger: Ledger
    streaming: Callable[[str], Iterator[Sequence[Any]]]

    def rows(self, text: str, parameters: Parameters | None = None) -> Sequence[Sequence[Any]]:
        return self.ledger.query(text, parameters).rows

    def stream(self, text: str) -> Iterator[Sequence[Any]]:
        self.ledger.flush()
        return self.streaming(text)

    def members(self, classes: Sequence[str]) -> f.LabelTest:
        """The test for being a member of one of the classes."""
        return f.Label(classes[0]) if len(classes) == 1 else f.LabelOperation("|", tuple(map(f.Label, classes)))

    def count_members(self, name: str, *, flush: bool = True) -> int:
        """Without `flush`, those that Neo4j holds so far."""
        counting: t.Query = [t.matching(t.lone("n", f.Label(name))), t.Return([(t.call("count", "n"), "members")])]
        run = self.ledger.query if flush else self.ledger.run
        return int(run(t.statement(counting), None).rows[0][0])

    def node(self, columns: Sequence[Any]) -> NodeRecord:
        return self.ledger.peek(node_image(columns))

    def nodes(self, listed: Iterable[Sequence[Any]]) -> list[NodeRecord]:
        return [self.node(columns) for columns in listed]

    def keep(self, listed: Iterable[Sequence[Any]]) -> list[NodeRecord]:
        """Like `nodes`, and enters them into the ledger."""
        return [self.ledger.node(node_image(columns)) for columns in listed]

    def link(self, columns: Sequence[Any]) -> LinkRecord:
        link, start, end = link_with_ends(columns)
        return self.ledger.peek_link(link, self.ledger.peek(start), self.ledger.peek(end))
