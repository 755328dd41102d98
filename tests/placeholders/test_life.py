"""When placeholders come, stay and go."""

import pytest

import kgguard
from tests.placeholders.conftest import ANCESTRY, FAMILY, ONE_MOTHER, placeholders

MOTHER = "MATCH (c {id: 'c'}) CREATE (c)-[:HAS_MOTHER]->(:%s {id: 'm'})"


def test_one_stands_in_while_no_node_fits(family, facts):
    assert (facts("HAS_MOTHER"), facts("Person")) == (["c ?"], ["?", "c"])
    family.run(MOTHER % "Person")
    assert facts("HAS_MOTHER") == ["c ?", "c m"]
    family.run("MATCH (m {id: 'm'}) SET m:Female")
    assert (facts("HAS_MOTHER"), facts("Female")) == (["c m"], ["m"])
    family.run("MATCH (m {id: 'm'}) DETACH DELETE m")
    assert facts("HAS_MOTHER") == ["c ?"]
    family.run("MATCH (c:Child) REMOVE c:Child SET c:Person")
    assert facts("Person") == ["c"]
    assert family.check().ok


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (c:Child) REMOVE c:Child; MATCH (c {id: 'c'}) SET c:Child",
        MOTHER % "Female" + "; MATCH (m {id: 'm'}) DETACH DELETE m",
        "MERGE (:Child {id: 'c'})",
        ONE_MOTHER + "DROP INFER one_mother",
    ],
)
def test_a_write_that_changes_nothing_in_the_end_makes_no_version(family, driver, text):
    before = placeholders(driver)
    assert not family.run(text).changed
    assert placeholders(driver) == before
    assert family.check().ok


def test_one_that_is_still_needed_keeps_its_id(kg, driver):
    kg.run("""CLASS Town; CLASS Hall; RELATION IN; RELATION HAS; CLASS Registry;
    INFER hall FOR ()-[:IN]->(t:Town) THEN (t)-[:HAS]->(:Hall), (:Registry);
    CREATE ({id: 'a'})-[:IN]->(:Town)<-[:IN]-({id: 'b'})""")
    before = placeholders(driver)
    assert len(before) == 2
    assert kg.run("MATCH (a {id: 'a'}) DETACH DELETE a").summary.nodes_removed == 1
    kg.run("MATCH (b {id: 'b'})-[r]->(t) DELETE r; MATCH (t:Town) CREATE ({id: 'c'})-[:IN]->(t)")
    assert placeholders(driver) == before
    kg.run("MATCH ()-[r:IN]->() DELETE r")
    assert placeholders(driver) == []


def test_new_nodes_are_shared_by_name_and_each_part_of_a_head_is_met_by_itself(kg, facts):
    kg.run("""CLASS Child; CLASS Home; RELATION MOTHER; RELATION FATHER; RELATION AT; RELATION DOCTOR;
    INFER parents FOR (c:Child)
      THEN (c)-[:MOTHER]->()-[:AT]->(h:Home), (c)-[:FATHER]->()-[:AT]->(h), (c)-[:DOCTOR]->();
    CREATE (:Child {id: 'c'})-[:DOCTOR]->({id: 'd'})""")
    assert (facts("Home"), facts("AT"), facts("DOCTOR")) == (["?"], ["? ?", "? ?"], ["c d"])
    kg.run("MATCH (c:Child) CREATE (c)-[:MOTHER]->(p {id: 'p'})-[:AT]->(:Home {id: 'h'}), (c)-[:FATHER]->(p)")
    assert (facts("AT"), facts("Home")) == (["p h"], ["h"])


@pytest.mark.parametrize(
    ("rules", "graph"),
    [
        ("INFER a FOR (c:A) THEN (c)-[:R]->(); INFER b FOR (c:A) THEN (c)-[:R]->(:B)", "CREATE (:A)"),
        (
            "INFER a FOR (c:A) THEN (c)-[:R]->(); INFER b FOR (c:B) THEN (c)-[:S]->()",
            "CREATE (:A); MATCH (a:A) SET a:B",
        ),
        ("INFER a FOR (x)-[:T]->(y) THEN (x)-[:R]->(:B)<-[:R]-(y)", "CREATE (a)-[:T]->(b)-[:T]->(a)-[:T]->(a)"),
        (
            "INFER a FOR (c:A) THEN (c)-[:R]->(); INFER share FOR (x)-[:T]->(y) MATCH (y)-[:R]->(m) THEN (x)-[:R]->(m)",
            "CREATE (:A)-[:T]->(:A)-[:T]->(:A)",
        ),
    ],
    ids=["a head that says more", "a later one below it", "pairs in both directions", "one that is passed on"],
)
def test_one_does_for_all_that_it_fits(kg, driver, rules, graph):
    schema = f"CLASS A; CLASS B; RELATION R; RELATION S IS R; RELATION T SYMMETRIC; {rules};"
    kg.run(schema + graph)
    assert len(placeholders(driver)) == 1
    assert kg.check().ok
    assert kg.check(text=schema + "CONSTRAINT one FOR (a)-[:R]->(m), (b)-[:R]->(n) REQUIRE m = n").ok


