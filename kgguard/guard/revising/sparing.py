"""Which facts an incision may not cut, and which labels it may add."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from kgguard.compiler.program import Program
from kgguard.guard.ledger import Ledger
from kgguard.guard.revising.intent import Handle, Intent
from kgguard.guard.revising.policy import Policy
from kgguard.guard.revising.troubles import Trouble
from kgguard.model import evidence as e
from kgguard.model import obligations as o
from kgguard.model.reads import Signal
from kgguard.model.schema import Schema
from kgguard.model.states import NodeState
from kgguard.revision.circuits import Kind, Leaf
from kgguard.revision.supports import Supports


@dataclass(frozen=True)
class Sparing:
    """`banned` are the labels that were taken off a node, by its element id, and may not come back."""

    program: Program
    supports: Supports
    ledger: Ledger
    intent: Intent
    policy: Policy
    banned: Collection[tuple[str, str]]

    def to_mend(self, trouble: Trouble, evidence: e.Evidence) -> e.Evidence:
        """A node loses no class or value for want of a value, nor its key for any want: that is for a person."""
        absences = (piece for piece, _ in e.pieces(evidence) if isinstance(piece, e.Absent | e.Lacks))
        wants = {piece.want if isinstance(piece, e.Absent) else e.Want.FACT for piece in absences}
        if trouble.is_unwanted:
            return e.taking_as_given(evidence, lambda piece, _: isinstance(piece, e.Lacks))
        of_value = isinstance(trouble.against, o.Typed | o.Unique)

        def is_given(piece: e.Evidence, seen: e.Bindings) -> bool:
            if not (isinstance(piece, e.Holds) and piece.predicate.kind == "label"):
                return isinstance(piece, e.HasValue) and e.Want.MISSING_VALUE in wants
            if of_value or e.Want.MISSING_VALUE in wants:
                return True
            return bool(wants) and self.names_node(seen[piece.variables[0]], piece.predicate.name)

        return e.taking_as_given(evidence, is_given)

    def may_cut(self, leaf: Leaf) -> bool:
        if leaf.kind is Kind.LACK:
            return self._may_add(leaf)
        if leaf.kind in (Kind.VALUE, Kind.LINK_VALUE) and (not self.policy.thorough or self._is_required(leaf)):
            return False
        return self.policy.prefer == "none" or not self.was_asked_for(leaf)

    def clashes(self, lack: Leaf) -> Iterator[e.Evidence]:
        """The classes of the node that are disjoint from the one that it lacks."""
        labels = self._state(lack.element).labels
        gained = self._schema.implied_labels([lack.name]) - labels
        for disjoint in self._schema.disjoints:
            for name in labels.intersection(disjoint.classes) if not gained.isdisjoint(disjoint.classes) else ():
                yield e.Matched({"n": lack.element}, e.each_of(e.Itself("n"), e.Holds(Signal("label", name), ("n",))))

    def names_node(self, element: str, label: str) -> bool:
        """Whether the node would have no key without this class and those below it."""
        schema, state = self._schema, self._state(element)
        others = (each for each in state.labels - state.inferred if label not in schema.superclasses(each))
        without = state._replace(labels=schema.implied_labels(others))
        return bool(schema.keyed_classes(state)) and not schema.keyed_classes(without)

    @property
    def _schema(self) -> Schema:
        return self.program.schema

    def _state(self, element: str) -> NodeState:
        return self.supports.nodes[element].state

    def _may_add(self, lack: Leaf) -> bool:
        state, classes = self._state(lack.element), self._schema.classes
        gained = self._schema.implied_labels([lack.name]) - state.labels
        needed = (each.name for name in gained for each in classes[name].attributes if each.required)
        is_fit = self.supports.is_real(lack.element) and all(key in state.properties for key in needed)
        return is_fit and not self.policy.incision and all((lack.element, name) not in self.banned for name in gained)

    def _is_required(self, value: Leaf) -> bool:
        schema = self._schema
        if value.kind is Kind.LINK_VALUE:
            attributes = list(schema.link_attributes(self.supports.links[value.element].type).values())
        else:
            classes = (schema.classes[name] for name in self._state(value.element).labels if name in schema.classes)
            attributes = [attribute for owner in classes for attribute in owner.attributes]
        return any(each.name == value.name and each.required for each in attributes)

    def was_asked_for(self, leaf: Leaf) -> bool:
        intent, record = self.intent, self.ledger.by_element.get(leaf.element)
        if leaf.kind is Kind.LABEL:
            return any((node, leaf.name) in intent.labels for node in self._handles(leaf.element))
        if leaf.kind is not Kind.LINK:
            return (record, leaf.name) in intent.values
        link = self.supports.links[leaf.element]
        sides = [(link.start, link.type, link.end), (link.end, self._schema.mirrors.get(link.type, ""), link.start)]
        there = [each for side in sides for each in self.supports.between(*side)]
        statements = [each and each.element for each in map(self.supports.statement_of, there)]
        if link.type not in self._schema.set_relations or len({*statements} - {None}) > 1:
            own = (each for each, statement in zip(there, statements, strict=True) if statement == leaf.element)
            return any(self.ledger.by_element.get(each.element) in intent.links for each in own)
        return any(
            (one, link_type, other) in intent.pairs
            for start, link_type, end in sides
            for one in self._handles(start)
            for other in self._handles(end)
        )

    def _handles(self, element: str) -> list[Handle]:
        return [element, *filter(None, [self.ledger.by_element.get(element)])]
