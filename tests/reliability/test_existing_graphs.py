"""Putting the guard over data that is there, and taking it off again."""

import pytest

import kgguard
from tests.reliability.proxy import Fault
from tests.reliability.truth import OWN, ask, assert_sound, dump, one, own_indexes, version

SCHEMA = """
CLASS Person { id :: INTEGER KEY }; CLASS Patient IS Person; CLASS Worker IS Person; CLASS Waiting;
RELATION ASSIGNED_TO FROM 0..4 Patient TO Worker; RELATION CARES_FOR INVERSE OF ASSIGNED_TO;
RELATION BOSS FROM Worker TO Worker; RELATION UNDER TRANSITIVE; RELATION BOSS IS UNDER;
INFER waiting FOR (p:Patient) WHERE NOT EXISTS { (:Person)-[:CARES_FOR]->(p) } THEN (p:Waiting)
"""
CLINIC = """UNWIND range(0, 3) AS team CREATE (w:Worker {id: 10 * team}), (:Patient {id: 10 * team + 9, tags: ['new']})
FOREACH (i IN range(1, 4) | CREATE (:Patient {id: 10 * team + i})-[:ASSIGNED_TO {since: date('2020-01-01')}]->(w))
WITH collect(w) AS workers UNWIND range(1, 3) AS i WITH workers[i] AS w, workers[i - 1] AS boss
CREATE (w)-[:BOSS]->(boss)"""
NODES, LINKS = 24, 19
OVERLOAD = "MATCH (w:Worker {id: 0}), (p:Patient {id: 9}) CREATE (p)-[:ASSIGNED_TO]->(w)"
INFERRED = (
    "RETURN [COUNT { (:Person) }, COUNT { (:Waiting) }, COUNT { ()-[:CARES_FOR]->() }, COUNT { ()-[:UNDER]->() }]"
)
IN_BATCHES = {"adoption_at_once": 10, "adoption_batch": 8}
OTHER_TOOLS = """CREATE (:__Neo4jMigration {version: '1'})-[:MIGRATED_TO {by: 'me'}]->(:__Neo4jMigration),
(:_GraphConfig {handleVocabUris: 0}), (:_NsPrefDef), (:__LiquibaseChangeSet)-[:IN_CHANGELOG]->(:__LiquibaseChangeLog)"""


class Stop(Exception):
    pass


def stop_at(limit):
    def progress(done, total):
        if done >= limit:
            raise Stop

    return progress


@pytest.fixture(params=["at once", "in batches"])
def either(request, client):
    return client(**IN_BATCHES) if request.param == "in batches" else client()


@pytest.fixture
def clinic(driver):
    driver.execute_query(CLINIC)


def test_apply_takes_in_the_data_and_infers(driver, clinic, either):
    outcome = either.apply(text=SCHEMA, message="begin", tag="start")
    assert one(driver, INFERRED) == [NODES, 4, 16, 6]
    assert (outcome.summary.nodes_added, outcome.summary.relationships_added) == (NODES, LINKS + 16 + 6)
    last = "MATCH (v:_KgVersion {_kg_tag: 'start'}) RETURN [v._kg_version, v._kg_message]"
    assert one(driver, last) == [outcome.version, "begin"] == [version(driver), "begin"]
    assert not either.apply(text=SCHEMA).changed
    assert_sound(either, driver)


def test_the_first_write_records_what_was_there_apart(kg, driver, clinic):
    outcome = kg.run("MATCH (w:Worker {id: 30}) DETACH DELETE w")
    assert (outcome.version, outcome.summary.nodes_removed, outcome.summary.nodes_added) == (2, 1, 0)
    assert_sound(kg, driver)


def test_a_large_graph_is_not_adopted_in_passing(driver, clinic, client):
    before = dump(driver)
    with pytest.raises(kgguard.InputError, match=f"{NODES + LINKS} nodes and relationships"):
        client(**IN_BATCHES).run("CREATE (:New)")
    assert dump(driver) == before


