"""The prover does not encode placeholders, and says so wherever they can matter."""

import pytest

import kgguard
from tests.placeholders.conftest import ONE_MOTHER
from tests.prover.proving import proofs_of, statuses, unproved

SCHEMA = """
CLASS Child { age :: INTEGER }; CLASS Female; CLASS Room; RELATION HAS_MOTHER;
INFER has_mother FOR (c:Child) THEN (c)-[:HAS_MOTHER]->(:Female);
"""


@pytest.mark.parametrize(
    ("more", "graph", "name"),
    [
        ("CONSTRAINT named FOR (f:Female) REQUIRE f.name IS NOT NULL; RULE r CREATE (:Child)", "", "named"),
        ("CONSTRAINT none FOR (n) REQUIRE n:Child; RULE r CREATE (:Child)", "", "none"),
        ("RELATION HAS_MOTHER TO Room; RULE r CREATE (:Child)", "", "RELATION HAS_MOTHER TO Room"),
        ("CLASS Female IS Room; DISJOINT Female, Room; RULE r CREATE (:Child)", "", "DISJOINT Female, Room"),
        (
            """INFER roomy FOR (c)-[:HAS_MOTHER]->() THEN (c:Room); DISJOINT Child, Room; RULE r CREATE (:Child)""",
            "",
            "DISJOINT Child, Room",
        ),
        (
            """CONSTRAINT no_room FORBID (:Room);
            CONSTRAINT unreal FORBID (:Female&!_KgPlaceholder);
            RULE r MATCH (:Female) CREATE (:Room)""",
            "CREATE (:Child)",
            "no_room",
        ),
        (
            """CONSTRAINT no_room FORBID (:Room);
            CONSTRAINT shared FOR (c:Child) REQUIRE EXISTS { (c)-[:HAS_MOTHER]->(:_KgPlaceholder) };
            RULE r MATCH (:Child) CREATE (:Room)""",
            "CREATE (:Child)",
            "no_room",
        ),
        (
            ONE_MOTHER + "DISJOINT Female, Room; RULE r CREATE (:Child)-[:HAS_MOTHER]->(:Room)",
            "",
            "DISJOINT Female, Room",
        ),
        ("RULE r MATCH ()-[m:HAS_MOTHER]->() DELETE m", "CREATE (:Child)", "has_mother"),
    ],
)
def test_what_the_guard_refuses_for_a_placeholder_is_not_proved(kg, more, graph, name):
    kg.run(f"{SCHEMA} {more}; {graph}")
    with pytest.raises(kgguard.Rejected) as refusal:
        kg.call("r")
    assert name in {each.constraint for each in refusal.value.violations}
    assert unproved(proofs_of(SCHEMA + more))["r", name].status == "unknown"


def test_where_they_do_not_matter_the_verdicts_are_as_ever():
    text = """CONSTRAINT young FOR (c:Child) REQUIRE c.age < 18;
    CONSTRAINT named FOR (f:Female) REQUIRE f.name IS NOT NULL WARN;
    RULE baby CREATE (:Child {age: 0});
    RULE birthday MATCH (c:Child) SET c.age = c.age + 1;
    RULE build MATCH (:Female) CREATE (:Room)"""
    assert statuses(proofs_of(SCHEMA + text)) == {("birthday", "young"): "refuted"}
    verdict = unproved(proofs_of(SCHEMA + text, rule="baby", level="exact"))["baby", "has_mother"]
    assert verdict.reason == "It can depend on the placeholders of has_mother, which are not encoded."


def test_an_equality_is_a_constraint_that_a_rule_can_break():
    text = """RELATION HAS_MOTHER; CLASS A;
    RULE careless MATCH (c:A) CREATE (c)-[:HAS_MOTHER]->();
    RULE careful MATCH (c:A) WHERE NOT EXISTS { (c)-[:HAS_MOTHER]->() } CREATE (c)-[:HAS_MOTHER]->();"""
    assert statuses(proofs_of(text + ONE_MOTHER)) == {("careless", "one_mother"): "refuted"}
