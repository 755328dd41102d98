"""Keeps bookkeeping nodes out of matches.

They have no relationships, and all their labels and keys are reserved. So only a path that can be a single node, with
no label or key that it must have, can find one. All node patterns of such a match are that same node, so one condition
is enough.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from kgguard.compiler.instrument.expressions import ExpressionRewriter, has_wildcard, is_hidden
from kgguard.compiler.instrument.fragments import ABSENT, MARKER
from kgguard.compiler.instrument.rewriter import Edit, Rewritten, insert, replace
from kgguard.compiler.instrument.scope import Holds, Scope, combined
from kgguard.language.lexer import Token
from kgguard.language.outline import tree
from kgguard.language.outline.tree import LinkPattern, NodePattern, Path
from kgguard.model.reserved import META, is_reserved


class PatternRewriter(ExpressionRewriter):
    def match(self, paths: Sequence[Path], scope: Scope) -> tuple[list[Edit], bool]:
        """Binds the variables. Returns the edits, and whether they put a condition into a node pattern."""
        exposed = {node.start for path in paths if (node := _exposed_node(path, scope)) is not None}
        for path in paths:
            _bind(path, scope, repeated=False)
        edits: list[Edit] = []
        conditioned = bool(exposed)
        for path in paths:
            within = _inside_repetition(path, scope)
            for part, repeated in _parts(path, repeated=False):
                inner = within if repeated else scope
                if isinstance(part, Path):
                    edits += self.edits([part.where], inner)
                elif isinstance(part, NodePattern):
                    conditioned |= has_wildcard(part.labels)
                    edits += self._node(part, inner, scope, exposed=part.start in exposed)
                else:
                    edits += self.label_edits(part.labels, inner) + self._properties(part, inner)
                    edits += self.edits([part.where], inner)
        return edits, conditioned

    def _properties(self, element: NodePattern | LinkPattern, scope: Scope) -> list[Edit]:
        """A pattern that needs a reserved name matches nothing. In a write it is refused, as an attempt to write it."""
        found = element.properties
        keys = [key for key in found.keys if is_reserved(key.value)] if isinstance(found, tree.MapLiteral) else []
        for name in [*keys, *_needed_hidden_labels(element.labels)] if self.statement.writes else ():
            self.refuse_reserved(name.value, name.start)
        if keys and isinstance(found, tree.MapLiteral):
            return [*(Edit(key.start, key.end, ABSENT) for key in keys), *self.edits(found.values, scope)]
        return self.edits([found], scope)

    def _node(self, node: NodePattern, scope: Scope, clause_scope: Scope, *, exposed: bool) -> list[Edit]:
        edits = self._properties(node, scope)
        if not exposed and not has_wildcard(node.labels):
            return edits + self.label_edits(node.labels, scope) + self.edits([node.where], scope)
        if node.variable is not None:
            name = self.spelled(node.variable)
        else:
            name = self.new_variable(clause_scope)
            edits.append(insert(node.inside or 0, f"{name} "))
        conditions = []
        if exposed:
            conditions += [f"NOT {name}:{label}" for label in ((META, MARKER) if self.statement.writes else (META,))]
        if node.labels is not None and has_wildcard(node.labels):
            conditions.append(self.label_condition(node.labels, name, scope))
            edits.append(replace(node.labels, " "))
        else:
            edits += self.label_edits(node.labels, scope)
        condition = " AND ".join(conditions)
        if node.where is None:
            return [*edits, insert(node.closing, f" WHERE {condition}")]
        return [*edits, replace(node.where, f" {condition} AND ({self.expression(node.where, scope).text})")]

    def pattern_expression(self, found: tree.PatternTest | tree.PatternComprehension, scope: Scope) -> Rewritten:
        inner = scope.inner()
        edits, conditioned = self.match([found.path], inner)
        if isinstance(found, tree.PatternComprehension):
            value = self.expression(found.value, inner)
            edits += [*self.edits([found.where], inner), replace(found.value, value.text)]
            return Rewritten(self.splice(found, edits), combined([value.holds]))
        if not conditioned:
            return Rewritten(self.splice(found, edits), Holds.PLAIN)
        # A bare pattern may hold neither a condition nor a new variable.
        self.found.doubtful = True
        return Rewritten(f"(EXISTS {{ {self.splice(found.path, edits)} }})", Holds.PLAIN)


def fits_bookkeeping(node: NodePattern) -> bool:
    """A dynamic label may be an empty list."""
    keyed = isinstance(node.properties, tree.MapLiteral) and bool(node.properties.keys)
    return not keyed and not (node.labels is not None and node.labels.demanding)


def _needed_hidden_labels(labels: tree.Labels | None) -> Iterator[Token]:
    for before, term in pairwise([None, *(labels.terms if labels else ())]):
        negated = isinstance(before, Token) and before.word == "!"
        if isinstance(term, tree.Label) and term.name is not None and is_hidden(term) and not negated:
            yield term.name


def _parts(path: Path, *, repeated: bool) -> Iterator[tuple[NodePattern | LinkPattern | Path, bool]]:
    yield path, repeated
    for element in path.elements:
        if isinstance(element, Path):
            yield from _parts(element, repeated=repeated or element.repeated)
        else:
            yield element, repeated


def _bind(path: Path, scope: Scope, *, repeated: bool) -> None:
    for part, within in _parts(path, repeated=repeated):
        if part.variable is not None and scope.find(part.variable.name) is None:
            listed = within or (isinstance(part, LinkPattern) and part.repeated)
            scope.bind(part.variable.name, Holds.ANYTHING if listed else _holds(part))


def _inside_repetition(path: Path, scope: Scope) -> Scope:
    """There a variable is one element, and outside it is the list of them."""
    inner = scope.inner()
    for part, repeated in _parts(path, repeated=False):
        if repeated and part.variable is not None:
            inner.bind(part.variable.name, _holds(part))
    return inner


def _holds(part: NodePattern | LinkPattern | Path) -> Holds:
    return Holds.PATH if isinstance(part, Path) else Holds.NODE if isinstance(part, NodePattern) else Holds.LINK


def _exposed_node(path: Path, scope: Scope) -> NodePattern | None:
    """The node pattern that needs the condition, if the path can match a bookkeeping node."""
    nodes = []
    for element in _required(path):
        if isinstance(element, LinkPattern) or not fits_bookkeeping(element):
            return None
        if element.variable is not None and scope.find(element.variable.name) is not None:
            return None
        nodes.append(element)
    return next((node for node in nodes if node.variable is not None), nodes[0] if nodes else None)


def _required(path: Path) -> Iterator[NodePattern | LinkPattern]:
    for element in path.elements:
        if isinstance(element, NodePattern):
            yield element
        elif not element.optional:
            yield from _required(element) if isinstance(element, Path) else [element]
