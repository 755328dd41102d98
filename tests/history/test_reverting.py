"""Taking versions back, against what the bare driver saw before them."""

import pickle

import pytest

import kgguard
from kgguard.guard.reverting import Prevented
from tests.graphs import everything, links, nodes, properties
from tests.history.reverting import picture, take_back

SCHEMA = """
CLASS Person { id :: STRING KEY, name :: STRING }; CLASS Child IS Person; CLASS Girl IS Child;
RELATION HAS_PARENT FROM Person TO 0..2 Person { since :: INTEGER }; RELATION HAS_CHILD INVERSE OF HAS_PARENT;
RELATION HAS_FATHER FROM Person TO Person; RELATION KNOWS FROM Person TO Person SYMMETRIC;
CONSTRAINT adult FOR (:Person)-[:HAS_PARENT]->(p:Person) REQUIRE coalesce(p.age, 18) >= 18;
"""
DATA = """
CREATE (a:Girl {id: 'a', name: 'Ann', nick: 'A'}), (b:Person {id: 'b', age: 40}), (c:Person {id: 'c'}),
  (d:Person:Guest {id: 'd'}), (a)-[:HAS_PARENT {since: 1}]->(b), (a)-[:HAS_FATHER]->(c), (b)-[:KNOWS]->(c),
  (c)-[:MET]->(d)
"""
A, B, C, D = (f"MATCH ({name}:Person {{id: '{name}'}}) " for name in "abcd")


@pytest.fixture
def family(kg):
    kg.run(f"{SCHEMA}{DATA}")
    return kg


def prevented(kg, driver, *versions):
    before = everything(driver)
    with pytest.raises(Prevented) as caught:
        take_back(kg, *versions)
    assert everything(driver) == before
    return caught.value


def test_each_kind_of_write_is_taken_back_and_made_again(family, driver):
    writes = [
        f"{B} DETACH DELETE b",
        f"{A} SET a:Person, a.name = 'Anna', a.extra = 1 REMOVE a.nick",
        f"{A} REMOVE a:Girl SET a:Child",
        f"{A}{B} MATCH (b)-[r:HAS_CHILD]->(a) SET r.since = 2",
        f"{A}{D} CREATE (a)-[:HAS_PARENT]->(d), (a)-[:MET]->(:Place)",
        "RELATION HAS_FATHER IS HAS_PARENT; CLASS Minor; CLASS Child IS Minor",
        "DROP CONSTRAINT adult; DROP RELATION HAS_CHILD; MATCH (p:Person) SET p.age = 3",
        "DROP RELATION KNOWS SYMMETRIC; MATCH (b)-[:KNOWS]->(c) CREATE (c)-[:KNOWS]->(b)",
        "RENAME CLASS Child TO Kid; RENAME RELATION HAS_PARENT TO CHILD_OF; RENAME PROPERTY Person.id TO code",
        "GRANT admin TO neo4j; GRANT exact TO guest",
    ]
    before = picture(family, driver)
    for text in writes:
        version = family.run(text).version
        after = picture(family, driver)
        assert after != before
        assert take_back(family, version).version == version + 1
        assert picture(family, driver) == before, text
        assert not family.diff(version - 1).added + family.diff(version - 1).removed
        take_back(family, version + 1)
        assert picture(family, driver) == after, text
        take_back(family, version)
        assert picture(family, driver) == before, text
    assert family.check().ok


def test_values_of_every_type_come_back(family, driver):
    values = """{i: 1, f: 1.0, t: true, zero: -0.0, nan: 0.0/0.0, text: 'é\\n', none: [], list: [date('2020-01-02')],
    z: datetime('2020-01-01T00:00Z'), zone: datetime('2020-10-25T02:30+01:00[Europe/Berlin]'), at: time('10:00+02:00'),
    local: localdatetime('2020-01-01T00:00:00.000000001'), clock: localtime('10:00'), long: duration('P1M2DT0.5S'),
    flat: point({x: 1, y: 2}), high: point({latitude: 1, longitude: 2, height: 3}), raw: $raw}"""
    family.run(f"{C}{D} MATCH (c)-[r:MET]->(d) SET c += {values}, d += {values}, r += {values}", {"raw": b"\0\xff"})
    before = picture(family, driver)
    take_back(family, family.run(f"{C}{D} SET c = {{id: 'c', i: 1.0, f: 1, t: 1}} DETACH DELETE d").version)
    assert picture(family, driver) == before
    assert family.query(f"{C}{D} RETURN c.z = datetime('2020-01-01T00:00Z') AND d.z = c.z AS same").rows[0]["same"]
    assert family.check().ok


