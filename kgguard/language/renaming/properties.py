"""Decides, for each mention of a key, whether it is the property that is being renamed."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from kgguard.language.draft import key_of
from kgguard.language.renaming.kinds import Choice, Kind
from kgguard.language.renaming.visiting import Visitor, in_place_of
from kgguard.language.scopes import Sort
from kgguard.model import declarations as d
from kgguard.model import formulas as f
from kgguard.model.errors import InputError
from kgguard.model.schema import Schema
from kgguard.model.source import Position
from kgguard.model.statements import Declaration, Rename
from kgguard.model.syntax import place_of


class Reading(NamedTuple):
    """How a mention was read that the schema leaves no second way to read. Undeclared data can still contradict it.

    It is of the elements that fit the `choices`. If it `is_renamed`, those with the key are all the owner's. If not,
    none of them is.
    """

    declaration: str
    at: Position | None
    choices: frozenset[Choice]
    is_renamed: bool


def unclear(rename: Rename, declaration: str, at: Position | None, reason: str) -> InputError:
    message = f"It is not clear whether {rename.old} in {declaration} is {rename.owner}.{rename.old}: {reason}."
    hint = "Make the declaration say whose it is, or drop it before the RENAME and declare it again after."
    return InputError("ambiguous", message, hint=hint, at=at or rename.at)


class PropertyVisitor(Visitor):
    """The `family` are the classes or relations whose elements get the new key."""

    def __init__(self, schema: Schema, rename: Rename, *, on_links: bool) -> None:
        super().__init__(schema)
        self.readings: dict[Reading, None] = {}
        self._rename, self._sort, self._within = rename, Sort.LINK if on_links else Sort.NODE, ""
        self.family = self._carriers() if on_links else frozenset(schema.subclasses(rename.owner))
        self.is_declared = bool(self._declaring(rename.old, self._sort) & self.family)
        self._rivals = self._declaring(rename.old, self._sort) - self.family

    def check(self) -> None:
        """Refuses a key that the family shares with others, and a new name that it has already."""
        rename, above = self._rename, self._above(self.family)
        if shared := sorted(self._rivals & above):
            heir = min(name for name in self.family if shared[0] in self._above([name]))
            if shared[0] in self._above([rename.owner]):
                heir, hint = rename.owner, f"Rename it there: RENAME PROPERTY {shared[0]}.{rename.old} TO {rename.new}"
            else:
                hint = f"Drop the attribute from {shared[0]} first."
            raise InputError("ambiguous", f"{heir} has {rename.old} from {shared[0]}.", hint=hint, at=rename.at)
        if self.is_declared and (taken := self._declaring(rename.new, self._sort) & above):
            message = f"{min(taken)} has an attribute {rename.new} already."
            raise InputError("duplicate", message, hint="RENAME never merges two.", at=place_of(rename.new, rename.at))

    def declaration(self, tree: Declaration) -> Declaration:
        self._within = " ".join(key_of(tree))
        if isinstance(tree, d.Class | d.Relation) and tree.name not in self.family:
            if isinstance(tree, d.Class) and self._sort is Sort.NODE and tree.name in self._rivals:
                self.readings[Reading(self._within, tree.at, frozenset([frozenset([tree.name])]), False)] = None
            return tree
        return super().declaration(tree)

    def key(self, name: str, holder: Kind) -> str:
        rename = self._rename
        if name != rename.old or holder.sort not in (self._sort, Sort.ITEM):
            return name
        if not self._is_surely_ours(holder):
            is_ours = self._may_be(holder, self.family, self._sort)
            if is_ours and (rival := self._rival(holder)):
                raise unclear(rename, self._within, place_of(name), f"it may also be {rival}.{name}")
            self.readings[Reading(self._within, place_of(name), holder.choices, is_ours)] = None
            if not is_ours:
                return name
        return in_place_of(name, rename.new)

    def ignored(self, names: tuple[str, ...], watched: list[Kind]) -> tuple[str, ...]:
        """IGNORE is about every element on the paths, so it may come to need both names."""
        old, new = self._rename.old, self._rename.new
        if old not in names or not any(self._may_be(kind, self.family, self._sort) for kind in watched):
            return names
        others = (kind for kind in watched if not self._is_surely_ours(kind))
        both = (old, new) if any(map(self._rival, others)) else (new,)
        return tuple(dict.fromkeys(each for name in names for each in (both if name == old else (name,))))

    def _is_surely_ours(self, kind: Kind) -> bool:
        return kind.sort is self._sort and any(choice <= self.family for choice in kind.choices)

    def _rival(self, kind: Kind) -> str | None:
        """Another class or relation that declares the key, and that an element of the kind may belong to."""
        for sort in (Sort.NODE, Sort.LINK):
            for name in sorted(self._rivals if sort is self._sort else self._declaring(self._rename.old, sort)):
                heirs = self.schema.subclasses(name) if sort is Sort.NODE else self._carrying({name})
                if self._may_be(kind, heirs, sort):
                    return name
        return None

    def _may_be(self, kind: Kind, members: Collection[str], sort: Sort) -> bool:
        fitting = {*self.schema.implied_labels(members), *self._open} if sort is Sort.NODE else members
        return kind.sort in (sort, Sort.ITEM) and not any(choice.isdisjoint(fitting) for choice in kind.choices)

    @cached_property
    def _open(self) -> set[str]:
        """An inferred class says nothing of what else its members are, unless it has the key itself."""
        nodes = (node for each in self.schema.inferences.values() for head in each.heads for node in head.nodes)
        inferred = (label for node in nodes for label in f.required_labels(node.labels))
        schema, old = self.schema, self._rename.old
        return set(schema.implied_labels(name for name in inferred if old not in schema.attributes(name)))

    def _declaring(self, key: str, sort: Sort) -> set[str]:
        members = self.schema.classes if sort is Sort.NODE else self.schema.relations
        return {name for name, member in members.items() if any(each.name == key for each in member.attributes)}

    def _above(self, names: Collection[str]) -> set[str]:
        owners = self.schema.superclasses if self._sort is Sort.NODE else self.schema.attribute_owners
        return {owner for name in names for owner in owners(name)}

    def _carrying(self, owners: set[str]) -> set[str]:
        return owners | {name for name in self.schema.relations if owners & {*self.schema.attribute_owners(name)}}

    def _carriers(self) -> frozenset[str]:
        """A mirror that declares the key as well brings in the relations below it."""
        owners, declaring = {self._rename.owner}, self._declaring(self._rename.old, Sort.LINK)
        while more := (self._carrying(owners) & declaring) - owners:
            owners |= more
        return frozenset(self._carrying(owners))