def test_facts_that_rest_only_on_each_other_go(kg, driver, facts):
    kg.run("""CLASS A; CLASS B; RELATION R;
    INFER new FOR (a:B) THEN (a)-[:R]->(); INFER back FOR (a)-[:R]->() THEN (a:B); INFER first FOR (a:A) THEN (a:B);
    CREATE (:A {id: 'a'})""")
    assert facts("R") == ["a ?"]
    kg.run("MATCH (a:A) REMOVE a:A")
    assert (facts("B"), placeholders(driver)) == ([], [])


@pytest.mark.parametrize("stating", ["MERGE (c)-[:R]->(g)", "CREATE (c)-[:BELOW]->(g)"])
def test_a_node_that_fits_only_thanks_to_it_takes_its_place_once_that_is_asserted(kg, facts, stating):
    kg.run("""CLASS A; RELATION R; RELATION BELOW IS R; RELATION GUARDIAN;
    INFER new FOR (c:A) THEN (c)-[:R]->(); INFER also FOR (g)<-[:GUARDIAN]-(c)-[:R]->() THEN (c)-[:R]->(g);
    CREATE (:A {id: 'c'})-[:GUARDIAN]->({id: 'g'})""")
    assert (facts("R"), kg.check().ok) == (["c ?", "c g"], True)
    kg.run(f"MATCH (c)-[:GUARDIAN]->(g) {stating}")
    assert facts("R") == ["c g"]


def test_later_inferences_and_constraints_see_them(family, facts):
    outcome = family.run("""CLASS Unknown; CLASS Thing;
    INFER unknown FOR (c)-[:HAS_MOTHER]->(:_KgPlaceholder) THEN (c:Unknown);
    INFER thing FOR (n) THEN (n:Thing);
    CONSTRAINT known FOR (f:Female) REQUIRE NOT '_KgPlaceholder' IN labels(f) WARN""")
    assert (facts("Unknown"), facts("Thing"), outcome.warnings_total) == (["c"], ["?", "c"], 1)
    family.run(MOTHER % "Female")
    assert (facts("Unknown"), facts("Thing")) == ([], ["c", "m"])
    with pytest.raises(kgguard.Rejected, match="DISJOINT Female, Thing"):
        family.run("MATCH (m:Female) DETACH DELETE m; DISJOINT Female, Thing")


def test_an_equality_gives_its_facts_to_a_real_node_until_it_loses_its_support(family, facts):
    family.run(ONE_MOTHER + MOTHER % "Person")
    assert (facts("HAS_MOTHER"), facts("Female")) == (["c m"], ["m"])
    with pytest.raises(kgguard.Rejected, match="has_mother"):
        family.run("MATCH (m:Female) REMOVE m:Female")
    family.run("DROP INFER one_mother")
    assert (facts("HAS_MOTHER"), facts("Female")) == (["c ?", "c m"], ["?"])
    family.run(ONE_MOTHER + "MATCH (:Child)-[r]->() DELETE r")
    assert (facts("HAS_MOTHER"), facts("Female")) == (["c ?"], ["?"])
    assert family.check().ok


def test_an_equality_merges_two_placeholders_and_parts_them_again(family, driver, facts):
    (first,) = placeholders(driver)
    family.run("""RELATION TWIN;
    INFER twins FOR (a)<-[:HAS_MOTHER]-()-[:TWIN]->()-[:HAS_MOTHER]->(b) WHERE a <> b THEN a = b;
    MATCH (c:Child) CREATE (c)-[:TWIN]->(:Child {id: 'd'})""")
    assert (facts("HAS_MOTHER"), placeholders(driver)) == (["c ?", "d ?"], [first])
    assert family.check().ok
    family.run("MATCH ()-[r:TWIN]->() DELETE r")
    assert (facts("HAS_MOTHER"), facts("Female"), placeholders(driver)[0]) == (["c ?", "d ?"], ["?", "?"], first)


