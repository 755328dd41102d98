"""What the guard adds under a wrapped driver: refusals, inferences, history and the lock."""

import asyncio
import gc
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Timer

import neo4j
import pytest
from neo4j import exceptions

import kgguard
from kgguard.wrapping import wrap
from tests.reliability.proxy import COMMIT, Fault, Proxy

TWO_FATHERS = "CREATE (:Person {id: 1})<-[:HAS_FATHER]-(:Girl {id: 2})-[:HAS_FATHER]->(:Person {id: 3})"
IMPATIENT = kgguard.Limits(lock_seconds=0.3)


def by_run(driver, text):
    with driver.session() as session:
        session.run(text)


def by_function(driver, text):
    with driver.session() as session:
        session.execute_write(lambda tx: tx.run(text).consume())


def by_transaction(driver, text):
    with driver.session() as session, session.begin_transaction() as tx:
        tx.run("RETURN 1")
        tx.run(text)


def by_query(driver, text):
    driver.execute_query(text)


WAYS = [by_run, by_function, by_transaction, by_query]


def value(driver, text):
    return driver.execute_query(text).records[0][0]


def test_every_way_to_write_is_guarded(people, open_driver, journal):
    notices = []
    wrapped = open_driver(scheme="neo4j", author="shop", message="order", notify=notices.append)
    for number, write in enumerate(WAYS, 10):
        with pytest.raises(kgguard.Rejected, match="HAS_FATHER"):
            write(wrapped, TWO_FATHERS)
        with pytest.raises(kgguard.InputError, match="UNWIND"):
            write(wrapped, "CALL () { CREATE () } IN TRANSACTIONS")
        with pytest.raises(kgguard.InputError, match="_kg"):
            write(wrapped, "CREATE ({_kg: 1})")
        write(wrapped, f"CREATE (:Girl {{id: {number}, rude: true}})")
    assert value(wrapped, "MATCH (p:Person) RETURN count(p)") == 4
    assert [(one.author, one.message, one.nodes.added) for one in journal.versions(2, journal.head().version)] == [
        ("shop", "order", 1)
    ] * 4
    assert [notice.partition(":")[0] for notice in notices] == ["polite"] * 4
    assert people.check().ok


def test_a_transaction_sees_inferences_and_is_checked_at_its_end(people, wrapped, journal):
    with wrapped.session() as session, session.begin_transaction() as tx:
        tx.run("CREATE (:Girl)-[:KNOWS]->(:Girl {id: 2})")
        assert tx.run("MATCH (:Person {id: 2})-[:KNOWS]->(p) RETURN p").single()[0].labels == {"Girl", "Person"}
        tx.run("MATCH (p:Person) WHERE p.id IS NULL SET p.id = 1")
    assert journal.head().version == 2


def test_the_level_exact_infers_nothing(people, open_driver):
    with pytest.raises(kgguard.Rejected):
        by_run(open_driver(level="exact"), "CREATE (:Girl {id: 1})")


def test_the_author_is_the_user_of_the_session(wrapped, driver, journal, neo4j_server):
    login = ("visitor", "only a test")
    driver.execute_query("CREATE OR REPLACE USER visitor SET PASSWORD $p CHANGE NOT REQUIRED", p=login[1])
    try:
        wrapped.execute_query("CREATE ()", auth_=login)
        wrapped.execute_query("CREATE ()")
    finally:
        driver.execute_query("DROP USER visitor")
    assert [version.author for version in journal.versions(1, journal.head().version)] == [
        "visitor",
        neo4j_server.auth[0],
    ]


def test_reads_go_on_while_the_lock_is_held(people, open_driver):
    wrapped, text = open_driver(limits=IMPATIENT), "MATCH (n) RETURN n, labels(n)"
    with people.transaction() as held:
        held.run("CREATE (:Girl {id: 1})")
        for read in (by_run, by_transaction, by_query):
            read(wrapped, text)
        with wrapped.session() as session:
            assert session.execute_read(lambda tx: tx.run(text).values()) == []
        with pytest.raises(kgguard.Unavailable, match="lock"):
            by_run(wrapped, "CREATE ()")
    by_run(wrapped, "CREATE ()")


def test_reading_leaves_no_trace(wrapped, driver):
    driver.execute_query("CREATE (:Old)")
    for read in WAYS:
        read(wrapped, "MATCH (n) RETURN n")
    assert value(driver, "MATCH (n) RETURN collect([labels(n), keys(n)])") == [[["Old"], []]]


def test_a_transient_error_repeats_the_function_and_applies_it_once(open_driver, journal):
    wrapped, attempts = open_driver(settings={"initial_retry_delay": 0.01}), []

    def work(tx):
        attempts.append(tx.run("CREATE (n:A) RETURN n").single())
        if len(attempts) == 1:
            raise exceptions.SessionExpired("lost")

    with wrapped.session() as session:
        session.execute_write(work)
    assert (len(attempts), journal.head().version, value(wrapped, "MATCH (n) RETURN count(n)")) == (2, 1, 1)


@pytest.mark.parametrize("fault", [Fault.REQUEST_LOST, Fault.ANSWER_LOST])
def test_a_write_whose_commit_is_cut_off_is_applied_once(fault, open_driver, driver):
    with closing(Proxy(driver.get_server_info().address)) as proxy:
        wrapped = open_driver(address=proxy.uri, settings={"initial_retry_delay": 0.01})
        wrapped.execute_query("CREATE (:Tick)")
        proxy.fail(fault, at=COMMIT)
        wrapped.execute_query("CREATE (:Tick)")
        assert (proxy.faults, value(driver, "RETURN COUNT { (:Tick) }")) == (1, 2)


