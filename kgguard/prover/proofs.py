"""The prover's entry point."""

from collections.abc import Callable, Mapping
from functools import cache, partial

from kgguard.language import print_formulas as show
from kgguard.language.resolve_rules import find_callable
from kgguard.model import rules as r
from kgguard.model.errors import InputError, suggest
from kgguard.model.schema import Schema
from kgguard.prover import names, vacuity
from kgguard.prover.encoding.vocabulary import keys_on_links
from kgguard.prover.mending.suggestions import suggestion
from kgguard.prover.results import Proofs
from kgguard.prover.verdicts import Judge, Task

_LEVELS = ("infer", "exact")
_RESTATES = (
    "{rule} may state a pair of {relation} again, and is then refused if that relationship has undeclared "
    "properties. It has no verdict on this; NOT EXISTS in the rule, or CLOSED in the schema, rules it out."
)


def prove(
    schema: Schema,
    *,
    rule: str | None = None,
    level: str = "infer",
    timeout: float = 20.0,
    explain: bool = False,
    among: Mapping[str, Callable[[str], bool]] | None = None,
) -> Proofs:
    """One verdict for each rule or strategy, or only for `rule`, and each name under which the guard can refuse.

    `timeout` is in seconds, for each verdict. `among` chooses the calls, and for each the names; it gives no warnings
    of vacuous proofs.
    """
    if level not in _LEVELS:
        hint = suggest(level, _LEVELS) or "Proofs are for the levels infer and exact."
        raise InputError("unsupported", f"Nothing can be proved at the level {level}.", hint=hint)
    if not timeout > 0:
        raise InputError("bad-option", f"The timeout is a positive number of seconds, and {timeout} is none.")
    chosen = [*(among or (*schema.rules, *schema.strategies))] if rule is None else [rule]
    callees = [find_callable(name, schema) for name in chosen]
    if not callees:
        return Proofs(level=level, results=[], warnings=["The schema has no rule or strategy to prove."])

    assuming = cache(partial(_Judges, schema, level == "infer", timeout))
    judges = assuming(None)
    pairs = {names.of_pair(relation): relation for relation in schema.set_relations}
    results, warnings = [], [] if among else list(vacuity.of_schema(judges.of(chosen[0]), schema, callees))
    for callee in callees:
        own = judges.of(callee.name)
        warnings += vacuity.of_call(own, callee) if own.is_clear and not among else ()
        for name in filter(among[callee.name], own.names) if among else own.names:
            is_open = name in pairs and not judges.prove(callee.name, name)
            if is_open and assuming(_named_keys(pairs[name], callee, schema)).prove(callee.name, name):
                warnings.append(_RESTATES.format(rule=callee.name, relation=show.name(pairs[name])))
                continue
            verdict, witness = own.verdict(name, explain=explain)
            # A suggested clause might read what placeholders have a part in.
            if witness and isinstance(callee, r.Rule) and not own.shadows.makers:
                verdict = verdict.model_copy(update={"suggestion": suggestion(judges.task, callee, name, witness)})
            results.append(verdict)
    return Proofs(level=level, results=results, warnings=warnings)


def _named_keys(relation: str, callee: names.Callee, schema: Schema) -> tuple[str, ...]:
    """Those that the relation declares, and those that the call's own rules use on relationships."""
    used = (key for each in names.called_by(callee, schema) for key in keys_on_links(each))
    return tuple(sorted(map(str, {*schema.link_attributes(relation), *used})))


class _Judges:
    """One for each rule and strategy, so that a strategy builds on what is proved of its rules."""

    def __init__(self, schema: Schema, infers: bool, timeout: float, link_keys: tuple[str, ...] | None) -> None:
        self.task = Task(schema, infers, timeout, cache(self._proved), link_keys)
        self.of = cache(lambda name: Judge(self.task, find_callable(name, schema)))

    def prove(self, callee: str, name: str) -> bool:
        judge: Judge = self.of(callee)
        return judge.is_proved(name, judge.deadline())

    def _proved(self, alone: r.Rule) -> set[str]:
        return {name for name in self.of(alone.name).names if self.prove(alone.name, name)}
