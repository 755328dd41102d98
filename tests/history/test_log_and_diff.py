from datetime import UTC, date, datetime

import pytest

from kgguard.history import diff, log
from kgguard.model.errors import InputError, Unavailable

SCHEMA = """CLASS Person { id :: STRING KEY }; CLASS Girl IS Person; CLASS Boy IS Person;
CLASS Bed { ward :: STRING KEY, number :: INTEGER KEY }; RELATION IN; RELATION SAW MULTI"""


def facts(result):
    dumped = result.model_dump(mode="json")
    return dumped["added"], dumped["removed"]


def node(*labels, **properties):
    return {"labels": list(labels), "properties": properties}


def test_a_database_that_was_never_written_has_only_version_0(driver, database):
    assert log(database).model_dump() == {"versions": [], "total": 0, "truncated": False}
    assert facts(diff(database, 0)) == ([], [])
    assert driver.execute_query("MATCH (n) RETURN n").records == []


def test_log_is_newest_first(kg, database):
    kg.apply(text=SCHEMA, at=datetime(2020, 1, 1, tzinfo=UTC))
    kg.run("CREATE (:Girl {id: 'g'})-[:IN]->(:Bed {ward: 'w', number: 1})", message="admit", tag="first")
    kg.run("MATCH (g:Girl) SET g.age = 3")
    third, second, first = log(database).versions
    assert [(each.version, each.schema_changed) for each in (third, second, first)] == [
        (3, False),
        (2, False),
        (1, True),
    ]
    assert (second.message, second.tag, second.nodes.added, second.relationships.added) == ("admit", "first", 2, 1)
    assert (third.nodes.changed, first.time) == (1, datetime(2020, 1, 1, tzinfo=UTC))
    assert first.recorded > first.time
    for limit, listed in [(0, []), (2, [third, second]), (3, [third, second, first]), (10**30, [third, second, first])]:
        result = log(database, limit=limit)
        assert (result.versions, result.total, result.truncated) == (listed, 3, len(listed) < 3)


def test_a_version_is_a_number_a_tag_or_a_time(kg, database):
    for year, tag in [(2020, "a"), (2021, "b"), (2021, "+-1"), (2022, None)]:
        kg.run("CREATE ()", tag=tag, at=datetime(year, 6, 1, tzinfo=UTC))
    names = {2: 2, " 2 ": 2, "b": 2, "+-1": 3, "2020-12-31": 1, "2021-06-01T02:00+02:00": 3, "2021-05-31T23:59:59Z": 1}
    names |= {datetime(2021, 7, 1): 3, datetime.min: 0, datetime.max: 4, "1999-01-01": 0}
    assert {name: diff(database, name).before for name in names} == names


@pytest.mark.parametrize("name", [2, -1, "9" * 30, "frist", "", True, 1.0, None, date(2020, 1, 1)])
def test_a_version_that_is_none_is_refused(kg, database, name):
    kg.run("CREATE ()", tag="first")
    with pytest.raises(InputError) as refusal:
        diff(database, name)
    assert refusal.value.code == "unknown-version"


@pytest.mark.parametrize("limit", [-1, 1.5, "2", True])
def test_a_limit_that_is_none_is_refused(database, limit):
    with pytest.raises(InputError, match="limit"):
        log(database, limit=limit)


def test_each_kind_of_fact_in_both_directions(kg, database):
    kg.apply(text=SCHEMA)
    kg.run("CREATE (:Girl {id: 'g', age: 3})-[:IN {since: date('2020-01-02')}]->(:Room), (:Note)")
    kg.run("MATCH (g:Girl)-[r]->(room), (n:Note) SET g:Ill, g.age = 4, r.since = null DELETE n CREATE (g)-[:SAW]->(g)")
    kg.run("CLASS Ill IS Person")
    old, new = node("Girl", "Person", id="g", age=3), node("Girl", "Ill", "Person", id="g", age=4)
    link = {"type": "IN", "start": old, "end": node("Room"), "properties": {"since": "2020-01-02"}}
    added = [
        {"declaration": "CLASS Ill IS Person"},
        {"label": "Ill", "node": new},
        {"property": "age", "value": 4, "node": new},
        {"type": "SAW", "start": new, "end": new, "properties": {}},
    ]
    removed = [
        {"property": "age", "value": 3, "node": old},
        {"node": node("Note")},
        {"property": "since", "value": "2020-01-02", "relationship": link},
    ]
    assert facts(diff(database, 2)) == (added, removed)
    assert facts(diff(database, 4, 2)) == (removed, added)
    assert diff(database, 2).added[1].node.name == '(:Girl:Ill {id: "g"})'
    for limit in range(6):
        cut = diff(database, 2, limit=limit)
        assert facts(cut) == (added[:limit], removed[:limit])
        assert (cut.added_total, cut.removed_total, cut.truncated) == (4, 3, limit < 4)


