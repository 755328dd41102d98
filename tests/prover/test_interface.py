import json

import pytest

from kgguard.model.errors import InputError
from kgguard.model.formulas import SCALAR_TYPES
from kgguard.prover import prove
from tests.prover.proving import proofs_of, schema_of, statuses, unproved
from tests.prover.replaying import replayed

BANK = """
CLASS Account { balance :: INTEGER NOT NULL, opened :: DATE };
CONSTRAINT covered FOR (a:Account) REQUIRE a.balance >= 0;
CONSTRAINT rich FOR (a:Account) REQUIRE a.balance > 100 WARN;
RULE withdraw($sum :: INTEGER, $day :: DATE) MATCH (a:Account) SET a.balance = a.balance - $sum, a.opened = $day;
RULE keep MATCH (a:Account) SET a.balance = abs(a.balance);
"""


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rule": "withdrew"}, "Did you mean withdraw?"),
        ({"level": "force"}, "infer and exact"),
        ({"level": "exakt"}, "Did you mean exact?"),
        ({"timeout": 0}, "positive number"),
        ({"timeout": float("nan")}, "positive number"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(InputError) as raised:
        prove(schema_of(BANK), **options)
    assert words in str(raised.value)


def test_one_verdict_for_each_constraint_that_blocks():
    names = [verdict.constraint for verdict in proofs_of(BANK, rule="keep").results]
    assert names == ["CLASS Account { balance :: INTEGER NOT NULL }", "CLASS Account { opened :: DATE }", "covered"]


def test_json_has_the_documented_keys():
    document = json.loads(proofs_of(BANK, rule="withdraw").model_dump_json())
    (refuted,) = (each for each in document["results"] if each["status"] == "refuted")
    assert (document["ok"], refuted["rule"], refuted["constraint"]) == (False, "withdraw", "covered")
    assert refuted["counterexample"]["cypher"].startswith("CREATE (a:Account {balance: ")
    assert refuted["counterexample"]["parameters"]["day"] == "2020-01-01"
    assert refuted["suggestion"] == "WHERE a.balance - $sum >= 0"


def test_explain_shows_the_substitution():
    (verdict,) = unproved(proofs_of(BANK, rule="withdraw", explain=True)).values()
    assert "AND  Account(a)" in verdict.formula
    assert verdict.formula.endswith("Account(x) => (IF (x = a) THEN (a.balance - $sum) ELSE x.balance) >= 0")
    assert proofs_of(BANK, rule="keep").results[0].formula is None


def test_a_timeout_is_unknown_and_never_proved():
    proofs = prove(schema_of(BANK), rule="withdraw", timeout=1e-9)
    assert statuses(proofs)["withdraw", "covered"] == "unknown"
    assert "1e-09 s" in unproved(proofs)["withdraw", "covered"].reason
    assert proofs.exit_code == 4


def test_a_proof_says_what_it_approximated():
    text = """CLASS A; CONSTRAINT c FOR (a:A) REQUIRE a.s STARTS WITH "x";
        RULE r($s) WHERE $s STARTS WITH "x" CREATE (:A {s: $s})"""
    (verdict,) = proofs_of(text).results
    assert verdict.status == "proved"
    assert len(verdict.approximated) == 1
    assert 'STARTS WITH "x"' in verdict.approximated[0]


def test_order_by_is_no_part_of_a_proof_and_binds_a_counterexample():
    text = """CLASS A { n :: INTEGER NOT NULL }; CONSTRAINT c FOR (a:A) REQUIRE a.n >= 0;
        RULE r MATCH (a:A) WHERE EXISTS { (b:A) WHERE b.n > 0 } ORDER BY a.n DESC SET a.n = a.n - 1"""
    (verdict,) = unproved(proofs_of(text)).values()
    assert verdict.status == "unknown"
    assert "ORDER BY" in verdict.reason


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("CLASS A; CONSTRAINT c FORBID (n); RULE r CREATE (:A)", "no model but the empty graph"),
        ("CLASS A; CLASS B; CLASS C IS A, B; DISJOINT A, B; RULE r CREATE (:C)", "no model with a member of C"),
        ("CLASS A; CLASS B; DISJOINT A, B; RULE r MATCH (n:A:B) SET n.x = 1", "r can never match"),
        ("CLASS A; RULE r MATCH (n:A) WHERE n.x < 0 AND n.x > 0 DETACH DELETE n", "r can never match"),
        ("CLASS A; RULE r CREATE (:A); STRATEGY s = r*", "No run of s comes to its end"),
        ("CLASS A; RULE r MATCH (a:A) SET a.x = 1; STRATEGY s = r*", "r* cannot end well once it has started"),
        ("CLASS A; RULE r MATCH (a:A) DELETE a", "may DELETE a node that has relationships"),
        ("CLASS A", "no rule or strategy"),
    ],
)
def test_an_empty_proof_is_warned_of(text, words):
    assert any(words in warning for warning in proofs_of(text).warnings)


def test_a_rule_that_can_match_gets_no_warning():
    assert (
        proofs_of("CLASS A; RULE r MATCH (a:A) WHERE NOT EXISTS { (a)--() } DELETE a; STRATEGY s = r*").warnings == []
    )


def test_a_long_strategy_is_proved_from_its_rules():
    text = BANK.split("RULE")[0] + "RULE add MATCH (a:Account) SET a.balance = a.balance + 1;"
    assert proofs_of(f"{text} STRATEGY s = {', '.join(['add'] * 150)}").ok


def test_names_and_strings_stay_text(kg):
    text = """CLASS `a {0} b` { `it's` :: STRING NOT NULL };
        CONSTRAINT c FOR (`match`:`a {0} b`) REQUIRE `match`.`it's` <> "\\"}{";
        RULE r($`x y` :: STRING) MATCH (`match`:`a {0} b`) SET `match`.`it's` = $`x y`"""
    (verdict,) = unproved(proofs_of(text, explain=True)).values()
    assert verdict.counterexample.parameters == {"x y": '"}{'}
    kg.apply(text=text)
    assert replayed(kg, schema_of(text), verdict) == {"c"}


@pytest.mark.parametrize("declared", [*SCALAR_TYPES, "LIST<STRING>", "LIST<DATE>"])
def test_a_counterexample_can_hold_every_type(declared, kg):
    text = f"CLASS A {{ v :: {declared} KEY }}; CLASS B; DISJOINT A, B; RULE r MATCH (a:A), (b:A) WHERE a <> b SET a:B"
    (verdict,) = unproved(proofs_of(text)).values()
    kg.apply(text=text)
    assert replayed(kg, schema_of(text), verdict) == {"DISJOINT A, B"}
