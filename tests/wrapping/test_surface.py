"""Code for the official driver sees no difference, through the synchronous driver and the asynchronous one."""

import logging

import neo4j
import pytest
from neo4j import exceptions

import kgguard
from kgguard.wrapping import wrap
from tests.capture.graphs import plain
from tests.neo4j_server import wipe

CHAIN = "CREATE p = (a:A {n: 1})-[r:T {w: 2}]->(b:B)<-[:T]-(:B {n: 3}) RETURN a, r, p, {inner: [b]} AS map"


def results(driver):
    with driver.session() as session:
        result = session.run(CHAIN)
        yield result.keys(), plain(list(result.peek())), result.closed()
        graph = result.graph()
        yield sorted(map(plain, [*graph.nodes, *graph.relationships]))
        record = result.single(strict=True)
        yield record["r"].start_node is record["a"], record.data(), type(record)
        summary = result.consume()
        yield summary.query, summary.query_type, repr(summary.counters.nodes_created), summary.database
        yield [status.gql_status for status in summary.gql_status_objects]
        for text in ("CREATE (:C)", "MATCH (n:A {n: 0}) SET n.n = 1 RETURN n"):
            yield [status.gql_status for status in session.run(text).consume().gql_status_objects]
        yield len(session.run("CREATE (:C)").graph().nodes)
        result = session.run("UNWIND range(1, $n) AS i CREATE (c:C {i: i}) RETURN c, i", {"n": 1}, n=4)
        yield plain([list(record) for record in result.fetch(2)]), result.value("i"), result.consume().parameters
        result = session.run("MATCH (n) WHERE n.n > 0 RETURN n, labels(n), n{.*} AS map ORDER BY n.n")
        yield result.keys(), plain(result.values()), result.consume().query
        yield sorted(map(plain, session.run("MATCH p = ()-->() RETURN p").graph().nodes))
        yield failure(list, result)


def results_outlive_later_statements(driver):
    driver.execute_query("CREATE (hub:Hub) FOREACH (i IN range(1, 7) | CREATE (hub)-[:T]->(:Leaf {i: i}))")
    text = "MATCH (hub:Hub)-->(leaf) RETURN hub, leaf.i AS i ORDER BY i"
    with driver.session(fetch_size=2) as session:
        for hub, i in session.run(text):
            session.run("CREATE (:Copy {i: $i})", i=i)
            yield plain(hub), i
        for inner in ("RETURN $i", "CREATE (:Copy {i: $i})"):
            with session.begin_transaction() as tx:
                result = tx.run(text)
                yield result.peek()["i"]
                for hub, i in result:
                    tx.run(inner, i=i)
                    yield plain(hub), i
                result = tx.run(inner, i=0)
        yield session.run("MATCH (n) RETURN count(n)").value()
        yield failure(result.values)


def transactions(driver):
    count = "MATCH (n) RETURN count(n)"
    with driver.session() as session:
        tx = session.begin_transaction()
        yield tx.run(count).value(), tx.run("CREATE (:A)").consume().counters.nodes_created, tx.run(count).value()
        yield driver.execute_query(count).records, tx.closed()
        yield failure(session.run, count), failure(session.begin_transaction), failure(tx.run, neo4j.Query(count))
        tx.rollback()
        yield tx.closed(), failure(tx.run, count), failure(tx.commit), failure(tx.rollback), tx.close()
        with pytest.raises(KeyError), session.begin_transaction() as tx:
            tx.run("CREATE (:A)")
            raise KeyError
        session.begin_transaction().commit()
        with session.begin_transaction() as tx:
            tx.run("CREATE (:B)")
        session.begin_transaction().run("CREATE (:LeftOpen)")
    yield session.closed(), failure(session.run, count), failure(session.begin_transaction)
    yield driver.execute_query("CREATE (:C) WITH 1 AS one MATCH (n) RETURN labels(n) AS l ORDER BY l").records