def test_a_changed_declaration_is_removed_and_added(kg, database):
    kg.apply(text="CLASS A; CLASS B; CLASS C IS A, B")
    kg.apply(text="CLASS C IS B, A; CLASS B IS A; CLASS A")
    assert facts(diff(database, 1)) == ([{"declaration": "CLASS B IS A"}], [{"declaration": "CLASS B"}])


def test_what_came_and_went_or_only_became_asserted_is_no_difference(kg, database):
    kg.apply(text=SCHEMA)
    kg.run("CREATE (:Girl {id: 'g'})")
    kg.run("MATCH (g:Girl) SET g:Person CREATE (g)-[:SAW]->(:Note)")
    kg.run("MATCH (n:Note) DETACH DELETE n")
    assert facts(diff(database, 2)) == ([], [])


def test_a_graph_that_was_emptied_and_loaded_again_is_the_same(kg, database):
    kg.apply(text=SCHEMA)
    load = """CREATE (p:%s {id: 'p'})-[:IN {n: %d}]->(b:Bed {ward: 'w', number: 1}), (:Bed {ward: 'w', number: %d}),
    (p)-[:SAW {n: 1}]->(b), (p)-[:SAW {n: %d}]->(b), (p)-[:UNDECLARED]->(p)"""
    for values in [("Girl", 1, 2, 1), ("Girl", 1, 2, 1), ("Boy", 2, 3, 2)]:
        kg.run("MATCH (n) DETACH DELETE n")
        kg.run(load % values)
    assert facts(diff(database, 2, 4)) == ([], [])
    result = diff(database, 2)
    for side, label, number, n in [(result.added, "Boy", 3, 2), (result.removed, "Girl", 2, 1)]:
        relabelled, link, link_property, bed = sorted(side, key=lambda fact: type(fact).__name__)
        assert (relabelled.label, bed.node["number"]) == (label, number)
        assert (link.type, link["n"], link_property.relationship.type, link_property.value) == ("SAW", n, "IN", n)


def test_an_id_outranks_a_key(kg, database):
    kg.apply(text=SCHEMA)
    kg.run("CREATE (:Person {id: 'a'})")
    kg.run("MATCH (p:Person) SET p.id = 'b' CREATE (:Person {id: 'a'})")
    renamed = {"property": "id", "value": "b", "node": node("Person", id="b")}
    assert facts(diff(database, 2))[0] == [renamed, {"node": node("Person", id="a")}]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        pytest.param("(:Note {id: 'a'})", "(:Note {id: 'a'})", id="no key"),
        pytest.param("(:A {id: 1})", "(:B {id: 1})", id="another class"),
        pytest.param("(:A {id: 1}), (:A {id: 1})", "(:A {id: 1})", id="a key that was not unique"),
        pytest.param("(:A:B {id: 1})", "(:A {id: 1}), (:B {id: 1})", id="two keys that part"),
    ],
)
def test_where_a_key_does_not_tell_they_are_different_individuals(kg, database, old, new):
    kg.run(f"CREATE {old}")
    kg.run(f"MATCH (n) DELETE n; CREATE {new}")
    kg.apply(text="CLASS A { id :: INTEGER KEY }; CLASS B { id :: INTEGER KEY }")
    added, removed = facts(diff(database, 1, 2))
    assert [list(fact) for fact in added + removed] == [["node"]] * (old + new).count("(")


def test_a_hole_in_the_history_is_reported(kg, driver, database):
    for _ in range(3):
        kg.run("CREATE ()")
    driver.execute_query("MATCH (v:_KgVersion {_kg_version: 2}) DELETE v")
    assert diff(database, 2).added_total == 1
    for reading in (lambda: diff(database, 0), lambda: log(database)):
        with pytest.raises(Unavailable, match="version 2 is missing"):
            reading()
    driver.execute_query("MATCH (v:_KgVersion {_kg_version: 3}) SET v._kg_changes = $cut", cut=b"x")
    with pytest.raises(Unavailable, match="version 3 cannot be read"):
        diff(database, 2)


def test_a_history_that_is_half_detached_is_not_read(kg, driver, database):
    kg.run("CREATE ()")
    driver.execute_query("MATCH (head:_KgHead) SET head._kg_detaching = true")
    for reading in (lambda: diff(database, 0), lambda: log(database)):
        with pytest.raises(InputError, match="detach"):
            reading()
