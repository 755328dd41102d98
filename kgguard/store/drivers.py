"""Making and recognising drivers."""

from typing import Any, TypeVar, cast

import neo4j

from kgguard.model.errors import InputError
from kgguard.store.failures import translated

Driver = neo4j.Driver
AnyDriver = TypeVar("AnyDriver", neo4j.Driver, neo4j.AsyncDriver)


def open_driver(uri: str, auth: Any) -> Driver:
    """It connects when it is first used."""
    if "@" in uri:
        # Neither this message nor the driver's may repeat the URI, which holds a password.
        raise InputError("bad-connection", "The URI holds a login.", hint="Give the user and the password separately.")
    try:
        with translated():
            return neo4j.GraphDatabase.driver(uri, auth=auth, notifications_min_severity="OFF", connection_timeout=15)
    except ValueError as failure:
        raise InputError("bad-connection", f"{uri} is not a Neo4j URI: {failure}") from failure


class Wrapped:
    """A driver that `wrap` made. The guard's own statements must not pass through it."""

    _bare: Any


def bare(driver: AnyDriver) -> AnyDriver:
    return cast(AnyDriver, driver._bare) if isinstance(driver, Wrapped) else driver
