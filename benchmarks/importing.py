"""Times the import of two releases of a catalogue against the bare driver, on an embedded server of its own.

    python benchmarks/importing.py OLD.csv.gz NEW.csv.gz

The files have the columns code, parent, title and billable. Both sides read the file and use one transaction and an
index on the code. The bare driver creates the old release with UNWIND in batches. For the new one it is timed twice:
bringing the old release up to date, which is the same work, and creating it in an empty database, which is less.
"""

import csv
import gzip
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

import neo4j

import kgguard
from kgguard.server import EmbeddedServer

ROUNDS, BATCH = 4, 20_000
SCHEMA = """
CLASS Code { code :: STRING KEY, title :: STRING NOT NULL, billable :: BOOLEAN NOT NULL };
RELATION CHILD_OF FROM Code TO 0..1 Code ACYCLIC;
"""
ENDS = "MATCH (a:Code {code: row[0]}), (b:Code {code: row[1]})"
CREATING = ("CREATE (n:Code) SET n = row", f"{ENDS} CREATE (a)-[:CHILD_OF]->(b)")
MERGING = (
    "MERGE (n:Code {code: row.code}) SET n += row",
    f"{ENDS} MERGE (a)-[:CHILD_OF]->(b) WITH a, b MATCH (a)-[r:CHILD_OF]->(other) WHERE other <> b DELETE r",
)


def bare(driver, file, statements):
    with gzip.open(file, "rt", encoding="utf-8", newline="") as lines:
        rows = list(csv.DictReader(lines))
    nodes = [{"code": row["code"], "title": row["title"], "billable": row["billable"] == "true"} for row in rows]
    pairs = [[row["code"], row["parent"]] for row in rows if row["parent"]]

    def load(transaction):
        if statements is MERGING:
            stored = transaction.run("MATCH (n:Code) RETURN collect(n.code)").single()[0]
            gone = list(set(stored) - {node["code"] for node in nodes})
            transaction.run("UNWIND $gone AS code MATCH (n:Code {code: code}) DETACH DELETE n", gone=gone).consume()
        for text, items in zip(statements, (nodes, pairs), strict=True):
            for start in range(0, len(items), BATCH):
                transaction.run(f"UNWIND $rows AS row {text}", rows=items[start : start + BATCH]).consume()

    with driver.session() as session:
        session.execute_write(load)


def empty(driver):
    with driver.session() as session:
        session.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 20000 ROWS").consume()


def measure(driver, old, new):
    times = defaultdict(list)

    def timed(name, work, *arguments):
        start = time.perf_counter()
        work(*arguments)
        times[name].append(time.perf_counter() - start)

    def guarded(file):
        kg.import_csv(file, as_class="Code", links={"parent": "CHILD_OF"}, sync=True)

    kg = kgguard.connect(driver)
    for _ in range(ROUNDS):
        # The index that kgguard makes for the key serves both sides.
        kg.apply(text=SCHEMA)
        timed("kgguard, old", guarded, old)
        timed("kgguard, new", guarded, new)
        timed("kgguard, again", guarded, new)
        empty(driver)
        timed("create, old", bare, driver, old, CREATING)
        timed("update, new", bare, driver, new, MERGING)
        empty(driver)
        timed("create, new", bare, driver, new, CREATING)
        empty(driver)
    # The first round warms the server up.
    medians = {name: median(seconds[1:]) for name, seconds in times.items()}
    print(f"{'kgguard':16}{'':7}  {'the bare driver':16}{'':7}  ratio")
    for ours, theirs in (
        ("old", "create, old"),
        ("new", "update, new"),
        ("new", "create, new"),
        ("again", "create, new"),
    ):
        own, other = medians[f"kgguard, {ours}"], medians[theirs]
        print(f"{ours:16}{own:5.2f} s  {theirs:16}{other:5.2f} s  {own / other:5.2f}")


def main():
    old, new = sys.argv[1:]
    with tempfile.TemporaryDirectory() as home:
        server = EmbeddedServer(Path(home))
        try:
            info = server.start()
            auth = info.user, info.password
            with neo4j.GraphDatabase.driver(info.uri, auth=auth, notifications_min_severity="OFF") as driver:
                measure(driver, old, new)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
