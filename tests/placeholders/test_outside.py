"""Graphs that were written without the guard: `check`, `adopt`, `check --schema` and `detach`."""

import pytest

import kgguard
from tests.graphs import everything
from tests.placeholders.conftest import ANCESTRY, FAMILY, ONE_MOTHER, placeholders

CHILD = "MATCH (c {id: 'c'})"


@pytest.mark.parametrize(
    ("text", "mothers", "women"),
    [
        ("CREATE (:Child {id: 'd'})", ["c ?", "d ?"], ["?", "?"]),
        (f"{CHILD} CREATE (c)-[:HAS_MOTHER]->(:Female {{id: 'm'}})", ["c m"], ["m"]),
        (f"{CHILD} REMOVE c:Child", [], []),
        (f"{CHILD} DETACH DELETE c", [], []),
        ("MATCH (f:Female) DETACH DELETE f", ["c ?"], ["?"]),
        ("MATCH (f:Female) REMOVE f:Female", ["c ?"], ["?"]),
        ("MATCH (f:Female) SET f.id = 'm'", ["c ?"], ["?"]),
        ("MATCH (f:Female) CREATE (g:_Kg:_KgPlaceholder:Female:Person) SET g = properties(f)", ["c ?"], ["?"]),
    ],
)
def test_check_finds_what_is_stale_or_missing_and_adopt_mends_it(family, driver, facts, text, mothers, women):
    driver.execute_query(text)
    assert {each.constraint for each in family.check().violations} >= {"history", "inference"}
    family.adopt()
    assert (facts("HAS_MOTHER"), facts("Female")) == (mothers, women)
    assert family.check().ok


def test_one_that_was_cut_off_is_linked_again(family, driver, facts):
    before = placeholders(driver)
    driver.execute_query("MATCH ()-[r]->() DELETE r")
    assert not family.check().ok
    family.adopt()
    assert (facts("HAS_MOTHER"), placeholders(driver)) == (["c ?"], before)


def test_one_that_was_written_to_becomes_a_real_node_with_what_was_written(family, driver, facts):
    driver.execute_query("MATCH (f:Female) SET f.id = 'm' CREATE ({id: 'k'})-[:KNOWS]->(f)")
    family.adopt()
    assert (facts("KNOWS"), facts("Person")) == (["k m"], ["?", "c"])


def test_adoption_in_batches_leaves_those_that_are_needed(driver, facts):
    driver.execute_query("""UNWIND ['a', 'b', 'c', 'd', 'e', 'f'] AS id CREATE (c:Child {id: id})
    WITH c, id WHERE id > 'b' CREATE (c)-[:HAS_MOTHER]->(m:Person {id: id + id})
    WITH m, id WHERE id > 'd' SET m:Female""")
    kg = kgguard.connect(driver, limits=kgguard.Limits(adoption_batch=3, adoption_at_once=3))
    assert kg.apply(text=FAMILY + ONE_MOTHER).version > 3
    assert facts("HAS_MOTHER") == ["a ?", "b ?", "c cc", "d dd", "e ee", "f ff"]
    assert facts("Female") == ["?", "?", "cc", "dd", "ee", "ff"]
    assert kgguard.connect(driver).check().ok


def test_a_schema_is_checked_with_the_placeholders_that_it_would_make(kg, driver):
    driver.execute_query(
        "CREATE (:Child:Person {id: 'c'}), (:Child:Person {id: 'd'})-[:HAS_MOTHER]->(:Person {id: 'm'})"
    )
    before = everything(driver)

    def broken(more):
        return [(each.constraint, each.nodes[0].get("id")) for each in kg.check(text=FAMILY + more).violations]

    assert broken("CLOSED") == []
    assert broken("CONSTRAINT one FOR (c:Child) REQUIRE COUNT { (c)-[:HAS_MOTHER]->() } = 1") == [("one", "d")]
    assert broken(ONE_MOTHER + "CONSTRAINT none FORBID (:Female&!_KgPlaceholder)") == [("none", "m")]
    assert broken("CONSTRAINT known FOR (n) REQUIRE n.id IS NOT NULL") == [("known", None)] * 2
    assert everything(driver) == before


def test_a_schema_is_checked_without_the_placeholders_of_another(kg):
    kg.run(ANCESTRY + "CREATE (:Person {id: 'a'})")
    audit = kg.check(text=ANCESTRY)
    assert (audit.ok, audit.notes) == (True, [])
    assert kg.check(text="CONSTRAINT known FOR (n) REQUIRE n.id IS NOT NULL").ok


@pytest.mark.parametrize(("keep", "people"), [(False, []), (True, ["Person"])])
def test_detach_deletes_them(family, driver, keep, people):
    detached = family.detach(keep_inferred=keep)
    assert (detached.inferred_labels, detached.inferred_relationships, placeholders(driver)) == (1, 0, [])
    assert [[sorted(labels), keys] for labels, keys in everything(driver).values()] == [
        [["Child", *people], {"id": "c"}]
    ]
