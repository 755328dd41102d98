"""Mistakes that similar tools have made, each with the right outcome."""

import pytest

import kgguard
from kgguard.model.results import NodeFact

PEOPLE = "CLASS Person { id :: STRING KEY }; CLASS Patient IS Person; CLASS Worker IS Person;"
ABC = "CREATE (:Person {id: 'a'}), (:Person {id: 'b'}), (:Person {id: 'c'})"


def linking(pattern):
    return f"MATCH (a:Person {{id: 'a'}}), (b:Person {{id: 'b'}}), (c:Person {{id: 'c'}}) CREATE {pattern}"


def refusal(write, *arguments, **options):
    with pytest.raises(kgguard.Rejected) as raised:
        write(*arguments, **options)
    return [(each.constraint, [node.get("id") for node in each.nodes]) for each in raised.value.violations]


@pytest.fixture
def read(driver, neo4j_server):
    """With the bare driver."""
    return lambda text: sorted(map(tuple, driver.execute_query(text, database_=neo4j_server.database).records))


@pytest.mark.parametrize("second", ["(a)-[:HAS_FATHER]->(c)", "(c)<-[:HAS_FATHER]-(a)", "(c)-[:FATHER_OF]->(a)"])
def test_a_limit_holds_from_either_end(kg, second):
    kg.apply(text=PEOPLE + "RELATION HAS_FATHER FROM Person TO 0..1 Person; RELATION FATHER_OF INVERSE OF HAS_FATHER")
    kg.run(f"{ABC}; {linking('(a)-[:HAS_FATHER]->(b)')}")
    assert refusal(kg.run, linking(second)) == [("RELATION HAS_FATHER TO 0..1 Person", ["a"])]


@pytest.mark.parametrize("again", ["(a)-[:SPOUSE]->(b)", "(b)-[:SPOUSE]->(a)"])
def test_the_same_spouse_twice_changes_nothing(kg, read, again):
    kg.apply(text=PEOPLE + "RELATION SPOUSE FROM 0..1 Person TO 0..1 Person SYMMETRIC")
    version = kg.run(f"{ABC}; {linking('(a)-[:SPOUSE]->(b)')}").version
    links = "MATCH (x)-[r]->(y) RETURN x.id, y.id, properties(r)"
    before = read(links)
    outcome = kg.run(linking(again))
    assert (outcome.changed, outcome.version) == (False, version)
    assert read(links) == before
    assert [link[:2] for link in before] == [("a", "b"), ("b", "a")]


def test_a_constraint_on_incoming_relationships_is_enforced(kg):
    kg.apply(text=PEOPLE + "RELATION SEES; CONSTRAINT seen FOR (w:Worker) REQUIRE COUNT { (w)<-[:SEES]-() } = 1")
    assert refusal(kg.run, "CREATE (:Worker {id: 'w'})") == [("seen", ["w"])]
    kg.run("CREATE (:Worker {id: 'w'})<-[:SEES]-(:Patient {id: 'p'})")
    assert refusal(kg.run, "MATCH (w:Worker) CREATE (w)<-[:SEES]-(:Patient {id: 'q'})") == [("seen", ["w"])]
    assert refusal(kg.run, "MATCH (p:Patient) DETACH DELETE p") == [("seen", ["w"])]


def test_losing_a_label_has_the_neighbours_checked(kg):
    kg.apply(
        text=PEOPLE
        + """RELATION SEES FROM Patient TO Worker; RELATION LEADS;
        CONSTRAINT led FOR (p:Patient) REQUIRE EXISTS { (p)-[:SEES]->()<-[:LEADS]-(:Worker) }"""
    )
    kg.run("CREATE (:Patient {id: 'p'})-[:SEES]->(:Worker {id: 'w'})<-[:LEADS]-(:Worker {id: 'boss'})")
    assert refusal(kg.run, "MATCH (n {id: 'w'}) REMOVE n:Worker") == [("RELATION SEES TO Worker", ["p", "w"])]
    assert refusal(kg.run, "MATCH (n {id: 'boss'}) REMOVE n:Worker") == [("led", ["p"])]


@pytest.mark.parametrize(
    ("constraint", "meant"),
    [
        ("FOR (p:Pateint) REQUIRE p.id IS NOT NULL", "Patient"),
        ("FOR (p:Patient) REQUIRE NOT EXISTS { (p)-[:SEESS]->() }", "SEES"),
        ("FOR (p:Patient) REQUIRE NOT p:Wroker", "Worker"),
        ("FOR (patient:Patient) REQUIRE patinet.id IS NULL", "patient"),
    ],
)
def test_a_misspelt_name_is_an_error(kg, constraint, meant):
    with pytest.raises(kgguard.InputError, match=f"Did you mean {meant}"):
        kg.apply(text=f"{PEOPLE} RELATION SEES; CONSTRAINT c {constraint}")
    assert kg.schema().text == ""


