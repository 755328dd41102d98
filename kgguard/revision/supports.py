"""Reads the part of a graph that some matches can rest on, and no other.

Note [Stored facts suffice]. Whatever follows from some of the asserted facts follows from all, so it is in the
graph, and every way to derive it is a match there. A placeholder that fewer facts would need is not, but a node that
fits in its place is. So a rule that says that nodes exist is matched with its head, and any such node is a witness.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from kgguard.compiler.evidence import EvidenceStatement
from kgguard.compiler.evidence.statements import GIVEN
from kgguard.model.derivations import Implication, Predicate
from kgguard.model.errors import CypherError, InputError
from kgguard.model.evidence import Evidence, Holds, Matched, Need, each_of, pieces
from kgguard.model.reads import Signal
from kgguard.model.reserved import PLACEHOLDER, UNGUARDED_LABELS
from kgguard.model.schema import Schema
from kgguard.model.states import LinkImage, NodeImage, same_properties
from kgguard.revision.budget import Budget
from kgguard.revision.grounds import SAME, Ground, grounds_of, step_of
from kgguard.store import hubs, lookups
from kgguard.store.database import Parameters
from kgguard.store.head import Run

Elements = tuple[str, ...]
Goal = tuple[Predicate, Elements]
_SAMPLE, _MATCHES_PER_GOAL = 1_000, 5
_DENSE = 200


class Way(NamedTuple):
    ground: Ground
    match: Matched


class Supports:
    """When the budget runs out it stops reading, and has some of the ways.

    If it reads `nearby`, it also leaves out the ways that start at a dense node or follow long paths, and
    tells that by `left_out`.
    """

    def __init__(self, run: Run, schema: Schema, budget: Budget, *, nearby: bool = False) -> None:
        self._nearby = nearby
        self.left_out = False
        self.grounds = grounds_of(schema)
        self.schema = schema
        self.budget = budget
        self.nodes: dict[str, NodeImage] = {}
        self.links: dict[str, LinkImage] = {}
        self.ways: dict[Goal, list[Way]] = {}
        self._run = run
        self._between: dict[tuple[str, str, str], list[LinkImage]] = {}
        self._read_pairs: set[frozenset[str]] = set()

    def matches(
        self, statement: EvidenceStatement, given: Sequence[Elements] = (), parameters: Parameters | None = None
    ) -> list[tuple[Elements, Matched]]:
        """Takes at most half of the budget, to leave some for what the matches rest on.

        A match costs a step for each of its facts. A sample tells how many that is, before many long paths are fetched.
        """
        if self._nearby:
            dense = lookups.denser_than(self._run, [each for row in given for each in row], _DENSE)
            near = [] if statement.has_chains else [row for row in given if dense.isdisjoint(row)]
            self.left_out, given = self.left_out or len(near) < len(given), near
        if self.budget.is_spent or (statement.given and not given):
            return []
        values = {**(parameters or {}), GIVEN: [list(each) for each in given]}

        def fetch(most: int) -> tuple[list[tuple[Elements, Matched]], int, bool]:
            rows = self._run(f"{statement.text}\nLIMIT $_kg_most", {**values, "_kg_most": most + 1}).rows
            found = [statement.read(row) for row in rows[:most]]
            parts = [piece for _, match in found for piece, _ in pieces(match)]
            self.budget.fell_short |= any(isinstance(piece, Need) and piece.cut_short for piece in parts)
            facts = sum(isinstance(piece, Holds) for piece in parts)
            return found, max(facts, len(found)), len(rows) > most

        room = max(self.budget.total // 2, 1)
        found, steps, has_more = fetch(min(room, _SAMPLE + _MATCHES_PER_GOAL * len(given)))
        if has_more and steps < room:
            found, steps, has_more = fetch(room * len(found) // steps)
        self.budget.spend(steps)
        self.budget.fell_short |= has_more
        return found

    def follow(self, evidence: Iterable[Evidence]) -> None:
        """Reads all that the evidence can rest on. See Note [Stored facts suffice]."""
        waiting, merges = list(evidence), list[Goal]()
        while waiting:
            found = [each for whole in waiting for each in pieces(whole)]
            self.read_nodes(
                node for piece, _ in found if isinstance(piece, Matched) for node in piece.bindings.values()
            )
            goals = [
                (piece.predicate, tuple(seen[name] for name in piece.variables))
                for piece, seen in found
                if isinstance(piece, Holds)
            ]
            ways = self._deduce(self._open([*goals, *merges]))
            waiting = [way.match for way in ways]
            witnesses = (way.match.bindings[name] for way in ways for name in way.ground.witnesses)
            merges = [(SAME, (node, node)) for node in witnesses] if SAME in self.grounds.deductions else []

    def read_nodes(self, elements: Iterable[str]) -> None:
        unread = list(dict.fromkeys(element for element in elements if element not in self.nodes))
        self.nodes |= {image.element: image for image in lookups.nodes_by_element(self._run, unread)}

    def read_pairs(self, pairs: Iterable[Elements]) -> None:
        unread = {frozenset(pair): (pair[0], pair[1]) for pair in pairs if frozenset(pair) not in self._read_pairs}
        self._read_pairs.update(unread)
        for link in hubs.links_between(self._run, list(unread.values())):
            if link.element not in self.links:
                self.links[link.element] = link
                self._between.setdefault((link.start, link.type, link.end), []).append(link)

    def between(self, start: str, link_type: str, end: str) -> list[LinkImage]:
        return sorted(self._between.get((start, link_type, end), ()), key=_age)

    def statement_of(self, link: LinkImage) -> LinkImage | None:
        """The relationship that somebody wrote: this one or its mirror, and of two the older."""
        mirror = self.schema.mirrors.get(link.type, "")
        own, twins = (
            sorted(
                (each for each in self.between(*side) if same_properties(each.state.properties, link.state.properties)),
                key=lambda each, turn=turn: each.state.inferred != turn,  # type: ignore[misc]
            )
            for turn, side in ((False, (link.start, link.type, link.end)), (True, (link.end, mirror, link.start)))
        )
        position = own.index(link)
        twins = [] if mirror == link.type and link.start == link.end else twins[position : position + 1]
        return min((each for each in (link, *twins) if not each.state.inferred), key=_age, default=None)

    def holds(self, goal: Goal) -> bool:
        (kind, name), elements = goal
        if not all(element in self.nodes for element in elements):
            return False
        if kind == "label":
            return name in self.nodes[elements[0]].state.labels
        return kind == SAME.kind or (elements[0], name, elements[1]) in self._between

    def is_real(self, element: str) -> bool:
        labels = self.nodes[element].state.labels if element in self.nodes else {PLACEHOLDER}
        return PLACEHOLDER not in labels and UNGUARDED_LABELS.isdisjoint(labels)

    def premises(self, goal: Goal) -> Iterator[tuple[Implication, str]]:
        """The implications that give it, each with its name."""
        for implication, name in self.grounds.implications.get(goal[0], ()):
            if self.holds((implication.premise, goal[1][::-1] if implication.flipped else goal[1])):
                yield implication, name

    def _open(self, goals: list[Goal]) -> list[Goal]:
        """The goals that are new, with those that imply them."""
        self.read_pairs(elements for (kind, _), elements in goals if kind in ("type", "step"))
        opened = []
        for goal in goals:
            if goal in self.ways or not self.holds(goal):
                continue
            self.ways[goal] = []
            opened.append(goal)
            predicate, elements = goal
            goals += ((each.premise, elements[::-1] if each.flipped else elements) for each, _ in self.premises(goal))
            goals += [(step_of(predicate.name), elements)] * self.grounds.is_transitive(predicate)
        return opened

    def _deduce(self, goals: list[Goal]) -> list[Way]:
        by_predicate: dict[Predicate, list[Elements]] = {}
        for predicate, elements in goals:
            by_predicate.setdefault(predicate, []).append(elements)
        found = []
        for predicate, given in by_predicate.items():
            for ground in self.grounds.deductions.get(predicate, ()):
                for elements, match in self._matches_of(ground, given):
                    found.append(way := Way(ground, _chained(ground.chains, match) if ground.chains else match))
                    self.ways[predicate, elements].append(way)
        return found

    def _matches_of(self, ground: Ground, given: list[Elements]) -> list[tuple[Elements, Matched]]:
        try:
            return self.matches(ground.statement, given)
        except CypherError as error:
            raise InputError("evaluation", f"{ground.name} cannot be evaluated: {error.message}") from error


def _chained(relation: str, match: Matched) -> Matched:
    steps = Holds(step_of(relation), ("a", "b")), Holds(Signal("type", relation), ("b", "c"))
    return Matched(match.bindings, each_of(*steps))


def _age(link: LinkImage) -> tuple[bool, int, str]:
    return link.id is None, link.id or 0, link.element