def test_a_users_constraint_replaces_the_index_of_a_key(people, wrapped, driver):
    def indexes():
        listed = driver.execute_query("SHOW INDEXES YIELD name, labelsOrTypes WHERE labelsOrTypes = ['Person']")
        return [record["name"][:7] for record in listed.records]

    for kind, rest in (("CONSTRAINT", "REQUIRE p.id IS UNIQUE"), ("INDEX", "ON (p.`id`)")):
        assert indexes() == ["_kg_key"]
        by_run(wrapped, f"CREATE {kind} mine IF NOT EXISTS FOR (p:Person) {rest}")
        assert indexes() == ["mine"]
        by_function(wrapped, f"DROP {kind} mine")
    with wrapped.session() as session:
        session.begin_transaction().run("CREATE INDEX mine FOR (p:Person) ON p.id")
    assert indexes() == ["_kg_key"]


def test_a_check_in_a_transaction_function_cannot_lose_a_race(driver, neo4j_server):
    def book(tx):
        if tx.run("MATCH (s:Seat) RETURN count(s)").single()[0] < 3:
            tx.run("CREATE (:Seat)")

    def client(wrapped):
        with wrapped.session() as session:
            session.execute_write(book)

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(client, [wrap(driver), wrap(driver)] * 4))
    assert value(driver, "MATCH (s:Seat) RETURN count(s)") == 3


def test_a_stale_check_in_an_explicit_transaction_cannot_break_the_schema(people, wrapped):
    people.run("UNWIND [1, 2, 3] AS id CREATE (:Person {id: id})")
    link = "MATCH (c:Person {id: 1}), (f:Person {id: $id}) CREATE (c)-[:HAS_FATHER]->(f)"
    with wrapped.session() as one, wrapped.session() as other:
        first, second = one.begin_transaction(), other.begin_transaction()
        assert [tx.run("MATCH ()-[r]->() RETURN r").values() for tx in (first, second)] == [[], []]
        first.run(link, id=2)
        first.commit()
        second.run(link, id=3)
        with pytest.raises(kgguard.Rejected):
            second.commit()
        assert second.closed()
        other.run("CREATE ()")


def test_a_second_write_of_one_thread_is_refused(driver):
    wrapped = wrap(driver, limits=IMPATIENT)
    with wrapped.session() as session, session.begin_transaction() as tx:
        tx.run("CREATE ()")
        with pytest.raises(kgguard.InputError, match="already has"):
            wrapped.execute_query("CREATE ()", database_="NEO4J")


def test_a_transaction_may_be_ended_by_another_thread(driver):
    wrapped = wrap(driver)
    with wrapped.session() as session:
        tx = session.begin_transaction()
        tx.run("CREATE ()")
        (ending := Timer(0.1, tx.commit)).start()
        wrapped.execute_query("CREATE ()")
        ending.join()
    assert value(wrapped, "MATCH (n) RETURN count(n)") == 2


def run_async(server, program, **settings):
    async def main():
        bare = neo4j.AsyncGraphDatabase.driver(server.uri, auth=server.auth, database=server.database, **settings)
        async with wrap(bare) as wrapped:
            return await asyncio.wait_for(program(wrapped), 120)

    return asyncio.run(main())


def test_more_tasks_than_connections_or_threads(people, driver, neo4j_server):
    async def book(tx):
        if (await (await tx.run("MATCH (s:Seat) RETURN count(s)")).single())[0] < 5:
            await tx.run("CREATE (:Seat)")

    async def client(wrapped, number):
        async with wrapped.session() as session:
            await session.execute_write(book)
            async with await session.begin_transaction() as tx:
                await tx.run("RETURN 1")
                await tx.run("MERGE (p:Girl {id: 0}) SET p.last = $number", number=number)

    run_async(neo4j_server, lambda d: asyncio.gather(*(client(d, n) for n in range(40))), max_connection_pool_size=3)
    assert value(driver, "RETURN [COUNT { (:Seat) }, COUNT { (:Person) }]") == [5, 1]


def test_a_second_write_of_one_task_is_refused_at_once(driver, neo4j_server):
    async def program(wrapped):
        async with wrapped.session() as session, await session.begin_transaction() as tx:
            await tx.run("CREATE ()")
            with pytest.raises(kgguard.InputError, match="already has"):
                await wrapped.execute_query("CREATE ()")

    run_async(neo4j_server, program)


@pytest.mark.parametrize("moment", ["between statements", "in a statement", "in the queue"])
def test_a_cancelled_task_leaves_neither_its_write_nor_the_lock(moment, people, driver, neo4j_server):
    async def program(wrapped):
        began = asyncio.Event()

        async def work(tx):
            await tx.run("CREATE (:Lost)")
            began.set()
            if moment == "in a statement":
                await tx.run("UNWIND range(1, 2000000000) AS i UNWIND range(1, 100) AS j RETURN sum(j)")
            await asyncio.Event().wait()

        async def client():
            async with wrapped.session() as session:
                await session.execute_write(work)

        tasks = [asyncio.create_task(client()) for _ in range(2 if moment == "in the queue" else 1)]
        await began.wait()
        await asyncio.sleep(0.2)
        for task in reversed(tasks):
            task.cancel()
            with pytest.raises(asyncio.CancelledError):
                await task
        await wrapped.execute_query("CREATE (:Kept)")

    run_async(neo4j_server, program)
    assert value(driver, "RETURN [COUNT { (:Lost) }, COUNT { (:Kept) }]") == [0, 1]


def test_closing_the_driver_rolls_back_a_forgotten_transaction(people, neo4j_server):
    async def program(wrapped):
        await (await wrapped.session().begin_transaction()).run("CREATE (:Lost)")
        gc.collect()

    run_async(neo4j_server, program)
    assert people.run("MATCH (n) RETURN n").rows == []
