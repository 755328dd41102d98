"""Closes a transitive relation in one step. Joining pairs round by round would cost the square of what is added.

Note [Shortest way]. Say that any two old relationships in a row have their shortcut. Then the shortest way for a
missing pair never has two old ones in a row, nor an old one that has a shortcut together with the new one beside
it. So the new relationships, and their neighbours that lack such a shortcut, hold all that is needed.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from kgguard.compiler import transitivity as statements
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import LinkRecord, Subjects
from kgguard.model.components import components
from kgguard.model.formulas import Direction

Successors = Mapping[str, set[str]]


@dataclass(frozen=True)
class Transitive:
    """It returns pairs that follow, of which some may hold already."""

    ledger: Ledger
    relation: str

    def following(self, new: Collection[LinkRecord]) -> list[Subjects]:
        """See Note [Shortest way]."""
        if not new:
            return []
        self.ledger.flush()
        found = self.ledger.query(statements.beside_links(self.relation), {"elements": [each.element for each in new]})
        known: dict[str, set[str]] = defaultdict(set)
        for start, end, before, after in found.rows[0][0]:
            known[start].add(end)
            known[end].update(after)
            for other in before:
                known[other].add(start)
        return self._shortcuts(known)

    def missing(self) -> list[Subjects]:
        """In the whole graph."""
        known: dict[str, set[str]] = defaultdict(set)
        for start, end in self.ledger.query(statements.arcs(self.relation)).rows:
            known[start].add(end)
        return self._shortcuts(known)

    def around(self, lost: Collection[Subjects]) -> tuple[list[str], list[str]]:
        """The element ids of the starts, and of the ends, of all pairs that may have rested on these."""
        if lost:
            self.ledger.flush()
        starts, ends = ({pair[side].element for pair in lost if pair[side].state} for side in (0, 1))
        if not (starts and ends):
            return [], []
        before, after = self._neighbours(starts, Direction.LEFT), self._neighbours(ends, Direction.RIGHT)
        return sorted(starts.union(*before.values())), sorted(ends.union(*after.values()))

    def supported(self, pairs: Collection[Subjects]) -> list[Subjects]:
        """Those that two relationships in a row lead to. It reads from the side that has fewer."""
        self.ledger.flush()
        sides = [list({pair[side].element: None for pair in pairs}) for side in (0, 1)]
        leaving, entering = self.ledger.query(
            statements.degrees(self.relation), {"starts": sides[0], "ends": sides[1]}
        ).rows[0]
        side, direction = (0, Direction.RIGHT) if leaving <= entering else (1, Direction.LEFT)
        near = self._neighbours(sides[side] if leaving and entering else (), direction)
        far = near | self._neighbours(set().union(*near.values()) - near.keys(), direction)
        reached = {node: set().union(*(far[other] for other in others)) for node, others in near.items()}
        return [pair for pair in pairs if pair[1 - side].element in reached.get(pair[side].element, ())]

    def _neighbours(self, elements: Iterable[str], direction: Direction) -> dict[str, set[str]]:
        if not (listed := sorted(elements)):
            return {}
        found = self.ledger.query(statements.neighbours(self.relation, direction), {"elements": listed}).rows[0][0]
        return {element: set(others) for element, others in found}

    def _shortcuts(self, known: Successors) -> list[Subjects]:
        reach: dict[str, set[str]] = {}
        pairs: list[tuple[str, str]] = []
        for component in components({node: sorted(others) for node, others in known.items()}):
            onward = set().union(*(known.get(node, ()) for node in component))
            reached = onward.union(*(reach.get(node, ()) for node in onward))
            for node in component:
                reach[node] = reached
                pairs += ((node, other) for other in sorted(reached.difference(known.get(node, ()))))
                self.ledger.expect(len(pairs))
        nodes = self.ledger.read_nodes({element: None for pair in pairs for element in pair})
        return [(nodes[start], nodes[end]) for start, end in pairs if start in nodes and end in nodes]
