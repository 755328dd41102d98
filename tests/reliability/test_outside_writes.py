"""`check` finds what bypassed the guard and changes nothing; `adopt` takes it in."""

import os
import random
from contextlib import suppress

import pytest

import kgguard
from kgguard.guard import drift
from tests.reliability.truth import ask, assert_sound, dump, one

ROUNDS = int(os.environ.get("KGGUARD_TEST_ROUNDS", "3"))

SCHEMA = """CLASS Person { id :: INTEGER KEY }; CLASS Girl IS Person; CLASS Minor;
RELATION KNOWS SYMMETRIC; RELATION UNDER TRANSITIVE; RELATION SAW MULTI;
INFER minor FOR (p:Person) WHERE p.age < 18 THEN (p:Minor)"""
GRAPH = """CREATE (a:Girl {id: 1, age: 9})-[:KNOWS {since: 2020}]->(b:Person {id: 2, age: 40}),
(a)-[:UNDER]->(b)-[:UNDER]->(:Person {id: 3}), (a)-[:SAW {n: 1}]->(b), (:Person {id: 4})"""
ANN, BOB, CY, DI = "(:Girl {id: 1})", "(:Person {id: 2})", "(:Person {id: 3})", "(:Person {id: 4})"


def added(what):
    return f"{what} was added outside the guard."


def deleted(what):
    return f"{what} was deleted outside the guard."


def changed(what, how):
    return f"{what} was changed outside the guard: {how}."


CASES = {
    "a new node": (
        "CREATE (:Girl {id: 5})",
        [added("(:Girl {id: 5})"), "The label Person of (:Girl {id: 5}) is missing: it follows from Girl."],
    ),
    "a node without labels": ("CREATE ({name: 'x'})", [added('({name: "x"})')]),
    "a new relationship": ("MATCH (a {id: 3}), (b {id: 4}) CREATE (a)-[:SAW]->(b)", [added(f"{CY}-[:SAW]->{DI}")]),
    "a value's type": ("MATCH (n {id: 2}) SET n.age = 40.0", [changed(BOB, "age was 40 and is 40.0")]),
    "a relationship's value": (
        "MATCH ()-[r:SAW]->() REMOVE r.n",
        [changed(f"{ANN}-[:SAW]->{BOB}", "n was 1 and is null")],
    ),
    "an inference that lost its support": (
        "MATCH (n {id: 1}) SET n.age = 19",
        [changed(ANN, "age was 9 and is 19"), f"The label Minor of {ANN} has lost its support."],
    ),
    "an inferred label removed": (
        "MATCH (n {id: 1}) REMOVE n:Minor",
        [changed(ANN, "it lost Minor"), f"The label Minor of {ANN} is missing: it follows from minor."],
    ),
    "a deleted node": ("MATCH (n {id: 4}) DELETE n", [deleted(DI)]),
    "a deleted link of a chain": (
        "MATCH ({id: 2})-[r:UNDER]->() DELETE r",
        [deleted(f"{BOB}-[:UNDER]->{CY}"), f"{ANN}-[:UNDER]->{CY} has lost its support."],
    ),
    "half of a symmetric pair deleted": (
        "MATCH ({id: 1})-[r:KNOWS]->() DELETE r",
        [deleted(f"{ANN}-[:KNOWS]->{BOB}"), f"{BOB}-[:KNOWS]->{ANN} is the mirror of a deleted relationship."],
    ),
    "a copied node": (
        "MATCH (n {id: 2}) CREATE (m:$(labels(n))) SET m = properties(n), m.id = 5",
        [added("(:Person {id: 5})")],
    ),
    "a copied node, and its original changed": (
        "MATCH (n {id: 2}) CREATE (m:$(labels(n))) SET m = properties(n) SET n.id = 5",
        [added(BOB), changed("(:Person {id: 5})", "id was 2 and is 5")],
    ),
    "a node copied with a relationship": (
        """MATCH (a)-[r:SAW]->(n) CREATE (a)-[s:SAW]->(m:$(labels(n)))
        SET m = properties(n), m.id = 5, s = properties(r)""",
        [added("(:Person {id: 5})"), added(f"{ANN}-[:SAW]->(:Person {{id: 5}})")],
    ),
    "a copied relationship": (
        "MATCH (a)-[r:SAW]->(b) CREATE (a)-[s:SAW]->(b) SET s = properties(r)",
        [added(f"{ANN}-[:SAW]->{BOB}")],
    ),
    "all properties replaced": ("MATCH (n {id: 4}) SET n = {id: 4}", [added(DI), deleted(DI)]),
    "a label on every node": (
        "MATCH (n) WHERE n.id IS NULL SET n:Person",
        ["kgguard's own nodes were given the label Person outside the guard."],
    ),
}


@pytest.fixture(autouse=True)
def graph(kg, monkeypatch):
    monkeypatch.setattr(drift, "_IDS_AT_ONCE", 7)
    kg.apply(text=SCHEMA)
    kg.run(GRAPH)


@pytest.mark.parametrize(("write", "messages"), CASES.values(), ids=CASES)
def test_check_finds_it_and_adopt_takes_it_in(kg, driver, write, messages):
    driver.execute_query(write)
    before = dump(driver)
    audit = kg.check()
    assert sorted(each.message for each in audit.violations) == sorted(messages)
    assert (audit.ok, audit.violations_total, dump(driver)) == (False, len(messages), before)
    kg.adopt()
    assert_sound(kg, driver)
    assert not kg.adopt().changed


