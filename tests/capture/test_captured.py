"""What a comparison with the bare driver cannot show: asserted facts, round trips, and size."""

from contextlib import closing

import pytest

import kgguard
from kgguard.compiler.instrument import instrument
from kgguard.guard.capture import run_write
from kgguard.language.outline.tree import Form
from kgguard.store.database import Database
from tests.capture.comparing import Bench
from tests.capture.scenarios import Scenario


@pytest.mark.parametrize(
    ("text", "asserts"),
    [
        ("MATCH (n {id: 1}) SET n:I", True),
        ("MATCH (n {id: 1}) SET n.x = 1, n:Other", False),
        ("MATCH (n {id: 1}) SET n:$(['I', 'A b']) RETURN count(*)", True),
        ("MATCH (n {id: 1}) SET n:$([label IN labels(n) WHERE size(label) = 1])", True),
        ("MATCH (n:Person) FOREACH (x IN CASE n.id WHEN 1 THEN [n] END | SET x:I)", True),
        ("MATCH (n:Person) FOREACH (x IN CASE n.id WHEN 2 THEN [n] END | SET x:I)", False),
        ("MERGE (n:I {id: 1})", True),
        ("MERGE (n:$('I') {id: 1})", True),
        ("MERGE (:I)-[:KNOWS]->(:Person)", True),
        ("MERGE (n {id: 1}) ON MATCH SET n:I", True),
        ("MERGE (n {id: 1}) ON CREATE SET n:I", False),
        ("MATCH (a {id: 1}) MERGE (a)-[:KNOWS]->() ON CREATE SET a:I ON MATCH SET a:Person", False),
        ("MATCH (a {id: 1}) MERGE (a)-[:LIKES]->() ON CREATE SET a:I ON MATCH SET a:Person", True),
    ],
)
def test_a_stated_label_outlives_its_support(people, text, asserts):
    people.run(text)
    people.run("MATCH (n:Girl) REMOVE n:Girl")
    assert people.query("MATCH (n {id: 1}) RETURN n:I AS kept").rows == [{"kept": asserts}]


@pytest.mark.parametrize(
    ("text", "asserts"),
    [
        ("MATCH (a:A), (b:B) MERGE (a)-[:NEAR]->(b)", True),
        ("MATCH (a:A) MERGE (a)-[:NEAR]->() MERGE (a)-[:NEW]->() RETURN count(*)", True),
        ("MATCH (a)-[:NEAR]->(b) CREATE (a)-[:NEW]->(b)", False),
    ],
)
def test_a_merged_relationship_outlives_its_support(kg, text, asserts):
    kg.run(f"RELATION NEAR; RELATION NEXT IS NEAR; CREATE (:A)-[:NEXT]->(:B); {text}")
    kg.run("MATCH ()-[r:NEXT]->() DELETE r")
    assert kg.query("RETURN EXISTS { ()-[:NEAR]->() } AS kept").rows == [{"kept": asserts}]


@pytest.mark.parametrize("earlier", ["", "MATCH (n {id: 2}) CREATE (n)-[:KNOWS]->(n);"])
@pytest.mark.parametrize("relation", ["KNOWS", "I"])
def test_a_node_can_be_deleted_with_one_half_of_each_pair(people, earlier, relation):
    with pytest.raises(kgguard.CypherError, match="still has relationships"):
        people.run(f"{earlier} MATCH (n {{id: 2}}) DELETE n")
    people.run(f"{earlier} MATCH (n {{id: 2}})-[r:{relation}]-() DELETE r, n")
    assert people.query("RETURN COUNT { () } AS nodes, COUNT { ()--() } AS links").rows == [{"nodes": 2, "links": 0}]
    assert people.check().ok


class Counting:
    """Passes everything on to a real transaction."""

    def __init__(self, real):
        self.database, self.real, self.trips = real.database, real, [0, 0]

    def run(self, *statement):
        self.trips[0] += 1
        return self.real.run(*statement)

    def read_committed(self, *statement):
        self.trips[1] += 1
        return self.real.read_committed(*statement)


