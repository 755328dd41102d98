"""Calls of procedures: hides bookkeeping in Neo4j's catalogues, and notes the writes that the arguments show."""

from kgguard.compiler.instrument import fragments
from kgguard.compiler.instrument.fragments import MEMBER
from kgguard.compiler.instrument.notes import Notes
from kgguard.compiler.instrument.rewriter import insert, replace
from kgguard.compiler.instrument.scope import Holds, Scope
from kgguard.compiler.instrument.updates import UpdateRewriter
from kgguard.language.outline import tree

_CATALOGUES = {"db.labels": "label", "db.propertyKeys": "propertyKey", "db.relationshipTypes": "relationshipType"}
PROPERTY_SETTERS = frozenset(
    {"db.create.setNodeVectorProperty", "db.create.setRelationshipVectorProperty", "db.create.setVectorProperty"}
)
"""Each sets the key in its second argument on the element in its first."""


class ProcedureRewriter(UpdateRewriter):
    def procedure(self, call: tree.ProcedureCall, scope: Scope, *, alone: bool, last: bool) -> str:
        edits = self.edits(call.arguments, scope)
        for variable in call.yields or ():
            scope.bind(variable, Holds.PLAIN if call.name in _CATALOGUES else Holds.ANYTHING)
        if call.name in _CATALOGUES:
            return self._catalogue(call, scope, alone=alone)
        edits += self.edits([call.where], scope)
        element = call.arguments[0] if len(call.arguments) == 3 else None
        if call.name not in PROPERTY_SETTERS or not isinstance(element, tree.Variable) or call.yields or alone:
            self.found.procedures.append(call.name)
            return self.splice(call, edits)
        self.found.alters = True
        edits[1] = replace(call.arguments[1], fragments.unreserved_names(edits[1].text))
        notes = Notes()
        notes.touch(*self.expression(element, scope))
        # A reading clause may follow a call, but not CREATE.
        return self.splice(call, edits) + self.marker(notes) + ("" if last else " WITH * ")

    def _catalogue(self, call: tree.ProcedureCall, scope: Scope, *, alone: bool) -> str:
        column = _CATALOGUES[call.name]
        if call.yields is None:
            if not alone or call.arguments:
                return self.original(call)
            shown = fragments.is_shown(column)
            return f"CALL {call.name}() YIELD {column} WHERE {shown} RETURN {column}"
        variables = [fragments.quoted(variable) for variable in call.yields]
        shown = f"all({MEMBER} IN [{variables[0]}] WHERE {fragments.is_shown(MEMBER)})"
        if call.where is not None:
            where = self.expression(call.where, scope).text
            return self.splice(call, [replace(call.where, f" {shown} AND ({where})")])
        if not alone:
            return self.splice(call, [insert(call.end, f" WHERE {shown}")])
        called = f"CALL {call.name}()" if not call.arguments else self.source.text[call.start : call.arguments_end]
        yielded = self.source.text[call.arguments_end : call.end]
        return f"{called} {yielded} WHERE {shown} RETURN {', '.join(variables)}"