def test_adopt_refuses_a_violation_unless_it_is_tolerated(kg, driver):
    driver.execute_query("MATCH (n {id: 4}) SET n.id = 3")
    before = dump(driver)
    assert {each.constraint for each in kg.check().violations} == {"history", "CLASS Person { id :: INTEGER KEY }"}
    with pytest.raises(kgguard.Rejected, match="INTEGER KEY"):
        kg.adopt()
    assert dump(driver) == before
    assert kg.adopt(baseline=True).summary.tolerated == 1
    assert_sound(kg, driver)


def test_a_later_guarded_write_does_not_hide_an_outside_one(kg, driver):
    driver.execute_query("MATCH (n {id: 2}) SET n.age = 41")
    kg.run("MATCH (n {id: 2}) SET n.name = 'Bob'")
    assert [each.message for each in kg.check().violations] == [changed(BOB, "age was 40 and is 41")]


def test_a_relationship_deleted_outside_is_found_after_its_end_has_gone(kg, driver):
    driver.execute_query("MATCH ()-[r:SAW]->() DELETE r")
    kg.run("MATCH (n {id: 2}) DETACH DELETE n")
    assert [each.message for each in kg.check().violations] == [deleted(f"{ANN}-[:SAW]->{BOB}")]
    kg.adopt()
    assert_sound(kg, driver)


def test_a_label_that_was_inferred_once_can_be_added_outside(kg, driver):
    driver.execute_query("MATCH (n {id: 1}) REMOVE n:Minor, n.age")
    kg.adopt()
    driver.execute_query("MATCH (n {id: 1}) SET n:Minor")
    kg.adopt()
    assert ask(driver, "MATCH (n:Minor) RETURN n._kg_inferred") == [["Person"]]


def test_a_list_that_is_cut_short_says_so(kg, driver):
    driver.execute_query("MATCH (n:Person) SET n.seen = true CREATE (:New)")
    audit = kg.check(limit=3)
    assert (len(audit.violations), audit.violations_total, audit.truncated) == (3, 8, True)


def test_too_many_outside_writes_are_counted_and_not_held(driver, client):
    driver.execute_query("MATCH (n:Person) SET n.seen = true CREATE (:New)")
    audit = client(adoption_at_once=2).check()
    assert audit.violations[0].message.startswith("8 writes were made outside the guard: too many to audit")
    assert (audit.violations_total, audit.truncated) == (9, True)


def test_a_deleted_version_is_noticed(kg, driver):
    driver.execute_query("MATCH (v:_KgVersion {_kg_version: 2}) DELETE v")
    with pytest.raises(kgguard.Unavailable, match="should have 2 versions, and has 1"):
        kg.check()


_TWO = "MATCH (a:Girl|Person), (b:Girl|Person) WITH a, b ORDER BY (a.id * 31 + b.id * 17 + 1) * $pick % 101 LIMIT 1"
_LINK = "MATCH (a)-[r]->(b) WITH a, r, b ORDER BY (a.id * 31 + b.id * 17 + size(type(r))) * $pick % 101 LIMIT 1"
WRITES = [
    "CREATE (:Girl {id: $id, age: $pick % 30})",
    f"{_TWO} SET a.age = $pick % 30",
    f"{_TWO} SET a:Girl",
    f"{_TWO} REMOVE a:Girl",
    f"{_TWO} REMOVE a:Minor",
    f"{_TWO} DETACH DELETE a",
    f"{_TWO} MERGE (a)-[:UNDER]->(b)",
    f"{_TWO} MERGE (a)-[:KNOWS]-(b)",
    f"{_TWO} CREATE (a)-[:SAW {{n: $pick}}]->(b)",
    f"{_LINK} DELETE r",
    f"{_LINK} SET r.n = $pick",
]
COPIES = [
    f"{_TWO} CREATE (m:$(labels(a))) SET m = properties(a), m.id = $id",
    f"""{_TWO} CREATE (m:$(labels(a))) SET m = properties(a), m.id = $id
    WITH a, m MATCH (a)-[r]->(b) CREATE (m)-[s:$(type(r))]->(b) SET s = properties(r)""",
    f"{_TWO} SET a = {{id: a.id}}",
]
STALE = """RETURN COUNT { (:Girl&!Person) } + COUNT { (n:Person&!Minor WHERE n.age < 18) }
+ COUNT { (n WHERE 'Minor' IN n._kg_inferred AND NOT coalesce(n:Person AND n.age < 18, false)) }
+ COUNT { (n:!Girl WHERE 'Person' IN n._kg_inferred) } + COUNT { (a)-[:KNOWS]->(b) WHERE NOT (b)-[:KNOWS]->(a) }
+ COUNT { (a)-[:UNDER]->()-[:UNDER]->(b) WHERE NOT (a)-[:UNDER]->(b) }
+ COUNT { (a)-[r:UNDER WHERE r._kg_inferred]->(b)
    WHERE NOT EXISTS { (a)-[s:UNDER WHERE s._kg_inferred IS NULL]->+(b) } }"""


@pytest.mark.parametrize("seed", range(2 * ROUNDS))
def test_any_mix_of_outside_and_guarded_writes_can_be_adopted(kg, driver, seed):
    chance = random.Random(seed)
    for step in range(24):
        values = {"id": 10 + step, "pick": chance.randrange(1, 101)}
        if chance.random() < 0.7:
            driver.execute_query(chance.choice(WRITES + COPIES), values)
        else:
            with suppress(kgguard.Rejected):
                kg.run(chance.choice(WRITES), values)
        if step % 6 == 5:
            was_clean = kg.check().ok
            assert not (kg.adopt(baseline=True).changed and was_clean)
            assert one(driver, STALE) == 0
            assert_sound(kg, driver, gapless=False)
