"""Calls of procedures: hides bookkeeping in Neo4j's catalogues, and notes the writes that the arguments show."""

from kgguard.compiler.instrument import fragments
from kgguard.compiler.instrument.catalogues import CATALOGUES, Catalogue
from kgguard.compiler.instrument.notes import Notes
from kgguard.compiler.instrument.rewriter import replace
from kgguard.compiler.instrument.scope import Holds, Scope
from kgguard.compiler.instrument.updates import UpdateRewriter
from kgguard.language.outline import tree

# Each sets the key in its second argument on the element in its first.
_PROPERTY_SETTERS = ("db.create.setNodeVectorProperty", "db.create.setRelationshipVectorProperty")


class ProcedureRewriter(UpdateRewriter):
    def procedure(self, call: tree.ProcedureCall, scope: Scope, *, alone: bool, last: bool) -> str:
        """A call that is `alone` is the whole statement, and needs neither YIELD nor RETURN."""
        edits = self.edits(call.arguments, scope)
        for variable in call.yields or ():
            scope.bind(variable, Holds.ANYTHING)
        if call.name in CATALOGUES:
            return self._catalogue(call, CATALOGUES[call.name], scope, alone=alone)
        edits += self.edits([call.where], scope)
        element = call.arguments[0] if len(call.arguments) == 3 else None
        if call.name not in _PROPERTY_SETTERS or not isinstance(element, tree.Variable):
            self.found.procedures.append(call.name)
            return self.splice(call, edits)
        self.found.alters = True
        edits[1] = replace(call.arguments[1], fragments.unreserved_names(edits[1].text))
        notes = Notes()
        notes.touch(self.spelled(element), self.expression(element, scope).holds)
        # A reading clause may follow a call, but not CREATE.
        return self.splice(call, edits) + self.marker(notes) + ("" if last else " WITH * ")

    def _catalogue(self, call: tree.ProcedureCall, catalogue: Catalogue, scope: Scope, *, alone: bool) -> str:
        self.found.doubtful = True
        yields = call.yields or {column: column for column in catalogue.columns}
        names = ", ".join(map(fragments.quoted, yields))
        values = (f"{catalogue.columns.get(column)} AS {fragments.quoted(name)}" for name, column in yields.items())
        where = f" WHERE {self.expression(call.where, scope).text}" if call.where else ""
        body = f"{catalogue.clauses} WITH {', '.join(values)}{where} RETURN {names}"
        return body if alone else f"{'OPTIONAL ' if call.optional else ''}CALL (*) {{ {body} }}"
