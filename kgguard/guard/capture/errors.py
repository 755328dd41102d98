"""Errors as the user's own text gives them."""

from contextlib import closing

from kgguard.compiler.instrument import instrument
from kgguard.compiler.instrument.fragments import refused_name, reserved_name
from kgguard.model.errors import CypherError, Error
from kgguard.store.database import Database, Parameters

_AT_COMPILE_TIME = ("SyntaxError", "SemanticError")


def explain(database: Database, text: str, parameters: Parameters | None = None) -> str | None:
    """Neo4j's type of the statement, such as "rw", without running it. Raises the bare error if it is invalid."""
    try:
        return database.run(f"EXPLAIN {text}", parameters).summary.query_type
    except CypherError as failure:
        # The prefix shifts every position in the message. What failed to compile will fail again before it runs, and
        # the transaction is rolled back in any case.
        with closing(database.begin()) as transaction:
            query_type = transaction.run(text, parameters).summary.query_type
        if "PROFILE" not in failure.message.upper():
            raise
        # PROFILE excludes EXPLAIN, so the statement was valid after all.
        return query_type


def original_error(failure: CypherError, database: Database | None, text: str, parameters: Parameters) -> Error:
    """What to raise when the rewritten form of `text` has failed."""
    if (name := refused_name(failure.message)) is not None:
        return reserved_name(name)
    if database is not None and failure.neo4j_code.endswith(_AT_COMPILE_TIME) and instrument(text).text != text:
        try:
            explain(database, text, parameters)
        except CypherError as original:
            return original
    return failure
