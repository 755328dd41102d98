"""Stands in for py2neo's pool of connections, and sends its statements through a wrapped official driver."""

import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import neo4j
from neo4j import exceptions
from py2neo import errors
from py2neo.client import Bookmark, TransactionRef

from kgguard.model.errors import InputError
from kgguard.store.drivers import open_driver
from kgguard.wrapping.guard import Terms
from kgguard.wrapping.py2neo_values import from_py2neo, to_py2neo
from kgguard.wrapping.synchronous import GuardedDriver


class Open(TransactionRef):  # type: ignore[misc]
    def __init__(self, session: neo4j.Session, graph_name: str | None, readonly: bool) -> None:
        super().__init__(graph_name, readonly=readonly)
        self.session = session
        self.transaction = session.begin_transaction()


class Received:
    """What py2neo's cursor reads from."""

    offline = True

    def __init__(self, result: neo4j.Result, profile: Any) -> None:
        self.profile = profile
        self._rows = deque(to_py2neo(list(record)) for record in result)
        self._fields = list(result.keys())
        self._summary = result.consume().metadata
        # py2neo speaks an older Bolt, whose counters are all numbers.
        self._summary.get("stats", {}).pop("contains-updates", None)

    def fields(self) -> list[str]:
        return self._fields

    def summary(self) -> dict[str, Any]:
        return {key: value for key, value in self._summary.items() if key not in ("query", "parameters", "server")}

    def take(self) -> list[Any] | None:
        return self._rows.popleft() if self._rows else None

    def peek(self, limit: int) -> list[list[Any]]:
        return list(islice(self._rows, limit))


class Connector:
    def __init__(self, bare: Any, terms: Terms) -> None:
        profile = bare.profile
        if profile.protocol != "bolt":
            message = f"kgguard speaks Bolt, and this Graph uses {profile.scheme}."
            raise InputError("bad-connection", message, hint="Give it a bolt:// or neo4j:// address.")
        self._bare = bare
        host = f"[{profile.host}]" if ":" in profile.host else profile.host
        driver = open_driver(f"{profile.scheme}://{host}:{profile.port_number}", profile.auth)
        # A Graph is never closed.
        weakref.finalize(self, driver.close)
        self._driver: Any = GuardedDriver.around(driver, terms)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._bare, name)

    def __hash__(self) -> int:
        """py2neo hashes a node with its graph's connector, and the wrapped graph has the same nodes."""
        return hash(self._bare)

    def auto_run(
        self, cypher: str, parameters: Any = None, graph_name: str | None = None, readonly: bool = False
    ) -> Received:
        with _as_py2neo_raises(), self._session(graph_name, readonly) as session:
            return Received(session.run(cypher, from_py2neo(parameters)), self.profile)

    def begin(self, graph_name: str | None, readonly: bool = False) -> Open:
        return Open(self._session(graph_name, readonly), graph_name, readonly)

    def run(self, opened: Open, cypher: str, parameters: Any = None) -> Received:
        with _as_py2neo_raises():
            return Received(opened.transaction.run(cypher, from_py2neo(parameters)), self.profile)

    def pull(self, result: Received, n: int = -1) -> None:
        """It has arrived whole."""

    def commit(self, opened: Open) -> dict[str, Any]:
        with _as_py2neo_raises(), opened.session:
            opened.transaction.commit()
            return self._ending(opened)

    def rollback(self, opened: Open) -> dict[str, Any]:
        with _as_py2neo_raises():
            opened.session.close()
        return self._ending(opened)

    def _ending(self, opened: Open) -> dict[str, Any]:
        bookmark = Bookmark(*opened.session.last_bookmarks().raw_values)
        return {"bookmark": bookmark, "profile": self.profile, "time": opened.age}

    def _session(self, name: str | None, readonly: bool) -> neo4j.Session:
        mode = neo4j.READ_ACCESS if readonly else neo4j.WRITE_ACCESS
        session: neo4j.Session = self._driver.session(database=name, default_access_mode=mode)
        return session


@contextmanager
def _as_py2neo_raises() -> Iterator[None]:
    try:
        yield
    except exceptions.Neo4jError as failure:
        raise errors.Neo4jError(failure.message, failure.code) from failure
    except (exceptions.IncompleteCommit, exceptions.TransactionError) as failure:
        # py2neo would repeat the work after either of the other two.
        raise errors.WriteServiceUnavailable(str(failure)) from failure
    except exceptions.SessionExpired as failure:
        raise errors.ConnectionBroken(str(failure)) from failure
    except exceptions.ServiceUnavailable as failure:
        raise errors.ConnectionUnavailable(str(failure)) from failure
