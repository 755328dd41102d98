"""The driver's exceptions as kgguard's errors."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from neo4j import exceptions

from kgguard.model.errors import CypherError, Error, InputError, Interrupted, Unavailable, suggest

_ENVIRONMENT = ("Neo.ClientError.Security.", "Neo.ClientError.Database.", "Neo.DatabaseError.")
_OF_THE_STATEMENT = ("Neo.DatabaseError.Statement.", "Neo.DatabaseError.Schema.ConstraintCreationFailed")
_READ_ONLY = (
    "Neo.ClientError.General.WriteOnReadOnlyAccessDatabase",
    "Neo.ClientError.General.ForbiddenOnReadOnlyDatabase",
)
_ENDED = ("Terminated", "LockClientStopped", "TransactionTimedOut", "TransactionTimedOutClientConfiguration")

_PLACE = re.compile(r" \(line \d+, column \d+ \(offset: (\d+)\)\)")
_EXPECTED = re.compile(r"(Invalid input '(.*?)'): expected (.*)", re.DOTALL)
_KEYWORD = re.compile(r"'([A-Z][A-Z ]+)'")
_MOST_ALTERNATIVES = 6


@contextmanager
def translated(statement: str = "") -> Iterator[None]:
    try:
        yield
    except (exceptions.Neo4jError, exceptions.DriverError) as failure:
        raise _translate(failure, statement) from failure
    except BufferError as failure:
        # Ctrl-C within a read leaves the driver's buffer locked, and its clean-up then fails on that.
        earlier = failure.__context__
        while earlier and not isinstance(earlier, KeyboardInterrupt):
            earlier = earlier.__context__
        if earlier:
            raise KeyboardInterrupt from failure
        raise


def _translate(failure: exceptions.Neo4jError | exceptions.DriverError, statement: str) -> Error:
    if isinstance(failure, exceptions.IncompleteCommit):
        return Unavailable("no-connection", "The connection to Neo4j was lost during the commit.")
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
    if code.endswith(_ENDED):
        return Unavailable("terminated", "Neo4j ended the transaction: it ran out of time, or was terminated.")
    if code.startswith(_ENVIRONMENT) and not code.startswith(_OF_THE_STATEMENT):
        return Unavailable("server-failure", message)
    return _statement_error(code, message, statement)


def _statement_error(code: str, message: str, statement: str) -> CypherError:
    """kgguard shows the place itself, and a long list of what Neo4j expected says less than the nearest word."""
    place, hint = _PLACE.search(message), None
    message = message[: place.start()] if place else message
    found = _EXPECTED.fullmatch(message)
    if found and not found[2]:
        message = "The statement ends too soon."
    elif found and found[3].count(", ") >= _MOST_ALTERNATIVES:
        message = f"{found[1]}."
        hint = suggest(found[2], (word for word in _KEYWORD.findall(found[3]) if word != found[2].upper()))
    error = CypherError("syntax" if code.endswith("SyntaxError") else "cypher", message, hint=hint)
    # Java counts a character beyond the first 65,536, such as an emoji, twice.
    before = statement.encode("utf-16-le", "replace")[: 2 * int(place[1])] if place else b""
    error.neo4j_code, error.offset = code, len(before.decode("utf-16-le", "replace"))
    return error
