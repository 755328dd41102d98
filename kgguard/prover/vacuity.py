"""Warnings about proofs that hold because they speak of nothing, or of less than one would think."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.schema import Schema
from kgguard.model.syntax import walk
from kgguard.prover import names
from kgguard.prover.execution import Frame
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import for_all
from kgguard.prover.logic.terms import OBSTACLES, Sort
from kgguard.prover.logic.validity import BRIEF
from kgguard.prover.verdicts import Judge


def of_schema(judge: Judge, schema: Schema, callees: Sequence[names.Callee]) -> Iterator[str]:
    """The empty graph is always valid, so a schema without a model is one that allows no node."""
    induction, deadline, node = judge.induction, judge.deadline(), t.variable(Sort.NODE)
    start = replace(induction.start, assumed=())

    def is_empty(member: t.Term) -> bool:
        return induction.holds(start, lambda: for_all([node], t.negation(member)), deadline, BRIEF)

    with suppress(*OBSTACLES):
        if is_empty(start.state.alive(node)):
            yield "The schema has no model but the empty graph: no node can meet its constraints."
            return
        parts = (part for declared in (*callees, *schema.constraints.values()) for part in walk(declared))
        for name in dict.fromkeys(part.name for part in parts if isinstance(part, f.Label)):
            if is_empty(start.state.label(name, node)):
                yield f"The schema has no model with a member of {name}: what is proved of that class is empty."


def of_call(judge: Judge, callee: names.Callee) -> Iterator[str]:
    induction, deadline = judge.induction, judge.deadline()
    if judge.end is None:
        return
    with suppress(*OBSTACLES):
        frame = Frame(callee.name, induction.arguments)
        start = induction.start.assuming(induction.claim(callee.requires, frame)(induction.start.state))
        applies = induction.applicable(r.Apply(callee.name), start, frame)
        if induction.holds(start, partial(t.negation, applies), deadline, BRIEF):
            yield f"{callee.name} can never match on a valid graph, so its proofs are empty."
        elif isinstance(callee, r.Strategy) and induction.holds(judge.end, lambda: t.FALSE, deadline, BRIEF):
            yield f"No run of {callee.name} comes to its end, so its proofs are empty."
        for loop in dict.fromkeys(induction.endless):
            yield f"In {callee.name}, {loop} cannot end well once it has started, so no proof covers a turn of it."
        if isinstance(callee, r.Rule) and not all(
            induction.holds(each.point, each.goal, deadline) for each in induction.attached
        ):
            yield f"{callee.name} may DELETE a node that has relationships. Neo4j fails such a call: use DETACH DELETE."