def test_two_real_nodes_break_an_equality_and_a_baseline_tolerates_that(family, facts):
    family.run("MATCH (c:Child) CREATE (:Person {id: 'm'})<-[:HAS_MOTHER]-(c)-[:HAS_MOTHER]->(:Person {id: 'n'})")
    with pytest.raises(kgguard.Rejected) as refusal:
        family.apply(text=FAMILY + ONE_MOTHER)
    assert {each.constraint for each in refusal.value.violations} == {"one_mother"}
    family.apply(text=FAMILY + ONE_MOTHER, baseline=True)
    audit = family.check()
    assert (audit.ok, audit.tolerated_total, facts("Female")) == (True, 2, ["m"])
    family.run("MATCH (m {id: 'm'}) DETACH DELETE m")
    assert (family.check().tolerated_total, facts("Female")) == (0, ["n"])


def test_a_merge_that_leaves_no_trace_is_still_undone(kg, facts):
    """After the merge `twice` matches no more, so no fact that is lost later leads to it."""
    outcome = kg.run("""CLASS A; CLASS B; RELATION R; RELATION SAME;
    INFER new FOR (a:A) THEN (a)-[:R]->(:B);
    INFER twice FOR (x)<-[:R]-()-[:R]->(y) THEN (x)-[:SAME]->(y);
    INFER same FOR (x)-[:SAME]->(y) THEN x = y;
    CREATE (:A {id: 'a'})-[:R]->({id: 'b'})""")
    assert facts("B") == ["b"]
    assert "whole graph" in outcome.notes[0]
    kg.run("MATCH ()-[r:R]->() DELETE r")
    assert facts("B") == ["?"]


def test_an_inference_that_undoes_its_own_reason_is_refused(kg):
    kg.run("""CLASS A; RELATION R; RELATION S;
    INFER first FOR (a:A) THEN (a)-[:R]->();
    INFER second FOR (a)-[:R]->(:_KgPlaceholder) THEN (a)-[:S]->();
    INFER same FOR (a)-[:S]->() MATCH (a)-[:R]->(x) THEN a = x""")
    with pytest.raises(kgguard.InputError, match="second undoes its own reason"):
        kg.run("CREATE (:A)")


def test_a_bound_counts_from_the_real_nodes_and_answers_say_that_it_was_reached(kg, driver, facts):
    kg.apply(text=ANCESTRY)
    assert not kg.query("MATCH (p:Person) RETURN p").bound_reached
    note = "has_parent has reached its bound, DEPTH 2: what follows beyond that is not in the graph."
    assert kg.run("CREATE (:Person {id: 'a'})").notes == [note]
    rows = kg.query("MATCH (p:Person) RETURN p")
    assert (len(rows.rows), rows.bound_reached, rows.notes) == (3, True, [note])
    assert kg.run("MATCH (p:Person) RETURN count(p)").notes == [note]
    before = placeholders(driver)
    kg.apply(text=ANCESTRY.replace("DEPTH 2", "DEPTH 3"))
    assert (placeholders(driver)[:2], facts("HAS_PARENT")) == (before, ["? ?", "? ?", "a ?"])
    kg.apply(text=ANCESTRY.replace("DEPTH 2", "DEPTH 1"))
    assert placeholders(driver) == before[:1]
    assert kg.check().ok
    kg.run("MATCH (a {id: 'a'}) CREATE (a)-[:HAS_PARENT]->(a)")
    assert (placeholders(driver), kg.query("RETURN 1").bound_reached) == ([], False)


def test_they_follow_the_schema(family, driver, facts):
    family.run("CLASS Adult; INFER has_mother FOR (c:Child) THEN (c)-[:HAS_MOTHER]->(:Female:Adult); CLOSED")
    assert (facts("Adult"), len(placeholders(driver))) == (["?"], 1)
    family.run("DROP INFER has_mother")
    assert (facts("Person"), placeholders(driver)) == (["c"], [])
    assert family.check().ok


def test_the_level_exact_neither_makes_nor_deletes_one(family):
    for text in ("CREATE (:Child:Person {id: 'd'})", "MATCH (c:Child) REMOVE c:Child SET c:Person"):
        with pytest.raises(kgguard.Rejected) as refusal:
            family.run(text, level="exact")
        assert "has_mother" in {each.constraint for each in refusal.value.violations}
    family.run("CREATE (:Child:Person {id: 'd'})-[:HAS_MOTHER]->(:Female:Person {id: 'm'})", level="exact")
