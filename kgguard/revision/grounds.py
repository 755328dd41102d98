"""A schema's inferences turned around: from a fact to the ways in which it can follow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from kgguard.compiler import tree as t
from kgguard.compiler.evidence import EvidenceStatement
from kgguard.compiler.prepare import prepared
from kgguard.compiler.program import origin_name
from kgguard.evaluator.plans import element_conditions
from kgguard.model import formulas as f
from kgguard.model.declarations import Inference
from kgguard.model.derivations import Implication, Predicate, Transitivity, derivations
from kgguard.model.heads import existences, plain_atoms
from kgguard.model.reads import Signal
from kgguard.model.reserved import INFERRED
from kgguard.model.schema import Schema

SAME = Signal("same")
"""Two names for one node, which an equality has made one."""


def step_of(relation: str) -> Predicate:
    """The pairs of a transitive relation that hold for another reason than its transitivity."""
    return Signal("step", relation)


@dataclass(frozen=True, eq=False)
class Ground:
    """A match of the statement gives a fact on its `given` variables.

    A rule that says that nodes exist has them as `witnesses`, and they depend on the variables of its `frontier`.
    """

    name: str
    statement: EvidenceStatement
    witnesses: tuple[str, ...] = ()
    frontier: tuple[str, ...] = ()
    chains: str | None = None
    """The transitive relation, if this is its transitivity."""


class Grounds:
    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self.implications: dict[Predicate, list[tuple[Implication, str]]] = {}
        self.deductions: dict[Predicate, list[Ground]] = {}
        self.nesting = max((each.depth or 1 for each in schema.inferences.values()), default=1)
        every = list(derivations(schema))
        for each in every:
            if isinstance(each, Implication):
                self.implications.setdefault(self._direct(each.head), []).append(
                    (self._by_steps(each), origin_name(each))
                )
        for inference in schema.inferences.values():
            for head, ground in (*_of_heads(inference, schema), *_of_equalities(inference)):
                self.deductions.setdefault(self._direct(head), []).append(ground)
        for each in every:
            if isinstance(each, Transitivity):
                self.deductions[each.head] = [self._transitivity(each.head.name, origin_name(each))]

    def is_transitive(self, predicate: Predicate) -> bool:
        relation = self.schema.relations.get(predicate.name) if predicate.kind == "type" else None
        return relation is not None and relation.transitive

    def _direct(self, head: Predicate) -> Predicate:
        return step_of(head.name) if self.is_transitive(head) else head

    def _by_steps(self, implication: Implication) -> Implication:
        """Between transitive mirrors, the mirrors of the steps give those of all the chains."""
        is_both = implication.flipped and all(map(self.is_transitive, (implication.premise, implication.head)))
        return replace(implication, premise=step_of(implication.premise.name)) if is_both else implication

    def _transitivity(self, relation: str, name: str) -> Ground:
        """A step and then any pair. Splitting a chain at each of its nodes would give the same kernels many times."""
        mirror = self.schema.mirrors.get(relation)
        family = [self._direct(Signal("type", each)) for each in (relation, mirror) if each]
        only_stated = not any(
            each in self.deductions or any(not way.flipped for way, _ in self.implications.get(each, ()))
            for each in family
        )
        stated: f.Expression = f.Unary("IS NULL", t.key("first", INFERRED))
        if mirror:
            back, own = t.hop("b", f.LinkPattern("back", (mirror,)), "a"), f.Unary("IS NULL", t.key("back", INFERRED))
            stated = f.Junction("OR", (stated, t.subquery("EXISTS", back, where=own)))
        first = t.matching(t.hop("a", f.LinkPattern("first", (relation,)), "b"), stated if only_stated else None)
        rest = t.matching(t.hop("b", f.LinkPattern(None, (relation,)), "c"))
        return Ground(name, EvidenceStatement(f.Body(), ("a", "c"), (first, rest)), chains=relation)


@lru_cache(maxsize=8)
def grounds_of(schema: Schema) -> Grounds:
    return Grounds(schema)


def _of_heads(inference: Inference, schema: Schema) -> Iterator[tuple[Predicate, Ground]]:
    body = prepared(inference.body)
    for predicate, given in dict.fromkeys(plain_atoms(inference)):
        yield predicate, Ground(inference.name, EvidenceStatement(body, given, (), schema))
    for part in existences(inference):
        for predicate, given in part.atoms:
            statement = EvidenceStatement(body, given, part.pattern.matches, schema)
            yield predicate, Ground(inference.name, statement, part.new, part.frontier)


def _of_equalities(inference: Inference) -> Iterator[tuple[Predicate, Ground]]:
    for pair in inference.equalities:
        body = _after_merging(prepared(inference.body), pair)
        yield from ((SAME, Ground(inference.name, EvidenceStatement(body, given))) for given in (pair, pair[::-1]))


def _after_merging(body: f.Body, pair: tuple[str, str]) -> f.Body:
    """The body as it matches once the two nodes are one, and with them perhaps two of its relationships."""
    differ = [f.Binary("<>", *map(f.Variable, order)) for order in (pair, pair[::-1])]
    matches: list[f.Match] = []
    for match in body.matches:
        conditions, parts = [each for each in f.conjuncts(match.where) if each not in differ], list[f.Path]()
        for path in match.paths:
            if path.variable or any(link.length for link in path.links):
                parts.append(path)
                continue
            patterns: list[f.NodePattern | f.LinkPattern] = [*path.nodes, *path.links]
            conditions += (each for part in patterns for each in element_conditions(part, part.variable or ""))
            nodes = tuple(replace(node, properties=(), where=None) for node in path.nodes)
            parts += _single_steps(
                f.Path(nodes, tuple(replace(link, properties=(), where=None) for link in path.links))
            )
        matches += (*map(t.matching, parts[:-1]), t.matching(parts[-1], f.all_of(*conditions)))
    return f.Body(tuple(matches))


def _single_steps(path: f.Path) -> list[f.Path]:
    return [f.Path((left, right), (link,)) for left, link, right in path.steps()] or [path]
