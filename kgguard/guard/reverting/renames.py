"""The renames of what no declaration names. The journal shows one only as facts that moved to another name."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from kgguard.guard.reverting.facts import EXISTS, Fact, Trails
from kgguard.guard.reverting.story import Story
from kgguard.model.states import same_value
from kgguard.model.versions import LinkChange, NodeChange
from kgguard.store.head import Run
from kgguard.store.holders import Holders


class Name(NamedTuple):
    """A label, a key, or with the kind EXISTS a type. A key is that of the elements with the `owners`."""

    kind: str
    name: str
    on_links: bool
    owners: frozenset[str] = frozenset()

    def count(self, run: Run) -> int:
        if self.kind == "key":
            return Holders(self.on_links, [[owner] for owner in sorted(self.owners)], self.name).count(run)
        return Holders(self.on_links, [[self.name]]).count(run)

    def covers(self, fact: Fact, change: NodeChange | LinkChange | None) -> bool:
        if change is None or fact.kind != self.kind or isinstance(change, LinkChange) != self.on_links:
            return False
        own = {change.type} if isinstance(change, LinkChange) else change.after.labels if change.after else set()
        is_owned = not (self.owners and self.owners.isdisjoint(own))
        return self.name in own if self.kind == EXISTS else fact.name == self.name and is_owned


def new_names(run: Run, story: Story, matters: Callable[[Name], bool]) -> dict[Name, int]:
    """Each that took the place of a name which nothing has any more, with how many elements the story gave it."""
    owners: dict[tuple[Name, str], frozenset[str]] = {}
    gained: Counter[Name] = Counter()
    gone_between: dict[tuple[int, int], set[str]] = {}
    for identity, link in story.links.items():
        if not link.after and story.trails[identity].get(Fact(identity)):
            gone_between.setdefault((link.start, link.end), set()).add(link.type)
    for identity, trails in story.trails.items():
        found = story.links.get(identity)
        for fact, old in _gains(trails):
            name = Name(fact.kind, fact.name, found is not None)
            if found and fact.kind == EXISTS:
                name, old = name._replace(name=found.type), sorted(gone_between.get((found.start, found.end), ()))
            gained[name] += 1
            for each in old if name.name else ():
                own = frozenset([found.type]) if found else story.portraits[identity].labels
                owners[name, each] = owners.get((name, each), own) & own if fact.kind == "key" else frozenset()
    moves = ((name._replace(owners=own), old, gained[name]) for (name, old), own in owners.items())
    return {name: count for name, old, count in moves if matters(name) and not name._replace(name=old).count(run)}


def _gains(trails: Trails) -> Iterator[tuple[Fact, list[str]]]:
    """Each fact that an element gained, with the names under which it lost the same."""
    lost = [(fact, steps[0].before) for fact, steps in trails.items() if steps[-1].after is None]
    for fact, steps in trails.items():
        if steps[0].before is None and (value := steps[-1].after) is not None:
            yield fact, [old.name for old, was in lost if old.kind == fact.kind and same_value(was, value)]
