"""The proofs that a change of the schema undoes."""

import re
import time
from collections.abc import Callable
from functools import partial

from kgguard.language.obligations import obligations
from kgguard.language.print_declarations import declaration
from kgguard.migrate.impact.results import Impact, LostProof
from kgguard.model import obligations as o
from kgguard.model.declarations import Constraint
from kgguard.model.derivations import derivations
from kgguard.model.schema import Schema

_WORD = re.compile(r"`(?:[^`]|``)*`|\w+|\S")


def with_proofs(impact: Impact, old: Schema, new: Schema, seconds: float = 120) -> Impact:
    """It needs no database: call it once the lock is released. After `seconds` it takes up no further doubt."""
    if not ((impact.declarations_added or impact.declarations_removed) and (new.rules or new.strategies)):
        return impact
    doubts, deadline, untried = _in_doubt(old, new), time.monotonic() + seconds, dict[str, None]()

    def is_tried(rule: str, name: str) -> bool:
        if doubts[rule](name) and time.monotonic() >= deadline:
            untried[rule] = None
        return doubts[rule](name) and rule not in untried

    lost = _lost_proofs(old, new, {rule: partial(is_tried, rule) for rule in doubts})
    note = f"The time for proofs ran out before the end of {', '.join(untried)}. `kgguard prove` takes longer."
    return impact.model_copy(update={"lost_proofs": lost, "notes": [*impact.notes, *[note] * bool(untried)]})


def _lost_proofs(old: Schema, new: Schema, doubts: dict[str, Callable[[str], bool]]) -> list[LostProof]:
    """What is not proved under the new schema, unless it was not proved under the old one either."""
    from kgguard.prover import prove

    failing = [each for each in prove(new, among=doubts).results if each.status != "proved"] if doubts else []
    known = {*old.rules, *old.strategies}
    is_earlier_form = _earlier_forms(old, new)
    open_names = {rule: {each.constraint for each in failing if each.rule == rule} for rule in sorted(known)}

    def is_asked(rule: str, name: str) -> bool:
        return any(is_earlier_form(name, each) for each in open_names[rule])

    among = {rule: partial(is_asked, rule) for rule, own in open_names.items() if own}
    earlier = prove(old, among=among).results if among else []
    lost = []
    for verdict in failing:
        forms = [
            each
            for each in earlier
            if each.rule == verdict.rule and is_earlier_form(each.constraint, verdict.constraint)
        ]
        if all(each.status == "proved" for each in forms) and (verdict.rule in known or verdict.status == "refuted"):
            lost.append(LostProof(**dict(verdict), was_proved=bool(forms)))
    return lost


def _in_doubt(old: Schema, new: Schema) -> dict[str, Callable[[str], bool]]:
    """For each rule and strategy, the names to prove.

    A further demand only takes graphs away from those that a call can start from. So while no demand goes, and the
    same facts follow, an unchanged call keeps its proofs.
    """
    from kgguard.prover.names import Callee, called_by

    before, after = _demands(old), _demands(new)
    added = {name for name, _ in after - before}
    # Without MULTI, stating a pair again adds nothing.
    same_sets = new.set_relations.intersection(old.relations) == old.set_relations
    stands = before <= after and same_sets and _meaning(old) == _meaning(new)
    doubts: dict[str, Callable[[str], bool]] = {}
    earlier = {**old.rules, **old.strategies}
    later: dict[str, Callee] = {**new.rules, **new.strategies}
    for name, callee in later.items():
        if not stands or any(earlier.get(each.name) != each for each in called_by(callee, new)):
            doubts[name] = lambda _: True
        elif added:
            doubts[name] = added.__contains__
    return doubts


def _demands(schema: Schema) -> set[tuple[str, str]]:
    from kgguard.prover.names import blocking

    return {(each.name, declaration(each) if isinstance(each, Constraint) else repr(each)) for each in blocking(schema)}


def _meaning(schema: Schema) -> object:
    """All but the demands that decides what a call does, and whether the result is allowed."""
    following = {declaration(each.origin) for each in derivations(schema)}
    declared = schema.closed and (schema.classes, schema.relations)
    return following, schema.inferences, schema.identity, declared


def _earlier_forms(old: Schema, new: Schema) -> Callable[[str, str], bool]:
    """Tells whether a name in the old schema is one in the new. It changes with a bound, a type or a RENAME."""
    before, after = ({each.name: _subject(each) for each in obligations(schema)} for schema in (old, new))
    gone, come = _words(old) - _words(new), _words(new) - _words(old)

    def is_earlier_form(one: str, other: str) -> bool:
        if one == other or one in after or other in before:
            return one == other
        words, others = ([word.strip("`") for word in _WORD.findall(name)] for name in (one, other))
        is_renamed = len(words) == len(others) and all(
            word == then or (word in gone and then in come) for word, then in zip(words, others, strict=True)
        )
        return is_renamed or before.get(one, one) == after.get(other, other)

    return is_earlier_form


def _subject(obligation: o.Obligation) -> object:
    match obligation:
        case o.Typed(_, owner, attribute, on_links):
            return o.Typed, owner, attribute.name, on_links
        case o.EndClass(_, relation, side) | o.Counted(_, relation, side):
            return type(obligation), relation, side
    return obligation.name


def _words(schema: Schema) -> set[str]:
    on_links = (attribute.name for each in schema.relations.values() for attribute in each.attributes)
    return {*schema.classes, *schema.relations, *schema.attribute_names, *on_links}
