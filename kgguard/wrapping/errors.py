"""What the bare driver would have raised."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from neo4j import exceptions

from kgguard.guard.capture import original_error
from kgguard.model.errors import CypherError, Error, Interrupted
from kgguard.store.database import Database, Parameters
from kgguard.store.failures import translated


@contextmanager
def as_the_driver_raises() -> Iterator[None]:
    """Refusals, limits and the wait for the lock are kgguard's own, and stay its errors."""
    try:
        yield
    except Error as error:
        cause = error.__cause__
        if isinstance(error, Interrupted) and isinstance(cause, exceptions.IncompleteCommit):
            # The journal has shown that the commit did not land, so it is safe to retry, which the cause is not.
            raise exceptions.SessionExpired(error.message) from cause
        if cause is None or not (
            error.code == "bad-value" or isinstance(cause, exceptions.Neo4jError | exceptions.DriverError)
        ):
            raise
    else:
        return
    # Out here, kgguard's error does not become the context of its own cause.
    raise cause


def raise_original(failure: exceptions.Neo4jError, database: Database, text: str, parameters: Parameters) -> NoReturn:
    """The rewritten form of `text` has failed, and its error may quote it."""
    with as_the_driver_raises():
        try:
            with translated():
                raise failure
        except CypherError as error:
            original = original_error(error, database, text, parameters)
        raise original
