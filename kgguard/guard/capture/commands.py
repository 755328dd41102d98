"""Runs one of Neo4j's own schema commands, as if kgguard had no indexes."""

from contextlib import closing, suppress

from kgguard.guard.capture.running import Run
from kgguard.language.lexer import tokenize
from kgguard.model.errors import Unavailable
from kgguard.model.source import Source
from kgguard.store.database import Answer, Database, Parameters

_KEY_INDEXES = "SHOW RANGE INDEXES YIELD name, labelsOrTypes, properties WHERE name STARTS WITH '_kg_key_'"
_OTHER_INDEXES = frozenset({"TEXT", "POINT", "FULLTEXT", "VECTOR", "LOOKUP"})
_SECONDS_TO_DROP = 10.0


def run_command(run: Run, text: str, parameters: Parameters, database: Database | None = None) -> Answer:
    """`run` is that of a transaction. kgguard's index on a key gives way to the user's, which then serves the key.

    Otherwise Neo4j would refuse a uniqueness constraint on that key, or skip an index with IF NOT EXISTS. Once the
    transaction has ended, in whichever way, the caller restores the indexes that are missing.
    """
    if (indexed := _indexed(text)) is not None:
        for index, labels, keys in run(_KEY_INDEXES, {}).rows:
            if indexed == (labels, keys) and not (database and _dropped_apart(database, index)):
                run(f"DROP INDEX {index}", {})
    return run(text, parameters)


def _dropped_apart(database: Database, index: str) -> bool:
    """Neo4j 2026 wants a transaction of its own for this. It times out if the user's has locked the label."""
    with suppress(Unavailable), closing(database.begin(timeout=_SECONDS_TO_DROP)) as transaction:
        transaction.run(f"DROP INDEX {index} IF EXISTS")
        transaction.commit()
        return True
    return False


def _indexed(text: str) -> tuple[list[str], list[str]] | None:
    """The label and the keys, if the command makes a range index on nodes, or a constraint that has one."""
    tokens = tokenize(Source("statement", text))
    words = [token.word for token in tokens]
    if "CREATE" not in words or "FOR" not in words or "[" in words:
        return None
    start = words.index("CREATE")
    if words[start + 1] in _OTHER_INDEXES or (words[start + 1] == "CONSTRAINT" and not {"UNIQUE", "KEY"} & {*words}):
        return None
    pairs = list(zip(words, tokens[1:], strict=False))[start:]
    labels, keys = ([token.value for word, token in pairs if word == mark] for mark in ":.")
    return labels[:1], keys
