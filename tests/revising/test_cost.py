"""What `why` and a forced write read does not depend on the rest of the graph."""

import pytest

from kgguard.store.database import Database
from tests.model.measuring import cost_of

SCHEMA = """CLASS Person { id :: INTEGER KEY }; CLASS Male IS Person; CLASS Female IS Person; DISJOINT Male, Female;
CLASS Parent; RELATION ANCESTOR TRANSITIVE; RELATION HAS_FATHER IS ANCESTOR FROM Person TO 0..1 Male;
INFER parent FOR ()-[:HAS_FATHER]->(p) THEN (p:Parent)"""
FAMILIES = """UNWIND range($first, $last) AS n
CREATE (:Male {id: 3 * n})-[:HAS_FATHER]->(:Male {id: 3 * n + 1})-[:HAS_FATHER]->(:Male {id: 3 * n + 2})"""
PAIR = "MATCH (a:Person {id: 0}), (b:Person {id: 2})"


def test_cost_is_the_same_on_a_graph_ten_times_larger(kg, driver, monkeypatch):
    monkeypatch.setattr(Database, "read", lambda self, *arguments: self.run(*arguments))

    def force(text):
        assert kg.run(text, level="force", dry_run=True).side_effects.removed

    tasks = [
        lambda: kg.why("(:Male {id: 0})-[:ANCESTOR]->(:Parent {id: 2})").kernels[0],
        lambda: force(f"{PAIR} CREATE (a)-[:HAS_FATHER]->(b)"),
        lambda: force(f"{PAIR} MATCH (a)-[r:ANCESTOR]->(b) DELETE r"),
        lambda: force(f"{PAIR} SET b:Female"),
    ]
    kg.apply(text=SCHEMA)
    costs = []
    for first, last in ((0, 299), (300, 2999)):
        kg.run(FAMILIES, {"first": first, "last": last})
        # Otherwise Neo4j may keep the plans that it made for the empty graph.
        driver.execute_query("CALL db.prepareForReplanning()")
        for task in tasks:
            task()
        costs.append([cost_of(task) for task in tasks])
    for small, large in zip(*costs, strict=True):
        assert len(large.statements) == len(small.statements)
        assert large.hits == pytest.approx(small.hits, rel=0.2), large.dearest()
        assert large.calls == pytest.approx(small.calls, rel=0.1)
