"""A pass over a large schema leaves out the names that the graph does not use, and none that it has just begun to."""

import pytest

import kgguard

UNUSED = "".join(f"CLASS U{n} {{ a :: STRING }}; CLASS V{n} IS U{n}; RELATION R{n} FROM U{n};" for n in range(20))


@pytest.mark.parametrize(
    ("data", "declarations"),
    [
        ("CREATE (:Fresh1:Fresh2)", "CLASS Fresh1; CLASS Fresh2; DISJOINT Fresh1, Fresh2"),
        ("CREATE ()-[:FRESH]->()", "RELATION FRESH TO U1"),
        ("CREATE (:U1 {fresh: 1})", "CONSTRAINT c FOR (n:U1) WHERE n.fresh IS NOT NULL REQUIRE n:U2"),
        ("CREATE (:U1)", "RELATION NEVER FROM U1 TO 1.. U2"),
        ("CREATE (:V1)", "CLASS W; CLASS X; INFER w FOR (n:U1) THEN (n:W); CLASS W IS X; CONSTRAINT c FORBID (:X)"),
    ],
)
def test_a_name_counts_from_the_transaction_that_first_uses_it(kg, data, declarations):
    assert kg.run(f"{data}; {UNUSED}", dry_run=True).changed
    with pytest.raises(kgguard.Rejected):
        kg.run(f"{data}; {UNUSED} {declarations}")


@pytest.mark.parametrize("write", ["CREATE (:A {k: 1})", "MATCH (n:A&!B) SET n.k = 1", "MATCH (n:B) REMOVE n:B"])
def test_a_constraint_on_a_key_is_checked_wherever_a_changed_node_has_it(kg, write):
    kg.run("CLASS A; CLASS B; CONSTRAINT c FOR (n:A) WHERE n.k IS NOT NULL REQUIRE n:B; CREATE (:A), (:A:B {k: 1})")
    with pytest.raises(kgguard.Rejected):
        kg.run(write)
