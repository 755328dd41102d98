"""Which rule sets are taken to end."""

import pytest

import kgguard
from tests.placeholders.generating import Generator, variables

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
        """CLASS A IS C; RELATION R IS S;
        INFER i FOR (c:C) THEN (c)-[:R]->(); INFER j FOR (b:B) THEN (b)-[:S]->(:A);
        INFER same FOR (a)-[:S]->(x) MATCH (a)-[:S]->(y) THEN x = y""",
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


def test_every_weakly_acyclic_set_is_accepted():
    drafts = [Generator(seed, equalities=True).draft() for seed in range(150)]
    acyclic = [each for each in drafts if is_weakly_acyclic(each)]
    assert 10 < len(acyclic) < len(drafts)
    for ontology in acyclic:
        try:
            kgguard.compile(text=str(ontology))
        except kgguard.InputError as error:
            assert error.code == "not-stratified", str(ontology)


def is_weakly_acyclic(ontology):
    """By the definition: no cycle between positions passes an edge to the position of a new node."""
    rules = [(rule.body, rule.head) for rule in ontology.rules]
    rules += [([(name, "x", "y")], [(above, "x", "y")]) for name, above in ontology.below.items()]
    rules += [([(name, "x", "y")], [(mirror, "y", "x")]) for name, mirror in ontology.mirrors.items()]

    def positions(atoms, names):
        return {(atom[0], place) for atom in atoms for place, name in enumerate(atom[1:]) if name in names}

    plain, special = set(), set()
    for body, head in rules:
        for name in variables(body) & variables(head):
            for edges, names in ((plain, {name}), (special, variables(head) - variables(body))):
                edges |= {(start, end) for start in positions(body, {name}) for end in positions(head, names)}
    reach = plain | special
    while more := {(a, d) for a, b in reach for c, d in reach if b == c} - reach:
        reach |= more
    return not any((end, start) in reach for start, end in special)