def test_later_writes_to_other_facts_stay(family, driver):
    version = family.run(
        f"CLASS Person {{ born :: DATE }}; RELATION HAS_FATHER IS HAS_PARENT; {A} SET a.name = 'Anna', a:Pupil"
    ).version
    family.run(f"CLASS Person {{ email :: STRING }}; CLASS Pet; {A}{D} SET a.nick = 'B' CREATE (d)-[:HAS_FATHER]->(a)")
    take_back(family, version)
    assert properties(driver, "(x:Girl)") == {"id": "a", "name": "Ann", "nick": "B"}
    assert nodes(driver)["a"] == {"Girl", "child", "person"}
    assert [link for link in links(driver) if "d" in link.split()] == ["c MET d", "d HAS_FATHER a"]
    text = family.schema().text
    assert ("email" in text, "Pet" in text, "born" in text, "IS HAS_PARENT" in text) == (True, True, False, False)
    assert family.check().ok


NEW = "CREATE (:Person {id: 'e'})"
E_ = "MATCH (e {id: 'e'}) "
IN_THE_WAY = [
    (f"{A} SET a.name = 'X'", f"{A} SET a.name = 'Y'", 'set the property name of (:Girl {id: "a"}) to "Y"'),
    (f"{A} SET a.name = 'X'", f"{A} DETACH DELETE a", 'deleted (:Girl {id: "a"})'),
    ("MATCH ()-[r:MET]->() DELETE r", f"{D} DELETE d", 'deleted (:Guest:Person {id: "d"})'),
    (NEW, f"{E_} SET e.name = 'Eve'", "set the property name"),
    (NEW, f"{E_} SET e:Guest", "added the label Guest"),
    (NEW, f"{A}{E_} CREATE (a)-[:MET]->(e)", 'created (:Girl {id: "a"})-[:MET]->(:Person {id: "e"})'),
    (f"{A}{D} CREATE (a)-[:MET]->(d)", f"{A} MATCH (a)-[r:MET]->() SET r.n = 1", "set the property n"),
    ("CLASS Pet", "CREATE (:Pet)", "added the label Pet"),
    ("CLASS Pet", "CLASS Dog IS Pet", "declared CLASS Dog IS Pet"),
    ("CLASS Pet", "CLASS Pet { legs :: INTEGER }", "declared CLASS Pet { legs :: INTEGER }"),
    ("CLASS Person { x :: INTEGER }", "CLASS Person { x :: FLOAT }", "declared CLASS Person { x :: FLOAT }"),
    ("DROP CLASS Girl IS Child; MATCH (g:Girl) SET g:Person", "CLASS Child IS Girl", "declared CLASS Child IS Girl"),
    ("RENAME CLASS Girl TO Lass", "CREATE (:Lass {id: 'e'})", "added the label Lass"),
    ("RENAME RELATION HAS_FATHER TO DAD", f"{B}{D} CREATE (b)-[:DAD]->(d)", "[:DAD]"),
    ("RENAME PROPERTY Person.name TO called", f"{B} SET b.called = 'Bo'", "set the property called"),
    ("RENAME PROPERTY Person.name TO called", "CONSTRAINT x FORBID (:Person {called: ''})", "declared CONSTRAINT x"),
    ("RENAME CLASS Guest TO Visitor", f"{B} SET b:Visitor", "added the label Visitor"),
    ("RENAME RELATION MET TO SAW", f"{A}{D} CREATE (a)-[:SAW]->(d)", "[:SAW]"),
    ("RENAME PROPERTY Person.nick TO alias", f"{B} SET b.alias = 'Bo'", "set the property alias"),
    (f"{D} DETACH DELETE d", "CREATE (:Person {id: 'd'})", "would follow from version"),
    ("DROP CONSTRAINT adult", f"{B} SET b.age = 3", "would follow from version"),
    (f"{B} SET b.name = 'Bo'", "CONSTRAINT named FOR (p:Person {id: 'b'}) REQUIRE p.name IS NOT NULL", "would follow"),
]


def test_a_later_write_in_the_way_is_named_until_it_is_taken_back(family, driver):
    before = picture(family, driver)
    for first, later, said in IN_THE_WAY:
        version = family.run(first).version
        family.run("CREATE (:Note)")
        family.run(later, message="in the way")
        refusal = prevented(family, driver, version)
        assert refusal.versions == [version + 2], later
        assert said in " ".join(violation.message for violation in refusal.violations)
        assert f'version {version + 2} "in the way"' in str(refusal)
        take_back(family, version + 2)
        take_back(family, version)
        family.run("MATCH (n:Note) DELETE n")
        assert picture(family, driver) == before, later
    assert family.check().ok


