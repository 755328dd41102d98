"""CREATE, MERGE, DELETE and FOREACH, and the runs that they form with SET and REMOVE."""

from collections.abc import Sequence

from kgguard.compiler.instrument.assignments import AssignmentRewriter, Occasion
from kgguard.compiler.instrument.fragments import MARKER
from kgguard.compiler.instrument.notes import Notes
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
                self.found.opaque = True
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
        flag = ""
        for creating, action in clause.actions:
            for item in action.items:
                own = self.original(item.target) in introduced
                self.found.alters |= not (own and creating)
                if own or isinstance(item, tree.PropertyAssignment):
                    # An element with an id was matched. One without has no bookkeeping for the difference to matter.
                    condition = f"{self.original(item.target)}.{ID} IS NULL" if creating else ""
                    notes.volatile |= creating and isinstance(item, tree.LabelAssignment)
                else:
                    flag = flag or self.new_variable(scope)
                    condition = f"{flag}._kg_created IS {'NOT NULL' if creating else 'NULL'}"
                occasion = Occasion(condition=condition, fresh=own and creating)
                edits.append(replace(item, self.assignment(item, scope, notes, occasion)))
        text = self.splice(clause, edits) + self._lend_label(" ON CREATE SET", nodes)
        if not flag:
            return text
        self.found.marks = True
        return f"CREATE ({flag}:{MARKER}) {text} ON CREATE SET {flag}._kg_created = true"

    def _borrow_label(self, node: NodePattern) -> Edit:
        """MERGE takes no condition, so only a label can keep it from matching a bookkeeping node."""
        if node.labels is None:
            return insert(node.variable.end if node.variable else node.inside or 0, f":{GUARDED} ")
        by_colon = self.original(node.labels).startswith(":") and "&" not in self.original(node.labels)
        return insert(node.labels.end, f"{':' if by_colon else '&'}{GUARDED} ")

    def _delete(self, clause: tree.Delete, scope: Scope, notes: Notes) -> str:
        self.found.detaches |= clause.detaches
        targets = [(target, self.expression(target, scope)) for target in clause.targets]
        if all(isinstance(target, tree.Variable) for target in clause.targets):
            for _, variable in targets:
                notes.touch(*variable)
            return self.original(clause)
        # Computing a target a second time could give another element, so FOREACH names it.
        self.found.doubtful = True
        pieces = []
        for _, value in targets:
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
    """The node, if the path is one that a bookkeeping node could match. A dynamic label may be an empty list."""
    node = path.elements[0]
    if len(path.elements) > 1 or not isinstance(node, NodePattern):
        return None
    if node.labels is None:
        return node
    keyed = isinstance(node.properties, tree.MapLiteral) and node.properties.keys
    return None if node.labels.demanding or keyed else node
