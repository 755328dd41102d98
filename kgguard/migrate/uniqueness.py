"""A dry run cannot create Neo4j's uniqueness constraints, so it asks the data whether they could be."""

from kgguard.guard.capture import run_read
from kgguard.guard.work import Work
from kgguard.language.lexer import tokenize
from kgguard.model.errors import InputError
from kgguard.model.source import Source
from kgguard.model.statements import Cypher


def require_possible(work: Work, command: Cypher) -> None:
    """Neo4j has found its syntax right. Any other command passes."""
    text, tokens = command.text, tokenize(Source("", command.text))
    words = [token.word for token in tokens]

    def find(*wanted: str) -> int | None:
        return next((at for at in range(len(words)) if tuple(words[at : at + len(wanted)]) == wanted), None)

    pattern, closing = find("FOR", "("), find(")", "REQUIRE")
    if find("CREATE", "CONSTRAINT") is None or pattern is None or closing is None:
        return
    demand = next((at for at in range(closing, len(words)) if words[at] == "IS" and words[at - 1] != "."), len(words))
    if {"UNIQUE", "KEY"}.isdisjoint(words[demand + 1 : demand + 3]):
        return
    written = [text[token.start : token.end] for token in tokens]
    keys = [at for at in range(closing, demand) if words[at] == "."]
    values = ", ".join(f"{written[at - 1]}.{written[at + 1]}" for at in keys)
    # A pattern without an arrow finds each relationship twice.
    query = f"""MATCH {text[tokens[pattern + 1].start : tokens[closing].end]}
    WITH [{values}] AS values, count(DISTINCT {written[keys[0] - 1]}) AS alike
    WHERE alike > 1 AND none(value IN values WHERE value IS NULL) RETURN values, alike LIMIT 1"""
    for found, alike in run_read(work.ledger.query, query, {}, work.transaction.database).rows:
        shared = ", ".join(f"{written[at + 1]} = {value!r}" for at, value in zip(keys, found, strict=True))
        kind = "relationships" if "[" in words[pattern:closing] else "nodes"
        message = f"Neo4j could not create this constraint: {alike:,} {kind} have {shared}."
        raise InputError("cypher", message, hint="Remove the duplicates first.", at=command.at)
