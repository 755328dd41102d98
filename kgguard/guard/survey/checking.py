"""Checks obligations on a copy, and words the breaches as the guard does."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from kgguard.compiler.program import Program
from kgguard.evaluator import EvaluationError, Evaluator, LinkRef, NodeRef
from kgguard.evaluator.comparison import distinct_key, equal
from kgguard.guard.checks import Breach, Checker
from kgguard.guard.checks.constraints import ConstraintCheck
from kgguard.guard.checks.cycles import Cycles
from kgguard.guard.checks.reader import Reader
from kgguard.guard.checks.structure import duplicates
from kgguard.guard.delta import Delta
from kgguard.guard.records import NodeRecord
from kgguard.guard.survey.copies import Copy
from kgguard.model import obligations as o
from kgguard.model.declarations import Constraint
from kgguard.model.errors import InputError


def breaches_in(copy: Copy, program: Program, identities: Iterable[str]) -> Iterator[tuple[str, Breach]]:
    reader = Reader(copy.ledger, lambda text: iter(copy.ledger.run(text, None).rows))
    checker = Checker(program, reader)
    everything = Delta.of_arrivals([*copy.node_records.values(), *copy.link_records.values()])
    for identity in identities:
        found: Iterable[Breach]
        match obligation := program.obligations[identity]:
            case o.Unique():
                found = _duplicates(copy, obligation)
            case o.Acyclic(_, relation):
                arcs = ((link.start.element, link.end.element) for link in copy.of_type(relation))
                found = Cycles(relation, program.schema, reader).among(arcs, copy.records_of)
            case Constraint():
                found = _violations(copy, checker.constraint(obligation))
            case _:
                found = checker.near(obligation, everything)
        yield from ((identity, breach) for breach in found)


def _duplicates(copy: Copy, unique: o.Unique) -> Iterator[Breach]:
    holders: dict[Hashable, list[NodeRecord]] = {}
    for node in copy.nodes(unique.owner):
        values = [copy.node_properties(node).get(key) for key in unique.keys]
        # Neither null nor NaN equals itself.
        if equal(values, values):
            holders.setdefault(distinct_key(values), []).append(copy.node_records[node])
    return (duplicates(unique, nodes) for nodes in holders.values() if len(nodes) > 1)


def _violations(copy: Copy, check: ConstraintCheck) -> Iterator[Breach]:
    compiled, evaluator = check.compiled, Evaluator(copy)
    constraint, body = compiled.constraint, compiled.violating
    parts = [part for part in (constraint.message.parts if constraint.message else ()) if not isinstance(part, str)]
    sides = [(gauge.comparison, gauge.comparison.left, gauge.comparison.right) for gauge in compiled.gauges]
    try:
        # Paths of variable length can give one violation many rows.
        variables = (*body.node_variables(), *body.link_variables())
        for row in {tuple(row[name] for name in variables): row for row in evaluator.matches(body)}.values():
            said, observed, *gauges = (
                [_shown(copy, evaluator.value(each, row)) for each in group]
                for group in (parts, compiled.observed, *sides)
            )
            nodes = [copy.node_records[row[name].id] for name in body.node_variables()]
            yield check.breach(nodes, "", said, observed, gauges)
    except EvaluationError as error:
        message = f"{constraint.name} cannot be evaluated: {error.message}"
        raise InputError("evaluation", message, at=constraint.at) from error


def _shown(copy: Copy, value: Any) -> Any:
    if isinstance(value, NodeRef):
        return copy.node_properties(value.id)
    if isinstance(value, LinkRef):
        return copy.link_properties(value)
    return [_shown(copy, item) for item in value] if type(value) is list else value