def test_round_trips(people, driver):
    expected = {
        "CREATE (n:Person {id: 5}) RETURN n": [1, 0],
        "MATCH (a {id: 1}), (b {id: 2}) CREATE (a)-[:LIKES]->(b)": [1, 0],
        "MATCH (a {id: 1}), (b {id: 2}) MERGE (a)-[:KNOWS]->(b)": [1, 0],
        "MATCH (n:Person {id: 1}) SET n.x = 1 RETURN n.x": [1, 0],
        "MATCH (n:Place) DETACH DELETE n": [1, 0],
        "MERGE (n:Person {id: 5}) SET n.x = 1": [1, 0],
        "MERGE (n:Person {id: 1}) SET n.x = 1": [1, 1],
        "MATCH (n:Place) DELETE n": [1, 1],
        "MATCH (n:Person) DETACH DELETE n": [1, 1],
        "UNWIND [5, 6] AS id CREATE (n {id: id}) RETURN count(n)": [2, 0],
        "MATCH (n:Person) FOREACH (i IN [1] | SET n.x = i)": [2, 1],
    }

    def trips(text):
        with closing(Database(driver).begin()) as transaction:
            run_write(counting := Counting(transaction), text, {}, {}, pytest.fail)
        return counting.trips

    assert {text: trips(text) for text in expected} == expected


@pytest.fixture
def compare(driver):
    with driver.session() as session:
        bench = Bench(driver, session, route="wrap", inferring=True)
        yield lambda text, **more: bench.compare(Scenario(text, ("CREATE (:Place {id: 1})",), (text,), **more))


@pytest.mark.parametrize("ending", ["", " WITH n0 RETURN count(*)"])
def test_a_script_of_hundreds_of_clauses(compare, ending):
    text = "CREATE (n0:N)" + "".join(f"\nCREATE (n{i + 1}:A {{i: {i}}})-[:T]->(n{i})" for i in range(200)) + ending
    compare(text)
    assert instrument(text).text.count("_KgMark") == bool(ending)


@pytest.mark.parametrize("ending", ["", " RETURN count(*)"])
def test_many_rows(compare, ending):
    text = "MATCH (p:Place) UNWIND $rows AS row CREATE (n:A)-[:T]->(p) SET n += row" + ending
    compare(text, parameters={"rows": [{"i": i} for i in range(2500)]})


def test_a_target_chosen_by_chance_is_the_one_captured(kg):
    kg.run("UNWIND range(1, 200) AS i CREATE (:N)")
    pick = "all[toInteger(rand() * 200)]"
    kg.run(f"MATCH (n:N) WITH collect(n) AS all SET ({pick}).x = 1 DELETE {pick}")
    assert kg.check().ok


def test_a_statement_that_the_outline_does_not_understand_is_compared_whole(compare):
    text = "MATCH (not:Place) WHERE true OR not.id = 1 WITH not AS distinct WITH distinct SET distinct.x = 1"
    assert instrument(text).form is Form.UNKNOWN
    compare(text, slow=True)


@pytest.fixture
def people_csv(neo4j_server):
    if neo4j_server.import_dir is None:
        pytest.skip("the server's import folder is not known")
    path = neo4j_server.import_dir / "people.csv"
    path.parent.mkdir(exist_ok=True)
    path.write_text("id;name\n1;Ann\n8;Bob\n", encoding="utf-8")
    yield f"file:///{path.name}"
    path.unlink()


def test_load_csv(compare, people_csv):
    text = """LOAD CSV WITH HEADERS FROM $file AS row FIELDTERMINATOR ';'
    MERGE (p:Place {id: toInteger(row.id)}) SET p = row, p:A RETURN linenumber(), p.name"""
    compare(text, parameters={"file": people_csv})


def test_a_large_deletion_fits_in_neo4js_memory(kg):
    kg.run("UNWIND range(1, 10000) AS n CREATE (:A {n: n})-[:T]->(:B)")
    summary = kg.run("MATCH (n) DETACH DELETE n").summary
    assert (summary.nodes_removed, summary.relationships_removed) == (20_000, 10_000)
