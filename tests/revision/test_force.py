"""A forced write does what it was asked, leaves a valid graph, removes no more than it must, and is refused only if
nothing would make it hold."""

from dataclasses import replace

import pytest

import kgguard
from kgguard.model.results import NodeFact
from tests.graphs import everything
from tests.revision.cases import Case, for_all
from tests.revision.generating import DEMANDING, MONOTONE, NEGATED, NEW_NODE, NODES, Features, Generator
from tests.revision.oracle.facts import Label, Value, is_real, ordered
from tests.revision.oracle.theory import subsets
from tests.revision.stage import fact_of, statement

FEATURES = MONOTONE | DEMANDING


def writes(features, *, valid=True, adds=True):
    def generate(random):
        generator = Generator(random, features)
        case = Case(generator.schema(constraints=True), ())
        for fact in generator.facts(16 if valid else 8):
            for facts in case.theory.completions(frozenset((*case.facts, fact))):
                if len(facts) <= 8 and not (valid and case.theory.violations(facts)):
                    case = replace(case, facts=(*case.facts, *ordered(facts - set(case.facts))))
                    break
        holding = [fact for fact in ordered(case.theory.closure(case.before)) if is_real(fact)]
        holding = [fact for fact in holding if type(fact) is not Value and fact.name != NEGATED]
        denied = random.sample(holding, min(len(holding), random.choice((0, 0, 1, 1, 2) if adds else (1, 1, 2))))
        nodes = NODES + NEW_NODE * (random.random() < 0.2)
        new = generator.facts(random.randint(0 if denied else 1, 2), nodes) if adds else ()
        return replace(case, new=new, denied=tuple(denied))

    return generate


def is_well_formed(case):
    """The write deletes what is there, and names no fact twice."""
    named = (*case.new, *case.denied)
    return 0 < len(named) == len(case.theory.facts(named)) and case.theory.closure(case.before) >= set(case.denied)


def holds(case, facts):
    """No violation is new, and what the write deleted does not follow."""
    theory = case.theory
    return theory.violations(facts) <= theory.violations(case.before) and theory.closure(facts).isdisjoint(case.denied)


def needs_force(case):
    return is_well_formed(case) and not case.theory.violations(case.before) and not holds(case, case.written)


def way_out(case):
    """Asserted facts with which the write holds, if there are any."""
    removable = {fact for fact in case.written - case.asked if type(fact) is not Value}
    tolerated = case.theory.violations(case.before)
    for removed in subsets(removable):
        for facts in case.theory.completions(case.written - removed, tolerated):
            if holds(case, facts):
                return facts
    return None


def can_be_forced(case):
    return needs_force(case) and way_out(case) is not None


def reported(case, effects):
    """Those between real nodes. The write's own new node is no side effect."""
    facts = [each for each in effects if not isinstance(each, NodeFact)]
    assert all(each.reason for each in facts)
    return case.theory.facts(filter(is_real, map(fact_of, facts)))


def forced(stage):
    def check(case):
        theory, text = case.theory, statement(case.new, case.denied)
        kg = stage.load((*case.declarations, f"RULE write {text}"), case.facts)
        start = everything(stage.driver)
        planned = kg.run(text, level="force", dry_run=True)
        assert everything(stage.driver) == start
        outcome = kg.call("write", level="force") if len(case.facts) % 2 else kg.run(text, level="force")

        after = stage.asserted(theory)
        removed, added = case.written - after, after - case.written
        assert case.asked <= after
        assert holds(case, after), f"it left {ordered(after)}"
        stage.require_sound(theory, tolerated=bool(theory.violations(case.before)))
        assert not [fact for fact in removed if type(fact) is Value]
        assert not [fact for fact in removed if holds(case, after | {fact})], f"it removed {ordered(removed)}"
        for label in added:
            graph = theory.closure(after) - {label}
            wanted = {want for each in case.declarations for one in each.violations(graph) for want in one.wanted}
            assert type(label) is Label and label in wanted, f"it left {ordered(after)}"

        gone, come = (reported(case, facts) for facts in (outcome.side_effects.removed, outcome.side_effects.added))
        assert removed <= gone
        assert added - theory.closure(case.before) <= come
        assert reported(case, planned.side_effects.removed) == gone
        assert reported(case, planned.side_effects.added) == come

    return check


@pytest.mark.parametrize("features", FEATURES)
def test_a_forced_write_holds_and_is_minimal(stage, features):
    for_all(writes(FEATURES[features]), forced(stage), quick=4, suits=can_be_forced)


def test_what_the_baseline_tolerates_is_left_alone(stage):
    def suits(case):
        tolerates = is_well_formed(case) and case.theory.violations(case.before) & case.theory.violations(case.written)
        return bool(tolerates) and not holds(case, case.written) and way_out(case) is not None

    for_all(writes(Features(demands=True), valid=False), forced(stage), quick=4, suits=suits)


@pytest.mark.parametrize("features", ["conditions", "equalities", "demands"])
def test_what_cannot_be_made_to_hold_is_refused(stage, features):
    def check(case):
        kg = stage.load(case.declarations, case.facts)
        start = everything(stage.driver)
        try:
            kg.run(statement(case.new, case.denied), level="force")
        except kgguard.Rejected:
            assert everything(stage.driver) == start
        else:
            raise AssertionError(f"It was accepted, and left {ordered(stage.asserted(case.theory))}.")

    for_all(writes(FEATURES[features]), check, quick=2, suits=lambda case: needs_force(case) and way_out(case) is None)


def loses_support(case):
    return case.theory.closure(case.before) - case.theory.closure(case.written - set(case.denied)) - named(case)


def named(case):
    return {form for fact in case.denied for form in case.theory.forms(fact)}


@pytest.mark.parametrize("features", ["plain", "conditions"])
def test_keep_asserts_what_loses_its_support(stage, features):
    def rest(case):
        return case.theory.closure(case.before) - named(case)

    def suits(case):
        valid = is_well_formed(case) and not case.theory.violations(case.before)
        return valid and bool(loses_support(case)) and holds(case, rest(case))

    def check(case):
        theory = case.theory
        stage.load(case.declarations, case.facts).run(statement((), case.denied), keep=True)
        after = stage.asserted(theory)
        assert theory.closure(after) == rest(case)
        assert case.written <= after <= case.written | theory.facts(loses_support(case))
        stage.require_sound(theory)

    for_all(writes(FEATURES[features], adds=False), check, quick=3, suits=suits)


@pytest.mark.parametrize("features", ["plain", "demands"])
def test_force_with_keep_loses_only_what_cannot_stay(stage, features):
    def check(case):
        theory = case.theory
        stage.load(case.declarations, case.facts).run(statement(case.new, case.denied), level="force", keep=True)
        after = stage.asserted(theory)
        assert case.asked <= after
        assert holds(case, after), f"it left {ordered(after)}"
        lost = theory.closure(case.before) - theory.closure(after)
        assert not [fact for fact in lost if holds(case, after | {fact})], f"it left {ordered(after)}"
        stage.require_sound(theory)

    def suits(case):
        return can_be_forced(case) and bool(
            case.theory.closure(case.before) - case.theory.closure(way_out(case)) - case.before
        )

    for_all(writes(FEATURES[features]), check, quick=3, suits=suits)
