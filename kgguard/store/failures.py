"""The driver's exceptions as kgguard's errors."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from neo4j import exceptions

from kgguard.model.errors import CypherError, Error, InputError, Interrupted, Unavailable

_ENVIRONMENT = ("Neo.ClientError.Security.", "Neo.ClientError.Database.", "Neo.DatabaseError.")
_READ_ONLY = (
    "Neo.ClientError.General.WriteOnReadOnlyAccessDatabase",
    "Neo.ClientError.General.ForbiddenOnReadOnlyDatabase",
)

_PLACE = re.compile(r" \(line \d+, column \d+ \(offset: (\d+)\)\)")


class UnknownOutcome(Unavailable):
    """The connection was lost during the commit."""


@contextmanager
def translated() -> Iterator[None]:
    try:
        yield
    except (exceptions.Neo4jError, exceptions.DriverError) as failure:
        raise _translate(failure) from failure


def _translate(failure: exceptions.Neo4jError | exceptions.DriverError) -> Error:
    if isinstance(failure, exceptions.IncompleteCommit):
        return UnknownOutcome("unknown-outcome", "The connection to Neo4j was lost during the commit.")
    if isinstance(failure, exceptions.ConfigurationError):
        return InputError("bad-connection", f"The connection settings are not valid: {failure}")
    if isinstance(failure, exceptions.DriverError):
        kind = Interrupted if failure.is_retryable() else Unavailable
        reason = str(failure).splitlines()[0] if str(failure) else type(failure).__name__
        return kind(
            "no-connection", f"Neo4j cannot be reached: {reason}", hint="Check the URI, and that it is running."
        )
    code, message = failure.code or "", failure.message or str(failure)
    if isinstance(failure, exceptions.AuthError):
        return Unavailable("login-refused", "Neo4j refused the login.", hint="Check the user and the password.")
    if "OutOfMemory" in code:
        return Unavailable("out-of-memory", message, hint="Write less in one transaction, or give Neo4j more memory.")
    if code in _READ_ONLY:
        return Unavailable("read-only", message)
    if failure.is_retryable():
        return Interrupted("interrupted", message)
    if code.startswith(_ENVIRONMENT) and not code.startswith("Neo.DatabaseError.Statement."):
        return Unavailable("server-failure", message)
    place = _PLACE.search(message)
    error = CypherError(
        "syntax" if code.endswith("SyntaxError") else "cypher", message[: place.start()] if place else message
    )
    error.neo4j_code, error.offset = code, int(place.group(1)) if place else 0
    return error
