"""A connection remembers the schema. What others do to the database meanwhile must still reach it."""

import pytest

import kgguard
from tests.reliability.truth import ask, assert_sound, drop_own_indexes, one, own_indexes, until_blocked

KEYED = "CLASS Person { id :: INTEGER KEY }; CLASS Girl IS Person"
EMPTY = "MATCH (n) DETACH DELETE n"


def test_a_schema_change_binds_every_other_clients_next_write(kg, driver, client):
    other = client()
    kg.apply(text="CLASS Person; RULE add CREATE (:Person {made: 1})")
    other.call("add")
    kg.run("CLASS Being; CLASS Person IS Being; RULE add CREATE (:Person {made: 2})")
    other.call("add")
    assert ask(driver, "MATCH (n:Person:Being) RETURN n.made ORDER BY n.made") == [1, 2]
    kg.run("CONSTRAINT made FOR (p:Person) REQUIRE p.made > 0")
    with pytest.raises(kgguard.Rejected, match="made"):
        other.run("CREATE (:Person)")
    kg.run("DROP CONSTRAINT made")
    assert other.run("CREATE (:Person)").changed
    assert_sound(kg, driver)


def test_a_schema_change_binds_a_write_that_was_already_waiting(kg, driver, client, background):
    other = client()
    other.apply(text="CLASS Person")
    with kg.transaction() as transaction:
        waiting = background(other.run, "CREATE (:Person)")
        until_blocked(driver)
        transaction.run("CLASS Person { name :: STRING NOT NULL }")
    assert isinstance(waiting.exception(), kgguard.Rejected)


def test_a_schema_change_that_did_not_commit_binds_nobody(kg):
    kg.apply(text="CLASS Person")
    kg.run("CLASS Person { name :: STRING NOT NULL }", dry_run=True)
    with pytest.raises(kgguard.Rejected):
        kg.run("CLASS Person { name :: STRING NOT NULL }; CREATE (:Person)")
    assert kg.run("CREATE (:Person)").version == 2


def test_a_baseline_binds_other_clients(kg, driver, client):
    other = client()
    driver.execute_query("CREATE (:Person)")
    kg.apply(text=KEYED, baseline=True)
    other.run("MATCH (p:Person) SET p.note = 1")
    kg.run("MATCH (p:Person) SET p.id = 1")
    with pytest.raises(kgguard.Rejected):
        other.run("MATCH (p:Person) REMOVE p.id")


@pytest.mark.parametrize("with_indexes", [False, True])
def test_an_emptied_database_starts_a_new_history_and_says_so(driver, client, with_indexes):
    told = []
    kg = client(told.append)
    kg.apply(text=KEYED)
    driver.execute_query(EMPTY)
    if with_indexes:
        drop_own_indexes(driver)
    assert kg.run("CREATE (:Girl)").version == 1
    assert told == ["The database was emptied or detached, so it has no schema any more."]
    assert_sound(kg, driver)


def test_another_schema_at_the_same_version_is_not_taken_for_the_old_one(kg, driver, client):
    kg.apply(text="CLASS Girl")
    driver.execute_query(EMPTY)
    assert client().apply(text=KEYED).version == 1
    with pytest.raises(kgguard.Rejected):
        kg.run("CREATE (:Girl)")


def test_a_database_emptied_while_a_write_waits(kg, driver, background):
    kg.apply(text=KEYED)
    with driver.session() as session, session.begin_transaction() as outsider:
        outsider.run(EMPTY).consume()
        waiting = background(kg.run, "CREATE (:Girl)")
        until_blocked(driver)
    assert waiting.result().version == 1
    assert_sound(kg, driver)


@pytest.mark.parametrize("mend", [lambda kg: kg.apply(text=KEYED), lambda kg: kg.adopt()], ids=["apply", "adopt"])
def test_keys_hold_without_indexes_which_come_back(kg, driver, mend):
    kg.apply(text=KEYED)
    kg.run("CREATE (:Girl {id: 1})")
    indexes = own_indexes(driver)
    drop_own_indexes(driver)
    with pytest.raises(kgguard.Rejected, match="INTEGER KEY"):
        kg.run("CREATE (:Person {id: 1})")
    kg.run("CREATE (:Person {id: 2})")
    assert_sound(kg, driver)
    assert not mend(kg).changed
    assert own_indexes(driver) == indexes


def test_the_users_own_index_serves_a_key_and_is_never_dropped(kg, driver):
    kg.apply(text="CLASS Person")
    driver.execute_query("CREATE CONSTRAINT mine FOR (p:Person) REQUIRE p.id IS UNIQUE")
    on_person = "SHOW INDEXES YIELD name, labelsOrTypes WHERE labelsOrTypes = ['Person'] RETURN name"
    for schema in (KEYED, "CLASS Person"):
        kg.apply(text=schema)
        assert ask(driver, on_person) == ["mine"]


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        ("MATCH (n:_KgHead) SET n = {}", "the head has lost its properties"),
        ("MATCH (n:_KgHead) CREATE (:_KgHead:_KgMeta {_kg_format: 1})", "there are 2 heads"),
        ("MATCH (n:_KgVersion {_kg_version: 1}) DELETE n", "version 1, which holds the schema, is missing"),
    ],
)
def test_damaged_bookkeeping_stops_writes_until_it_is_detached(kg, driver, client, damage, named):
    kg.apply(text=KEYED)
    kg.run("CREATE (:Girl {id: 1})")
    driver.execute_query(damage)
    fresh = client()
    with pytest.raises(kgguard.Unavailable, match=named):
        fresh.run("CREATE (:Girl)")
    fresh.detach(keep_inferred=False)
    fresh.apply(text=KEYED)
    assert one(driver, "RETURN COUNT { (:Girl:Person) }") == 1
    assert_sound(fresh, driver)


def test_a_newer_format_is_left_alone(kg, driver):
    kg.apply(text=KEYED)
    driver.execute_query("MATCH (n:_KgHead) SET n._kg_format = 99")
    for command in (lambda: kg.run("CREATE ()"), kg.schema, kg.check, lambda: kg.detach(keep_inferred=True)):
        with pytest.raises(kgguard.Unavailable, match="format 99"):
            command()
