import pytest

import kgguard
from tests.prover.proving import proofs_of, statuses

LINKING = (
    "CLASS P; RELATION KNOWS {}; RULE link MATCH (a:P), (b:P) {} CREATE (a)-[:KNOWS]->(b); STRATEGY all = link{{9}}"
)


@pytest.mark.parametrize("kind", ["", "SYMMETRIC"])
def test_a_property_that_the_relation_does_not_declare_gives_a_warning_and_no_verdict(kg, kind):
    text = LINKING.format(kind, "") + "; RELATION ELSE { unnamed :: INTEGER }"
    proofs = proofs_of(text)
    assert (proofs.exit_code, [warning.split()[0] for warning in proofs.warnings]) == (0, ["link", "all"])
    assert "RELATION KNOWS" not in {verdict.constraint for verdict in proofs.results}
    kg.apply(text=text)
    kg.run("CREATE (a:P)-[:KNOWS {unnamed: 1}]->(a)")
    with pytest.raises(kgguard.Rejected, match="RELATION KNOWS"):
        kg.call("link")


def test_a_declared_property_refutes():
    proofs = proofs_of(LINKING.format("{ since :: DATE }", ""), rule="link")
    assert (statuses(proofs), proofs.warnings) == ({("link", "RELATION KNOWS"): "refuted"}, [])


def test_the_condition_that_the_warning_names_proves_it():
    proofs = proofs_of(LINKING.format("", "WHERE NOT EXISTS { (a)-[:KNOWS]->(b) }"), rule="link")
    assert (statuses(proofs), proofs.warnings) == ({}, [])
    assert "RELATION KNOWS" in {verdict.constraint for verdict in proofs.results}
