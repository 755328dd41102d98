"""The data that later versions wrote under a class, a relation, an attribute or a new name that would go."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from kgguard.guard.reverting.facts import EXISTS, Conflict, Fact, lasting
from kgguard.guard.reverting.renames import Name, new_names
from kgguard.guard.reverting.schemas import FormerSchema
from kgguard.guard.reverting.story import Story, Wanted
from kgguard.model.declarations import Class, Relation
from kgguard.model.reserved import EXACT
from kgguard.model.schema import Schema
from kgguard.model.versions import LinkChange, NodeChange
from kgguard.store.journal import Journal


@dataclass(frozen=True)
class Uses:
    """`others` are the later versions. The live graph cannot tell their data from what was there all along."""

    journal: Journal
    others: Sequence[int]
    present: Schema
    former: FormerSchema

    def conflicts(self, story: Story) -> Iterator[Conflict]:
        if self._classes or self._relations or self._attributes:
            yield from (Conflict(fact, "declared") for fact in self._written(self._is_use))
        for name, moved in new_names(self.journal.run, story, self._is_undeclared).items() if self.others else ():
            written = self._written(name.covers)
            # To move facts to a name that others had already is no rename.
            if written and name.count(self.journal.run) <= moved + len(written):
                yield from (Conflict(fact, "renamed") for fact in written)

    def _written(self, is_use: Wanted) -> list[Fact]:
        suspects = Story.read(self.journal, self.others, is_use).all_trails()
        # A step that is no use may have cancelled one that is.
        trails = (
            Story.read(self.journal, self.others, lambda fact, _: fact in suspects).all_trails() if suspects else {}
        )
        return [fact for fact, steps in trails.items() if lasting(steps) and steps[-1].after is not None]

    def _is_undeclared(self, name: Name) -> bool:
        present = self.present
        if name.kind == "key":
            attributes = present.link_attributes if name.on_links else present.attributes
            return all(name.name not in attributes(owner) for owner in name.owners)
        return name.name not in (present.relations if name.on_links else present.classes)

    @cached_property
    def _classes(self) -> set[str]:
        return self.present.classes.keys() - self.former.schema.classes.keys() | self.former.lost_names

    @cached_property
    def _relations(self) -> set[str]:
        return self.present.relations.keys() - self.former.schema.relations.keys() | self.former.lost_names

    @cached_property
    def _attributes(self) -> dict[str, set[str]]:
        """The owners that lose each."""
        owners: dict[str, set[str]] = {}
        for owner, key in _declared(self.present) - _declared(self.former.schema):
            owners.setdefault(key, set()).add(owner)
        return owners

    def _is_use(self, fact: Fact, change: NodeChange | LinkChange | None) -> bool:
        if change is None or change.after is None:
            return False
        if fact.kind == "label":
            return fact.name in self._classes
        if fact.kind == EXISTS:
            return isinstance(change, LinkChange) and change.type in self._relations
        key, former = fact.name.removesuffix(EXACT), self.former.schema
        if not (owners := self._attributes.get(key)):
            return key in self.former.lost_names
        if isinstance(change, LinkChange):
            is_lost = not owners.isdisjoint(self.present.attribute_owners(change.type))
            return is_lost and key not in former.link_attributes(change.type)
        labels = change.after.labels
        return not owners.isdisjoint(labels) and all(key not in former.attributes(label) for label in labels)


def _declared(schema: Schema) -> set[tuple[str, str]]:
    owners: list[Class | Relation] = [*schema.classes.values(), *schema.relations.values()]
    return {(owner.name, attribute.name) for owner in owners for attribute in owner.attributes}
