"""Times `ida` and `diff` over a real catalogue update, on an embedded server of its own.

    python benchmarks/ida.py OLD.csv.gz NEW.csv.gz

The files are releases of ICD-10-CM with the columns code, parent, title and billable. 20,000 made-up cases get one to
three codes of the old one. Loading that catalogue with the bare driver, in the same run, is the measure of time.
"""

import csv
import gzip
import sys
import tempfile
import time
from pathlib import Path
from random import Random
from statistics import median

import neo4j

import kgguard
from kgguard.server import EmbeddedServer

CASES, ROUNDS, BATCH = 20_000, 5, 20_000
SCHEMA = """
CLASS Code { code :: STRING KEY, title :: STRING NOT NULL, billable :: BOOLEAN };
CLASS Case { id :: INTEGER KEY };
RELATION CHILD_OF FROM Code TO 0..1 Code;
RELATION CODED_AS FROM Case TO Code;
WATCH children FOR (c:Case) PATH (c)-[:CODED_AS]->(:Code)<-[:CHILD_OF]-(:Code) IGNORE title;
WATCH ancestors FOR (c:Case) PATH (c)-[:CODED_AS]->(:Code)-[:CHILD_OF*]->(:Code);
WATCH leaves FOR (c:Case) PATH (c)-[:CODED_AS]->(d:Code WHERE NOT EXISTS { (d)<-[:CHILD_OF]-() });
"""
NODES = "UNWIND $rows AS row CREATE (:Bare {code: row.code, title: row.title, billable: row.billable = 'true'})"
# The statistics are those of an empty database, so the planner has to be told to use the index.
LINKS = """UNWIND $rows AS row MATCH (a:Bare {code: row[0]}) USING INDEX a:Bare(code)
MATCH (b:Bare {code: row[1]}) USING INDEX b:Bare(code) CREATE (a)-[:BARE]->(b)"""
CODING = """UNWIND $cases AS row CREATE (c:Case {id: row[0]})
WITH c, row UNWIND row[1] AS code MATCH (d:Code {code: code}) CREATE (c)-[:CODED_AS]->(d)"""


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def bare_load(driver, rows):
    """The better of two, each into an empty database."""
    pairs = [[row["code"], row["parent"]] for row in rows if row["parent"]]

    def load(transaction):
        for text, items in ((NODES, rows), (LINKS, pairs)):
            for start in range(0, len(items), BATCH):
                transaction.run(text, rows=items[start : start + BATCH]).consume()

    times = []
    with driver.session() as session:
        session.run("CREATE INDEX bare FOR (n:Bare) ON (n.code)").consume()
        session.run("CALL db.awaitIndexes()").consume()
        for _ in range(2):
            times.append(timed(lambda: session.execute_write(load))[0])
            session.run("MATCH (n:Bare) CALL (n) { DETACH DELETE n } IN TRANSACTIONS").consume()
    return min(times)


def prepare(kg, driver, old, new, rows):
    def load(file, tag):
        kg.import_csv(file, as_class="Code", links={"parent": "CHILD_OF"}, sync=True, tag=tag)

    random, billable = Random(2021), [row["code"] for row in rows if row["billable"] == "true"]
    kg.apply(text=SCHEMA)
    load(old, "old")
    # Right after a load, Neo4j's statistics may still be those of an empty database.
    driver.execute_query("CALL db.prepareForReplanning()")
    cases = [[number, random.sample(billable, random.randint(1, 3))] for number in range(CASES)]
    kg.run(CODING, {"cases": cases}, tag="coded")
    load(new, "new")


def measure(driver, old, new):
    with gzip.open(old, "rt", encoding="utf-8", newline="") as lines:
        rows = list(csv.DictReader(lines))
    bare = bare_load(driver, rows)
    print(f"The bare driver loads {len(rows):,} codes in {bare:.2f} s.\n")
    kg = kgguard.connect(driver)
    prepare(kg, driver, old, new, rows)
    readings = {
        "ida, children": lambda: kg.ida("coded", "new", watch="children").total,
        "ida, ancestors": lambda: kg.ida("coded", "new", watch="ancestors").total,
        "ida, leaves": lambda: kg.ida("coded", "new", watch="leaves").total,
        "diff": lambda: kg.diff("coded", "new").added_total,
    }
    print(f"{'':16}{'results':>8}{'first':>9}{'ratio':>7}{'median':>9}{'ratio':>7}")
    for name, reading in readings.items():
        (first, count), *others = (timed(reading) for _ in range(ROUNDS + 1))
        usual = median(seconds for seconds, _ in others)
        print(f"{name:16}{count:8,}{first:7.2f} s{first / bare:7.2f}{usual:7.2f} s{usual / bare:7.2f}")


def main(old, new):
    with tempfile.TemporaryDirectory() as home:
        server = EmbeddedServer(Path(home))
        try:
            info = server.start()
            options = {"auth": (info.user, info.password), "notifications_min_severity": "OFF"}
            with neo4j.GraphDatabase.driver(info.uri, **options) as driver:
                measure(driver, old, new)
        finally:
            server.stop()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