def test_a_misspelt_property_gets_a_warning(kg):
    outcome = kg.apply(text=PEOPLE + "CONSTRAINT c FOR (p:Patient) REQUIRE p.idd IS NULL")
    assert ["Did you mean id?" in note for note in outcome.notes] == [True]


@pytest.mark.parametrize("age", ["'ten'", "null", "[5]", "200"])
def test_a_comparison_that_is_null_is_a_violation(kg, age):
    kg.apply(text=PEOPLE + "CONSTRAINT aged FOR (p:Patient) REQUIRE 0 <= p.age <= 120")
    kg.run("CREATE (:Patient {id: 'fine', age: 10})")
    assert refusal(kg.run, f"CREATE (:Patient {{id: 'p', age: {age}}})") == [("aged", ["p"])]


def test_a_deleted_node_is_whole_in_the_history(kg):
    kg.apply(text=PEOPLE)
    before = kg.run("CREATE (:Patient {id: 'p', name: 'Ada', scores: [1, 2]})").version
    after = kg.run("MATCH (p:Patient) DELETE p").version
    nodes = [fact.node for fact in kg.diff(before, after).removed if isinstance(fact, NodeFact)]
    assert [(node.labels, node.properties) for node in nodes] == [
        (["Patient", "Person"], {"id": "p", "name": "Ada", "scores": [1, 2]})
    ]


def test_deleting_either_of_two_inverses_deletes_both(kg, read):
    kg.apply(text=PEOPLE + "RELATION HAS_PARENT; RELATION HAS_CHILD INVERSE OF HAS_PARENT")
    kg.run(ABC)
    for deleted in ("HAS_PARENT", "HAS_CHILD"):
        kg.run(linking("(a)-[:HAS_PARENT]->(b)"))
        links = "MATCH (x)-[r]->(y) RETURN x.id, type(r), y.id"
        assert read(links) == [("a", "HAS_PARENT", "b"), ("b", "HAS_CHILD", "a")]
        kg.run(f"MATCH ()-[r:{deleted}]->() DELETE r")
        assert read(links) == []


def test_a_link_of_a_hierarchy_is_dropped_and_added_back(kg, read):
    def labels():
        return ["".join(sorted(set(found) - {"_Kg"})) for _, found in read("MATCH (n:_Kg) RETURN n.id, labels(n)")]

    kg.apply(text="CLASS A IS B; CLASS B IS C; CLASS C IS D; CLASS D")
    kg.run("CREATE (:A {id: 1}), (:A:C {id: 2}), (:B {id: 3})")
    assert labels() == ["ABCD", "ABCD", "BCD"]
    kg.run("DROP CLASS A IS B")
    assert labels() == ["A", "ACD", "BCD"]
    kg.run("CLASS A IS B")
    assert labels() == ["ABCD", "ABCD", "BCD"]


def test_a_link_of_a_transitive_chain_is_dropped_and_added_back(kg, read):
    def pairs():
        return " ".join(pair for (pair,) in read("MATCH (x)-[:UNDER]->(y) RETURN x.id + y.id"))

    kg.apply(text="RELATION UNDER TRANSITIVE")
    kg.run("CREATE ({id: 'a'})-[:UNDER]->({id: 'b'})-[:UNDER]->({id: 'c'})-[:UNDER]->({id: 'd'})")
    assert pairs() == "ab ac ad bc bd cd"
    kg.run("MATCH ({id: 'a'})-[r]->({id: 'b'}) DELETE r")
    assert pairs() == "bc bd cd"
    kg.run("MATCH (a {id: 'a'}), (b {id: 'b'}) CREATE (a)-[:UNDER]->(b)")
    assert pairs() == "ab ac ad bc bd cd"


def test_a_plain_match_finds_the_members_of_subclasses(kg, read):
    kg.apply(text=PEOPLE + "CLASS Girl IS Patient")
    kg.run("CREATE (:Girl {id: 'g'}), (:Worker {id: 'w'}), (:Dog {id: 'd'})")
    assert read("MATCH (p:Person) RETURN p.id") == [("g",), ("w",)]


def test_a_stricter_check_can_warn_first_or_tolerate_what_exists(kg):
    stricter = PEOPLE + "CONSTRAINT named FOR (p:Patient) REQUIRE p.name IS NOT NULL"
    kg.apply(text=PEOPLE)
    kg.run("CREATE (:Patient {id: 'old'})")
    assert refusal(kg.apply, text=stricter) == [("named", ["old"])]
    assert [warning.nodes[0]["id"] for warning in kg.apply(text=f"{stricter} WARN").warnings] == ["old"]

    kg.apply(text=stricter, baseline=True)
    kg.run("MATCH (p:Patient) SET p.age = 3")
    assert refusal(kg.run, "CREATE (:Patient {id: 'new'})") == [("named", ["new"])]
    audit = kg.check()
    assert (audit.ok, [each.nodes[0]["id"] for each in audit.tolerated]) == (True, ["old"])

    kg.run("MATCH (p:Patient) SET p.name = 'Ada'")
    assert refusal(kg.run, "MATCH (p:Patient) REMOVE p.name") == [("named", ["old"])]
