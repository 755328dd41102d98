"""Cost follows the change: each write is profiled on a graph, and again on one that is twenty times as large."""

from tests.model.measuring import cost_of
from tests.model.test_cost import before_and_after_growth, grown

SCHEMA = """
CLASS Person { id :: INTEGER KEY };
CLASS Child IS Person; CLASS Female IS Person; CLASS School { id :: INTEGER KEY }; CLASS Enrolment; CLASS Registry;
RELATION HAS_PARENT; RELATION HAS_MOTHER IS HAS_PARENT; RELATION AT; RELATION HAS; RELATION WITH;
INFER has_mother FOR (c:Child) THEN (c)-[:HAS_MOTHER]->(:Female);
INFER one_mother FOR (c)-[:HAS_MOTHER]->(a) MATCH (c)-[:HAS_MOTHER]->(b) THEN a = b;
INFER has_parent FOR (p:Person) THEN (p)-[:HAS_PARENT]->(:Person) DEPTH 2;
INFER enrolled FOR (s:School)<-[:AT]-(c) THEN (s)<-[:WITH]-(:Enrolment)<-[:HAS]-(c);
INFER registry FOR (:Child) THEN (:Registry);
"""
GRAPH = """
MERGE (s:School {id: 1}) WITH s UNWIND range($first, $last) AS id
CREATE (c:Child {id: id})-[:AT]->(s) WITH c, id WHERE id % 2 = 0 CREATE (c)-[:HAS_MOTHER]->(:Person {id: -id})
"""
WRITES = [
    "MATCH (s:School {id: 1}) CREATE (:Child {id: 0})-[:AT]->(s)",
    "MATCH (c:Person {id: 1}) CREATE (c)-[:HAS_MOTHER]->(:Person {id: -1})",
    "MATCH (:Person {id: 2})-[r:HAS_MOTHER]->() DELETE r",
    "MATCH (:Person {id: 3})-[r:AT]->() DELETE r",
    "MATCH (c:Person {id: 5}) DETACH DELETE c",
]


def test_a_larger_graph_costs_no_more(kg, driver):
    kg.apply(text=SCHEMA)
    assert grown(*before_and_after_growth(kg, driver, GRAPH, WRITES, 20), factor=1.2) == {}


def test_many_at_once_take_no_more_statements_than_a_few(kg):
    kg.apply(text=SCHEMA)
    few, many = (
        cost_of(lambda last=last: kg.run(GRAPH, {"first": 1, "last": last}, dry_run=True)) for last in (60, 600)
    )
    assert len(many.statements) <= len(few.statements)