def test_the_refusal_says_all_that_is_in_the_way(family, driver):
    family.run("MATCH (p:Person) SET p.score = 1")
    family.run(f"{A} SET a.score = 2", tag="fix")
    family.run(f"{B} SET b.score = 2")
    family.run(f"{B} SET b.score = 1")
    family.run(f"{C} SET c.score = 5", message="c is better")
    driver.execute_query(f"{D} SET d.score = 7")
    refusal = pickle.loads(pickle.dumps(prevented(family, driver, 2)))
    assert (refusal.versions, refusal.exit_code) == ([3, 6], 1)
    assert [(each.constraint, each.nodes[0]["id"]) for each in refusal.violations] == [
        ("a write outside the guard", "d"),
        ("version 3 [fix]", "a"),
        ('version 6 "c is better"', "c"),
    ]
    assert refusal.hint == "In the way: later versions 3 and 6 and a write outside the guard. Nothing was changed."


def test_moving_facts_to_a_name_in_use_is_no_rename(family, driver):
    family.run(f"{A} SET a:Visitor")
    family.run("MATCH (n:Guest) SET n:Visitor REMOVE n:Guest")
    family.run(f"{B} SET b:Visitor")
    take_back(family, 3)
    assert [name for name, labels in sorted(nodes(driver).items()) if "Visitor" in labels] == ["a", "b"]


def test_what_a_later_write_has_taken_back_already_is_left(family, driver):
    before = picture(family, driver)
    family.run(f"{NEW}; {A} SET a.name = 'X', a.nick = 'Y'")
    family.run(f"{E_}{A} DELETE e SET a.name = 'Ann'")
    take_back(family, 2)
    assert picture(family, driver) == before
    assert not take_back(family, 2).changed
    assert not take_back(family).changed


def test_versions_that_are_not_adjacent(family, driver):
    family.run(f"{A} SET a.score = 1")
    family.run(f"{A} SET a.nick = 'B'")
    family.run(f"{A} SET a.score = 2, a.name = 'X'")
    family.run(f"{A} SET a.name = 'Y'")
    family.run(f"{A} SET a.name = 'Z'")
    assert prevented(family, driver, 2, 4, 6).versions == [5]
    take_back(family, 6, 5)
    take_back(family, 4, 2)
    assert properties(driver, "(x:Girl)") == {"id": "a", "name": "Ann", "nick": "B"}


def test_no_write_from_outside_is_overwritten(family, driver):
    family.run(f"RELATION HAS_FATHER IS HAS_PARENT; {NEW}; {B} SET b.age = 41")
    inferred = "MATCH ({id: 'a'})-[r:HAS_PARENT]->({id: 'c'}) "
    for write, its_reverse in [
        (f"{B} SET b.age = 42", f"{B} SET b.age = 41"),
        (f"{E_} SET e.note = 1", f"{E_} REMOVE e.note"),
        (f"{E_} CREATE (e)-[:OWNS]->(:Thing)", "MATCH (n:Thing) DETACH DELETE n"),
        (f"{inferred} SET r.note = 1", f"{inferred} REMOVE r.note"),
        (f"{E_} CREATE (n:_Kg:Person:Copy) SET n = properties(e)", "MATCH (n:Copy) DELETE n"),
    ]:
        driver.execute_query(write)
        refusal = prevented(family, driver, 2)
        assert (refusal.versions, refusal.violations[0].constraint) == ([], "a write outside the guard")
        driver.execute_query(its_reverse)
    driver.execute_query(f"{B} SET b.note = 1")
    take_back(family, 2)
    assert properties(driver, "(x {id: 'b'})") == {"id": "b", "age": 40, "note": 1}
    assert [violation.constraint for violation in family.check().violations] == ["history"]


def test_violations_that_were_tolerated_are_tolerated_again(kg, driver):
    kg.run("CREATE (h:P {id: 0}) FOREACH (id IN range(1, 4) | CREATE (h)-[:R]->(:P {id: id}))")
    kg.apply(text="CLASS P; RELATION R FROM P TO 0..1 P", baseline=True)
    one_more = "MATCH (h {id: 0}) CREATE (h)-[:R]->(:P)"
    for text in ("MATCH (n {id: 1}) DETACH DELETE n", "MATCH ()-[r]->() DELETE r", "RENAME CLASS P TO Q"):
        assert take_back(kg, kg.run(text).version).summary.tolerated == 1
        audit = kg.check()
        assert (audit.ok, audit.tolerated_total) == (True, 1)
        with pytest.raises(kgguard.Rejected):
            kg.run(one_more)
    version = kg.run("RELATION R TO 0..9 P").version
    kg.run(one_more)
    assert prevented(kg, driver, version).versions == [version + 1]


