"""`repair` plans without writing, and applies its plan as one version."""

import pytest

from tests.graphs import everything
from tests.revision.cases import Case, for_all
from tests.revision.generating import DEMANDING, MONOTONE, Generator
from tests.revision.oracle.declarations import Disjoint
from tests.revision.oracle.facts import Label, ordered
from tests.revision.stage import fact_of, schema_text
from tests.revision.test_incision import cost_under, require_least, weighted


def graphs(features):
    def generate(random):
        generator = Generator(random, features)
        patterns = (generator.question(),) if random.random() < 0.3 else ()
        return Case(generator.schema(constraints=True), generator.facts(9), patterns=patterns)

    return weighted(generate)


def is_inconsistent(case):
    return len(case.theory.violations(case.before)) > 1


def options(case):
    return {"unwanted": list(map(str, case.patterns)), "weights": dict(case.weights)}


def result_of(case, choices):
    removed = case.theory.facts(fact_of(fact) for choice in choices for fact in choice.remove)
    return (case.before - removed) | {fact_of(fact) for choice in choices for fact in choice.add}


def planned_and_applied(stage, case):
    theory, kg = case.theory, stage.kg
    start, version = everything(stage.driver), kg.log(limit=1).versions[0].version
    plan = kg.repair(**options(case))
    assert (plan.applied, plan.left) == (False, [])
    assert everything(stage.driver) == start
    after = result_of(case, plan.steps)
    assert not theory.offends(after, case.patterns), f"it would leave {ordered(after)}"
    needless = [fact for fact in case.before - after if not theory.offends(after | {fact}, case.patterns)]
    assert not needless, f"it would leave {ordered(after)}"

    done = kg.repair(apply=True, **options(case))
    assert (done.applied, done.version, kg.log(limit=1).versions[0].version) == (True, version + 1, version + 1)
    assert stage.asserted(theory) == after
    stage.require_sound(theory)
    assert kg.repair(**options(case)).steps == []
    return plan


@pytest.mark.parametrize("features", MONOTONE)
def test_the_plan_has_the_least_cost_and_each_alternative_would_do(stage, features):
    def check(case):
        stage.load(case.declarations, case.facts)
        plan, cost = planned_and_applied(stage, case), cost_under(case.weights)
        require_least(case, result_of(case, plan.steps), case.before, cost)
        for step in plan.steps:
            others, choices = [each for each in plan.steps if each is not step], [step, *step.alternatives]
            assert len({result_of(case, [choice]) for choice in choices}) == len(choices)
            for choice in choices:
                assert step.cost <= choice.cost == sum(map(cost, case.before - result_of(case, [choice])))
                assert not case.theory.offends(result_of(case, [*others, choice]), case.patterns)

    for_all(graphs(MONOTONE[features]), check, quick=2, suits=is_inconsistent)


@pytest.mark.parametrize("features", DEMANDING)
def test_with_ends_and_negation_the_plan_is_valid_and_minimal(stage, features):
    def check(case):
        stage.load(case.declarations, case.facts)
        planned_and_applied(stage, case)

    for_all(graphs(DEMANDING[features]), check, quick=3, suits=is_inconsistent)


def test_outside_writes_are_repaired_too(stage):
    def check(case):
        stage.clear()
        stage.kg.apply(text=schema_text(case.declarations))
        stage.write_outside(case.facts)
        assert stage.kg.repair(apply=True, **options(case)).applied
        require_least(case, stage.asserted(case.theory), case.before, cost_under(case.weights))
        stage.require_sound(case.theory)

    for_all(graphs(MONOTONE["plain"]), check, quick=2, suits=is_inconsistent)


def test_a_missing_value_is_left_for_a_person_and_the_rest_is_mended(stage):
    case = Case((Disjoint("A", "B"),), (Label("a", "A"), Label("a", "B"), Label("b", "C")))
    kg = stage.load((*case.declarations, "CLASS C { name :: STRING NOT NULL }"), case.facts)
    done = kg.repair(apply=True, weights={"A": 2})
    assert [[node["id"] for node in violation.nodes] for violation in done.left] == [["b"]]
    assert stage.asserted(case.theory) == {Label("a", "A"), Label("b", "C")}
    audit = kg.check()
    assert (audit.ok, [each.constraint for each in audit.tolerated]) == (True, [done.left[0].constraint])
