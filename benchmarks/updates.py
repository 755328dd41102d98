"""Times each scenario of SetUp's Table 1 at `admin` with `keep`, on an embedded server of its own.

    python -m benchmarks.updates [INSTANCES]

The graphs are the paper's four, by instances of a class and storeys of a hierarchy, and one of five storeys with
100,000 instances in all. So that a graph stays the same, its updates are dry runs, which do all but the last write and
the commit. The column `committed` has those too. The ratio is of the slowest small graph to a write by the bare driver.
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import neo4j

import kgguard
from kgguard.server import EmbeddedServer
from tests.updates.facts import sparql, turtle
from tests.updates.shapes import SCENARIOS, SHAPES, stated

ROUNDS = 9
CLASSES = 18
BARE = "MATCH (n:Resource {uri: 'http://example.org/c_0'}) SET n.touched = $number"


def timed(task, *arguments, **options):
    start = time.perf_counter()
    result = task(*arguments, **options)
    return (time.perf_counter() - start) * 1000, result


def load(driver, kg, instances, storeys):
    with driver.session() as session:
        session.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS").consume()
    kg.import_rdf(text=turtle(stated(instances, storeys)))


def measure(driver, kg, instances, storeys, rounds):
    """For each scenario, the medians of the update and of the bare write, and the number of side effects."""
    load(driver, kg, instances, storeys)
    found = {}
    for name, update in SCENARIOS.items():
        text, guarded, bare = sparql(update.format(t=storeys)), [], []
        while len(guarded) < rounds and sum(guarded) < 1000:
            duration, updated = timed(kg.update, text, level="admin", keep=True, dry_run=True)
            guarded.append(duration)
            bare.append(timed(driver.execute_query, BARE, number=len(guarded))[0])
            driver.execute_query(BARE, number=None)
        effects = updated.side_effects
        found[name] = median(guarded), median(bare), effects.added_total + effects.removed_total + effects.kept_total
    return found


def committed(driver, kg):
    """Each update of the largest published graph, made once and for good."""
    for update in SCENARIOS.values():
        load(driver, kg, *SHAPES[-1])
        yield timed(kg.update, sparql(update.format(t=SHAPES[-1][1])), level="admin", keep=True)[0]


def report(driver, kg, total):
    for _ in range(2):
        measure(driver, kg, *SHAPES[-1], ROUNDS)  # Warms the server up.
    small = [measure(driver, kg, *shape, ROUNDS) for shape in SHAPES]
    commits = dict(zip(SCENARIOS, committed(driver, kg), strict=True))
    large = measure(driver, kg, -(-total // CLASSES), 5, 3)
    heads = [*(f"I={i} S={s}" for i, s in SHAPES), "ratio", "committed", f"{total:,}", "effects"]
    print(f"{'Milliseconds':36}" + "".join(f"{head:>10}" for head in heads))
    for name in SCENARIOS:
        slowest, bare, _ = max(each[name] for each in small)
        figures = [*(each[name][0] for each in small), slowest / bare, commits[name], large[name][0]]
        print(f"{name:36}" + "".join(f"{figure:10,.1f}" for figure in figures) + f"{large[name][2]:10,}")
    times, bare = ([row[column] for each in small for row in each.values()] for column in (0, 1))
    print(f"The paper's graphs: median {median(times):.1f} ms, slowest {max(times):.1f} ms.", end=" ")
    print(f"A bare write: {median(bare):.1f} ms. Ratio: {median(times) / median(bare):.1f}.")
    print(f"Committed, at I=5 S=5: median {median(commits.values()):.1f} ms, slowest {max(commits.values()):.1f} ms.")
    times, bare = ([row[column] for row in large.values()] for column in (0, 1))
    print(f"{total:,} instances: median {median(times):.1f} ms, slowest {max(times):,.0f} ms.", end=" ")
    print(f"A bare write: {median(bare):.1f} ms. Ratio: {median(times) / median(bare):.1f}.")


def main():
    with tempfile.TemporaryDirectory() as home:
        server = EmbeddedServer(Path(home))
        try:
            info = server.start()
            with neo4j.GraphDatabase.driver(info.uri, auth=(info.user, info.password)) as driver:
                report(driver, kgguard.connect(driver), int(sys.argv[1]) if sys.argv[1:] else 100_000)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
