"""Runs one of Neo4j's own schema commands, as if kgguard had no indexes."""

from kgguard.guard.capture.running import Run
from kgguard.language.lexer import tokenize
from kgguard.model.source import Source
from kgguard.store.database import Answer, Parameters

_KEY_INDEXES = "SHOW RANGE INDEXES YIELD name, labelsOrTypes, properties WHERE name STARTS WITH '_kg_key_'"
_OTHER_INDEXES = frozenset({"TEXT", "POINT", "FULLTEXT", "VECTOR", "LOOKUP"})


def run_command(run: Run, text: str, parameters: Parameters) -> Answer:
    """`run` is that of a transaction. kgguard's index on a key gives way to the user's, which then serves the key.

    Otherwise Neo4j would refuse a uniqueness constraint on that key, or skip an index with IF NOT EXISTS.
    """
    if (indexed := _indexed(text)) is not None:
        for index, labels, keys in run(_KEY_INDEXES, {}).rows:
            if indexed == (labels, keys):
                run(f"DROP INDEX {index}", {})
    return run(text, parameters)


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