def errors(driver):
    with driver.session() as session:
        for text in (
            "MATCH (n) RETURN labels(n), m",
            "CREATE (n) RETURN m",
            "CRATE (n)",
            "CREATE (n {x: 1 / 0})",
            "CREATE (n {x: $absent})",
            "MATCH (n) RETURN $absent",
            "CALL no.such()",
            "CREATE (a); CREATE (b)",
            ";",
            "CLASS Person",
            "DROP INDEX absent",
            "",
            7,
        ):
            yield failure(lambda text=text: session.run(text).consume())
        for first in ("RETURN 1", "CREATE (:A)"):
            for second in ("CREATE (n {x: 1 / 0})", "RETURN m", "UNWIND [0] AS i RETURN 1 / i"):
                tx = session.begin_transaction()
                tx.run(first)
                yield failure(lambda tx=tx, second=second: list(tx.run(second)))
                yield failure(tx.run, first), failure(tx.commit), session.run("MATCH (n) RETURN count(n)").value()
                tx.close()
    with driver.session() as session:
        yield failure(session.run, "CREATE ({x: $x})", x=object())
    with driver.session(database="absent") as session:
        yield failure(session.run, "CREATE ()")[:2], failure(session.run, "RETURN 1")[:2]
    with driver.session(impersonated_user="nobody") as session:
        yield failure(session.run, "CREATE ()")[:2]


def functions(driver):
    @neo4j.unit_of_work(metadata={"app": "shop"}, timeout=50)
    def work(tx, first, *, second):
        tx.run("CREATE (:A {n: $n})", n=first + second)
        return tx.run("SHOW TRANSACTIONS YIELD metaData WHERE metaData.app IS NOT NULL RETURN metaData.app").value()

    def raising(tx):
        tx.run("CREATE (:B)")
        raise KeyError("mine")

    with driver.session() as session:
        yield session.execute_write(work, 1, second=2), failure(session.execute_write, raising)
        yield session.execute_read(lambda tx: plain(tx.run("MATCH (n) RETURN n").value()))
        yield failure(session.execute_read, work, 1, second=2)
    records, summary, keys = driver.execute_query("MATCH (n) SET n.m = $m RETURN n", m=5, database_="neo4j")
    yield plain([list(record) for record in records]), summary.counters.properties_set, keys
    yield driver.execute_query("CREATE (n:C) RETURN n.x", result_transformer_=lambda result: result.data())
    yield failure(driver.execute_query, "CREATE (:D)", result_transformer_=lambda result: result.single(strict=True))
    yield failure(driver.execute_query, "CREATE (:D)", routing_="r"), failure(driver.execute_query, "RETURN 1", x_=1)
    yield driver.execute_query("MATCH (n) RETURN count(n)", routing_=neo4j.RoutingControl.READ).records
    with driver.session(default_access_mode=neo4j.READ_ACCESS) as session:
        yield failure(session.run, "CREATE ()"), failure(session.run, "CREATE INDEX FOR (n:A) ON n.x")
        yield failure(session.begin_transaction().run, "MERGE (:A)")
        yield session.execute_write(lambda tx: tx.run("CREATE (:E)").consume().counters.labels_added)


def commands(driver):
    listed = "SHOW INDEXES YIELD labelsOrTypes WHERE labelsOrTypes IS NOT NULL RETURN * ORDER BY labelsOrTypes"
    driver.execute_query("CREATE (:A {x: 1})")
    yield driver.execute_query(
        "CREATE CONSTRAINT one FOR (n:A) REQUIRE n.x IS UNIQUE"
    ).summary.counters.constraints_added
    yield failure(driver.execute_query, "CREATE (:A {x: 1})")[:2]
    with driver.session() as session:
        session.execute_write(lambda tx: [tx.run(text) for text in ("RETURN 1", "CREATE INDEX FOR (n:B) ON n.x")])
        for texts in (("CREATE INDEX FOR (n:C) ON n.x", "CREATE ()"), ("CREATE ()", "CREATE INDEX FOR (n:C) ON n.x")):
            tx = session.begin_transaction()
            tx.run(texts[0])
            yield tx.run("MATCH (n:A) RETURN keys(n)").value(), failure(tx.run, texts[1])
        yield session.run(listed).value(), session.run("SHOW CONSTRAINTS").value("name")
        session.run("CREATE OR REPLACE USER visitor SET PASSWORD 'only a test'")
        yield session.execute_write(lambda tx: sorted(tx.run("SHOW USERS").value("user")))
        yield session.run("DROP USER visitor").consume().counters.system_updates
    yield driver.execute_query("SHOW DEFAULT DATABASE YIELD name", database_="system").records


