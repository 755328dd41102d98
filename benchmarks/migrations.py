"""Adds a superclass over many members, on an embedded server of its own with the default settings.

    python benchmarks/migrations.py [MEMBERS]

The measure is a bare `SET` of one label on the same nodes, in batches of 10,000. The two take turns, each time with a
new label. Each migration runs in a fresh process, so that its peak memory is its own.
"""

import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from pathlib import Path

import neo4j

import kgguard
from kgguard.server import EmbeddedServer

ROUNDS = 3
LOAD = """UNWIND range(1, $members) AS id CALL (id) { CREATE (:Patient {id: id, name: 'Patient ' + id}) }
IN TRANSACTIONS OF 20000 ROWS"""
BARE = "MATCH (n:Patient) CALL (n) {{ {} n:Bare }} IN TRANSACTIONS OF 10000 ROWS"


def migrate(uri, auth, folder, dry_run):
    with kgguard.connect(uri, auth=auth) as kg:
        start = time.perf_counter()
        changed = kg.migrate(folder, dry_run=dry_run).summary.nodes_changed
        seconds = time.perf_counter() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, changed


def measure(uri, auth, folder, members):
    def apart(*, dry_run=False):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return pool.apply(migrate, (uri, auth, folder, dry_run))

    with neo4j.GraphDatabase.driver(uri, auth=auth) as driver, driver.session() as session:
        session.run(LOAD, members=members).consume()
        (folder / "V0__patients.kg").write_text("CLASS Patient { id :: INTEGER KEY, name :: STRING }")
        print(f"adopting {members:,} members: {apart()[0]:.1f} s")
        ratios = []
        for number in range(1, ROUNDS + 1):
            start = time.perf_counter()
            session.run(BARE.format("SET")).consume()
            bare = time.perf_counter() - start
            session.run(BARE.format("REMOVE")).consume()
            (folder / f"V{number}__above.kg").write_text(f"CLASS Above{number}; CLASS Patient IS Above{number}")
            if number == ROUNDS:
                print("dry run: {:.1f} s, {:.0f} MB".format(*apart(dry_run=True)))
            seconds, megabytes, changed = apart()
            assert changed == session.run(f"MATCH (n:Above{number}) RETURN count(n)").value()[0] == members
            ratios.append(seconds / bare)
            print(f"bare SET: {bare:.1f} s; migration: {seconds:.1f} s, {ratios[-1]:.1f} times, {megabytes:.0f} MB")
        print(f"median: {statistics.median(ratios):.1f} times")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        server, folder = EmbeddedServer(Path(scratch, "neo4j")), Path(scratch, "migrations")
        folder.mkdir()
        try:
            info = server.start()
            measure(info.uri, (info.user, info.password), folder, int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
