"""The kernels of `why` are those that trying every subset of the asserted facts finds."""

from dataclasses import replace

import pytest

from tests.revision.cases import Case, for_all
from tests.revision.generating import MONOTONE, Generator
from tests.revision.oracle.declarations import Equate
from tests.revision.oracle.facts import Link, Value, ordered
from tests.revision.oracle.patterns import Edge, Pattern
from tests.revision.oracle.theory import Theory
from tests.revision.stage import fact_of


def with_questions(generator, case):
    """One at random, and three that need inference if so many are found."""
    drawn = [generator.question() for _ in range(40)]
    bare = Theory(())

    def answers(theory, pattern):
        return {frozenset(each.items()) for each in pattern.matches(theory.closure(case.before))}

    telling = [pattern for pattern in drawn[1:] if answers(case.theory, pattern) != answers(bare, pattern)]
    return replace(case, patterns=(drawn[0], *telling[:3]))


def agree(stage):
    def check(case):
        kg = stage.load(case.declarations, case.facts)
        for pattern in case.patterns:
            expected, answer = case.theory.kernels_of(case.before, pattern), kg.why(str(pattern))
            found = [ordered(case.theory.facts(map(fact_of, kernel))) for kernel in answer.kernels]
            assert ordered(found) == ordered(map(ordered, expected)), f"{pattern}"
            assert list(map(len, found)) == list(map(len, answer.kernels))
            assert (answer.holds, answer.complete, len(answer.derivations)) == (bool(expected), True, len(expected))

    return check


def has_a_model(case):
    """What a placeholder is equal to is open once it is equal to two real nodes."""
    return not case.theory.violations(case.before)


@pytest.mark.parametrize("features", MONOTONE)
def test_kernels_equal_brute_force(stage, features):
    def generate(random):
        generator = Generator(random, MONOTONE[features])
        while True:
            case = Case(generator.schema(constraints=False), generator.facts(9))
            unmerged = Theory(tuple(each for each in case.declarations if not isinstance(each, Equate)))
            merges = len(unmerged.closure(case.before)) != len(case.theory.closure(case.before))
            if merges or not generator.features.equalities:
                return with_questions(generator, case)

    for_all(generate, agree(stage), quick=5, suits=has_a_model)


def test_the_properties_of_relationships_are_facts(stage):
    def generate(random):
        generator = Generator(random, MONOTONE["plain"])
        case = Case(generator.schema(constraints=False), generator.facts(7))
        links = [fact for fact in ordered(case.before) if type(fact) is Link]
        values = [Value(link, random.choice((1, 1, 2))) for link in links[:3]]
        edges = (Edge("x", "R|S|T", "y", longest, value=1) for longest in (1, 2))
        patterns = (Pattern((edge, *generator.question().atoms)) for edge in edges)
        return Case(case.declarations, (*ordered(case.before), *values), patterns=tuple(patterns))

    def has_matches(case):
        return any(case.theory.entails(case.before, pattern) for pattern in case.patterns)

    for_all(generate, agree(stage), quick=3, suits=has_matches)


def test_a_limit_gives_some_of_the_kernels_and_says_so(stage):
    def generate(random):
        generator = Generator(random, MONOTONE["plain"])
        return Case(generator.schema(constraints=False), generator.facts(8), patterns=(generator.question(),))

    def has_many(case):
        return bool(case.patterns) and len(case.theory.kernels_of(case.before, case.patterns[0])) > 2

    def check(case):
        answer = stage.load(case.declarations, case.facts).why(str(case.patterns[0]), limit=2)
        found = {case.theory.facts(map(fact_of, kernel)) for kernel in answer.kernels}
        assert (answer.holds, answer.complete, len(found)) == (True, False, 2)
        assert found < case.theory.kernels_of(case.before, case.patterns[0])

    for_all(generate, check, quick=2, suits=has_many)
