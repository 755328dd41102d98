"""Every acknowledged write is there, nothing is half done, and no lock is left."""

import multiprocessing
import os
import random
import threading
import time
from contextlib import suppress
from itertools import count

import psutil

import kgguard
from kgguard.server import EmbeddedServer
from tests.neo4j_server import Neo4jServer
from tests.reliability import writer
from tests.reliability.truth import assert_sound, until

ROUNDS = int(os.environ.get("KGGUARD_TEST_ROUNDS", "3"))


def test_clients_killed_at_random_points(kg, driver, neo4j_server):
    writer.prepare(kg)
    context, acknowledged, clients = multiprocessing.get_context("spawn"), set(), 3
    for number in range(ROUNDS):
        pipes = [context.Pipe(duplex=False) for _ in range(clients)]
        processes = [
            context.Process(target=writer.write_forever, args=(neo4j_server, f"{number}.{index}", sending))
            for index, (_, sending) in enumerate(pipes)
        ]
        try:
            for process, (_, sending) in zip(processes, pipes, strict=True):
                process.start()
                sending.close()
            acknowledged |= {receiving.recv() for receiving, _ in pipes}
            for process in processes:
                time.sleep(random.uniform(0, 0.2))
                assert process.is_alive()
                process.kill()
        finally:
            for process in processes:
                process.kill()
                process.join()
        for receiving, _ in pipes:
            with suppress(EOFError), receiving:
                while True:
                    acknowledged.add(receiving.recv())
        writer.place_order(kg, f"after {number}")
        acknowledged.add(f"after {number}")
    assert_sound(kg, driver)
    orders = writer.whole_orders(driver)
    assert acknowledged <= orders
    assert len(orders - acknowledged) <= ROUNDS * clients


def test_a_server_killed_in_mid_write(tmp_path, background):
    server, acknowledged, stop = EmbeddedServer(tmp_path), [], threading.Event()

    def write(kg, name):
        for number in count():
            if stop.is_set():
                return
            writer.place_order(kg, f"{name}-{number}")
            acknowledged.append(f"{name}-{number}")

    def await_writes():
        enough = len(acknowledged) + 20
        until(lambda: len(acknowledged) > enough or any(each.done() for each in writing))

    try:
        info = server.start()
        with Neo4jServer(info.uri, (info.user, info.password)).connect() as driver:
            clients = [kgguard.connect(driver, limits=kgguard.Limits(retry_seconds=240)) for _ in range(3)]
            writer.prepare(clients[0])
            writing = [background(write, kg, name) for name, kg in enumerate(clients)]
            try:
                for _ in range(max(1, ROUNDS // 3)):
                    await_writes()
                    psutil.Process(info.pid).kill()
                    until(lambda: server.running() is None)
                    info = server.start()
                await_writes()
            finally:
                stop.set()
            for each in writing:
                each.result()
            assert writer.whole_orders(driver) == set(acknowledged)
            assert_sound(clients[0], driver)
    finally:
        server.stop()
