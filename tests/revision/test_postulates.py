"""The five postulates of revision, for schemas without negation.

Internal change needs all facts to be treated alike. It and pre-expansion need an incision that depends on the kernels
alone.
"""

from dataclasses import replace

import pytest

import kgguard
from tests.revision.cases import Case, for_all
from tests.revision.generating import MONOTONE, Generator
from tests.revision.oracle.facts import ordered
from tests.revision.oracle.theory import subsets
from tests.revision.stage import fact_of, statement


def revisions(features):
    def generate(random):
        generator = Generator(random, features or random.choice(list(MONOTONE.values())))
        case = Case(generator.schema(constraints=True), generator.facts(7), generator.facts(random.randint(1, 2)))
        matching = [
            each for each in (generator.question() for _ in range(6)) if case.theory.entails(case.written, each)
        ]
        return replace(case, patterns=tuple(matching[: random.randint(0, 2)]))

    return generate


def needs_an_incision(case):
    """The new facts only add: they overwrite no value."""
    adds = bool(case.new) and case.before <= case.written
    return adds and len(case.theory.offending_kernels(case.written, case.patterns)) > 1


def can_keep_the_new(case):
    return needs_an_incision(case) and not case.theory.offends(case.asked, case.patterns)


def revised(stage, case, **options):
    kg = stage.load(case.declarations, case.facts)
    kg.revise(statement(case.new), unwanted=list(map(str, case.patterns)), **options)
    return stage.asserted(case.theory)


def first_of_each(theory):
    return lambda kernels: [min(kernel, key=lambda fact: repr(theory.facts([fact_of(fact)]))) for kernel in kernels]


@pytest.mark.parametrize("prefer", ["new", "none"])
@pytest.mark.parametrize("features", MONOTONE)
def test_consistency_inclusion_and_core_retainment(stage, features, prefer):
    def check(case):
        theory, unwanted, after = case.theory, case.patterns, revised(stage, case, prefer=prefer)
        assert not theory.offends(after, unwanted), f"consistency: it left {ordered(after)}"
        assert not any(stage.kg.query(f"MATCH {pattern} RETURN 1 LIMIT 1").rows for pattern in unwanted)
        stage.require_sound(theory)
        assert after <= case.written, "inclusion"
        harmless = [some for some in subsets(case.written) if not theory.offends(some, unwanted)]
        for fact in case.written - after:
            assert any(theory.offends(some | {fact}, unwanted) for some in harmless), f"core-retainment of {fact}"
        assert prefer == "none" or case.asked <= after

    suits = can_keep_the_new if prefer == "new" else needs_an_incision
    for_all(revisions(MONOTONE[features]), check, quick=2, suits=suits)


@pytest.mark.parametrize("incision", ["default", "supplied"])
def test_internal_change(stage, incision):
    def check(case):
        options = {"prefer": "none", "incision": first_of_each(case.theory) if incision == "supplied" else None}
        facts = tuple(ordered(case.written))
        one, other = (revised(stage, replace(case, facts=facts, new=own), **options) for own in (case.new, facts[::2]))
        assert one == other

    for_all(revisions(None), check, quick=3, suits=needs_an_incision)


@pytest.mark.parametrize(("incision", "prefer"), [("supplied", "none"), ("default", "none"), ("default", "new")])
def test_pre_expansion(stage, incision, prefer):
    def check(case):
        options = {"prefer": prefer, "incision": first_of_each(case.theory) if incision == "supplied" else None}
        expanded = replace(case, facts=tuple(dict.fromkeys((*case.facts, *case.new))))
        assert revised(stage, expanded, **options) == revised(stage, case, **options)

    for_all(revisions(None), check, quick=2, suits=can_keep_the_new if prefer == "new" else needs_an_incision)


def test_a_kernel_within_the_new_facts_is_a_refusal(stage):
    def check(case):
        try:
            after = revised(stage, case)
        except kgguard.Rejected:
            assert stage.asserted(case.theory) == case.before
        else:
            raise AssertionError(f"It was accepted, and left {ordered(after)}.")

    def suits(case):
        return needs_an_incision(case) and case.theory.offends(case.asked, case.patterns)

    for_all(revisions(None), check, quick=3, suits=suits)
