"""Takes a statement apart into the rows that it finds, and what it does for each."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from kgguard.compiler.instrument.queries import QueryRewriter
from kgguard.compiler.instrument.scope import Scope
from kgguard.guard.statements import placed
from kgguard.language.lexer import Token, tokenize
from kgguard.language.outline import outline, tree
from kgguard.model.errors import CypherError, InputError
from kgguard.model.source import Position, Source
from kgguard.model.statements import Cypher
from kgguard.store.database import Database

_DEFAULT_ROWS = 1000
_MAY_BE_BATCHED = re.compile(r"\}\s*IN\s|TRANSACTIONS", re.IGNORECASE)
_EXPLAIN = "EXPLAIN "
_OPENERS, _CLOSERS = ("(", "[", "{"), (")", "]", "}")
_READING = (tree.Match, tree.Projection, tree.Binding, tree.Passive)
_APART = "Make a statement of each step: one MATCH, and then one CALL { } IN TRANSACTIONS."


@dataclass(frozen=True)
class Batched:
    """`rows` are the clauses before `body`, which needs their `variables`. `size` is an expression.

    `at_once` is the same statement for one transaction. `on_error` is FAIL, CONTINUE or BREAK.
    """

    statement: Cypher
    at_once: Cypher
    options: str
    rows: str
    variables: tuple[str, ...]
    body: str
    size: str
    on_error: str = "FAIL"


class _Modifiers(NamedTuple):
    """From IN to the end of what belongs to it."""

    start: int
    end: int
    size: str | None
    on_error: str
    status: Token | None


def in_batches(statement: Cypher, size: int | None, database: Database) -> Batched | None:
    """None if it runs whole. With a `size`, so does only a statement that has no rows to find, or does not write."""
    if size is None and not _MAY_BE_BATCHED.search(statement.text):
        return None
    with placed(statement):
        found = outline(Source("", statement.text))
    if found.explained or not (found.batched or (size and found.writes)):
        return None
    check_cypher(statement, database)
    with placed(statement):
        if size and not found.batched:
            return _by_directive(statement, found, size)
        return _in_transactions(statement, found.tokens, size or _DEFAULT_ROWS)


def check_cypher(statement: Cypher, database: Database) -> None:
    """Any error but one of syntax may be gone by the time that it runs."""
    if statement.text.upper().startswith(("EXPLAIN", "PROFILE")):
        return
    with placed(statement):
        try:
            database.run(_EXPLAIN + statement.text)
        except CypherError as error:
            error.offset = max(error.offset - len(_EXPLAIN), 0)
            if error.code == "syntax":
                raise


def _in_transactions(statement: Cypher, tokens: list[Token], size: int) -> Batched:
    text, modifiers = statement.text, _modifiers(statement.text, tokens)
    status = modifiers.status
    reported = f"WITH *, {{committed: true}} AS {text[status.start : status.end]}" if status else ""
    at_once = text[: modifiers.start] + reported.ljust(modifiers.end - modifiers.start) + text[modifiers.end :]
    found = outline(Source("", at_once))
    if found.batched:
        raise _unsupported("A statement can have only one CALL { } IN TRANSACTIONS.", text, modifiers.end)
    clauses = found.query.clauses if isinstance(found.query, tree.Clauses) else []
    before = [clause for clause in clauses if clause.end <= modifiers.start]
    if not before or not isinstance(call := before[-1], tree.Subquery):
        raise _unsupported("kgguard cannot take this statement apart into batches.", text, modifiers.start)
    for clause in clauses[len(before) :]:
        if not isinstance(clause, _READING):
            raise _unsupported("Only reading may follow CALL { } IN TRANSACTIONS.", text, clause.start)
    parts = _parts(at_once, found, before[:-1], call.start, call.end)
    return Batched(statement, Cypher(at_once, at=statement.at), *parts, modifiers.size or str(size), modifiers.on_error)


def _by_directive(statement: Cypher, found: tree.Statement, size: int) -> Batched | None:
    text = statement.text
    if not isinstance(found.query, tree.Clauses):
        raise _unsupported("kgguard cannot take this statement apart into batches.", text, 0)
    clauses = found.query.clauses
    last = clauses[-1]
    if (isinstance(last, tree.Projection) and last.returns) or getattr(last, "keyword", "") == "FINISH":
        clauses = clauses[:-1]
    first = next((at for at, clause in enumerate(clauses) if _writes(text, clause)), 0)
    if not first:
        return None
    for clause in clauses[first:]:
        if not _keeps_rows_apart(clause):
            message = "This clause may look at several rows, so batches could change what it does."
            hint = "Put what is done for each row into CALL (…) { … } IN TRANSACTIONS."
            raise InputError("unsupported", message, hint=hint, at=Position(Source("", text), clause.start))
    parts = _parts(text, found, clauses[:first], clauses[first].start, clauses[-1].end)
    return Batched(statement, statement, *parts, str(size))


def _writes(text: str, clause: tree.Clause) -> bool:
    is_subquery = isinstance(clause, tree.Subquery)
    return (
        outline(Source("", text[clause.start : clause.end])).writes if is_subquery else isinstance(clause, tree.Update)
    )


def _keeps_rows_apart(clause: tree.Clause) -> bool:
    if isinstance(clause, tree.Projection):
        plain = all(isinstance(item.value, tree.Variable) for item in clause.items)
        return plain and not clause.distinct and not clause.modifiers
    return not isinstance(clause, tree.Passive) or clause.keyword == "FILTER"


def _parts(
    text: str, found: tree.Statement, leading: list[tree.Clause], start: int, end: int
) -> tuple[str, str, tuple[str, ...], str]:
    assert found.query
    scope = Scope()
    QueryRewriter(Source("", text), found, borrows_label=False).clauses(leading, scope)
    named = {token.value for token in found.tokens if token.is_name and start <= token.start < end}
    options = text[: found.profile.start if found.profile else found.query.start]
    return options, text[found.query.start : start], tuple(name for name in scope.own if name in named), text[start:end]


def _modifiers(text: str, tokens: list[Token]) -> _Modifiers:
    words, depth = [*(token.word for token in tokens), "", "", ""], 0
    level: list[int] = []
    for word in words:
        depth += (word in _OPENERS) - (word in _CLOSERS)
        level.append(depth)

    def find(wanted: tuple[str, ...], start: int) -> int:
        fitting = (at for at in range(start, len(tokens)) if words[at] in wanted and not level[at])
        if (found := next(fitting, None)) is None:
            raise _unsupported("kgguard cannot take this statement apart into batches.", text, tokens[start].start)
        return found

    at = find(("TRANSACTIONS",), 0)
    while words[at - 1] not in ("IN", "CONCURRENT"):
        at = find(("TRANSACTIONS",), at + 1)
    opening = max(index for index in range(at) if words[index : index + 2] == ["}", "IN"]) + 1
    size, on_error, status, at = None, "FAIL", None, at + 1
    while True:
        if words[at] == "OF":
            end = find(("ROW", "ROWS"), at)
            size, at = text[tokens[at + 1].start : tokens[end].start], end + 1
        elif words[at : at + 3] == ["REPORT", "STATUS", "AS"]:
            status, at = tokens[at + 3], at + 4
        elif words[at : at + 2] == ["ON", "ERROR"]:
            on_error, at = words[at + 2], at + 3
            if on_error == "RETRY":
                timed = words[at] == "FOR" or tokens[at].value[:1].isdigit()
                at = find(("SEC", "SECOND", "SECONDS"), at) + 1 if timed else at
                on_error, at = (words[at + 1], at + 2) if words[at] == "THEN" else ("FAIL", at)
        else:
            return _Modifiers(tokens[opening].start, tokens[min(at, len(tokens)) - 1].end, size, on_error, status)


def unused_name(text: str, wanted: str) -> str:
    taken = {token.value for token in tokenize(Source("", text))}
    while wanted in taken:
        wanted += "_"
    return wanted


def _unsupported(message: str, text: str, offset: int) -> InputError:
    return InputError("unsupported", message, hint=_APART, at=Position(Source("", text), offset))