@pytest.mark.parametrize("options", [{}, {"level": "exact"}, {"dry_run": True}])
def test_a_refused_apply_leaves_the_graph_as_it_was(driver, clinic, either, options):
    driver.execute_query(OVERLOAD)
    before = dump(driver)
    with pytest.raises(kgguard.Rejected) as refusal:
        either.apply(text=SCHEMA, **options)
    assert "RELATION ASSIGNED_TO FROM 0..4 Patient" in {each.constraint for each in refusal.value.violations}
    assert dump(driver) == before


@pytest.mark.parametrize("options", [{"dry_run": True}, {"tag": "taken"}, {"at": "1990-01-01"}])
def test_an_adoption_that_cannot_commit_commits_no_batch(driver, either, options):
    either.apply(text=SCHEMA, tag="taken")
    driver.execute_query(CLINIC)
    before = dump(driver)
    if "dry_run" in options:
        assert either.adopt(**options).summary.nodes_added == NODES
    else:
        with pytest.raises(kgguard.InputError, match="version 1"):
            either.adopt(**options)
    assert dump(driver) == before


def test_a_baseline_tolerates_what_was_there_and_no_more(driver, clinic, either):
    driver.execute_query(OVERLOAD)
    driver.execute_query("CREATE (:Patient {id: 'text'})")
    assert either.apply(text=SCHEMA, baseline=True).summary.tolerated == 2
    audit = either.check()
    assert (audit.ok, audit.tolerated_total) == (True, 2)
    with pytest.raises(kgguard.Rejected, match="6 sources"):
        either.run(OVERLOAD.replace("id: 9", "id: 19"))
    either.run("MATCH (:Patient {id: 9})-[r:ASSIGNED_TO]->() DELETE r")
    with pytest.raises(kgguard.Rejected, match="5 sources"):
        either.run(OVERLOAD)
    assert [each.nodes[0]["id"] for each in either.check().tolerated] == ["text"]
    assert_sound(either, driver)


def test_batches_are_bounded_and_report_progress(driver, clinic, client):
    seen = []
    client(**IN_BATCHES).apply(text="CLASS Person; CLASS Patient IS Person", progress=lambda *pair: seen.append(pair))
    assert seen == [(done, NODES + LINKS) for done in (8, 16, 24, 32, 40, 43)]
    sizes = "MATCH (v:_KgVersion) RETURN v._kg_counts[0] + v._kg_counts[3] ORDER BY v._kg_version"
    assert ask(driver, sizes) == [8, 8, 8, 8, 8, 3, 0]


def test_more_batches_than_one_search_finds(driver, clinic, client):
    kg = client(adoption_at_once=1, adoption_batch=2)
    assert kg.adopt().version == NODES / 2 + (LINKS + 1) / 2 + 1
    assert_sound(kg, driver)


@pytest.mark.parametrize("done", [1, NODES, NODES + LINKS])
@pytest.mark.parametrize("resume", [lambda kg: kg.apply(text=SCHEMA), lambda kg: kg.adopt()], ids=["apply", "adopt"])
def test_an_interrupted_adoption_refuses_writes_and_resumes(driver, clinic, client, done, resume):
    with pytest.raises(Stop):
        client(**IN_BATCHES).apply(text=SCHEMA, progress=stop_at(done))
    kg = client(**IN_BATCHES)
    with pytest.raises(kgguard.InputError, match="has not finished"):
        kg.run("CREATE (:New)")
    assert any("has not finished" in each.message for each in kg.check().violations)
    resume(kg)
    assert one(driver, INFERRED) == [NODES, 4, 16, 6]
    assert_sound(kg, driver)


def test_a_resumed_adoption_checks_the_earlier_batches(driver, clinic, client):
    driver.execute_query(OVERLOAD)
    before, kg = dump(driver), client(**IN_BATCHES)
    with pytest.raises(Stop):
        kg.apply(text=SCHEMA, progress=stop_at(NODES + LINKS + 1))
    with pytest.raises(kgguard.Rejected, match="5 sources"):
        kg.apply(text=SCHEMA)
    assert dump(driver) == before


def test_an_adoption_goes_on_when_its_connection_is_lost(kg, driver, clinic, proxy, remote):
    def cut(done, total):
        if done == 8:
            proxy.cut_all()

    remote(**IN_BATCHES).apply(text=SCHEMA, progress=cut)
    assert one(driver, INFERRED) == [NODES, 4, 16, 6]
    assert_sound(kg, driver)


