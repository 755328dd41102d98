"""Example 3.7 of the paper, and the ways to get it wrong."""

import pytest

from tests.prover.proving import proofs_of, schema_of, statuses, unproved
from tests.prover.replaying import refusals, replayed

RULES = ["to_worker", "to_psychologist", "to_default_worker", "to_default_psychologist"]
RULES += ["enrol_phone", "enrol_email", "hire_worker", "hire_psychologist"]


def patients(picture):
    return sum("Patient" in node.labels for node in picture.nodes)


def with_cap(clinic, cap, test):
    return clinic.replace("<= 10", f"<= {cap}").replace("< 10\n", f"{test} {cap}\n")


def test_all_eight_rules_and_the_strategy_are_proved(clinic):
    proofs = proofs_of(clinic)
    assert (proofs.ok, proofs.exit_code, proofs.warnings) == (True, 0, [])
    for name in ("worker_caseload", "psychologist_caseload", "DISJOINT SocialWorker, Psychologist"):
        assert [verdict.rule for verdict in proofs.results if verdict.constraint == name] == [*RULES, "intake"]


def test_as_printed_a_worker_may_be_a_psychologist(clinic, kg):
    text = clinic.replace("DISJOINT SocialWorker, Psychologist;", "")
    failed = unproved(proofs_of(text))
    assert set(failed) == {("to_worker", "psychologist_caseload"), ("intake", "psychologist_caseload")}
    kg.apply(text=text)
    for verdict in failed.values():
        before = verdict.counterexample.before
        assert any({"SocialWorker", "Psychologist"} <= set(node.labels) for node in before.nodes)
        assert replayed(kg, schema_of(text), verdict) == {"psychologist_caseload"}


def test_off_by_one_is_refuted_with_eleven_patients_and_mended(clinic, kg):
    text = with_cap(clinic, 10, "<=")
    proofs = proofs_of(text, rule="to_worker")
    assert (statuses(proofs), proofs.exit_code) == ({("to_worker", "worker_caseload"): "refuted"}, 1)
    (verdict,) = unproved(proofs).values()
    example = verdict.counterexample
    assert (patients(example.before), len(example.before.nodes), example.every_match) == (11, 13, True)
    assert set(example.after.lines) - set(example.before.lines) == {"(p)-[:ASSIGNED_TO]->(w)"}
    assert example.match == {"p": "p", "w": "w"}
    assert verdict.suggestion.endswith("AND COUNT { (:Patient)-[:ASSIGNED_TO]->(w) } < 10")
    assert "<=" not in verdict.suggestion

    kg.apply(text=text)
    kg.run(example.cypher)
    assert refusals(kg, "to_worker", example.parameters) == {"worker_caseload"}
    start, end = text.index("WHERE", text.index("RULE to_worker")), text.index("CREATE (p)-[:ASSIGNED_TO]->(w)")
    kg.apply(text=f"{text[:start]}{verdict.suggestion} {text[end:]}")
    assert refusals(kg, "to_worker", example.parameters) == {"to_worker"}


def test_a_cap_of_a_thousand_is_proved(clinic):
    assert proofs_of(with_cap(clinic, 1000, "<"), rule="to_worker").ok


@pytest.mark.parametrize("cap", [1, 200])
def test_a_counterexample_has_one_patient_more_than_the_cap(clinic, cap):
    (verdict,) = unproved(proofs_of(with_cap(clinic, cap, "<="), rule="to_worker")).values()
    assert patients(verdict.counterexample.after) == cap + 1
