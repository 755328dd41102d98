"""Readers hold no lock, so commits land in the middle of their reads."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from random import Random

import kgguard
from kgguard.history import diff, ida, log
from kgguard.store.database import Database
from tests.history.naive import Pair, Watch, comparable, comparable_facts, take_copy

WRITES = int(os.environ.get("KGGUARD_TEST_WRITES", "40"))
SCHEMA = "CLASS Case { id :: INTEGER KEY }; CLASS Code { id :: INTEGER KEY }; RELATION CODED_AS; RELATION CHILD_OF;"
WATCH = Watch("w", "(c:Case)", (("(c)", "-[:CODED_AS]->(:Code)", "-[:CHILD_OF*]->(:Code)", "<-[:CHILD_OF]-(:Code)"),))
GRAPH = """UNWIND range(1, $size) AS id CREATE (:Case {id: id})-[:CODED_AS]->(:Code {id: id, n: 0});
MATCH (child:Code) MATCH (parent:Code {id: child.id / 4}) CREATE (child)-[:CHILD_OF]->(parent)"""
UPDATE = """MATCH (d:Code) WHERE d.id % 7 = 3 SET d.n = 1;
MATCH (d:Code) WHERE d.id % 31 = 9 DETACH DELETE d;
MATCH (d:Code) WHERE d.id % 13 = 5 CREATE (:Code {id: -d.id})-[:CHILD_OF]->(d)"""
SOME = "MATCH (d:Code) WHERE d.id % 4 = $part"
DISTURBANCES = [
    "MATCH (d:Code) SET d.n = $n, d.text = toString($n) + $padding",
    f"{SOME} REMOVE d.n, d.text",
    f"{SOME} MATCH (d)-[r:CHILD_OF]->() WHERE d.id % 5 = $n % 5 DELETE r",
    "MATCH (child:Code) MATCH (parent:Code {id: child.id / 4}) MERGE (child)-[r:CHILD_OF]->(parent) SET r.n = $n",
    f"""{SOME} MATCH (c:Case {{id: d.id}}) WITH c, d, d.id AS id DETACH DELETE d
    CREATE (c)-[:CODED_AS]->(:Code {{id: id, n: $n}})""",
    # Enough relationships to make Neo4j store those of a node in another way.
    f"{SOME} AND d.id % 19 = $n % 19 UNWIND range(1, 60) AS each CREATE (d)-[:NOTED]->(:Note)",
    "MATCH (note:Note) DETACH DELETE note",
]


def two_versions(kg, driver, size):
    kg.apply(text=SCHEMA + WATCH.declaration())
    versions, copies = [], []
    for script in (GRAPH, UPDATE):
        versions.append(kg.run(script, {"size": size}).version)
        copies.append(take_copy(driver, [WATCH]))
    pair = Pair(*copies, {"Case": "id", "Code": "id"}, {"CODED_AS", "CHILD_OF"})
    assert len(pair.findings(WATCH)) > size / 2
    return *versions, pair


def disturb(kg, random, text):
    kg.run(text, {"n": random.randrange(10**6), "part": random.randrange(4), "padding": "x" * random.randrange(200)})


def test_answers_about_the_past_do_not_change(kg, driver, database, neo4j_server):
    before, after, pair = two_versions(kg, driver, 300)
    expected, stop = pair.findings(WATCH), threading.Event()

    def write(number):
        random = Random(number)
        with neo4j_server.connect() as own:
            writer = kgguard.connect(own, database=neo4j_server.database)
            for _ in range(WRITES // 2):
                if not stop.is_set():
                    disturb(writer, random, random.choice(DISTURBANCES))

    overlapped = 0
    with ThreadPoolExecutor() as pool:
        writers = [pool.submit(write, number) for number in range(2)]
        try:
            while not all(writer.done() for writer in writers):
                newest = log(database, limit=1).versions[0].version
                assert comparable(ida(database, before, after).findings) == expected
                overlapped += log(database, limit=0).total > newest
                assert comparable_facts(diff(database, before, after).added) == pair.facts()[0]
        finally:
            stop.set()
    assert [writer.result() for writer in writers] == [None, None]
    assert overlapped


def test_a_commit_before_every_statement_of_the_reader(kg, driver, neo4j_server):
    before, after, pair = two_versions(kg, driver, 40)
    random, statements = Random(0), []

    class Overtaken(Database):
        def run(self, text, parameters=None):
            disturb(kg, random, DISTURBANCES[len(statements) % 5])
            statements.append(text)
            return super().run(text, parameters)

    assert comparable(ida(Overtaken(driver, neo4j_server.database), before, after).findings) == pair.findings(WATCH)
    assert len(statements) > 10


def test_the_newest_version_is_never_seen_in_part(kg, database, neo4j_server):
    """Each commit is large, so that Neo4j takes a while to make all of it visible."""
    kg.run("UNWIND range(1, 4000) AS each CREATE (:Filler)")

    def write():
        with neo4j_server.connect() as own:
            writer = kgguard.connect(own, database=neo4j_server.database)
            for count in range(WRITES // 4):
                writer.run("MATCH (n:Filler) SET n.n = $count", {"count": count})

    seen = set()
    with ThreadPoolExecutor() as pool:
        writer = pool.submit(write)
        while not writer.done():
            result = log(database, limit=1)
            assert [each.version for each in result.versions] == [result.total]
            seen.add(result.total)
    writer.result()
    assert len(seen) > 2


def test_readers_do_not_wait_for_the_lock(kg, driver, database):
    before, _, pair = two_versions(kg, driver, 40)
    with kg.transaction(dry_run=True) as transaction:
        transaction.run("MATCH (n) DETACH DELETE n")
        assert comparable(ida(database, before).findings) == pair.findings(WATCH)
        assert comparable_facts(diff(database, before).removed) == pair.facts()[1]
