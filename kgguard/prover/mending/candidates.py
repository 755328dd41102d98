"""Conditions that might keep a rule from breaking an obligation. Most do not, so each must be proved."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import Any

from kgguard.model import formulas as f
from kgguard.model import obligations as o
from kgguard.model import rules as r
from kgguard.model.declarations import Constraint
from kgguard.model.derivations import Derivation, Implication, derivations
from kgguard.model.schema import Schema
from kgguard.model.syntax import rewrite, walk
from kgguard.prover import names
from kgguard.prover.mending.effects import Effects, renamed, unused

_TIGHTER = {"<=": "<", ">=": ">"}
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "<>", "<>": "="}


class Candidates:
    def __init__(self, rule: r.Rule, schema: Schema) -> None:
        self._schema, self._effects = schema, Effects.of(rule)
        self._nodes, self._taken = self._effects.nodes, set(rule.body.variables())
        self._other = unused("other", self._taken)

    def against(self, name: str) -> Iterator[f.Expression]:
        for obligation in names.blocking(self._schema):
            yield from self._of_obligation(obligation) if obligation.name == name else ()
        for derivation in derivations(self._schema):
            yield from self._of_derivation(derivation) if names.of_derivation(derivation) == name else ()
        yield from (f.Binary("<>", *map(f.Variable, pair)) for pair in combinations(self._nodes, 2))
        yield from (_absent(_hop(*link)) for link in self._effects.links)

    def _of_obligation(self, obligation: o.Obligation) -> Iterator[f.Expression]:
        effects, nodes = self._effects, self._nodes
        match obligation:
            case o.Typed(_, owner, attribute):
                for value in self._values(attribute.name):
                    yield f.HasType(value, attribute.type, attribute.required)
                yield from (_negated(_is(node, owner)) for node in nodes if not obligation.on_links)
            case o.Unique(_, owner, keys):
                for name in dict.fromkeys((*effects.values, *nodes)):
                    values = tuple((key, effects.after(f.Property(f.Variable(name), key))) for key in keys)
                    is_another = f.Binary("<>", f.Variable(self._other), f.Variable(name)) if name in nodes else None
                    holder = f.NodePattern(self._other if is_another else None, f.Label(owner), values)
                    yield _absent(f.Path((holder,)), is_another)
            case o.Exclusive(_, classes):
                for node in nodes:
                    gained = self._schema.implied_labels(effects.labels.get(node, ()))
                    yield from (
                        [_negated(_is(node, *others))]
                        if (others := [each for each in classes if each not in gained])
                        else ()
                    )
            case o.EndClass(_, relation, at_start, classes):
                yield from (_is(node, *classes) for node in nodes)
                yield from (_absent(_around(node, relation, at_start)) for node in nodes)
            case o.Counted():
                yield from self._of_count(obligation)
            case o.Acyclic(_, relation):
                pairs = [(end, start) for start, _, end in effects.links]
                for start, end in (*pairs, *(pair[::-1] for pair in pairs)):
                    yield _absent(_hop(start, relation, end, f.Range(0, None)))
                for one, other in effects.merges:
                    yield from (
                        _absent(_hop(a, relation, b, f.Range(1, None))) for a, b in ((one, other), (other, one))
                    )
            case Constraint():
                yield from self._of_constraint(obligation)

    def _values(self, key: str) -> Iterator[f.Expression]:
        """What the key may hold afterwards: the parameters in its new value, that value, or the one that it had."""
        assigned = [values[key] for values in self._effects.values.values() if key in values]
        yield from assigned
        yield from (part for value in assigned for part in walk(value) if isinstance(part, f.Parameter | f.Property))
        yield from (f.Property(f.Variable(node), key) for node in self._nodes)

    def _of_count(self, counted: o.Counted) -> Iterator[f.Expression]:
        low, high = counted.count.low, counted.count.high
        for node in self._nodes:
            around = _around(node, counted.relation, counted.outgoing)
            if high is not None:
                yield _absent(around) if high == 1 else f.Binary("<", _count(around), f.Literal(high))
            if low:
                yield f.Binary(">", _count(around), f.Literal(low))
                neighbour = _around(node, counted.relation, not counted.outgoing, self._other)
                yield _absent(
                    neighbour,
                    f.Binary("<=", _count(_around(self._other, counted.relation, counted.outgoing)), f.Literal(low)),
                )
                yield _absent(_around(node, counted.relation, not counted.outgoing))

    def _of_derivation(self, derivation: Derivation) -> Iterator[f.Expression]:
        head = derivation.head
        if not isinstance(derivation, Implication):
            yield from self._of_constraint(Constraint("", derivation.body))
        elif head.kind == "label":
            yield from (
                each
                for node in self._nodes
                for each in (_is(node, head.name), _negated(_is(node, derivation.premise.name)))
            )
        else:
            for start, end in product(self._nodes, repeat=2):
                yield from (
                    _absent(_hop(start, derivation.premise.name, end)),
                    _negated(_absent(_hop(start, head.name, end))),
                )

    def _of_constraint(self, constraint: Constraint) -> Iterator[f.Expression]:
        """Its parts, with its variables taken for the rule's in every way."""
        own, clauses = constraint.body.node_variables(), constraint.body.matches
        wanted = [constraint.require] if constraint.require else []
        wanted += (_negated(clause.where) for clause in clauses if clause.where)
        parts = [part for condition in wanted for part in (condition, rewrite(condition, _tightened))]
        parts += (
            each
            for condition in wanted
            for part in _atoms(condition)
            for each in (part, rewrite(part, _tightened), _negated(part))
        )
        *earlier, last = clauses
        broken = f.all_of(last.where, _negated(constraint.require) if constraint.require else None)
        parts.append(_negated(f.Subquery("EXISTS", f.Body((*earlier, replace(last, where=broken))))))
        parts += (
            _absent(f.Path((replace(left, properties=()), right), (link,)))
            for path in constraint.body.paths()
            for left, link, right in path.steps()
        )
        patterns = (node for path in constraint.body.paths() for node in path.nodes)
        parts += (
            _negated(f.HasLabels(f.Variable(node.variable), node.labels))
            for node in patterns
            if node.variable and node.labels
        )
        subjects = [*self._nodes, *(name for name in self._effects.values if name not in self._nodes)]
        for part, chosen in product(parts, list(product([*subjects, None], repeat=len(own)))[:64]):
            if mapping := {name: subject for name, subject in zip(own, chosen, strict=True) if subject}:
                yield self._effects.after(renamed(part, mapping, self._taken))
        yield from (part for part in parts if not own)


