"""What a difference of two snapshots cannot show: stated facts, round trips, and size."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import pytest

from kgguard.compiler.instrument import instrument
from kgguard.guard.capture import Captured, run_write, scrub
from kgguard.language.outline.tree import Form
from kgguard.store.database import Answer, Database, Parameters, Transaction
from tests.capture.comparing import assert_exact
from tests.capture.graphs import read_graph
from tests.neo4j_server import Neo4jServer


def write(transaction: Transaction, text: str, **parameters: Any) -> Captured:
    return run_write(transaction, text, parameters, (), pytest.fail)


@pytest.mark.parametrize(
    ("text", "stated"),
    [
        ("MATCH (n {id: 1}) SET n:I", {(1, "I")}),
        ("MATCH (n {id: 1}) SET n.x = 1", set()),
        ("MATCH (n {id: 1}) SET n:$(['I', 'A b']) RETURN count(*)", {(1, "I"), (1, "A b")}),
        ("MATCH (n {id: 1}) SET n:$(last(labels(n)))", {(1, "I")}),
        ("MATCH (n {id: 1}) SET n:I REMOVE n:I", set()),
        ("MATCH (n:Person) FOREACH (x IN CASE n.id WHEN 2 THEN [n] END | SET x:Person)", {(2, "Person")}),
        ("MERGE (n:I {id: 1})", {(1, "I")}),
        ("MERGE (n:$('I') {id: 1})", {(1, "I")}),
        ("MERGE (:I)-[:KNOWS]->(:Person)", {(1, "I"), (2, "Person")}),
        ("MERGE (n {id: 1}) ON MATCH SET n:I", {(1, "I")}),
        ("MERGE (n {id: 1}) ON CREATE SET n:I", set()),
        ("MERGE (n {id: 9}) ON CREATE SET n:I ON MATCH SET n:Other", {(9, "I")}),
        ("MATCH (a {id: 1}) MERGE (a)-[:KNOWS]->() ON CREATE SET a:I ON MATCH SET a:Person", {(1, "Person")}),
        ("MATCH (a {id: 1}) MERGE (a)-[:LIKES]->() ON CREATE SET a:I ON MATCH SET a:Person", {(1, "I")}),
    ],
)
def test_stated_labels(transaction: Transaction, text: str, stated: set[tuple[int, str]]) -> None:
    captured = write(transaction, text)
    ids = {element: image.state.properties.get("id") for element, image in captured.nodes_after.items()}
    assert {(ids[element], label) for element, label in captured.stated_labels} == stated


@pytest.mark.parametrize(
    ("text", "stated"),
    [
        ("MATCH (a {id: 1}), (b {id: 2}) MERGE (b)-[:I]->(a)", ["I"]),
        ("MATCH (a {id: 1}) MERGE (a)<-[:I]-() MERGE (a)-[:NEW]->() RETURN count(*)", ["I", "NEW"]),
        ("MATCH ()-[r:I]->() SET r.x = 1 CREATE ()-[:NEW]->()", []),
    ],
)
def test_stated_links(transaction: Transaction, text: str, stated: list[str]) -> None:
    captured = write(transaction, text)
    assert sorted(captured.links_after[element].type for element in captured.stated_links) == stated


class Counting(Transaction):
    """Passes everything on to a real transaction."""

    def __init__(self, real: Transaction) -> None:
        self.database, self.real, self.trips = real.database, real, [0, 0]

    def run(self, text: str, parameters: Parameters | None = None) -> Answer:
        self.trips[0] += 1
        return self.real.run(text, parameters)

    def read_committed(self, text: str, parameters: Parameters | None = None) -> Answer:
        self.trips[1] += 1
        return self.real.read_committed(text, parameters)


@pytest.mark.parametrize(
    ("text", "trips"),
    [
        ("CREATE (n:Person {id: 5}) RETURN n", [1, 0]),
        ("MATCH (a {id: 1}), (b {id: 2}) CREATE (a)-[:LIKES]->(b)", [1, 0]),
        ("MATCH (a {id: 1}), (b {id: 2}) MERGE (a)-[:KNOWS]->(b)", [1, 0]),
        ("MATCH (n:Person {id: 1}) SET n.x = 1 RETURN n.x", [1, 0]),
        ("MATCH (n:Place) DELETE n", [1, 0]),
        ("MERGE (n:Person {id: 5}) SET n.x = 1", [1, 0]),
        ("MERGE (n:Person {id: 1}) SET n.x = 1", [1, 1]),
        ("MATCH (n:Person) DETACH DELETE n", [1, 1]),
        ("UNWIND [5, 6] AS id CREATE (n {id: id}) RETURN count(n)", [2, 0]),
        ("MATCH (n:Person) FOREACH (i IN [1] | SET n.x = i)", [2, 1]),
    ],
)
def test_round_trips(transaction: Transaction, text: str, trips: list[int]) -> None:
    counting = Counting(transaction)
    write(counting, text)
    assert counting.trips == trips


def exactly(transaction: Transaction, text: str, **parameters: Any) -> Captured:
    before = read_graph(transaction.run)
    captured = write(transaction, text, **parameters)
    assert_exact(captured, before, read_graph(transaction.run), set())
    return captured


@pytest.mark.parametrize("ending", ["", " WITH n0 RETURN count(*)"])
def test_a_script_of_hundreds_of_clauses(transaction: Transaction, ending: str) -> None:
    text = "CREATE (n0:N)" + "".join(f"\nCREATE (n{i + 1}:N {{i: {i}}})-[:T]->(n{i})" for i in range(200)) + ending
    counters = exactly(transaction, text).answer.summary.counters
    assert (counters.nodes_created, counters.relationships_created, counters.properties_set) == (201, 200, 200)
    assert instrument(text).text.count("_KgMark") == bool(ending)


@pytest.mark.parametrize("ending", ["", " RETURN count(*)"])
def test_many_rows(transaction: Transaction, ending: str) -> None:
    text = "MATCH (p:Place) UNWIND $rows AS row CREATE (n:N)-[:IN]->(p) SET n += row" + ending
    captured = exactly(transaction, text, rows=[{"i": i} for i in range(5000)])
    assert len(captured.nodes_after) == len(captured.links_after) == captured.answer.summary.counters.properties_set


def test_a_target_chosen_by_chance_is_the_one_captured(transaction: Transaction) -> None:
    transaction.run("UNWIND range(1, 200) AS i CREATE (:N)")
    transaction.commit()
    pick = "all[toInteger(rand() * 200)]"
    with closing(transaction.database.begin()) as second:
        captured = exactly(second, f"MATCH (n:N) WITH collect(n) AS all SET ({pick}).x = 1 DELETE {pick}")
    assert None in captured.nodes_after.values()


def test_a_statement_that_the_outline_does_not_understand_is_compared_whole(transaction: Transaction) -> None:
    text = "MATCH (not:Place) WHERE true OR not.id = 1 WITH not AS distinct WITH distinct SET distinct.x = 1"
    assert instrument(text).form is Form.UNKNOWN
    notices: list[str] = []
    before = read_graph(transaction.run)
    captured = run_write(transaction, text, {}, (), notices.append)
    assert_exact(captured, before, read_graph(transaction.run), set())
    assert len(captured.nodes_after) == len(notices) == 1


@pytest.fixture
def people_csv(neo4j_server: Neo4jServer) -> Iterator[str]:
    if neo4j_server.import_dir is None:
        pytest.skip("the server's import folder is not known")
    path = neo4j_server.import_dir / "people.csv"
    path.parent.mkdir(exist_ok=True)
    path.write_text("id;name\n1;Ann\n8;Bob\n", encoding="utf-8")
    yield f"file:///{path.name}"
    path.unlink()


def test_load_csv(transaction: Transaction, people_csv: str) -> None:
    text = """LOAD CSV WITH HEADERS FROM $file AS row FIELDTERMINATOR ';'
    MERGE (p:Person {id: toInteger(row.id)}) SET p = row RETURN linenumber(), p.name"""
    captured = exactly(transaction, text, file=people_csv)
    assert [list(row) for row in captured.answer.rows] == [[2, "Ann"], [3, "Bob"]]


def test_a_read_can_be_streamed(transaction: Transaction, database: Database) -> None:
    plan = instrument("MATCH (n:I)-[r]-() RETURN n, r, properties(n)")
    seen = []
    for record in database.stream(plan.text, batch=1):
        scrub(record)
        seen.append((set(record[0].labels), dict(record[0]), "_kg" in record[1], record[2]))
    assert seen == [({"Person", "I"}, {"id": 1}, False, {"id": 1})] * 2
