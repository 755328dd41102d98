"""Tries conditions against the counterexamples found so far, and proves the rule with those that rule them out."""

from dataclasses import replace

from kgguard.evaluator import Evaluator, mentioned_variables
from kgguard.language import print_formulas as show
from kgguard.language.resolve_rules import check_rule
from kgguard.language.scopes import Scopes
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.errors import InputError
from kgguard.model.schema import Schema
from kgguard.prover.encoding.opaque import is_volatile
from kgguard.prover.logic.solver import Deadline
from kgguard.prover.mending.candidates import Candidates
from kgguard.prover.refuting.search import NEAR
from kgguard.prover.refuting.sketches import Witness
from kgguard.prover.verdicts import Judge, Task

_MOST_CONDITIONS, _MOST_TRIES = 3, 8


def suggestion(task: Task, rule: r.Rule, name: str, witness: Witness) -> str | None:
    """A clause to stand in place of the rule's last WHERE, with which it keeps `name` and can still match."""
    deadline = Deadline.after(task.timeout)
    candidates = [
        each
        for each in dict.fromkeys(Candidates(rule, task.schema).against(name))
        if _is_usable(each, rule, task.schema)
    ]
    waiting: list[tuple[f.Expression, ...]] = [(each,) for each in candidates if _rules_out(each, witness)]
    for _ in range(_MOST_TRIES):
        if not waiting or deadline.passed:
            break
        conditions = waiting.pop(0)
        mended = _with_conditions(rule, conditions)
        judge = Judge(
            replace(task, schema=replace(task.schema, rules={**task.schema.rules, rule.name: mended})), mended
        )
        if judge.is_proved(name, deadline):
            if judge.search.can_apply(deadline):
                return f"WHERE {show.expression(_last_where(mended) or f.Literal(True))}"
        elif another := judge.search.witness(name, NEAR, deadline):
            further = [each for each in candidates if _rules_out(each, another)]
            waiting = [others for others in waiting if any(each in further for each in others)]
            waiting += [(*conditions, each) for each in further if len(conditions) < _MOST_CONDITIONS]
    return None


def _rules_out(condition: f.Expression, witness: Witness) -> bool:
    try:
        return not Evaluator(witness.before.graph, witness.sketch.arguments).holds(
            condition, witness.run.steps[0].match
        )
    except InputError:
        return False


def _is_usable(condition: f.Expression, rule: r.Rule, schema: Schema) -> bool:
    try:
        check_rule(_with_conditions(rule, (condition,)), Scopes(schema, []))
    except InputError:
        return False
    return not is_volatile(condition) and _made(rule).isdisjoint(mentioned_variables(condition))


def _made(rule: r.Rule) -> set[str]:
    """The variables that exist only after the match."""
    mentioned = {name for action in rule.actions for name in mentioned_variables(action)}
    return mentioned.union(action.copy for action in rule.actions if isinstance(action, r.Clone)) - set(
        rule.body.variables()
    )


def _last_where(rule: r.Rule) -> f.Expression | None:
    return rule.body.matches[-1].where if rule.body.matches else rule.where


def _with_conditions(rule: r.Rule, conditions: tuple[f.Expression, ...]) -> r.Rule:
    kept = (each for each in f.conjuncts(_last_where(rule)) if not any(_supersedes(new, each) for new in conditions))
    where = f.all_of(*kept, *conditions)
    if not rule.body.matches:
        return replace(rule, where=where)
    *earlier, last = rule.body.matches
    return replace(rule, body=f.Body((*earlier, replace(last, where=where))))


def _supersedes(new: f.Expression, old: f.Expression) -> bool:
    """Whether both bound the same thing by a number, and the new bound is the tighter."""
    match new, old:
        case f.Binary(operator, left, f.Literal(int(bound))), f.Binary(other, same, f.Literal(int(earlier))) if (
            left == same
        ):
            return (operator == "<" and other in ("<", "<=") and bound <= earlier) or (
                operator == ">" and other in (">", ">=") and bound >= earlier
            )
    return False
