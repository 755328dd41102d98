"""Which rule sets are taken to end."""

import pytest

import kgguard

NAMES = "CLASS A { n :: INTEGER }; CLASS B; CLASS C; RELATION R; RELATION S;"


@pytest.mark.parametrize(
    ("rules", "cycle"),
    [
        ("INFER i FOR (a:A) THEN (a)-[:R]->(:B); CLASS B IS A", "i -> i"),
        ("INFER i FOR (a:A) THEN (a)-[:R]->(:B); INFER j FOR (b:B) THEN (b)-[:S]->(:A)", "i -> j -> i"),
        ("INFER i FOR ()-[:S]->(a) THEN (a)-[:R]->(); RELATION R IS S", "i -> i"),
        ("INFER i FOR (a)-[:S]->() THEN (a)-[:R]->(:B); RELATION S INVERSE OF R", "i -> i"),
        ("INFER i FOR (:A)-[:R]->(b) THEN (b)-[:R]->(); RELATION R TRANSITIVE", "i -> i"),
        ("INFER i FOR (:A)-[:R*0..]->(b) THEN (b)-[:S]->(:A)", "i -> i"),
        ("INFER i FOR (a:A) THEN (a)-[:R]->(); INFER j FOR ()-[:R]->(b) THEN (b:A)", "i -> i"),
        ("INFER i FOR (a:A|B) WHERE a.n IS NULL THEN (a)-[:R]->(:B)", "i -> i"),
        (
            """INFER i FOR (a:A:B) THEN (a)-[:R]->(:A), (a)-[:S]->(:B);
            INFER same FOR (a)-[:R]->(x) MATCH (a)-[:S]->(y) THEN x = y""",
            "i -> i",
        ),
        ("INFER i FOR (a:A) THEN (a)-[:R]->(:A); INFER j FOR (a:A) THEN (a)-[:S]->(:A) DEPTH 1", "i -> i"),
    ],
)
def test_a_cycle_is_refused_by_name(rules, cycle):
    with pytest.raises(kgguard.InputError) as refusal:
        kgguard.compile(text=NAMES + rules)
    assert (refusal.value.code, f"({cycle})" in refusal.value.message) == ("not-terminating", True)


@pytest.mark.parametrize(
    "rules",
    [
        "INFER i FOR (a:A) THEN (a)-[:R]->(:B); INFER j FOR (b:B) THEN (b)-[:S]->(:C)",
        "INFER i FOR (a:A) THEN (a)-[:R]->(:B); INFER j FOR (b:B) THEN (b)-[:S]->(:A) DEPTH 4",
        "INFER i FOR (a:A:B) THEN (a)-[:R]->(:A), (a)-[:S]->(:B)",
        "INFER i FOR (a)-[:R]->(b:C) THEN (b)-[:R]->()",
        "INFER i FOR (a:A) THEN (:A:B)",
        "INFER i FOR (a:A) WHERE a.n > 0 THEN (a)-[:R]->(:A)",
        "INFER i FOR (a:A) WHERE NOT a:_KgPlaceholder THEN (a)-[:R]->(:A)",
        "INFER i FOR (a:!_KgPlaceholder) THEN (a)-[:R]->()",
    ],
)
def test_without_one_it_is_accepted(rules):
    assert kgguard.compile(text=NAMES + rules).notes == []


def test_a_misspelt_variable_is_warned_of():
    (note,) = kgguard.compile(text=NAMES + "INFER i FOR (child:A) THEN (chidl:B)").notes
    assert note.endswith("so it is a new node: a placeholder, where no node fits. Did you mean child?")
