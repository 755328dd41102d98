"""The prover's entry point."""

from functools import cache

from kgguard.language.resolve_rules import find_callable
from kgguard.model import rules as r
from kgguard.model.errors import InputError, suggest
from kgguard.model.schema import Schema
from kgguard.prover import vacuity
from kgguard.prover.mending.suggestions import suggestion
from kgguard.prover.results import Proofs
from kgguard.prover.verdicts import Judge, Task

_LEVELS = ("infer", "exact")


def prove(
    schema: Schema, *, rule: str | None = None, level: str = "infer", timeout: float = 20.0, explain: bool = False
) -> Proofs:
    """One verdict for each rule or strategy, or only for `rule`, and each name under which the guard can refuse.

    `timeout` is in seconds, for each verdict.
    """
    if level not in _LEVELS:
        hint = suggest(level, _LEVELS) or "Proofs are for the levels infer and exact."
        raise InputError("unsupported", f"Nothing can be proved at the level {level}.", hint=hint)
    if not timeout > 0:
        raise InputError("bad-option", f"The timeout is a positive number of seconds, and {timeout} is none.")
    chosen = [*schema.rules, *schema.strategies] if rule is None else [rule]
    callees = [find_callable(name, schema) for name in chosen]
    if not callees:
        return Proofs(level=level, results=[], warnings=["The schema has no rule or strategy to prove."])

    @cache
    def judge(name: str) -> Judge:
        return Judge(task, find_callable(name, schema))

    @cache
    def proved(alone: r.Rule) -> set[str]:
        own = judge(alone.name)
        return {name for name in own.names if own.is_proved(name, own.deadline())}

    task = Task(schema, level == "infer", timeout, proved)
    results, warnings = [], list(vacuity.of_schema(judge(chosen[0]), schema, callees))
    for callee in callees:
        own = judge(callee.name)
        warnings += vacuity.of_call(own, callee)
        for name in own.names:
            verdict, witness = own.verdict(name, explain=explain)
            if witness and isinstance(callee, r.Rule):
                verdict = verdict.model_copy(update={"suggestion": suggestion(task, callee, name, witness)})
            results.append(verdict)
    return Proofs(level=level, results=results, warnings=warnings)
