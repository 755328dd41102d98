"""What `revise` removes: a set of least cost that meets every kernel, or what a supplied function chooses."""

from dataclasses import replace

import pytest

from tests.revision.cases import Case, for_all
from tests.revision.generating import CLASSES, DEMANDING, MONOTONE, NODES, RELATIONS
from tests.revision.oracle.declarations import Disjoint, Ends, Mirror, Subclass, Subrelation
from tests.revision.oracle.facts import Label, Link, Value, ordered
from tests.revision.oracle.theory import least_cost
from tests.revision.stage import fact_of, schema_text, statement
from tests.revision.test_postulates import can_keep_the_new, first_of_each, needs_an_incision, revised, revisions


def weighted(generate):
    """Only names with nothing below them and no inverse, whose weight can concern no other fact than their own."""

    def with_weights(random):
        case = generate(random)
        shared = {each.above for each in case.declarations if isinstance(each, Subclass | Subrelation)}
        inverses = (each for each in case.declarations if isinstance(each, Mirror) and each.one != each.other)
        shared |= {name for each in inverses for name in (each.one, each.other)}
        names = [name for name in CLASSES + RELATIONS if name not in shared and random.random() < 0.7]
        return replace(case, weights=tuple((name, random.choice((2, 3, 5, 0.5))) for name in names))

    return with_weights


def cost_under(weights):
    return lambda fact: 1 if type(fact) is Value else dict(weights).get(fact.name, 1)


def require_least(case, after, removable, cost):
    kernels, removed = case.theory.offending_kernels(case.written, case.patterns), case.written - after
    assert removed <= removable
    assert all(removed & kernel for kernel in kernels), f"it removed {ordered(removed)}"
    assert sum(map(cost, removed)) == least_cost(kernels, removable, cost), f"it removed {ordered(removed)}"


@pytest.mark.parametrize("prefer", ["new", "none"])
def test_the_incision_has_the_least_cost(stage, prefer):
    def check(case):
        after = revised(stage, case, prefer=prefer, weights=dict(case.weights))
        require_least(
            case, after, case.written - case.asked if prefer == "new" else case.written, cost_under(case.weights)
        )

    for_all(weighted(revisions(None)), check, quick=5, suits=can_keep_the_new if prefer == "new" else needs_an_incision)


def test_a_fact_also_costs_the_weight_of_its_author(stage):
    def check(case):
        facts = ordered(case.before)
        shares = {"ann": facts[::3], "bob": facts[1::3], "cy": facts[2::3]}
        authors = {"ann": 7, "bob": 2}
        stage.clear()
        stage.kg.run("UNWIND $keys AS key CREATE (:Thing {id: key})", {"keys": list(NODES)})
        for author, share in shares.items():
            if share:
                stage.connect(author=author).run(statement(share))
        stage.kg.apply(text=schema_text(case.declarations), baseline=True)
        unwanted = list(map(str, case.patterns))
        stage.kg.revise(statement(case.new), unwanted=unwanted, weights=dict(case.weights), authors=authors)
        trust = {fact: authors.get(author, 1) for author, share in shares.items() for fact in share}
        cost = cost_under(case.weights)
        require_least(case, stage.asserted(case.theory), case.written - case.asked, lambda one: cost(one) * trust[one])

    for_all(weighted(revisions(MONOTONE["conditions"])), check, quick=4, suits=can_keep_the_new)


def test_a_label_also_costs_the_relationships_that_need_it(stage):
    sides = {"A": "R", "B": "S"}

    def generate(random):
        links = (Link("a", name, end) for name in sides.values() for end in random.sample(NODES, random.randint(0, 3)))
        declarations = (Disjoint(*sides), *(Ends(name, (label,)) for label, name in sides.items()))
        weights = tuple((name, random.randint(1, 4)) for name in "ABRS")
        return Case(declarations, (Label("a", "A"), Label("a", "B"), *links), (Label("b", "C"),), weights=weights)

    def check(case):
        after, cost = revised(stage, case, weights=dict(case.weights)), cost_under(case.weights)
        valid = ({fact for fact in case.before if fact.name in side} for side in sides.items())
        cuts = [cut for cut in valid if not case.theory.violations(case.written - cut)]
        assert case.written - after in cuts
        assert sum(map(cost, case.written - after)) == min(sum(map(cost, cut)) for cut in cuts)

    def suits(case):
        return len(case.declarations) == 3 and bool(case.new) and {Label("a", "A"), Label("a", "B")} <= case.before

    for_all(generate, check, quick=4, suits=suits)


@pytest.mark.parametrize("features", MONOTONE)
def test_a_supplied_function_gets_the_kernels_and_decides(stage, features):
    def check(case):
        theory, seen, chosen = case.theory, [], []

        def incision(kernels):
            seen.extend(ordered(theory.facts(map(fact_of, kernel))) for kernel in kernels)
            chosen.extend(cut := first_of_each(theory)(kernels))
            return cut

        after = revised(stage, case, prefer="none", incision=incision)
        assert ordered(seen) == ordered(map(ordered, theory.offending_kernels(case.written, case.patterns)))
        assert after == case.written - theory.facts(map(fact_of, chosen))

    for_all(revisions(MONOTONE[features]), check, quick=2, suits=needs_an_incision)


@pytest.mark.parametrize("features", DEMANDING)
def test_with_ends_and_negation_the_result_is_valid_and_has_the_new_facts(stage, features):
    def check(case):
        after = revised(stage, case)
        assert case.asked <= after
        assert not case.theory.offends(after, case.patterns), f"it left {ordered(after)}"
        assert all(type(fact) is Label for fact in after - case.written)
        stage.require_sound(case.theory)

    def suits(case):
        possible = (not case.theory.offends(facts, case.patterns) for facts in case.theory.completions(case.asked))
        return needs_an_incision(case) and any(possible)

    for_all(revisions(DEMANDING[features]), check, quick=3, suits=suits)