def failure(call, *args, **named):
    with pytest.raises(Exception) as raised:
        call(*args, **named)
    error = raised.value
    return (type(error), error.code, error.message) if isinstance(error, exceptions.Neo4jError) else (type(error),)


@pytest.mark.parametrize(
    "program", [results, results_outlive_later_statements, transactions, errors, functions, commands]
)
def test_a_program_observes_the_same(program, open_driver, driver, kg):
    # kgguard's indexes are kept from test to test.
    bare = list(program(open_driver(bare=True, scheme="neo4j")))
    if program is commands:
        bare[4] = [labels for labels in bare[4][0] if labels[0] in "ABC"], ["one"]
    wipe(driver)
    assert list(program(open_driver(scheme="neo4j"))) == bare
    assert kg.check().ok


def test_everything_is_an_instance_of_the_drivers_class(open_driver, flavour):
    def kind(name):
        return getattr(neo4j, name if flavour == "sync" else f"Async{name}")

    def real(value):
        return value if flavour == "sync" else value.target

    assert isinstance(real(open_driver(scheme="neo4j")), kind("Neo4jDriver"))
    driver = open_driver()
    with driver, driver.session() as session:
        assert isinstance(real(driver), kind("BoltDriver"))
        driver.verify_connectivity()
        assert driver.get_server_info().address.port == driver.address.port
        assert isinstance(real(session), kind("Session"))
        assert session.execute_write(lambda tx: isinstance(real(tx), kind("ManagedTransaction")))
        with session.begin_transaction() as tx:
            assert isinstance(real(tx), kind("Transaction"))
            assert all(isinstance(real(tx.run(text)), kind("Result")) for text in ("MATCH (n) RETURN n", "CREATE ()"))
    with pytest.raises(exceptions.DriverError, match="closed"):
        driver.session()


def test_bookmarks_follow_writes_and_bind_them(wrapped):
    with wrapped.session() as session:
        seen = [session.last_bookmarks().raw_values]
        for write in (lambda: session.run("CREATE ()"), lambda: session.execute_write(lambda tx: tx.run("CREATE ()"))):
            write()
            latest = session.last_bookmarks().raw_values
            assert latest not in seen
            seen.append(latest)
    with wrapped.session(bookmarks=neo4j.Bookmarks.from_raw_values(latest)) as session:
        session.run("CREATE ()")
    with wrapped.session(bookmarks=neo4j.Bookmarks.from_raw_values(["no bookmark"])) as session:
        assert failure(session.run, "CREATE ()")[1] == "Neo.ClientError.Transaction.InvalidBookmark"


def test_a_query_brings_its_timeout_and_metadata(wrapped):
    slow = neo4j.Query("CREATE (:A) WITH 1 AS one UNWIND range(1, 2000000000) AS i RETURN sum(i)", timeout=0.2)
    named = neo4j.Query("SHOW TRANSACTIONS YIELD metaData RETURN metaData.app", metadata={"app": "shop"})
    with wrapped.session() as session:
        assert "TransactionTimedOut" in failure(session.run, slow)[1]
        assert "shop" in session.run(named).value()
        assert session.run("MATCH (n) RETURN n").value() == []


def test_neo4j_remarks_on_the_users_text_only(open_driver, caplog):
    wrapped = open_driver()
    with caplog.at_level(logging.INFO, "neo4j.notifications"):
        wrapped.execute_query("MATCH (n) RETURN n{.*}")
        wrapped.execute_query("CREATE (n) SET n = {}")
        assert not caplog.records
        wrapped.execute_query("MATCH (n), (m:Misspelt) WHERE n = m RETURN n")
    assert "Misspelt" in caplog.text


def test_a_wrapped_driver_can_be_wrapped_and_connected(driver, journal):
    twice = wrap(wrap(driver, message="inner"), message="outer")
    twice.execute_query("CREATE ()")
    kgguard.connect(twice).run("CREATE ()", message="connected")
    assert [version.message for version in journal.versions(1, journal.head().version)] == ["outer", "connected"]


def test_bad_arguments(driver):
    with pytest.raises(kgguard.InputError, match="not str"):
        wrap("neo4j://localhost")
    with pytest.raises(kgguard.InputError, match="no level"):
        wrap(driver, level="strict")
