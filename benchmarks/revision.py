"""Times `repair` against `check`, and `why` and a forced write at two sizes, on an embedded server of its own.

    python benchmarks/revision.py

The graph is families of four with a doctor each. It has 10,000 nodes and then 100,000, and then 1,000 violations of
four kinds are written into it outside the guard.
"""

import tempfile
import time
from pathlib import Path
from statistics import median

import neo4j

import kgguard
from kgguard.server import EmbeddedServer

SCHEMA = """
CLASS Person { id :: INTEGER KEY }; CLASS Male IS Person; CLASS Female IS Person; DISJOINT Male, Female;
CLASS Boy IS Male; CLASS Doctor IS Person; CLASS Parent;
RELATION HAS_PARENT; RELATION HAS_FATHER IS HAS_PARENT FROM Person TO 0..1 Male;
RELATION HAS_MOTHER IS HAS_PARENT FROM Person TO 0..1 Female; RELATION SEES FROM Person TO Doctor;
INFER parent FOR ()-[:HAS_PARENT]->(p) THEN (p:Parent);
CONSTRAINT own_doctor FORBID (c)-[:SEES]->(d) MATCH (c)-[:HAS_PARENT]->(d);
"""
FAMILIES = """UNWIND range($first, $last - 1) AS n
CREATE (c:Boy {id: 4 * n})-[:HAS_FATHER]->(:Male {id: 4 * n + 1}), (c)-[:HAS_MOTHER]->(:Female {id: 4 * n + 2}),
  (c)-[:SEES]->(:Doctor:Male {id: 4 * n + 3})"""
FAULTS = [
    "CREATE (c)-[:HAS_FATHER]->(d)",
    "SET c:Female",
    "MATCH (o:Person {id: 4 * n + 5}) CREATE (c)-[:SEES]->(o)",
    "SET f:Doctor CREATE (c)-[:SEES]->(f)",
]
FAMILY = "MATCH (c:Person {id: 4 * n}), (f:Person {id: 4 * n + 1}), (d:Person {id: 4 * n + 7})"


def timed(task, *arguments):
    start = time.perf_counter()
    result = task(*arguments)
    return time.perf_counter() - start, result


def small_tasks(kg):
    def why(n):
        assert kg.why("(:Male {id: $id})-[:HAS_PARENT]->(:Parent)", {"id": 4 * n}).kernels

    def force(n):
        assert kg.run(f"WITH $n AS n {FAMILY} {FAULTS[0]}", {"n": n}, level="force", dry_run=True).side_effects.removed

    return [median([timed(task, n)[0] for n in range(600)][400:]) for task in (why, force)]


def measure(driver, kg):
    kg.apply(text=SCHEMA)
    kg.run(FAMILIES, {"first": 0, "last": 2_500})
    small_tasks(kg)  # Warms the server up.
    small = small_tasks(kg)
    kg.run(FAMILIES, {"first": 2_500, "last": 25_000})
    for name, before, after in zip(("why", "A forced write"), small, small_tasks(kg), strict=True):
        print(f"{name}: {before * 1000:.1f} ms, ten times larger {after * 1000:.1f} ms. Ratio: {after / before:.2f}.")
    for number, fault in enumerate(FAULTS):
        driver.execute_query(f"UNWIND range({25 * number}, 24999, 100) AS n {FAMILY} {fault}")
    for state in ("Written outside the guard", "Tolerated by a baseline"):
        rounds = [(timed(kg.check), timed(kg.repair)) for _ in range(3)]
        check, repair = (median(each[side][0] for each in rounds) for side in (0, 1))
        plan = rounds[0][1][1]
        assert plan.ok and sum(len(step.violations) for step in plan.steps) == 1_000
        print(f"{state}: check {check:.1f} s, repair {repair:.1f} s. Ratio: {repair / check:.2f}.")
        kg.adopt(baseline=True)


def main():
    with tempfile.TemporaryDirectory() as home:
        server = EmbeddedServer(Path(home))
        try:
            info = server.start()
            with neo4j.GraphDatabase.driver(info.uri, auth=(info.user, info.password)) as driver:
                measure(driver, kgguard.connect(driver))
        finally:
            server.stop()


if __name__ == "__main__":
    main()
