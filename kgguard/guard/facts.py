"""Labels and pairs as facts that hold or do not. A pair must have been read before it is asked about."""

from dataclasses import dataclass

from kgguard.guard.ledger import Ledger
from kgguard.guard.pairs import BARE
from kgguard.guard.records import Fact, LinkRecord
from kgguard.model.schema import Schema


@dataclass(frozen=True)
class Facts:
    ledger: Ledger
    schema: Schema

    def holds(self, fact: Fact) -> bool:
        (kind, name), nodes = fact
        if kind == "label":
            return nodes[0].has(name)
        return any(link.state for link in self.ledger.between(nodes[0], name, nodes[1]))

    def is_inferred(self, fact: Fact) -> bool:
        """Whether it holds although nobody wrote it, or its mirror."""
        (kind, name), nodes = fact
        if kind == "label":
            return nodes[0].state is not None and name in nodes[0].state.inferred
        own = self.ledger.between(nodes[0], name, nodes[1])
        mirrors = self.ledger.between(nodes[1], self.schema.mirrors.get(name, ""), nodes[0])
        return any(link.state for link in own) and not any(link.asserted for link in (*own, *mirrors))

    def is_asserted(self, fact: Fact) -> bool:
        return self.holds(fact) and not self.is_inferred(fact)

    def infer(self, fact: Fact) -> None:
        (kind, name), nodes = fact
        if kind == "label" and (state := nodes[0].state):
            self.ledger.change(nodes[0], state._replace(labels=state.labels | {name}, inferred=state.inferred | {name}))
        elif kind == "type":
            # One that was withdrawn a moment ago comes back as itself, and leaves no trace in the history.
            earlier = (link for link in self.ledger.between(nodes[0], name, nodes[1]) if link.original)
            if link := next(earlier, None):
                self.ledger.change(link, BARE)
            else:
                self.ledger.create_link(nodes[0], name, nodes[1], BARE)

    def withdraw(self, fact: Fact) -> list[LinkRecord]:
        """Returns the relationships that went."""
        (kind, name), nodes = fact
        if kind == "label" and (state := nodes[0].state):
            self.ledger.change(nodes[0], state._replace(labels=state.labels - {name}, inferred=state.inferred - {name}))
        links = [link for link in self.ledger.between(nodes[0], name, nodes[1]) if link.state] if kind == "type" else []
        for link in links:
            self.ledger.change(link, None)
        return links
