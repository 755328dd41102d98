"""Each file in cases/ says which verdicts are refuted or unknown. All others must be proved."""

import re
from functools import cache
from pathlib import Path

import pytest

from tests.prover.proving import proofs_of, schema_of, statuses
from tests.prover.replaying import replayed

CASES = {path.stem: path.read_text(encoding="utf-8") for path in sorted((Path(__file__).parent / "cases").glob("*.kg"))}


def expected(text):
    return {
        (rule, name): status for status, rule, name in re.findall(r"^// (refuted|unknown): (\w+) \| (.+)$", text, re.M)
    }


@cache
def proofs(case):
    return proofs_of(CASES[case], level="exact" if "// level: exact" in CASES[case] else "infer")


@pytest.mark.parametrize("case", CASES)
def test_verdicts(case):
    assert statuses(proofs(case)) == expected(CASES[case])


@pytest.mark.parametrize("case", [case for case, text in CASES.items() if "refuted" in expected(text).values()])
def test_the_guard_refuses_each_counterexample(case, kg):
    kg.apply(text=CASES[case])
    refuted = [verdict for verdict in proofs(case).results if verdict.counterexample]
    assert refuted
    for verdict in refuted:
        found = replayed(kg, schema_of(CASES[case]), verdict, proofs(case).level)
        assert verdict.constraint in (found or ()), verdict.counterexample.cypher
