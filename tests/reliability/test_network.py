"""Lost connections and deadlocks: a write is applied once or not at all, and the caller is told which."""

from itertools import count

import pytest

import kgguard
from tests.reliability.proxy import COMMIT, Fault
from tests.reliability.truth import assert_sound, one, until_blocked, version

SCHEMA = """CLASS Event; CLASS Tick IS Event; CLASS Counter;
RULE tick MATCH (c:Counter) SET c.n = c.n + 1 CREATE (:Tick)"""
TICK = "MATCH (c:Counter) SET c.n = c.n + 1 CREATE (:Tick) RETURN c.n AS n"
TICKS = "MATCH (c:Counter) RETURN [c.n, COUNT { (:Tick:Event) }]"


@pytest.fixture(autouse=True)
def counter(kg):
    kg.apply(text=SCHEMA)
    kg.run("CREATE (:Counter {n: 0})")


@pytest.mark.parametrize("fault", Fault)
@pytest.mark.parametrize("write", [lambda kg: kg.run(TICK), lambda kg: kg.call("tick")], ids=["cypher", "rule"])
def test_a_write_is_applied_once_whichever_request_fails(kg, driver, proxy, remote, fault, write):
    far = remote()
    write(far)
    for request in count():
        proxy.fail(fault, after=request)
        outcome = write(far)
        assert one(driver, TICKS) == [request + 2] * 2
        assert (outcome.changed, outcome.version) == (True, version(driver))
        if proxy.disarm():
            break
    assert proxy.faults >= 4
    assert_sound(kg, driver)


def test_a_transaction_whose_commit_landed_unheard_succeeds(kg, driver, proxy, remote):
    proxy.fail(Fault.ANSWER_LOST, at=COMMIT)
    with remote().transaction() as transaction:
        transaction.run(TICK)
    assert (proxy.faults, transaction.outcome.version, one(driver, TICKS)) == (1, 3, [1, 1])
    assert_sound(kg, driver)


@pytest.mark.parametrize("fault", [Fault.REQUEST_LOST, Fault.HALF_OPEN])
def test_a_transaction_whose_commit_never_arrived_says_so(kg, driver, proxy, remote, fault):
    proxy.fail(fault, at=COMMIT)
    with pytest.raises(kgguard.Unavailable, match="Nothing was changed"), remote().transaction() as transaction:
        transaction.run(TICK)
    assert one(driver, TICKS) == [0, 0]
    assert_sound(kg, driver)


def test_a_commit_that_arrives_after_the_retry_does_nothing(kg, driver, proxy, remote):
    proxy.fail(Fault.HALF_OPEN, at=COMMIT)
    assert remote().run(TICK).rows == [{"n": 1}]
    proxy.deliver_held()
    assert one(driver, TICKS) == [1, 1]
    assert_sound(kg, driver)


def test_another_clients_version_is_not_taken_for_the_lost_one(kg, driver, proxy, remote, background):
    proxy.fail(Fault.REQUEST_LOST, at=COMMIT)
    transaction = remote().transaction()
    transaction.run(TICK)
    other = background(kg.run, "CREATE (:Other)")
    until_blocked(driver)
    with pytest.raises(kgguard.Unavailable, match="Nothing was changed"):
        transaction.commit()
    assert (other.result().version, one(driver, TICKS)) == (3, [0, 0])


@pytest.mark.parametrize(("fault", "ticks"), [(Fault.ANSWER_LOST, 1), (Fault.REQUEST_LOST, 0), (Fault.HALF_OPEN, 0)])
def test_an_outcome_that_cannot_be_settled_is_reported_as_unknown(kg, driver, proxy, remote, fault, ticks):
    far = remote(retry_seconds=0.2)
    proxy.fail(fault, at=COMMIT, then_down=True)
    with pytest.raises(kgguard.Unavailable, match=r"not known whether.*version 3") as failure:
        far.run(TICK)
    assert (failure.value.code, one(driver, TICKS)) == ("unknown-outcome", [ticks] * 2)
    proxy.is_down = False
    assert far.run(TICK).rows == [{"n": ticks + 1}]
    assert_sound(kg, driver)


def test_a_schema_change_whose_commit_landed_unheard_binds(kg, driver, proxy, remote):
    far = remote()
    proxy.fail(Fault.ANSWER_LOST, at=COMMIT)
    assert far.run("CONSTRAINT few FOR (c:Counter) REQUIRE c.n < 1", tag="few").version == 3
    with pytest.raises(kgguard.Rejected, match="few"):
        far.run(TICK)
    assert proxy.faults == 1


def test_a_server_that_was_never_reached_is_not_waited_for(proxy, remote):
    proxy.is_down = True
    with pytest.raises(kgguard.Unavailable, match="cannot be reached"):
        remote(retry_seconds=3600).run(TICK)


def test_a_deadlock_with_an_outside_writer_is_retried(kg, driver, background):
    kg.run("CREATE (:Gate) FOREACH (i IN range(1, 200) | CREATE (:Ballast))")
    with driver.session() as session, session.begin_transaction() as outsider:
        # Neo4j sacrifices the transaction that holds fewer locks.
        outsider.run("MATCH (n:Gate|Ballast) SET n.held = true").consume()
        write = background(kg.run, f"{TICK}; MATCH (g:Gate) SET g.passed = true")
        until_blocked(driver)
        outsider.run("MATCH (c:Counter) SET c.held = true").consume()
        outsider.rollback()
    assert (write.result().rows, one(driver, TICKS)) == ([{"n": 1}], [1, 1])
    assert_sound(kg, driver)
