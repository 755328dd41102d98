import pytest

import kgguard
from tests.graphs import links, nodes
from tests.revising.facts import THING, kernels, link, load, shorts

MOTHERS = f"""{THING} CLASS Child; CLASS Female; CLASS Male; DISJOINT Female, Male; RELATION HAS_MOTHER;
INFER has_mother FOR (c:Child) THEN (c)-[:HAS_MOTHER]->(:Female);"""
ONE = "INFER one_mother FOR (c)-[:HAS_MOTHER]->(a), (c)-[:HAS_MOTHER]->(b) WHERE a <> b THEN a = b;"
MOTHER_OF_C = "({id: 'c'})-[:HAS_MOTHER]->(:Female)"


def test_a_kernel_goes_through_a_placeholder(kg):
    kg.apply(text=MOTHERS)
    load(kg, "c:Child")
    why = kg.why(MOTHER_OF_C)
    assert kernels(why) == [["c:Child"]]
    assert why.derivations[0][0].rule == "has_mother"


def test_a_kernel_goes_through_the_placeholder_that_a_real_node_has_made_needless(kg, driver):
    kg.apply(text=MOTHERS)
    load(kg, "c:Child m:Female", "c HAS_MOTHER m")
    assert kernels(kg.why(MOTHER_OF_C)) == [["c HAS_MOTHER m", "m:Female"], ["c:Child"]]
    assert kernels(kg.why("({id: 'c'})-[:HAS_MOTHER]->({id: 'm'})")) == [["c HAS_MOTHER m"]]
    kg.revise("", unwanted=MOTHER_OF_C, weights={"Female": 2})
    assert (nodes(driver), links(driver)) == ({"c": {"Thing"}, "m": {"Thing", "Female"}}, [])
    assert not kg.why(MOTHER_OF_C).holds


def test_a_kernel_goes_through_a_merge(kg, driver):
    kg.apply(text=MOTHERS + ONE)
    load(kg, "c:Child m", "c HAS_MOTHER m")
    assert kernels(kg.why("(:Female {id: 'm'})")) == [["c HAS_MOTHER m", "c:Child"]]
    effects = kg.run("MATCH (m {id: 'm'}) SET m:Male", level="force").side_effects
    assert shorts(effects.removed[:1]) == ["c:Child"]
    assert kg.check().ok


def test_of_two_real_nodes_under_an_equality_the_older_goes(kg, driver):
    kg.apply(text=MOTHERS + ONE)
    load(kg, "c:Child m:Female n:Female", "c HAS_MOTHER m")
    kg.run(link("c", "HAS_MOTHER", "n"), level="force")
    assert links(driver) == ["c HAS_MOTHER n"]


def test_a_forbidden_placeholder_costs_its_reason(kg, driver):
    kg.apply(text=MOTHERS + "CLASS Orphan; CONSTRAINT orphan FORBID (:Orphan)-[:HAS_MOTHER]->()")
    assert "a placeholder" in shorts(load(kg, "c:Child").side_effects.added)
    with pytest.raises(kgguard.Rejected, match=r"because .* is Child"):
        kg.run("MATCH (c:Child) SET c:Orphan")
    effects = kg.run("MATCH (c:Child) SET c:Orphan", level="force", keep=True).side_effects
    assert {"c:Child", "a placeholder"} <= set(shorts(effects.removed))
    assert nodes(driver) == {"c": {"Thing", "Orphan"}}


@pytest.mark.parametrize("deleting", ["DELETE r", "DETACH DELETE m"])
def test_a_deleted_placeholder_takes_its_reason_with_it(kg, driver, deleting):
    kg.apply(text=MOTHERS)
    load(kg, "c:Child")
    kg.run(f"MATCH ()-[r]->(m) {deleting}", level="force")
    assert nodes(driver) == {"c": {"Thing"}}


def test_an_explanation_says_when_a_bound_was_reached(kg):
    kg.apply(text=f"{THING} CLASS P; RELATION UP; INFER up FOR (p:P) THEN (p)-[:UP]->(:P) DEPTH 2")
    load(kg, "a:P")
    near, far = (kg.why(f"({{id: 'a'}})-[:UP*{hops}]->()") for hops in (2, 3))
    assert (kernels(near), far.holds, far.bound_reached) == ([["a:P"]], False, True)
