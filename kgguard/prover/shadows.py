"""Which verdicts placeholders can bear on. The encoding knows only real nodes, and no head with new nodes.

A predicate is *dim* if its facts about real nodes can depend on placeholders. A pattern is *clear* if it reads nothing
dim and none of its nodes can be a placeholder: it then has the same matches in the graph as in the encoding. So a clear
call keeps a clear obligation if it does so there, given only clear obligations.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from kgguard.compiler.prepare import prepared
from kgguard.evaluator import Evaluator, Graph
from kgguard.model import formulas as f
from kgguard.model import obligations as o
from kgguard.model import rules as r
from kgguard.model.declarations import Constraint
from kgguard.model.derivations import Derivation, Implication, Predicate, Stratum, derivations, stratify
from kgguard.model.errors import InputError
from kgguard.model.heads import existences, plain_atoms
from kgguard.model.reads import Signal
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.roaming import Roaming
from kgguard.model.schema import Schema
from kgguard.model.syntax import Syntax, children, rewrite
from kgguard.prover import names


class Shadows:
    def __init__(self, schema: Schema) -> None:
        self._schema, self._roaming = schema, Roaming(schema)
        roaming, self._numbers = self._roaming, count()
        self.makers = list(dict.fromkeys(str(each.origin.name) for each in roaming.existences))
        self._held = frozenset[Predicate]().union(*roaming.predicates())
        merging = [each for equality in roaming.equalities for each in roaming.merged_by(equality)]
        self._dim = {atom.predicate for each in merging for atom in each.atoms}
        self._derivations, size = list(derivations(schema)) if self.makers else [], -1
        while size < (size := len(self._dim)):
            self._dim.update([each.head for each in self._derivations if not self._follows_clearly(each)])

    def clear_obligations(self) -> list[o.Obligation]:
        return [each for each in names.blocking(self._schema) if not self.makers or self._is_clear(each)]

    def dim_names(self, *, infers: bool) -> set[str]:
        """Those under which even a clear call may be refused for the sake of a placeholder."""
        if not self.makers:
            return set()
        found = {each.name for each in names.blocking(self._schema) if not self._is_clear(each)}
        # Where nothing may be inferred, each fact of a placeholder that comes or goes is a violation.
        open_ = self._dim if infers else self._dim | self._held
        found.update(names.of_derivation(each) for each in self._derivations if each.head in open_)
        heads = (each for each in self._roaming.existences if any(atom.predicate in open_ for atom in each.atoms))
        return found | {each.origin.name for each in heads}

    def is_clear_call(self, callee: names.Callee) -> bool:
        called = names.called_by(callee, self._schema) if self.makers else []
        for rule in (each for each in called if isinstance(each, r.Rule)):
            if not self._reads_clearly(rule.body, *filter(None, (rule.where, *rule.order, *_values(rule)))):
                return False
        claims = (part for each in called for part in (each.requires, each.ensures) if part)
        steps = (each.step for each in called if isinstance(each, r.Strategy))
        return self._reads_clearly(f.Body(), *claims, *steps)

    def admits(self, graph: Graph) -> bool:
        """Whether a graph that is valid in the encoding surely is so with its placeholders."""
        if any(True for _ in graph.nodes(PLACEHOLDER)):
            return False
        if len(self.clear_obligations()) == len(names.blocking(self._schema)):
            return True
        evaluator = Evaluator(graph)
        try:
            return all(
                next(evaluator.matches(each.pattern, row), None) is not None
                for each in self._roaming.existences
                for row in evaluator.matches(each.origin.body)
            )
        except InputError:
            return False

    def _follows_clearly(self, derivation: Derivation) -> bool:
        if isinstance(derivation, Implication):
            return derivation.premise not in self._dim
        # Nothing is said of real nodes by a match in which a placeholder is the one that gets the fact.
        return self._reads_clearly(derivation.body, real=derivation.variables)

    def _is_clear(self, obligation: o.Obligation) -> bool:
        """Attributes and keys are not asked of placeholders, nor of inferred relationships."""
        dim, touched = self._dim, self._dim | self._held
        match obligation:
            case o.Typed(_, owner, _, False) | o.Unique(_, owner):
                return Signal("label", owner) not in dim
            case o.Exclusive(_, classes):
                labels = {Signal("label", name) for name in classes}
                return dim.isdisjoint(labels) and all(len(labels & each) < 2 for each in self._roaming.predicates())
            case o.EndClass(_, relation, _, classes):
                return Signal("type", relation) not in touched and dim.isdisjoint(
                    Signal("label", name) for name in classes
                )
            case o.Counted(_, relation, _, classes, bounds):
                open_ = touched if bounds.low else dim
                return Signal("type", relation) not in touched and open_.isdisjoint(
                    Signal("label", name) for name in classes
                )
            case o.Acyclic(_, relation):
                return Signal("type", relation) not in touched
            case o.OnlyDeclared():
                return not any(kind == "label" for kind, _ in dim)
            case Constraint(_, body, require):
                return self._reads_clearly(body, *filter(None, [require]))
        return True

    def _reads_clearly(self, body: f.Body, *within: Syntax, real: tuple[str, ...] = ()) -> bool:
        """`within` are read for each match of the body. The variables in `real` are known to be no placeholders."""

        def name(part: Any) -> Any:
            is_nameless = isinstance(part, f.NodePattern) and not part.variable
            return replace(part, variable=f"_kg_{next(self._numbers)}") if is_nameless else part

        body = prepared(rewrite(body, name))
        if any(self._roaming.held_by(body, each) for each in body.node_variables() if each not in real):
            return False
        real = (*real, *body.node_variables())
        for part in (part for tree in (*body.matches, *within) for part in _down_to_subqueries(tree)):
            if not (
                self._reads_clearly(part.body, *part.results, real=real)
                if isinstance(part, f.Subquery)
                else self._is_plain(part)
            ):
                return False
        return True

    def _is_plain(self, part: Syntax) -> bool:
        match part:
            case f.Label(name):
                return self._dim.isdisjoint((Signal("label", name), Signal("type", name)))
            case f.LinkPattern(types=types, length=length):
                open_ = {name for kind, name in (self._dim | self._held if length else self._dim) if kind == "type"}
                return open_.isdisjoint(types) if types else not open_
            case f.Call(function):
                return function.lower() != "labels" or not self._dim
        return True


def plain_strata(schema: Schema) -> list[Stratum]:
    """Those of the schema without the parts of heads that have new nodes."""

    def path(predicate: Predicate, variables: tuple[str, ...]) -> f.Path:
        if predicate.kind == "label":
            return f.Path((f.NodePattern(variables[0], f.Label(predicate.name)),))
        return f.Path(tuple(map(f.NodePattern, variables)), (f.LinkPattern(types=(predicate.name,)),))

    inferences = {
        name: replace(each, heads=tuple(path(*atom) for atom in plain_atoms(each))) if existences(each) else each
        for name, each in schema.inferences.items()
    }
    return stratify(replace(schema, inferences=inferences))


def _down_to_subqueries(tree: Syntax) -> Iterator[Syntax]:
    yield tree
    if not isinstance(tree, f.Subquery):
        yield from (part for child in children(tree) for part in _down_to_subqueries(child))


def _values(rule: r.Rule) -> Iterator[Syntax]:
    """What its actions read."""
    for part in (part for action in rule.actions for part in _down_to_subqueries(action)):
        if isinstance(part, f.Subquery | f.HasLabels | f.Call):
            yield part
