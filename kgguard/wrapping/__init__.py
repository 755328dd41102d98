"""Puts the guard under code that was written for the official driver, or for py2neo.

A read goes straight to the real driver, rewritten so that it sees no bookkeeping. Everything else goes to a `Unit`,
which is synchronous: the asynchronous driver runs it on a thread. So `synchronous` and `asynchronous` are two thin
shells of the same shape. They subclass the driver's classes, and inherit its retries and its `execute_query`.
"""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import neo4j

from kgguard.guard.options import WriteOptions
from kgguard.guard.work import Settings
from kgguard.model.errors import InputError
from kgguard.model.limits import Limits
from kgguard.store.drivers import bare
from kgguard.wrapping import asynchronous, synchronous
from kgguard.wrapping.guard import Terms

__all__ = ["wrap"]

Client = TypeVar("Client")


def wrap(
    driver: Client,
    *,
    level: str = "infer",
    author: str | None = None,
    message: str | None = None,
    limits: Limits | None = None,
    notify: Callable[[str], None] | None = None,
) -> Client:
    """A `neo4j.Driver`, `neo4j.AsyncDriver` or `py2neo.Graph` that works like the given one, with its writes guarded.

    `author` and `message` go into the history. `notify` is told of slow steps, and of constraints that only warn.
    """
    settings = Settings(limits or Limits(), notify or (lambda _: None))
    return cast(Client, _wrap(driver, Terms(WriteOptions(level=level, message=message), settings, author)))


def _wrap(driver: Any, terms: Terms) -> Any:
    if isinstance(driver, neo4j.Driver):
        return synchronous.GuardedDriver.around(bare(driver), terms)
    if isinstance(driver, neo4j.AsyncDriver):
        return asynchronous.GuardedDriver.around(bare(driver), terms)
    if "py2neo" in sys.modules and isinstance(driver, sys.modules["py2neo"].Graph):
        from kgguard.wrapping.py2neo_graph import GuardedGraph

        return GuardedGraph(driver, terms)
    message = f"wrap takes a Neo4j driver or a py2neo Graph, not {type(driver).__name__}."
    raise InputError("bad-connection", message, hint="Make one with neo4j.GraphDatabase.driver.")
