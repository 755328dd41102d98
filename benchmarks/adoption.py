"""Adopts, checks and detaches a large graph, on an embedded server of its own with the default settings.

    python benchmarks/adoption.py [NODES]

The first `apply` is killed when it is half done, and a second one resumes it. Each step runs in a fresh process, so
that its peak memory is its own. Loading the same graph with the bare driver is the measure of time.
"""

import multiprocessing
import os
import resource
import signal
import sys
import tempfile
import time
from pathlib import Path

import neo4j
import psutil

import kgguard
from kgguard.server import EmbeddedServer

SCHEMA = """
CLASS Person { id :: INTEGER KEY, name :: STRING NOT NULL, age :: INTEGER };
CLASS Patient IS Person; CLASS Worker IS Person; CLASS Minor;
DISJOINT Patient, Worker;
RELATION ASSIGNED_TO FROM 0..10 Patient TO 0..1 Worker;
INFER minor FOR (p:Patient) WHERE p.age < 18 THEN (p:Minor);
CONSTRAINT age FOR (p:Person) REQUIRE p.age >= 0;
"""
LOAD = """UNWIND range(0, $nodes - 1, 10) AS first CALL (first) {
    CREATE (w:Worker {id: first, name: 'Worker ' + first, age: 40})
    FOREACH (id IN range(first + 1, first + 9) |
        CREATE (:Patient {id: id, name: 'Patient ' + id, age: id % 90})-[:ASSIGNED_TO]->(w))
} IN TRANSACTIONS OF 2000 ROWS"""


def load(driver, nodes):
    with driver.session() as session:
        session.run(LOAD, nodes=nodes).consume()


def apply_half(driver, nodes):
    def progress(done, total):
        if 2 * done >= total:
            report("apply, until it is killed")
            os.kill(os.getpid(), signal.SIGKILL)

    kgguard.connect(driver).apply(text=SCHEMA, progress=progress)
    sys.exit("The graph is too small to be adopted in batches.")


def resume(driver, nodes):
    kgguard.connect(driver).apply(text=SCHEMA)
    assert driver.execute_query("MATCH (n:Person:_Kg) RETURN count(DISTINCT n._kg)").records[0][0] == nodes


def check_after_outside_writes(driver, nodes):
    driver.execute_query("MATCH (p:Person {id: 1}) SET p.name = 'Changed' CREATE (:Stray)")
    driver.execute_query("MATCH (p:Person {id: $last}) DETACH DELETE p", last=nodes - 1)
    assert kgguard.connect(driver).check().violations_total == 4


def adopt(driver, nodes):
    assert kgguard.connect(driver).adopt().summary.nodes_changed == 1


def detach(driver, nodes):
    kgguard.connect(driver).detach(keep_inferred=False)
    assert driver.execute_query("RETURN COUNT { (:_Kg|Person|Minor) }").records[0][0] == 0


STARTED = time.monotonic()


def report(step):
    usage = resource.getrusage(resource.RUSAGE_SELF)
    peak = usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)
    seconds, own = time.monotonic() - STARTED, usage.ru_utime + usage.ru_stime
    print(f"{step:28} {seconds:7.1f} s, of which Python {own:6.1f} s; peak {peak:5} MB", flush=True)


def run(step, info, nodes):
    with neo4j.GraphDatabase.driver(info.uri, auth=(info.user, info.password)) as driver:
        step(driver, nodes)
    report(step.__name__.replace("_", " "))


def main():
    nodes = int(sys.argv[1]) // 10 * 10 if sys.argv[1:] else 1_000_000
    print(f"{nodes:,} nodes and {nodes // 10 * 9:,} relationships")
    with tempfile.TemporaryDirectory() as home:
        server = EmbeddedServer(Path(home))
        try:
            info = server.start()
            neo4j_process = psutil.Process(info.pid)
            for step in (load, apply_half, resume, check_after_outside_writes, adopt, detach):
                before = sum(neo4j_process.cpu_times()[:2])
                process = multiprocessing.get_context("spawn").Process(target=run, args=(step, info, nodes))
                process.start()
                process.join()
                if process.exitcode != (-signal.SIGKILL if step is apply_half else 0):
                    sys.exit(f"{step.__name__} failed.")
                used, held = sum(neo4j_process.cpu_times()[:2]) - before, neo4j_process.memory_info().rss >> 20
                print(f"{'':28} Neo4j worked {used:.1f} s, and holds {held} MB", flush=True)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