def _atoms(condition: f.Expression) -> Iterator[f.Expression]:
    if isinstance(condition, f.Junction):
        yield from (atom for operand in condition.operands for atom in _atoms(operand))
    elif isinstance(condition, f.Unary) and condition.operator == "NOT":
        yield from _atoms(condition.operand)
    else:
        yield condition
        if isinstance(condition, f.Subquery):
            yield from (atom for clause in condition.body.matches if clause.where for atom in _atoms(clause.where))
            if condition.kind == "EXISTS":
                yield f.Binary(">", replace(condition, kind="COUNT"), f.Literal(1))


def _tightened(part: Any) -> Any:
    """Leaves room for one more, or one fewer, in a count."""
    if isinstance(part, f.Binary) and any(isinstance(side, f.Subquery) for side in (part.left, part.right)):
        if part.operator in _TIGHTER:
            return replace(part, operator=_TIGHTER[part.operator])
        if part.operator in ("<", ">") and isinstance(part.right, f.Literal) and type(part.right.value) is int:
            return replace(part, right=f.Literal(part.right.value + (1 if part.operator == ">" else -1)))
    return part


def _negated(condition: f.Expression) -> f.Expression:
    match condition:
        case f.Unary("NOT", operand):
            return operand
        case f.Unary("IS NULL" | "IS NOT NULL" as test, operand):
            return f.Unary("IS NOT NULL" if test == "IS NULL" else "IS NULL", operand)
        case f.Binary(operator) if operator in _OPPOSITE:
            return replace(condition, operator=_OPPOSITE[operator])
    return f.Unary("NOT", condition)


def _is(node: str, *classes: str) -> f.Expression:
    return f.HasLabels(
        f.Variable(node),
        f.Label(classes[0]) if len(classes) == 1 else f.LabelOperation("|", tuple(map(f.Label, classes))),
    )


def _hop(start: str | None, relation: str, end: str | None, length: f.Range | None = None) -> f.Path:
    return f.Path(
        (f.NodePattern(start or None), f.NodePattern(end or None)), (f.LinkPattern(types=(relation,), length=length),)
    )


def _around(node: str, relation: str, outgoing: bool, other: str | None = None) -> f.Path:
    return _hop(node, relation, other) if outgoing else _hop(other, relation, node)


def _absent(path: f.Path, where: f.Expression | None = None) -> f.Expression:
    return f.Unary("NOT", f.Subquery("EXISTS", f.Body((f.Match((path,), where),))))


def _count(path: f.Path) -> f.Expression:
    return f.Subquery("COUNT", f.Body((f.Match((path,)),)))
