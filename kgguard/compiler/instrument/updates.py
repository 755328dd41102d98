"""CREATE, MERGE, DELETE and FOREACH, and the runs that they form with SET and REMOVE."""

from collections.abc import Container, Sequence

from kgguard.compiler.instrument.assignments import AssignmentRewriter, Occasion
from kgguard.compiler.instrument.fragments import MARKER, own_entries
from kgguard.compiler.instrument.notes import Notes
from kgguard.compiler.instrument.patterns import fits_bookkeeping
from kgguard.compiler.instrument.rewriter import Edit, insert, replace
from kgguard.compiler.instrument.scope import Holds, Scope, combined
from kgguard.language.outline import tree
from kgguard.language.outline.tree import LinkPattern, NodePattern
from kgguard.model.reserved import GUARDED, ID


class UpdateRewriter(AssignmentRewriter):
    def run(self, clauses: Sequence[tree.Clause], scope: Scope) -> tuple[list[Edit], Notes]:
        """The edits of consecutive updating clauses, and the notes that are still to be reported after the last."""
        edits, notes = [], Notes()
        for clause in clauses:
            before = ""
            if notes.volatile and not isinstance(clause, tree.Assign | tree.Create):
                before, notes = self.marker(notes) + " ", Notes()
            edits.append(replace(clause, before + self._update(clause, scope, notes)))
        return edits, notes

    def _update(self, clause: tree.Clause, scope: Scope, notes: Notes) -> str:
        match clause:
            case tree.Assign():
                return self.assign(clause, scope, notes)
            case tree.Create():
                return self._create(clause, scope, notes)
            case tree.Merge():
                return self._merge(clause, scope, notes)
            case tree.Delete():
                return self._delete(clause, scope, notes)
            case tree.Foreach():
                return self._foreach(clause, scope)
        # Neo4j allows nothing else inside FOREACH, and will say so.
        return self.original(clause)

    def _written_path(self, path: tree.Path, scope: Scope, notes: Notes, edits: list[Edit]) -> dict[str, tree.Element]:
        """Binds and names the elements that the path introduces, and returns them by their variables."""
        introduced: dict[str, tree.Element] = {}
        for element in path.elements:
            if isinstance(element, tree.Path):
                self.found.opaque = self.found.doubtful = True
                continue
            self.check_written_map(element.properties)
            edits += self.written_labels(element.labels, scope, {}) + self.edits([element.properties], scope)
            name = self.name_element(element, scope, edits)
            if element.variable is None or scope.find(element.variable.name) is None:
                introduced[name] = element
                if element.variable is not None:
                    scope.bind(element.variable.name, Holds.NODE if isinstance(element, NodePattern) else Holds.LINK)
            elif name not in notes.created_nodes and name not in introduced:
                notes.ends[name] = None
        if path.variable is not None:
            scope.bind(path.variable.name, Holds.PATH)
        return introduced

    def _create(self, clause: tree.Create, scope: Scope, notes: Notes) -> str:
        edits: list[Edit] = []
        nodes = []
        for path in clause.paths:
            for name, element in self._written_path(path, scope, notes, edits).items():
                if isinstance(element, NodePattern):
                    notes.created_nodes[name] = None
                    nodes.append(name)
                else:
                    notes.created_links[name] = None
        return self.splice(clause, edits) + self._lend_label(" SET", nodes)

    def _lend_label(self, keyword: str, nodes: Sequence[str]) -> str:
        return f"{keyword} {', '.join(f'{node}:{GUARDED}' for node in nodes)}" if self.borrows_label and nodes else ""

    def _merge(self, clause: tree.Merge, scope: Scope, notes: Notes) -> str:
        edits: list[Edit] = []
        introduced = self._written_path(clause.path, scope, notes, edits)
        nodes = [name for name, element in introduced.items() if isinstance(element, NodePattern)]
        for name, element in introduced.items():
            if isinstance(element, LinkPattern):
                notes.merged[name] = None
            elif element.labels is not None:
                self.state_labels(name, element.labels, scope, notes, "", {})
            notes.touch(name, Holds.LINK if isinstance(element, LinkPattern) else Holds.NODE)
        if (lone := _unlabelled_node(clause.path)) is not None and nodes:
            self.found.merges_unlabelled = True
            if self.borrows_label:
                edits.append(self._borrow_label(lone))
                nodes = []
        actions, flag = self._actions(clause, introduced, scope, notes)
        text = self.splice(clause, edits + actions) + self._lend_label(" ON CREATE SET", nodes)
        if not flag:
            return text
        self.found.marks = True
        return f"CREATE ({flag}:{MARKER}) {text} ON CREATE SET {flag}._kg_created = true"

    def _actions(
        self, clause: tree.Merge, introduced: Container[str], scope: Scope, notes: Notes
    ) -> tuple[list[Edit], str]:
        """The edits, and the variable of a marker that has to tell whether MERGE created, if one is needed."""
        edits, flag = [], ""
        for creating, action in clause.actions:
            for item in action.items:
                target = self.spelled(item.target) if isinstance(item.target, tree.Variable) else ""
                condition = ""
                own = target in introduced
                self.found.alters |= not (own and creating)
                if isinstance(item, tree.LabelAssignment) and not own:
                    flag = flag or self.new_variable(scope)
                    condition = f"{flag}._kg_created IS {'NOT NULL' if creating else 'NULL'}"
                elif isinstance(item, tree.LabelAssignment) and creating:
                    # A node with an id was matched. One without has no inferred label for the difference to matter.
                    condition, notes.volatile = f"{target}.{ID} IS NULL", True
                counted = len(notes.surplus)
                occasion = Occasion(condition=condition, fresh=own and creating)
                edits.append(replace(item, self.assignment(item, scope, notes, occasion)))
                if len(notes.surplus) > counted:
                    # The other branch rewrites the same keys, so that the surplus does not depend on which one ran.
                    same = f"{target} += {{{own_entries(self.owner(target))}}}"
                    edits.append(insert(clause.end, f" ON {'MATCH' if creating else 'CREATE'} SET {same}"))
        return edits, flag

    def _borrow_label(self, node: NodePattern) -> Edit:
        """MERGE takes no condition, so only a label can keep it from matching a bookkeeping node."""
        if node.labels is None:
            return insert(node.variable.end if node.variable else node.inside or 0, f":{GUARDED} ")
        by_colon = self.original(node.labels).startswith(":") and "&" not in self.original(node.labels)
        return insert(node.labels.end, f"{':' if by_colon else '&'}{GUARDED} ")

    def _delete(self, clause: tree.Delete, scope: Scope, notes: Notes) -> str:
        self.found.detaches |= clause.detaches
        self.found.deletes_alone |= not clause.detaches
        values = [self.expression(target, scope) for target in clause.targets]
        variables = [self.spelled(target) for target in clause.targets if isinstance(target, tree.Variable)]
        if len(variables) == len(values):
            for variable, value in zip(variables, values, strict=True):
                notes.touch(variable, value.holds)
            return self.original(clause)
        # Computing a target a second time could give another element, so FOREACH names it.
        self.found.doubtful = True
        pieces = []
        for value in values:
            name, own = self.new_variable(), Notes()
            own.touch(name, Holds.ANYTHING)
            delete = f"{'DETACH ' if clause.detaches else ''}DELETE {name}"
            pieces.append(f" FOREACH ({name} IN [({value.text})] | {delete}{self.marker(own)})")
        return "".join(pieces)

    def _foreach(self, clause: tree.Foreach, scope: Scope) -> str:
        source, inner = self.expression(clause.source, scope), scope.inner()
        inner.bind(clause.variable, combined([source.holds]))
        edits, notes = self.run(clause.body.clauses, inner)
        return self.splice(
            clause, [replace(clause.source, source.text), *edits, insert(clause.body.end, self.marker(notes))]
        )


def _unlabelled_node(path: tree.Path) -> NodePattern | None:
    """The node, if the path is one that a bookkeeping node could match."""
    node = path.elements[0]
    return node if len(path.elements) == 1 and isinstance(node, NodePattern) and fits_bookkeeping(node) else None
