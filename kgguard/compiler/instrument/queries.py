"""Walks a query clause by clause, following which variables are in scope."""

from itertools import groupby

from kgguard.compiler.instrument import fragments
from kgguard.compiler.instrument.procedures import ProcedureRewriter
from kgguard.compiler.instrument.rewriter import Edit, Rewritten, insert, replace
from kgguard.compiler.instrument.scope import Holds, Scope, combined
from kgguard.language.outline import tree

Columns = dict[str, Holds]


class QueryRewriter(ProcedureRewriter):
    def query(
        self, query: tree.Query, scope: Scope, *, final: bool = False, importable: Scope | None = None
    ) -> tuple[str, Columns]:
        """A `final` query returns to the client. A leading WITH may take variables from `importable`."""
        edits: list[Edit] = []
        columns: Columns = {}
        if isinstance(query, tree.Clauses):
            edits, columns = self.clauses(query.clauses, scope, final=final, importable=importable)
        elif isinstance(query, tree.Branches):
            edits = self.edits(query.conditions, scope)
            # Inside braces or WHEN, Neo4j wants an alias for every column, so none may be added there.
            final = final and len(query.arms) > 1 and not query.conditions
            for arm in query.arms:
                text, returned = self.query(arm, scope.copy(), final=final, importable=importable)
                edits.append(replace(arm, text))
                for name, holds in returned.items():
                    columns[name] = holds if columns.get(name, holds) is holds else combined([holds, columns[name]])
        elif isinstance(query, tree.Chain):
            for link in query.queries:
                text, columns = self.query(
                    link, scope, final=final and link is query.queries[-1], importable=importable
                )
                edits.append(replace(link, text))
                scope, importable = Scope(dict(columns), scope.outer), None
        return self.splice(query, edits), columns

    def clauses(
        self, clauses: list[tree.Clause], scope: Scope, *, final: bool = False, importable: Scope | None = None
    ) -> tuple[list[Edit], Columns]:
        """Leaves `scope` as it is after the last clause."""
        edits: list[Edit] = []
        effective = [one for one in clauses if not (isinstance(one, tree.Passive) and one.keyword == "USE")]
        for updating, group in groupby(effective, key=lambda clause: isinstance(clause, tree.Update)):
            run = list(group)
            if updating:
                changes, notes = self.run(run, scope)
                edits += [*changes, insert(run[-1].end, self.marker(notes) + " ")]
                # Neo4j computes a CASE inside a marker into a variable of its own, which `*` would show.
                scope.cluttered = True
                continue
            for clause in run:
                if isinstance(clause, tree.Projection):
                    if importable is not None and clause is effective[0] and not clause.returns:
                        scope.own, scope.cluttered = _all_variables(importable), True
                    text = self._projection_clause(clause, scope, final=final)
                elif isinstance(clause, tree.ProcedureCall):
                    alone = final and len(effective) == 1
                    text = self.procedure(clause, scope, alone=alone, last=clause is clauses[-1])
                else:
                    text = self._reading_clause(clause, scope)
                edits.append(replace(clause, text))
        last = clauses[-1] if clauses else None
        if isinstance(last, tree.ProcedureCall) and final:
            return edits, {"*": Holds.ANYTHING}
        return edits, dict(scope.own) if isinstance(last, tree.Projection) and last.returns else {}

    def _reading_clause(self, clause: tree.Clause, scope: Scope) -> str:
        edits: list[Edit] = []
        if isinstance(clause, tree.Match):
            edits, _ = self.match(clause.paths, scope)
            if clause.score is not None:
                scope.bind(clause.score, Holds.PLAIN)
            edits += self.edits(clause.conditions, scope)
        elif isinstance(clause, tree.Binding):
            for name, source in clause.variables:
                text, holds = self.expression(source, scope)
                edits.append(replace(source, text))
                scope.bind(name, {"value": holds, "member": combined([holds]), "data": Holds.PLAIN}[clause.takes])
        elif isinstance(clause, tree.Passive):
            edits = self.edits(clause.expressions, scope)
        elif isinstance(clause, tree.Subquery):
            edits = [replace(clause.query, self._subquery(clause, scope))]
        return self.splice(clause, edits)

    def _subquery(self, clause: tree.Subquery, scope: Scope) -> str:
        if clause.imports is None:
            text, columns = self.query(clause.query, Scope(), importable=scope)
        elif clause.imports == "*":
            text, columns = self.query(clause.query, scope.inner())
        else:
            imported = Scope({name: scope.find(name) or Holds.ANYTHING for name in clause.imports})
            text, columns = self.query(clause.query, imported.inner())
        scope.own |= columns
        return text

    def subquery_expression(self, found: tree.SubqueryExpression, scope: Scope) -> Rewritten:
        aggregates = self.found.aggregates
        text, columns = self.query(found.query, scope.inner())
        self.found.aggregates = aggregates
        holds = combined(columns.values()) if found.collects else Holds.PLAIN
        return Rewritten(self.splice(found, [replace(found.query, text)]), holds)

    def _projection_clause(self, clause: tree.Projection, scope: Scope, *, final: bool) -> str:
        edits: list[Edit] = []
        projected: Columns = {}
        for item in clause.items:
            text, holds = self.expression(item.value, scope)
            name = self.column_name(item)
            projected[name] = holds
            if final and clause.returns and item.alias is None and text != self.original(item.value):
                text += f" AS {fragments.quoted(name)}"
            edits.append(replace(item.value, text))
        cluttered = False
        if clause.star is not None and scope.cluttered:
            cluttered = not (clause.returns or clause.distinct or clause.items)
            if not cluttered:
                kept = [name for name in scope.own if name not in projected]
                cluttered = not kept and not clause.items
                edits.append(self._spell_out_star(clause, clause.star.start, clause.star.end, kept))
        edits += self.edits(clause.modifiers, Scope(projected, scope))
        scope.own, scope.cluttered = scope.own if clause.star else {}, cluttered
        for name, holds in projected.items():
            scope.bind(name, holds)
        return self.splice(clause, edits)

    def _spell_out_star(self, clause: tree.Projection, start: int, end: int, names: list[str]) -> Edit:
        if names:
            # Neo4j sorts them as Java sorts strings.
            ordered = sorted(names, key=lambda name: name.encode("utf-16-be", "surrogatepass"))
            return Edit(start, end, f" {', '.join(map(fragments.quoted, ordered))} ")
        self.found.doubtful = True
        if clause.items:
            return Edit(start, clause.items[0].start, " ")
        return Edit(start, end, f" 0 AS {self.new_variable()} ")

    def column_name(self, item: tree.Item) -> str:
        value = item.value
        while isinstance(value, tree.Grouping):
            value = value.inner
        if isinstance(value, tree.MapProjection):
            value = value.subject
        if item.alias is not None:
            return item.alias
        return value.name if isinstance(value, tree.Variable) else self.original(item.value)


def _all_variables(scope: Scope) -> Columns:
    return (_all_variables(scope.outer) if scope.outer else {}) | scope.own
