"""A refusal names the nodes by class and key, and says what was found against what is allowed."""

import pytest

import kgguard

SCHEMA = """
CLASS P { id :: STRING KEY, age :: INTEGER }; CLASS Girl IS Child; CLASS Child IS P; CLASS Worker IS P;
DISJOINT Child, Worker;
RELATION SEES FROM Child TO 0..1 Worker { since :: INTEGER };
RELATION HAS_PARENT; RELATION HAS_CHILD INVERSE OF HAS_PARENT;
RELATION IN TRANSITIVE ACYCLIC; RELATION AFTER ACYCLIC; RELATION LIKES;
CONSTRAINT few FOR (w:Worker) REQUIRE COUNT { (w)-[:LIKES]->() } <= 1;
CONSTRAINT liked FOR (c:Child) REQUIRE c.age IS NULL OR COUNT { (c)<-[:LIKES]-() } > c.age;
CONSTRAINT mutual FORBID (:Girl)-[:LIKES]->(:Girl);
"""
G, H, W, V = '(:Girl {id: "g"})', '(:Girl {id: "h"})', '(:Worker {id: "w"})', '(:Worker {id: "v"})'
REFUSALS = {
    "CREATE (:Worker {id: 'g'})": (
        "CLASS P { id :: STRING KEY }",
        f'{G} and (:Worker {{id: "g"}}) have {{id: "g"}}, which only one member of P may have.',
    ),
    "SET w.age = 'old'": (
        "CLASS P { age :: INTEGER }",
        f'{W} has age = "old", of type STRING where INTEGER is declared.',
    ),
    "SET g:Worker": (
        "DISJOINT Child, Worker",
        '(:Girl:Worker {id: "g"}) is both Child and Worker, and may be only one.',
    ),
    "CREATE (g)-[:SEES]->(h)": (
        "RELATION SEES TO Worker",
        f"{G}-[:SEES]->{H} must end at a member of Worker, and {H} is not one.",
    ),
    "CREATE (g)-[:SEES]->(w), (g)-[:SEES]->(v)": (
        "RELATION SEES TO 0..1 Worker",
        f"{G} has 2 targets of SEES, and may have at most 1.",
    ),
    "CREATE (w)-[:LIKES]->(g), (w)-[:LIKES]->(h)": (
        "few",
        f"For w = {W}: COUNT {{ (w)-[:LIKES]->() }} is 2, and must be at most 1.",
    ),
    "SET g.age = 3": (
        "liked",
        f"For c = {G}: c.age IS NULL OR COUNT {{ (c)<-[:LIKES]-() }} > c.age is not true (c.age is 3, the count is 0).",
    ),
    "CREATE (g)-[:LIKES]->(h)": ("mutual", f"For {G}, {H}: (:Girl)-[:LIKES]->(:Girl) matches, which is forbidden."),
    "CREATE (w)-[:AFTER]->(w)": (
        "RELATION AFTER ACYCLIC",
        f"{W} leads back to itself by AFTER, which may have no cycle: {W} -> {W}.",
    ),
    "CREATE (w)-[:IN]->(g)": (
        "RELATION IN ACYCLIC",
        f"{W} leads back to itself by IN, which may have no cycle: {W} -> {G} -> {H} -> {W}.",
    ),
    "REMOVE g:Child": ("CLASS Girl IS Child", f"The label Child of {G} cannot be removed: it follows from Girl."),
}
EVERYONE = "MATCH (g:P {id: 'g'}) MATCH (h:P {id: 'h'}) MATCH (w:P {id: 'w'}) MATCH (v:P {id: 'v'})"


def refusals(kg, write, **options):
    with pytest.raises(kgguard.Rejected) as raised:
        kg.run(f"{EVERYONE} {write}", **options)
    assert all(violation.declared_at for violation in raised.value.violations)
    return [(violation.constraint, violation.message) for violation in raised.value.violations]


@pytest.fixture
def clinic(kg):
    kg.apply(text=SCHEMA)
    kg.run(f"CREATE {G}-[:IN]->{H}-[:IN]->{W}, {V}")
    return kg


def test_each_kind_of_violation(clinic):
    assert {write: refusals(clinic, write) for write in REFUSALS} == {key: [each] for key, each in REFUSALS.items()}


def test_both_directions_of_an_inverse_go_by_its_declaration(clinic):
    for written in ("HAS_PARENT", "HAS_CHILD"):
        ((name, _),) = refusals(clinic, f"CREATE (g)-[:{written}]->(w)", level="exact")
        assert name == "RELATION HAS_CHILD INVERSE OF HAS_PARENT"
