"""Writers that start at the same moment, as threads of one connection or as processes with one each."""

import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import NamedTuple

import neo4j

import kgguard

_THINKING = 0.03
_PATIENCE = 120


class Client(NamedTuple):
    driver: neo4j.Driver
    kg: kgguard.Connection


def bare(client, text, number):
    with client.driver.session() as session, session.begin_transaction() as transaction:
        changed = transaction.run(text, number=number).consume().counters.contains_updates
        time.sleep(_THINKING)
    return "changed" if changed else "unchanged"


def guarded(client, text, number):
    try:
        with client.kg.transaction() as transaction:
            transaction.run(text, number=number)
            time.sleep(_THINKING)
    except kgguard.Rejected:
        return "refused"
    return "changed" if transaction.outcome.changed else "unchanged"


def connect(server):
    driver = server.connect()
    driver.verify_connectivity()
    return Client(driver, kgguard.connect(driver, database=server.database))


class Threads:
    def __init__(self, server, size, *, sharing):
        self.size = size
        self._clients = [connect(server)] * size if sharing else [connect(server) for _ in range(size)]

    def race(self, write, text):
        start = threading.Barrier(self.size, timeout=_PATIENCE)

        def run(number):
            start.wait()
            return write(self._clients[number], text, number)

        with ThreadPoolExecutor(self.size) as pool:
            return sorted(pool.map(run, range(self.size)))

    def close(self):
        for driver in {client.driver for client in self._clients}:
            driver.close()


class Processes:
    def __init__(self, server, size):
        self.size, context = size, multiprocessing.get_context("spawn")
        start = context.Barrier(size, timeout=_PATIENCE)
        self._pool = ProcessPoolExecutor(size, context, _enter_process, (server, start))

    def race(self, write, text):
        return sorted(self._pool.map(_run_in_process, [write] * self.size, [text] * self.size, range(self.size)))

    def close(self):
        self._pool.shutdown()


_process = {}


def _enter_process(server, start):
    _process.update(client=connect(server), start=start)


def _run_in_process(write, text, number):
    _process["start"].wait()
    return write(_process["client"], text, number)
