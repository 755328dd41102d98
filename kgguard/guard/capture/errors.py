"""Errors as the user's own text gives them."""

from contextlib import closing

from kgguard.compiler.instrument import instrument
from kgguard.compiler.instrument.fragments import refused_name, reserved_name
from kgguard.model.errors import CypherError, Error
from kgguard.store.database import Database, Parameters

_SECONDS_TO_COMPILE = 60.0


def explain(database: Database, text: str, parameters: Parameters | None = None) -> str | None:
    """Neo4j's type of the statement, such as "rw", without running it. Raises the bare error if it is invalid."""
    profile = instrument(text).profile
    explained = f"EXPLAIN {text}" if profile is None else f"{text[: profile.start]}EXPLAIN{text[profile.end :]}"
    try:
        return database.run(explained, parameters).summary.query_type
    except CypherError as failure:
        if _has_position(failure):
            # That message quotes another text. What failed to compile will fail again before it can run.
            with closing(database.begin(timeout=_SECONDS_TO_COMPILE)) as transaction:
                transaction.run(text, parameters)
        raise


def _has_position(failure: CypherError) -> bool:
    return failure.neo4j_code.endswith("SyntaxError") or "(offset: " in failure.message


def original_error(failure: CypherError, database: Database | None, text: str, parameters: Parameters) -> Error:
    """What to raise when the rewritten form of `text` has failed."""
    if (name := refused_name(failure.message)) is not None:
        return reserved_name(name)
    plan = instrument(text)
    if database is not None and plan.text != text and (plan.doubtful or _has_position(failure)):
        try:
            explain(database, text, parameters)
        except CypherError as original:
            return original
    return failure
