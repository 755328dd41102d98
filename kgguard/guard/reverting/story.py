"""What some versions did, read from the journal as steps of facts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from kgguard.guard.reverting.declarations import facts_of_record
from kgguard.guard.reverting.facts import Fact, Trails, Values, asserted, steps_between
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.states import NodeState
from kgguard.model.versions import Changes, LinkChange, NodeChange, ranges_of
from kgguard.store.journal import Journal

Pair = tuple[str, int, int]
"""A type, and the ids of a start and an end."""

Wanted = Callable[[Fact, NodeChange | LinkChange | None], bool]


@dataclass
class Story:
    """`trails` go by the id of an element. `links` and `portraits` hold its last mention, and those of its ends.

    `withdrawn` are the inferred relationships that went, and `retired` the placeholders, with their labels.
    """

    trails: dict[int, Trails] = field(default_factory=dict)
    declarations: Trails = field(default_factory=dict)
    links: dict[int, LinkChange] = field(default_factory=dict)
    portraits: dict[int, NodeState] = field(default_factory=dict)
    withdrawn: dict[Pair, list[LinkChange]] = field(default_factory=dict)
    retired: dict[int, frozenset[str]] = field(default_factory=dict)

    @classmethod
    def read(cls, journal: Journal, versions: Sequence[int], wanted: Wanted = lambda _fact, _change: True) -> "Story":
        """The `versions` are in order."""
        story = cls()
        for number, changes in changes_in(journal, versions):
            story._note(number, changes, wanted)
        schema_at = lru_cache(maxsize=2)(lambda number: facts_of_record(journal.schema(number)))
        for number in declaring(journal, versions):
            story._note_schema(number, schema_at(number - 1), schema_at(number), wanted)
        return story

    def all_trails(self) -> Trails:
        return {fact: steps for each in (*self.trails.values(), self.declarations) for fact, steps in each.items()}

    def _note(self, number: int, changes: Changes, wanted: Wanted) -> None:
        ends: set[int] = set()
        for link in changes.links:
            if self._follow(number, link, wanted):
                self.links[link.id] = link
                ends.update((link.start, link.end))
            if link.before and link.before.inferred and not link.after and wanted(Fact(link.id), link):
                self.withdrawn.setdefault((link.type, link.start, link.end), []).append(link)
        for node in changes.nodes:
            if (self._follow(number, node, wanted) or node.id in ends) and (state := node.after or node.before):
                self.portraits[node.id] = state
            if node.before and PLACEHOLDER in node.before.labels and not node.after and wanted(Fact(node.id), node):
                self.retired.setdefault(node.id, node.before.labels)
        self.portraits |= {end: changes.context[end] for end in ends if end in changes.context}

    def _follow(self, number: int, change: NodeChange | LinkChange, wanted: Wanted) -> bool:
        identity = change.id
        for fact, step in steps_between(number, asserted(identity, change.before), asserted(identity, change.after)):
            if wanted(fact, change):
                self.trails.setdefault(identity, {}).setdefault(fact, []).append(step)
        return identity in self.trails

    def _note_schema(self, number: int, before: Values, after: Values, wanted: Wanted) -> None:
        for fact, step in steps_between(number, before, after):
            if wanted(fact, None):
                self.declarations.setdefault(fact, []).append(step)


def changes_in(journal: Journal, versions: Sequence[int]) -> Iterator[tuple[int, Changes]]:
    return (each for first, last in ranges_of(versions) for each in journal.changes(first, last))


def declaring(journal: Journal, versions: Sequence[int]) -> list[int]:
    """Those that changed the schema or the ontology."""
    return [each.version for run in ranges_of(versions) for each in journal.versions(*run) if each.schema_changed]
