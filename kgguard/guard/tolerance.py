"""The baseline: violations that were there when it was taken. They may stay or ease, and cannot return or grow."""

from collections.abc import Collection, Iterable, Iterator

from kgguard.compiler.program import Program
from kgguard.guard.checks import Breach, Checker
from kgguard.guard.delta import Delta
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import NodeRecord
from kgguard.model.declarations import Constraint
from kgguard.store import lookups
from kgguard.store.baseline import Tolerated


def entry_for(obligation: str, breach: Breach) -> Tolerated:
    return Tolerated(obligation, breach.key, tuple(node.id for node in breach.nodes), breach.distances)


class Baseline:
    """Never changed: a write that fixes something makes a new one."""

    def __init__(self, entries: Iterable[Tolerated] = ()) -> None:
        self.entries = list(dict.fromkeys(entries))
        self._by_key: dict[tuple[str, str], list[Tolerated]] = {}
        self._by_node: dict[tuple[str, int], list[Tolerated]] = {}
        self._by_obligation: dict[str, list[Tolerated]] = {}
        for entry in self.entries:
            self._by_key.setdefault((entry.obligation, entry.key), []).append(entry)
            self._by_obligation.setdefault(entry.obligation, []).append(entry)
            for node in entry.nodes:
                self._by_node.setdefault((entry.obligation, node), []).append(entry)

    def tolerates(self, obligation: str, breach: Breach) -> bool:
        return any(_covers(entry, breach) for entry in self._by_key.get((obligation, breach.key), ()))

    def after(self, delta: Delta, program: Program, checker: Checker, ledger: Ledger) -> "Baseline":
        """Without what the change has fixed, and with each count that it has eased at its new distance."""
        ends = (end for links in delta.links.values() for link in links for end in (link.start, link.end))
        touched = {node.id for node in (*delta.nodes, *ends)} if self.entries else set()
        settled: set[Tolerated] = set()
        remaining: list[Tolerated] = []
        for identity in self._by_obligation:
            obligation = program.obligations.get(identity)
            eased = checker.constraint(obligation).eased(delta) if isinstance(obligation, Constraint) else set()
            if obligation is None or eased is None:
                doubted = self._by_obligation[identity]
            else:
                doubted = list(
                    {entry: None for node in touched | eased for entry in self._by_node.get((identity, node), ())}
                )
            settled.update(doubted)
            if obligation and doubted:
                remaining += Baseline(doubted).still_there(
                    identity, checker.among(obligation, _groups(doubted, delta, ledger))
                )
        if settled == set(remaining):
            return self
        return Baseline([*(entry for entry in self.entries if entry not in settled), *remaining])

    def breaches(
        self, delta: Delta, program: Program, checker: Checker, ledger: Ledger
    ) -> Iterator[tuple[str, Breach]]:
        """Includes all that it tolerates and that are still there."""
        for identity, entries in self._by_obligation.items():
            if obligation := program.obligations.get(identity):
                yield from ((identity, each) for each in checker.among(obligation, _groups(entries, delta, ledger)))

    def still_there(self, obligation: str, breaches: Iterable[Breach]) -> Iterator[Tolerated]:
        return (entry_for(obligation, breach) for breach in breaches if self.tolerates(obligation, breach))


def _covers(entry: Tolerated, breach: Breach) -> bool:
    no_further = all(now <= then for now, then in zip(breach.distances, entry.distances, strict=True))
    return no_further and {node.id for node in breach.nodes} <= set(entry.nodes)


def _groups(entries: Collection[Tolerated], delta: Delta, ledger: Ledger) -> list[list[NodeRecord]]:
    """The nodes of each entry that still exist."""
    ledger.flush()
    nodes = {node.id: node for node in delta.nodes}
    unread = sorted({node for entry in entries for node in entry.nodes} - nodes.keys())
    nodes |= {record.id: record for record in map(ledger.node, lookups.nodes_by_id(ledger.run, unread))}
    return [[nodes[node] for node in entry.nodes if node in nodes and nodes[node].state] for entry in entries]
