"""Changes a schema one fact at a time, with the side effects that the change has on the rest of the schema."""

from dataclasses import replace

from kgguard.guard.options import WriteOptions
from kgguard.guard.updates.ends import SIDES, Ends, Side
from kgguard.guard.updates.hierarchy import Hierarchy
from kgguard.guard.updates.steps import Atom, Step, Steps, atom
from kgguard.language.draft import Draft, Resolved, key_of
from kgguard.model.declarations import Class, Disjoint, Identity, Relation
from kgguard.model.mentions import mentions
from kgguard.model.reads import Signal
from kgguard.model.rules import Apply
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration
from kgguard.model.syntax import walk

_MENTIONED = "what a declaration mentions is declared"


class Evolution:
    """With `is_rdf`, ends nest as RDF/S demands. `lost` are the steps that deleted a class or a relation."""

    def __init__(self, schema: Schema, options: WriteOptions, steps: Steps, *, is_rdf: bool) -> None:
        self.draft, self.steps, self.is_rdf = Draft(schema), steps, is_rdf
        self.root = str(schema.identity.label) if schema.identity else None
        self.classes = Hierarchy(self.draft, steps, options.keep, "CLASS", "CL", "CSub", 7, 18, 19, self.root)
        self.relations = Hierarchy(self.draft, steps, options.keep, "RELATION", "Pr", "PSub", 8, 20, 22)
        self.ends = Ends(self.classes, self.relations, steps, self.root)
        self.ends.tolerated = set(self.ends.misfits()) if is_rdf else set()
        self.lost: list[Step] = []
        self._before = schema

    def holds(self, fact: Atom) -> bool:
        predicate, (name, *others) = fact
        if side := next((side for side in SIDES if side.predicate == predicate), None):
            return name in self.relations and others[0] in (self.ends.of(name, side) or (self.root,))
        hierarchy = self.classes if predicate in ("CL", "CSub") else self.relations
        return name in hierarchy and all(each in hierarchy.above(name)[1:] for each in others)

    def declare_class(self, name: str) -> None:
        self.draft.put(Class(name, (self.root,) if self.root else ()))

    def declare_relation(self, name: str) -> None:
        self.draft.put(Relation(name))

    def link_classes(self, below: str, parent: str, step: Step) -> None:
        if below == self.root:
            self.steps.impossible(step, 12, f"{self.root} is above every class")
        if (broken := self.classes.insert(below, parent, step)) and self.is_rdf:
            self.ends.drop_links(broken)

    def unlink_classes(self, below: str, top: str, step: Step) -> None:
        if top == self.root:
            self.steps.impossible(step, 12, f"{self.root} is above every class")
        self.classes.delete(below, top, step)
        if self.is_rdf:
            self.ends.drop_links(step)

    def delete_class(self, name: str, step: Step) -> None:
        if name == self.root and self.draft.get("IDENTITY", ""):
            self.steps.impossible(step, 12, f"{self.root} is above every class")
        for relation in self.draft.declarations("RELATION"):
            for side in (side for side in SIDES if name in self.ends.of(relation.name, side)):
                self._delete_end(relation.name, side, name, step)
        self.classes.delete_member(name, step)
        self.delete_mentions(Signal("label", name), step)
        self.lost.append(step)
        if self.is_rdf:
            self.ends.drop_links(step)

    def delete_relation(self, name: str, step: Step) -> None:
        self.relations.delete_member(name, step)
        self.delete_mentions(Signal("type", name), step)
        self.lost.append(step)

    def delete_mentions(self, name: Signal, cause: Step) -> None:
        for declared in self.draft.declarations():
            if isinstance(declared, Class) or name not in mentions(declared) or not self.draft.get(*key_of(declared)):
                continue
            if isinstance(declared, Relation):
                self._note(cause, f"RELATION {declared.name} INVERSE OF {name.name}")
                self.draft.put(replace(declared, inverse=None))
                continue
            self._delete(declared, cause)
            if isinstance(declared, Disjoint) and len(declared.classes) > 2:
                self.draft.put(Disjoint(tuple(each for each in declared.classes if each != name.name)))

    def finish(self) -> Resolved:
        if self.root and self.root in self.classes:
            for declared in self.draft.declarations("CLASS"):
                was_below = declared.name in self._before.classes or self.root in declared.parents
                if was_below and declared != self._before.classes.get(declared.name):
                    self.draft.put(self._rooted(declared, self.root))
        return self.draft.finish()

    def _rooted(self, declared: Class, root: str) -> Class:
        others = tuple(parent for parent in declared.parents if parent != root)
        if any(root in self.classes.above(parent) for parent in others):
            return replace(declared, parents=others)
        is_below = root in (*declared.parents, *self._before.superclasses(declared.name)[1:])
        return replace(declared, parents=(*others, root)) if is_below else declared

    def _delete_end(self, relation: str, side: Side, name: str, cause: Step) -> None:
        step = self.steps.effect(cause, "-", atom(side.predicate, relation, name), side.typing)
        if others := tuple(each for each in self.ends.of(relation, side) if each != name):
            self.ends.put(relation, side, others)
        else:
            self.delete_relation(relation, self.steps.effect(step, "-", atom("Pr", relation), 15))

    def _delete(self, declared: Declaration, cause: Step) -> None:
        assert not isinstance(declared, Identity)
        kind, name = key_of(declared)
        step = self._note(cause, f"{kind} {name}")
        self.draft.remove(declared)
        for strategy in self.draft.declarations("STRATEGY") if kind in ("RULE", "STRATEGY") else ():
            calls = any(isinstance(part, Apply) and part.name == name for part in walk(strategy))
            if calls and self.draft.get(*key_of(strategy)):
                self._delete(strategy, step)

    def _note(self, cause: Step, text: str) -> Step:
        return self.steps.effect(cause, "-", atom("other", text), _MENTIONED)
