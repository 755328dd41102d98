"""Each race is also run on the bare driver, where it must go wrong: otherwise it would be no race."""

import os
from contextlib import closing

import pytest

from tests.reliability.racing import Processes, Threads, bare, guarded
from tests.reliability.truth import ask, assert_sound, drop_own_indexes, one, own_indexes, version

ROUNDS = int(os.environ.get("KGGUARD_TEST_ROUNDS", "3"))
_BARE_ROUNDS = 40

# From 50 relationships on, Neo4j adds one to a node without locking it.
CAP = 60
SCHEMA = f"""
CLASS Person {{ id :: INTEGER KEY, email :: STRING UNIQUE }};
CLASS Employee IS Person; CLASS Contractor IS Person; CLASS Patient IS Person; CLASS Worker;
RELATION ASSIGNED_TO FROM 0..{CAP} Patient TO Worker;
"""
ONE_PLACE_LEFT = f"""CREATE (w:Worker)
FOREACH (id IN range(101, 99 + {CAP}) | CREATE (:Patient {{id: id}})-[:ASSIGNED_TO]->(w))
FOREACH (id IN range(0, 7) | CREATE (:Patient {{id: id}}))"""
_BOTH = "MATCH (w:Worker), (p:Patient {id: $number})"
ASSIGN = f"{_BOTH} CREATE (p)-[:ASSIGNED_TO]->(w)"
ASSIGN_IF_ROOM = f"{_BOTH} WHERE COUNT {{ (w)<-[:ASSIGNED_TO]-() }} < {CAP} CREATE (p)-[:ASSIGNED_TO]->(w)"
UNASSIGN = "MATCH (p:Patient WHERE p.id < 100)-[r:ASSIGNED_TO]->() DELETE r"
CASELOAD = "RETURN COUNT { ()-[:ASSIGNED_TO]->() }"
_HIRE = "CREATE (:$(['Employee', 'Contractor'][$number % 2]) {id: $number, email: 'a@example.org'})"
HIRE_IF_FREE = f"WITH 1 AS row WHERE NOT EXISTS {{ (:Employee|Contractor {{email: 'a@example.org'}}) }} {_HIRE}"
MERGE = "MERGE (:Employee {id: 1})"
DISMISS = "MATCH (n:Employee|Contractor) DELETE n"
STAFF = "RETURN COUNT { (:Employee|Contractor) }"


@pytest.fixture(scope="module", params=["8 threads of one connection", "8 threads with one each", "4 processes"])
def racers(request, neo4j_server):
    is_threads, sharing = "threads" in request.param, "of one" in request.param
    with closing(Threads(neo4j_server, 8, sharing=sharing) if is_threads else Processes(neo4j_server, 4)) as made:
        yield made


@pytest.mark.parametrize(
    ("start", "write", "count", "allowed", "undo"),
    [
        pytest.param(ONE_PLACE_LEFT, ASSIGN_IF_ROOM, CASELOAD, CAP, UNASSIGN, id="cap"),
        pytest.param("RETURN 1", HIRE_IF_FREE, STAFF, 1, DISMISS, id="unique"),
        pytest.param("RETURN 1", MERGE, STAFF, 1, DISMISS, id="merge"),
    ],
)
def test_the_bare_driver_loses_the_race(driver, racers, start, write, count, allowed, undo):
    driver.execute_query(start)
    for _ in range(_BARE_ROUNDS):
        racers.race(bare, write)
        if one(driver, count) > allowed:
            return
        driver.execute_query(undo)
    pytest.fail("These writers do not race.")


@pytest.mark.parametrize(
    ("start", "write", "others", "count", "allowed", "undo"),
    [
        pytest.param(ONE_PLACE_LEFT, ASSIGN_IF_ROOM, "unchanged", CASELOAD, CAP, UNASSIGN, id="cap, looking first"),
        pytest.param(ONE_PLACE_LEFT, ASSIGN, "refused", CASELOAD, CAP, UNASSIGN, id="cap"),
        pytest.param("RETURN 1", HIRE_IF_FREE, "unchanged", STAFF, 1, DISMISS, id="unique, looking first"),
        pytest.param("RETURN 1", _HIRE, "refused", STAFF, 1, DISMISS, id="unique"),
        pytest.param("RETURN 1", MERGE, "unchanged", STAFF, 1, DISMISS, id="merge"),
    ],
)
def test_exactly_one_guarded_writer_wins(kg, driver, racers, start, write, others, count, allowed, undo):
    kg.apply(text=SCHEMA)
    kg.run(start)
    for _ in range(ROUNDS):
        before = version(driver)
        assert racers.race(guarded, write) == ["changed", *[others] * (racers.size - 1)]
        assert (one(driver, count), version(driver)) == (allowed, before + 1)
        kg.run(undo)
    assert_sound(kg, driver)


def test_no_increment_is_lost(kg, driver, racers):
    kg.run("CREATE (:Counter {seen: []})")
    for _ in range(ROUNDS):
        racers.race(guarded, "MATCH (c:Counter) WITH c, size(c.seen) AS size SET c.seen = range(0, size)")
    assert one(driver, "MATCH (c:Counter) RETURN size(c.seen)") == ROUNDS * racers.size
    assert_sound(kg, driver)


def test_clients_that_start_on_an_empty_database_get_one_head(kg, driver, racers):
    for _ in range(ROUNDS):
        driver.execute_query("MATCH (n) DETACH DELETE n")
        drop_own_indexes(driver)
        assert racers.race(guarded, "CREATE (:First {number: $number})") == ["changed"] * racers.size
        assert ask(driver, "MATCH (head:_KgHead) RETURN head._kg_version") == [racers.size]
        assert "_kg_id" in own_indexes(driver)
    assert_sound(kg, driver)


def _declare_and_write(client, text, number):
    client.kg.run(f"CLASS C{number} {{ id :: INTEGER KEY }}; CLASS Shared {{ key{number} :: INTEGER UNIQUE }}")
    client.kg.run(f"CREATE (:C{number}:Shared {{id: 1, key{number}: 1}})")
    return client.kg.run(text, {"number": number}).changed


def test_schema_changes_that_race_all_hold_and_get_their_indexes(kg, driver, racers):
    assert all(racers.race(_declare_and_write, "MATCH (n:Shared) SET n.last = $number, n.at = rand()"))
    indexed = ask(
        driver, "SHOW INDEXES YIELD name, labelsOrTypes WHERE name STARTS WITH '_kg_key' RETURN labelsOrTypes[0]"
    )
    assert sorted(indexed) == [*(f"C{number}" for number in range(racers.size)), *["Shared"] * racers.size]
    assert kg.schema().text.count("UNIQUE") == kg.schema().text.count("KEY") == racers.size
    assert_sound(kg, driver)
