import gc
import signal
import socket
import threading
from contextlib import closing

import pytest

import kgguard
from kgguard.store.database import Database
from kgguard.store.failures import translated
from tests.reliability.truth import ask, assert_sound, guarded_transactions, one, until, until_blocked


@pytest.fixture(autouse=True)
def history(kg):
    kg.run("CREATE (:Thing {id: 1})")


def test_waiting_for_another_client_times_out(kg, driver, client):
    impatient = client(lock_seconds=0.3)
    with kg.transaction() as holder:
        holder.run("CREATE (:Thing {id: 2})")
        with pytest.raises(kgguard.Unavailable, match=r"not free within 0\.3 s.*Nothing was changed") as failure:
            impatient.run("CREATE (:Thing {id: 3})")
        assert failure.value.code == "lock-timeout"
        until(lambda: len(guarded_transactions(driver)) == 1)
    assert ask(driver, "MATCH (n:Thing) RETURN n.id ORDER BY n.id") == [1, 2]
    assert_sound(kg, driver)


def test_waiting_for_another_thread_times_out(client, background):
    shared = client(lock_seconds=2)
    with shared.transaction():
        failure = background(shared.run, "CREATE (:Thing)").exception()
    assert failure.code == "lock-timeout"
    assert shared.run("CREATE (:Thing)").version == 2


def test_a_free_lock_is_taken_without_any_patience(client):
    assert client(lock_seconds=0).run("CREATE (:Thing)").version == 2


def test_the_timeout_is_for_waiting_and_not_for_holding(driver, client):
    with client(lock_seconds=2).transaction() as transaction:
        threading.Event().wait(2.3)
        transaction.run("CREATE (:Thing)")
    assert transaction.outcome.version == 2


def test_a_thread_that_would_wait_for_itself_is_refused(kg):
    with kg.transaction(), pytest.raises(kgguard.InputError, match="already has a guarded transaction"):
        kg.run("CREATE (:Thing)")


def test_reading_does_not_wait(kg, client):
    with kg.transaction() as holder:
        holder.run("CREATE (:Thing {id: 2})")
        assert client().query("MATCH (n) RETURN n.id AS id").rows == [{"id": 1}]
        assert kg.schema().text == ""


def test_a_forgotten_transaction_lets_go(kg, driver):
    kg.transaction().run("CREATE (:Thing)")
    gc.collect()
    assert kg.run("CREATE (:Other)").version == 2
    assert one(driver, "RETURN COUNT { (:Thing) }") == 1


def test_a_transaction_that_an_administrator_ends_changes_nothing(kg, driver):
    with pytest.raises(kgguard.Unavailable, match="terminated"), kg.transaction() as transaction:
        transaction.run("CREATE (:Thing)")
        driver.execute_query(
            """SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.kgguard IS NOT NULL
            TERMINATE TRANSACTIONS id YIELD message RETURN message"""
        )
    assert one(driver, "RETURN COUNT { (:Thing) }") == 1
    assert_sound(kg, driver)


@pytest.mark.parametrize("held", ["_KgHead", "Thing"])
def test_ctrl_c_ends_a_wait_at_once(kg, driver, background, held):
    def interrupt():
        until_blocked(driver)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    # A test run that was started in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with driver.session() as session, session.begin_transaction(timeout=100) as outsider:
            outsider.run(f"MATCH (n:{held}) SET n.held = true").consume()
            background(interrupt)
            with pytest.raises(KeyboardInterrupt):
                kg.run("MATCH (n:Thing) SET n.id = 2")
            assert outsider.run("RETURN 'still open'").value() == ["still open"]
            outsider.rollback()
    finally:
        signal.signal(signal.SIGINT, handler)
    assert kg.run("MATCH (n:Thing) SET n.id = n.id + 10 RETURN n.id AS id").rows == [{"id": 11}]
    assert_sound(kg, driver)


@pytest.mark.parametrize(
    "limits",
    [
        {"lock_seconds": -1},
        {"lock_seconds": float("inf")},
        {"adoption_batch": 0},
        {"elements": "9"},
        {"elements": None},
    ],
)
def test_a_limit_that_makes_no_sense_is_refused(limits):
    with pytest.raises(kgguard.InputError, match=f"Limits.{next(iter(limits))} is"):
        kgguard.Limits(**limits)


@pytest.mark.parametrize("way", ["run", "stream", "begin"])
def test_ctrl_c_within_a_message_leaves_a_working_driver(driver, neo4j_server, monkeypatch, way):
    database, receive = Database(driver, neo4j_server.database), socket.socket.recv_into

    def interrupted(*arguments):
        monkeypatch.undo()
        receive(*arguments)
        raise KeyboardInterrupt

    with closing(database.begin()) as transaction:
        ask = {"run": database.run, "stream": database.stream, "begin": transaction.run}[way]
        database.run("RETURN 0")
        monkeypatch.setattr(socket.socket, "recv_into", interrupted)
        with pytest.raises(KeyboardInterrupt):
            list(ask("RETURN 1"))
    assert [database.run("RETURN $n", {"n": n}).rows[0][0] for n in (2, 3)] == [2, 3]


def test_ctrl_c_is_not_hidden_by_the_clean_up_of_the_driver():
    with pytest.raises(KeyboardInterrupt), translated():
        try:
            raise KeyboardInterrupt
        finally:
            raise BufferError