def test_a_later_adoption_in_batches_lets_others_write(driver, client):
    kg, other = client(**IN_BATCHES), client()
    kg.apply(text=SCHEMA)
    driver.execute_query(CLINIC)
    driver.execute_query(OVERLOAD)
    with pytest.raises(kgguard.Rejected, match=r"5 sources.*additions are in the history"):
        kg.adopt(progress=lambda *_: other.run("CREATE (:Visitor)"))
    other.run("MATCH (:Patient {id: 9})-[r:ASSIGNED_TO]->() DELETE r")
    assert not kg.check().ok
    kg.adopt()
    assert_sound(kg, driver)


def test_ids_that_came_from_another_database_are_given_anew(driver, clinic, either):
    either.apply(text=SCHEMA)
    driver.execute_query("MATCH (n:_KgMeta) DELETE n")
    driver.execute_query("MATCH (n) SET n._kg = 1 + n._kg % 3")
    either.apply(text=SCHEMA)
    assert one(driver, INFERRED) == [NODES, 4, 16, 6]
    assert_sound(either, driver)


@pytest.mark.parametrize("data", ["(:Parcel {_kg: 2.5})", "()-[:R {_kg_inferred: 'no'}]->()"])
def test_data_in_kgguards_keys_is_not_overwritten(kg, driver, data):
    driver.execute_query(f"CREATE {data}")
    before = dump(driver)
    for write in (lambda: kg.apply(text=SCHEMA), lambda: kg.run("CREATE ()")):
        with pytest.raises(kgguard.InputError, match="data of their own in _kg"):
            write()
    assert dump(driver) == before


def test_other_tools_bookkeeping_is_left_alone(driver, either):
    driver.execute_query(OTHER_TOOLS)
    theirs = dump(driver)
    driver.execute_query(CLINIC)
    either.apply(
        text=f"{SCHEMA}; CONSTRAINT ids FOR (n) REQUIRE n.id IS NOT NULL; CLASS Seen; INFER a FOR (n) THEN (n:Seen)"
    )
    assert_sound(either, driver)
    assert not either.adopt().changed
    either.run("CLOSED; MATCH (n:Seen) DETACH DELETE n")
    either.detach(keep_inferred=False)
    assert dump(driver) == theirs


def test_detach_without_the_inferred_facts_gives_back_the_graph(kg, driver, clinic):
    before = dump(driver)
    kg.apply(text=SCHEMA, baseline=True)
    detached = kg.detach(keep_inferred=False)
    assert (detached.versions, detached.inferred_labels, detached.inferred_relationships) == (1, NODES + 4, 22)
    assert (dump(driver), own_indexes(driver)) == (before, [])
    assert kg.detach(keep_inferred=False).versions == 0
    assert dump(driver) == before


def test_detach_can_keep_the_inferred_facts_as_plain_ones(kg, driver, clinic):
    driver.execute_query(OVERLOAD)
    kg.apply(text=SCHEMA, baseline=True)
    inferred = one(driver, INFERRED)
    kg.detach(keep_inferred=True)
    names = [name for labels, properties, *_ in dump(driver).values() for name in (*labels, *properties)]
    assert [name for name in names if name.startswith(OWN)] == own_indexes(driver) == []
    assert (one(driver, INFERRED), one(driver, "RETURN COUNT { () }")) == (inferred, NODES)


@pytest.mark.parametrize("step", [b"REMOVE n:_Kg", b"MATCH (n:_KgHead) DETACH DELETE"])
def test_an_interrupted_detach_can_only_be_finished(kg, driver, clinic, proxy, remote, step):
    before = dump(driver)
    kg.apply(text=SCHEMA)
    proxy.fail(Fault.REQUEST_LOST, at=step, then_down=True)
    with pytest.raises(kgguard.Unavailable):
        remote(retry_seconds=0).detach(keep_inferred=False)
    for command in (lambda: kg.run("CREATE ()"), lambda: kg.apply(text=SCHEMA), kg.adopt, kg.check):
        with pytest.raises(kgguard.InputError, match="`kgguard detach` again"):
            command()
    kg.detach(keep_inferred=False)
    assert dump(driver) == before
