"""SET and REMOVE: notes their targets, keeps the bookkeeping of those, and stops reserved names."""

from dataclasses import dataclass
from itertools import groupby

from kgguard.compiler.instrument import fragments
from kgguard.compiler.instrument.notes import Notes
from kgguard.compiler.instrument.patterns import PatternRewriter
from kgguard.compiler.instrument.rewriter import Edit, insert, replace
from kgguard.compiler.instrument.scope import Holds, Scope
from kgguard.language.outline import tree
from kgguard.language.outline.tree import Expression


@dataclass(frozen=True, slots=True)
class Occasion:
    """How an item is applied. `condition` tells on which rows it states labels. A `fresh` target is new."""

    removes: bool = False
    condition: str = ""
    fresh: bool = False


class AssignmentRewriter(PatternRewriter):
    def assign(self, clause: tree.Assign, scope: Scope, notes: Notes) -> str:
        self.found.alters = True
        occasion = Occasion(removes=clause.removes)
        if not any(self._unsteady(item, scope, occasion) for item in clause.items):
            edits = [replace(item, self.assignment(item, scope, notes, occasion)) for item in clause.items]
            return self.splice(clause, edits)
        keyword = "REMOVE" if clause.removes else "SET"
        pieces = []
        # Neo4j computes neighbouring values for one target before it writes any, so these stay in one clause.
        for _, group in groupby(clause.items, key=lambda item: self._group(item, scope, occasion)):
            items = list(group)
            if self._unsteady(items[0], scope, occasion):
                pieces.append(self._evaluated_once(keyword, items, scope, occasion))
            else:
                texts = [self.assignment(item, scope, notes, occasion) for item in items]
                pieces.append(f"{keyword} {', '.join(texts)}")
        self.found.doubtful = True
        return " " + " ".join(pieces)

    def _group(self, item: tree.Assignment, scope: Scope, occasion: Occasion) -> str | int | None:
        if not self._unsteady(item, scope, occasion):
            return None
        return item.start if isinstance(item, tree.LabelAssignment) else self.original(item.target)

    def _unsteady(self, item: tree.Assignment, scope: Scope, occasion: Occasion) -> list[Expression]:
        """The expressions whose values have to be noted, but might differ if they were computed again."""
        if isinstance(item, tree.LabelAssignment):
            dynamic = [label.dynamic for label in item.labels.labels if label.dynamic is not None]
            return [] if occasion.removes else [one for one in dynamic if not _is_steady(one, scope)]
        return [] if isinstance(item.target, tree.Variable) else [item.target]

    def _evaluated_once(self, keyword: str, items: list[tree.Assignment], scope: Scope, occasion: Occasion) -> str:
        """FOREACH is the one way to name a value that is allowed wherever SET is."""
        notes, opening = Notes(), ""
        names: dict[str, str] = {}
        for found in self._unsteady(items[0], scope, occasion):
            if self.original(found) not in names:
                name = names[self.original(found)] = self.new_variable()
                opening += f"FOREACH ({name} IN [({self.expression(found, scope).text})] | "
        texts = [self.assignment(item, scope, notes, occasion, names) for item in items]
        return f"{opening}{keyword} {', '.join(texts)}{self.marker(notes)}{')' * len(names)}"

    def marker(self, notes: Notes) -> str:
        text = notes.marker()
        self.found.marks |= bool(text)
        return text

    def assignment(
        self, item: tree.Assignment, scope: Scope, notes: Notes, occasion: Occasion, names: dict[str, str] | None = None
    ) -> str:
        """`names` has the variables that stand for unsteady expressions."""
        names = names or {}
        target, holds = self.expression(item.target, scope)
        if isinstance(item.target, tree.Variable):
            target = self.spelled(item.target)
            notes.touch(target, holds)
        elif self.original(item.target) in names:
            target = names[self.original(item.target)]
            notes.touch(target, Holds.ANYTHING)
        else:
            self.found.opaque = True
        edits = [replace(item.target, target)]
        if isinstance(item, tree.PropertyAssignment):
            if item.step.key is not None:
                self.refuse_reserved(item.step.key.value, item.step.key.start)
            edits += [replace(key, self._written_names(key, scope)) for key in item.step.indexes]
            edits += self.edits([item.value], scope)
        elif isinstance(item, tree.LabelAssignment):
            edits += self.written_labels(item.labels, scope, names)
            if not occasion.removes:
                self.state_labels(target, item.labels, scope, notes, occasion.condition, names)
        elif isinstance(item, tree.MapAssignment):
            edits.append(replace(item.value, self._whole_map(item, target, scope, notes, occasion)))
        return self.splice(item, edits)

    def _whole_map(self, item: tree.MapAssignment, target: str, scope: Scope, notes: Notes, occasion: Occasion) -> str:
        value, holds = self.expression(item.value, scope)
        checked = self.check_written_map(item.value)
        fresh = occasion.fresh or target in notes.created_nodes or target in notes.created_links
        if (checked or holds is Holds.PLAIN) and (fresh or not item.replaces):
            return value if checked else fragments.unreserved_map(value)
        self.found.rewrites_own_keys = True
        notes.surplus.append(fragments.own_key_count(target))
        notes.volatile = True
        owner = self.owner(target)
        if isinstance(item.value, tree.MapLiteral):
            return f"{value[:-1]}{', ' if item.value.keys else ''}{fragments.own_entries(owner)}}}"
        # Cypher 25 takes only a map here, while the projection takes a node as well.
        self.found.doubtful |= holds not in (Holds.PLAIN, Holds.MASK)
        return fragments.with_own_keys(value, owner)

    def owner(self, target: str) -> str:
        """Reading one property of a deleted element fails, while writing it, or reading all, does not."""
        return f"properties(coalesce({target}))" if self.statement.deletes else target

    def check_written_map(self, found: Expression | None) -> bool:
        """Whether the keys are known before the statement runs."""
        if isinstance(found, tree.MapLiteral):
            for key in found.keys:
                self.refuse_reserved(key.value, key.start)
        elif isinstance(found, tree.Parameter):
            self.found.written_maps.append(found.name)
        return isinstance(found, tree.MapLiteral | tree.Parameter)

    def written_labels(self, labels: tree.Labels | None, scope: Scope, names: dict[str, str]) -> list[Edit]:
        edits = []
        for label in labels.labels if labels else ():
            if label.name is not None:
                self.refuse_reserved(label.name.value, label.start)
            elif label.dynamic is not None and (name := names.get(self.original(label.dynamic))):
                edits.append(replace(label.dynamic, fragments.unreserved_names(name)))
            elif label.dynamic is not None:
                edits.append(replace(label.dynamic, self._written_names(label.dynamic, scope)))
        return edits

    def _written_names(self, found: Expression, scope: Scope) -> str:
        if isinstance(found, tree.Constant):
            self.refuse_reserved(found.value, found.start)
            return self.original(found)
        # Neo4j refuses a null or an empty name in a list literal before it runs the statement.
        self.found.doubtful |= isinstance(found, tree.Compound | tree.Grouping)
        return fragments.unreserved_names(self.expression(found, scope).text)

    def state_labels(
        self, target: str, labels: tree.Labels, scope: Scope, notes: Notes, condition: str, names: dict[str, str]
    ) -> None:
        static = ", ".join(fragments.string(label.name.value) for label in labels.labels if label.name is not None)
        parts = [f"[{static}]"]
        for label in labels.labels:
            if label.dynamic is not None:
                text = names.get(self.original(label.dynamic)) or self.expression(label.dynamic, scope).text
                parts.append(f"coalesce([] + ({text}), [])")
                notes.volatile = True
        notes.state_labels(target, " + ".join(parts), condition)

    def name_element(self, element: tree.Element, scope: Scope, edits: list[Edit]) -> str:
        """The variable of a node or relationship pattern, which gets one if it has none."""
        if element.variable is not None:
            return self.spelled(element.variable)
        name = self.new_variable(scope)
        # A relationship without brackets has no type either, so Neo4j refuses it.
        if element.inside is not None:
            edits.append(insert(element.inside, f"{name} "))
        return name


def _is_steady(found: Expression, scope: Scope) -> bool:
    """Whether the value depends on nothing but variables and parameters."""
    match found:
        case tree.Variable() | tree.Constant() | tree.Parameter():
            return True
        case tree.Compound():
            return all(_is_steady(part, scope) for part in found.parts)
        case tree.Lookup(subject=tree.Variable(name=name)) if scope.find(name) is not Holds.PLAIN:
            return False
        case tree.Lookup(subject=tree.Variable() | tree.Parameter()):
            return all(_is_steady(index, scope) for step in found.steps for index in step.indexes)
    return False