def test_a_tolerated_cycle_comes_back(kg):
    kg.run("CREATE (a:P)-[:R]->(b:P)-[:R]->(a)")
    kg.apply(text="CLASS P; RELATION R ACYCLIC TRANSITIVE", baseline=True)
    assert take_back(kg, kg.run("MATCH ()-[r]->() DELETE r").version).summary.tolerated == 1
    assert kg.check().ok


def test_placeholders_come_back_as_they_were(kg, driver):
    kg.run("CLASS Child; CLASS Woman; CLASS Home; RELATION MOTHER; RELATION AT; CREATE (:Child {id: 1}), (:Child)")
    without = picture(kg, driver)
    kg.run("""INFER mother FOR (c:Child) THEN (c)-[:MOTHER]->(:Woman);
    INFER home FOR (w:Woman) THEN (w)-[:AT]->(:Home)""")
    before = picture(kg, driver)
    assert sum("_KgPlaceholder" in element for element in before[1]) == 4
    for text in (
        "MATCH (c:Child) DETACH DELETE c",
        "MATCH (c {id: 1}) CREATE (c)-[:MOTHER]->(:Woman)",
        "DROP INFER mother",
    ):
        take_back(kg, kg.run(text).version)
        assert picture(kg, driver) == before, text
    assert kg.check().ok
    take_back(kg, 2)
    assert picture(kg, driver) == without


def test_the_ontology_and_its_names_come_back(kg, tmp_path):
    def load(text):
        prefixes = "@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."
        (tmp_path / "part.ttl").write_text(f"{prefixes} {text}")
        return kg.import_rdf(tmp_path / "part.ttl").version

    def exported():
        kg.export(tmp_path / "all.nt")
        return sorted((tmp_path / "all.nt").read_text().splitlines()), kg.schema().text

    load(':Dog rdfs:subClassOf :Pet ; rdfs:label "dog"@en . :rex a :Dog ; :name "Rex"@en , "Rexi"@de .')
    before = exported()
    take_back(kg, kg.run("RENAME CLASS Dog TO Hound").version)
    assert exported() == before
    cats = load(':Cat rdfs:subClassOf :Pet ; rdfs:label "cat" . :tom a :Cat . :rex :name "Roi"@fr .')
    fish = load(":Fish rdfs:subClassOf :Pet . :nemo a :Fish .")
    take_back(kg, cats)
    text = " ".join(exported()[0])
    assert ("Fish" in text, "nemo" in text, "Cat" in text, "Roi" in text) == (True, True, False, False)
    take_back(kg, fish)
    assert exported() == before
    assert kg.check().ok


def test_the_past_is_read_across_ids_that_came_back(family):
    family.run("WATCH parents FOR (g:Girl) PATH (g)-[:HAS_PARENT]->(:Person)")
    family.run(f"{B} DETACH DELETE b")
    take_back(family, 3)
    family.run(f"{B} SET b.age = 41")
    found = {span: [each.types for each in family.ida(*span).findings] for span in ((2, 3), (3, 4), (2, 4), (2, 5))}
    assert found == {(2, 3): [["DD"]], (3, 4): [["AI"]], (2, 4): [], (2, 5): [["UI"]]}
    assert family.diff(2, 3).removed == family.diff(3, 4).added != []
    assert family.check().ok


def test_options(family, driver):
    family.run("DROP CONSTRAINT adult", tag="lax")
    family.run(f"{D} DETACH DELETE d")
    before = everything(driver)
    outcome = take_back(family, 2, 3, dry_run=True)
    assert (outcome.summary.nodes_added, len(outcome.summary.declarations_added)) == (1, 1)
    assert everything(driver) == before
    family.run(f"{B} SET b.age = 3")
    with pytest.raises(Prevented):
        take_back(family, 2, level="force")
    with pytest.raises(kgguard.InputError, match="keep"):
        take_back(family, 3, keep=True)
    with pytest.raises(kgguard.InputError, match="no version 9"):
        take_back(family, 9)


def test_a_superclass_that_was_given_outside_the_ledger(driver, neo4j_server):
    kg = kgguard.connect(driver, database=neo4j_server.database, limits=kgguard.Limits(members_in_memory=3))
    kg.run("CLASS P; UNWIND range(1, 30) AS id CREATE (:P {id: id})")
    before = picture(kg, driver)
    kg.run("CLASS Q; CLASS P IS Q; MATCH (a {id: 1}), (b {id: 2}) SET a.x = 1, a:Q DELETE b")
    after = picture(kg, driver)
    for version, expected in ((2, before), (3, after)):
        take_back(kg, version)
        assert picture(kg, driver) == expected
    assert kg.check().ok
