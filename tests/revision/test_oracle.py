"""The oracle and the guard agree on what follows and on what is a violation, which all the other tests rely on."""

import pytest

from tests.revision.cases import Case, for_all
from tests.revision.generating import DEMANDING, MONOTONE, Generator
from tests.revision.oracle.declarations import Equate

FEATURES = MONOTONE | DEMANDING


@pytest.mark.parametrize("features", FEATURES)
def test_they_agree_on_the_whole_graph(stage, features):
    def generate(random):
        generator = Generator(random, FEATURES[features])
        questions = tuple(generator.question() for _ in range(3))
        return Case(generator.schema(constraints=True), generator.facts(random.randint(3, 8)), patterns=questions)

    def has_one_chase(case):
        return not any(isinstance(each.declaration, Equate) for each in case.theory.violations(case.before))

    def check(case):
        theory, kg = case.theory, stage.load(case.declarations, case.facts)
        assert stage.asserted(theory) == case.before
        stage.require_sound(theory, tolerated=True)
        assert bool(kg.check().tolerated) == bool(theory.violations(case.before))
        for pattern in case.patterns:
            assert bool(kg.query(f"MATCH {pattern} RETURN 1 LIMIT 1").rows) == theory.entails(case.before, pattern)

    for_all(generate, check, quick=1, suits=has_one_chase)
