"""Real kills, and two runners at once."""

import multiprocessing
import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import pytest

import kgguard
from tests.migrate import killed
from tests.reliability.truth import until

COUNTING = "MERGE (c:Counter) SET c.n = coalesce(c.n, 0) + 1"
UNIQUE = "CREATE CONSTRAINT one FOR (a:A) REQUIRE a.n IS UNIQUE"


@pytest.fixture
def is_killed(neo4j_server):
    def run(folder, nth, **options):
        context = multiprocessing.get_context("spawn")
        process = context.Process(target=killed.migrate, args=(neo4j_server, folder, nth), kwargs=options)
        process.start()
        try:
            process.join(300)
            assert process.exitcode in (0, -signal.SIGKILL)
            return process.exitcode != 0
        finally:
            process.kill()

    return run


@pytest.mark.parametrize("before", [False, True], ids=["after its commit", "holding the locks"])
def test_a_migration_and_its_record_commit_together_and_no_lock_is_left(kg, files, ask, is_killed, before):
    folder = files({"V1__a.cypher": COUNTING})
    assert is_killed(folder, 1, before=before)
    found = ask("MATCH (c:Counter) RETURN c.n"), kg.migration_status(folder).migrations[0].state
    assert found == (([], "pending") if before else ([1], "applied"))
    assert len(kg.migrate(folder).migrations) == before
    assert ask("MATCH (c:Counter) RETURN c.n") == [1]


def test_killed_after_every_step_it_still_does_each_once(kg, files, ask, indexes, is_killed):
    ask("CREATE INDEX old FOR (a:A) ON a.old")
    kg.run("UNWIND range(1, 3) AS n CREATE (:A {n: n, times: 0})")
    batches = "MATCH (a:A) CALL (a) { SET a.times = a.times + 1 } IN TRANSACTIONS OF 1 ROW"
    folder = files(
        {"V1__a.cypher": f"DROP INDEX old; CREATE INDEX new FOR (a:A) ON a.m; {COUNTING}; {batches}; {UNIQUE}"}
    )
    # Storing the rows is a commit that a run has to get past.
    kills = next(at for at, nth in enumerate(cycle([1, 1, 1, 2])) if not is_killed(folder, nth))
    assert kills == 7
    assert (ask("MATCH (a:A) RETURN a.times"), ask("MATCH (c:Counter) RETURN c.n")) == ([1, 1, 1], [1])
    assert (indexes(), kg.validate_migrations(folder).ok) == (["new", "one"], True)
    kg.undo_migration()
    assert (indexes(), ask("MATCH (a:A) RETURN a.times")) == (["old"], [0, 0, 0])


@pytest.mark.parametrize("nth", [1, 2])
def test_an_undo_that_is_killed_is_made_good(kg, files, ask, indexes, is_killed, nth):
    ask("CREATE INDEX old FOR (a:A) ON a.old")
    folder = files({"V1__a.cypher": f"DROP INDEX old; {COUNTING}; {UNIQUE}"})
    kg.migrate(folder)
    assert is_killed(folder, nth, undo=True)
    assert len(kg.migrate(folder).migrations) == nth - 1
    assert (indexes(), ask("MATCH (c:Counter) RETURN c.n")) == (["one"], [1])
    kg.undo_migration()
    assert (indexes(), ask("MATCH (c:Counter) RETURN c.n")) == (["old"], [])


def test_of_two_runners_one_works_and_the_other_waits(driver, neo4j_server, files, ask):
    folder = files(
        {"V1__a.cypher": f"{UNIQUE}; {COUNTING}", "V2__b.cypher": f"// kgguard: batch=1\nWITH 1 AS x {COUNTING}"}
    )
    first, second = (kgguard.connect(driver, database=neo4j_server.database) for _ in range(2))
    waiting = (
        "SHOW TRANSACTIONS YIELD status, metaData WHERE metaData.kgguard = 'migrating' AND status CONTAINS 'Block'"
    )
    with ThreadPoolExecutor() as pool:
        other = []

        def meanwhile(*_):
            other.append(pool.submit(second.migrate, folder))
            until(lambda: ask(waiting))
            second.run("CREATE (:OtherWritesGoOn)")

        assert len(first.migrate(folder, progress=meanwhile).migrations) == 2
        assert other[0].result().migrations == []
    assert ask("MATCH (c:Counter) RETURN c.n") == [2]


def test_runners_that_start_together_on_a_new_database(driver, neo4j_server, files, ask):
    folder = files({f"V{number}__a.cypher": COUNTING for number in range(1, 5)})
    runners = [kgguard.connect(driver, database=neo4j_server.database) for _ in range(3)]
    runners[0].detach(keep_inferred=False)
    with ThreadPoolExecutor() as pool:
        assert sorted(len(each.migrations) for each in pool.map(lambda kg: kg.migrate(folder), runners)) == [0, 0, 4]
    assert ask("MATCH (c:Counter) RETURN c.n") == [4]


def test_a_runner_that_lost_its_lock_does_nothing_twice(kg, driver, neo4j_server, files, ask):
    folder = files({"V1__a.cypher": f"// kgguard: batch=1\nUNWIND [1, 2, 3] AS x {COUNTING}"})

    def overtake(done, _):
        if done == 1:
            ask("""SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.kgguard = 'migrating'
            TERMINATE TRANSACTIONS id YIELD message RETURN message""")
            assert kgguard.connect(driver, database=neo4j_server.database).migrate(folder).migrations[0].resumed

    assert kg.migrate(folder, progress=overtake).migrations == []
    assert ask("MATCH (c:Counter) RETURN c.n") == [3]
