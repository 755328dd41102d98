"""Makes one update, and holds what happens against the constraints, Lemma 5.3 and the reference."""

from contextlib import suppress

from kgguard import Rejected
from tests.updates.constraints import DATA, ROOT, SCHEMA, broken
from tests.updates.facts import STATEMENTS, declared, sparql, split, statement, terms
from tests.updates.reference import LEVELS, Open, is_allowed, level_needed, own, result
from tests.updates.store import fact_in


def by_update(kg, update, **options):
    return kg.update(sparql(update), **options)


def by_statement(kg, update, **options):
    return kg.run(statement(update), **options)


def has_statement(facts, update):
    """A statement is about what is declared, and a drop about what is there: anything else is a mistake in its text."""
    sign, fact = split(update)
    if sign + fact[0] not in STATEMENTS or fact == ("CL", ROOT) or (fact[0] in ("CSub", "PSub") and fact[1] == fact[2]):
        return False
    if sign == "-":
        return fact in facts
    clashes = any((other, name) in facts for role, name in terms(fact) for other in {"CL", "Pr", "Ind"} - {role})
    return not clashes and all(each in facts or each == fact for each in terms(fact) if each[0] != "Ind")


def attempt(store, update, way=by_update, **options):
    try:
        return way(store.kg, update, **options)
    except Rejected as refusal:
        return refusal


def needed_by(way, facts, update):
    """In Cypher the nodes are part of the request: MERGE makes them, and DETACH DELETE takes all that they have."""
    sign, fact = split(update)
    # Only an RDF update may delete a node as a side effect.
    if not is_allowed(facts, update) or (way is by_statement and sign == "-" and fact[::2] == ("CI", ROOT)):
        return None
    if way is by_statement and sign == "+":
        facts = declared(facts | {each for each in terms(fact) if each[0] == "Ind"})
    if way is by_statement and update.startswith("-Ind"):
        return "exact"
    return level_needed(facts, update)


def judge(store, before, update, level="admin", keep=True, way=by_update):
    """Returns the facts afterwards."""
    keep = keep and level != "exact"  # It asserts facts, which exact may not.
    outcome = attempt(store, update, way, level=level, keep=keep)
    after = store.facts()
    sign, fact = split(update)
    needed = needed_by(way, before, update)
    enough = needed is not None and LEVELS.index(level) >= LEVELS.index(needed)
    if isinstance(outcome, Rejected):
        assert after == before
        assert not enough or _may_lose_support(update, level, keep), f"{needed} is enough, yet: {outcome}"
        return after
    assert not broken(after), f"constraints {broken(after)} are broken"
    assert (fact in after) == (sign == "+"), "the update was accepted and not made"
    assert enough, f"accepted, but it needs {needed}"
    with suppress(Open):
        expected = result(before, update)
        assert not after - expected, f"too many: {sorted(after - expected)}"
        if keep or before <= expected:
            assert not expected - after, f"missing: {sorted(expected - after)}"
    if way is by_update:
        _check_tree(outcome.tree, before, after)
    if level != "admin":
        unasked = {each for each in before ^ after if each[0] in SCHEMA} - own(before, update)
        assert all(each[0] in ("CSub", "PSub") and each in before and not keep for each in unasked), unasked
    return after


def _check_tree(roots, before, after):
    """Each side effect happened and has a reason, and each change of the data is in the tree."""
    steps, shown = list(roots), set()
    for step in steps:
        steps += step.effects
        fact = fact_in(step)
        shown.add(fact)
        if step not in roots:
            stays = step.sign != "-" and fact in before
            assert step.because.startswith("RDF/S ") or (stays and step.because), step
            assert (fact in after) == (step.sign != "-") or fact[0] in SCHEMA, step
    assert {fact for fact in before ^ after if fact[0] in DATA and fact[::2] != ("CI", ROOT)} <= shown


def _may_lose_support(update, level, keep):
    """Without `keep` what had only followed goes too, which can call for side effects that the reference has not."""
    return not keep and update[0] == "-" and level != "admin"
