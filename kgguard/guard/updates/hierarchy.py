"""The hierarchy of classes, or that of relations, in a schema that is being changed."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from kgguard.guard.updates.steps import Atom, Predicate, Step, Steps, atom
from kgguard.language.draft import Draft


@dataclass(frozen=True)
class Hierarchy:
    """The three numbers are those of the constraints on its links. Nothing can leave the `root`."""

    draft: Draft
    steps: Steps
    keep: bool
    kind: str
    member: Predicate
    link: Predicate
    typing: int
    transitivity: int
    acyclicity: int
    root: str | None = None

    def __contains__(self, name: str) -> bool:
        return self.draft.get(self.kind, name) is not None

    def parents(self, name: str) -> tuple[str, ...]:
        return declared.parents if (declared := self.draft.get(self.kind, name)) else ()

    def above(self, name: str) -> list[str]:
        """Itself, and then all above it."""
        found = [name]
        for each in found:
            found += (parent for parent in self.parents(each) if parent not in found)
        return found

    def children(self, name: str) -> list[str]:
        return [each.name for each in self.draft.declarations(self.kind) if name in each.parents]

    def fact(self, below: str, parent: str) -> Atom:
        return atom(self.link, below, parent)

    def insert(self, below: str, parent: str, step: Step) -> Step | None:
        """Returns the side effect that broke a cycle, if there was one."""
        if below == parent:
            self.steps.impossible(step, self.acyclicity, "nothing is below itself")
        broken = None
        if below in self.above(parent):
            broken = self.steps.effect(step, "-", self.fact(parent, below), self.acyclicity)
            self.delete(parent, below, broken)
        self._set(below, (*self.parents(below), parent))
        return broken

    def delete(self, below: str, top: str, step: Step) -> None:
        """Breaks each chain from one to the other at its highest link."""
        chain = [each for each in self.above(below) if each != top and top in self.above(each)]
        implied = self._implied(chain)
        for each in (each for each in chain if top in self.parents(each)):
            if each != below:
                self.steps.effect(step, "-", self.fact(each, top), self.transitivity)
            self._set(each, [parent for parent in self.parents(each) if parent != top])
        self._restore(implied, {(each, top) for each in chain}, step)

    def delete_member(self, name: str, step: Step) -> None:
        """Its own links go with it."""
        implied = self._implied([name])
        for child in self.children(name):
            if ("-", atom(self.member, child)) not in self.steps.asked:
                self.steps.effect(step, "-", self.fact(child, name), self.typing)
            self._set(child, [parent for parent in self.parents(child) if parent != name])
        self.draft.remove(self.draft.get(self.kind, name))
        self._restore(implied, (), step)

    def pairs(self) -> Iterator[tuple[str, str]]:
        for declared in self.draft.declarations(self.kind):
            yield from ((declared.name, other) for other in self.above(declared.name)[1:])

    def _implied(self, names: list[str]) -> dict[str, list[str]]:
        """With `keep`, all that is above each of these and of those below them."""
        found = list(names) if self.keep else []
        for each in found:
            found += (child for child in self.children(each) if child not in found)
        return {each: self.above(each) for each in found}

    def _restore(self, implied: dict[str, list[str]], gone: Collection[tuple[str, str]], step: Step) -> None:
        """By the fewest links: from the top down, and for each member its lowest ancestor first."""
        for name in sorted(implied, key=lambda each: len(implied[each])):
            lost = [each for each in implied[name] if each in self and name in self and (name, each) not in gone]
            for other in sorted(lost, key=lambda each: -len(implied.get(each) or self.above(each))):
                if other not in self.above(name) and ("-", self.fact(name, other)) not in self.steps.asked:
                    self._set(name, (*self.parents(name), other))
                    if other != self.root:
                        step.effects.append(Step("=", self.fact(name, other), "it had followed, and is kept"))

    def _set(self, name: str, parents: Collection[str]) -> None:
        self.draft.put(replace(self.draft.get(self.kind, name), parents=tuple(dict.fromkeys(parents))))
