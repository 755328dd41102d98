"""Sorts a file's statements into Neo4j's own commands, and the guarded transactions between them."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import groupby
from typing import NamedTuple

from kgguard.guard.capture import StatementKind, classify
from kgguard.guard.statements import placed
from kgguard.language.lexer import Kind, read_tokens, tokenize
from kgguard.language.parse import parse
from kgguard.migrate.files import MigrationFile
from kgguard.migrate.splitting import Batched, in_batches
from kgguard.model.declarations import Constraint
from kgguard.model.source import Source
from kgguard.model.statements import Cypher, Drop, Statement
from kgguard.store.database import Database

UP = "up"
"""The mark of a Python file's function."""
_AWAITING = re.compile(r"CALL DB \. AWAITINDEX(ES)?( \(( ,)? \))?")


class Command(NamedTuple):
    """A `mark` names a statement by its words, so that it is known again in a file that was mended."""

    mark: str
    statement: Cypher


class Part(NamedTuple):
    """One transaction, or one for each batch. A Python file has one part, with no statements."""

    marks: list[str]
    statements: list[Statement]
    batched: Batched | None = None


@dataclass
class Steps:
    before: list[Command] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    after: list[Command] = field(default_factory=list)


def marked(source: Source) -> list[tuple[str, Statement]]:
    """Raises if a declaration is malformed."""
    return list(zip(_marks(source), parse(source), strict=True))


def steps_of(file: MigrationFile, database: Database, held: Collection[str], done: Collection[str] = ()) -> Steps:
    """Without those that are `done`. `held` are the names of kgguard's constraints."""
    if file.is_python:
        return Steps(parts=[] if UP in done else [Part([UP], [])])
    steps, held = Steps(), set(held)
    sorted_out: list[Command | Part] = []
    for mark, statement in marked(file.source):
        held |= {statement.name} if isinstance(statement, Constraint) else set()
        if mark in done:
            continue
        if isinstance(statement, Cypher) and (batched := in_batches(statement, file.directives.batch, database)):
            sorted_out.append(Part([mark], [batched.at_once], batched))
        elif command := _awaiting(statement) or as_command(statement, database, held):
            sorted_out.append(Command(mark, command))
        else:
            sorted_out.append(Part([mark], [statement]))
    writing = [at for at, step in enumerate(sorted_out) if isinstance(step, Part)]
    for at, step in enumerate(sorted_out):
        if isinstance(step, Command):
            is_late = writing and at > writing[0] and (at > writing[-1] or _waits(step, steps.after))
            (steps.after if is_late else steps.before).append(step)
    parts = (step for step in sorted_out if isinstance(step, Part))
    for is_batched, run in groupby(parts, lambda part: part.batched is not None):
        own = list(run)
        whole = Part([mark for part in own for mark in part.marks], [each for part in own for each in part.statements])
        steps.parts += own if is_batched else [whole]
    return steps


def as_command(statement: Statement, database: Database, held: Collection[str]) -> Cypher | None:
    if isinstance(statement, Drop) and statement.kind == "CONSTRAINT":
        return None if statement.names[0] in held else Cypher(statement.text, at=statement.at)
    if not isinstance(statement, Cypher):
        return None
    with placed(statement):
        return statement if classify(statement.text, database) is StatementKind.SCHEMA else None


def _awaiting(statement: Statement) -> Cypher | None:
    """A call that waits for indexes goes with the commands that make them."""
    if not isinstance(statement, Cypher) or "awaitIndex" not in statement.text:
        return None
    tokens = tokenize(Source("", statement.text))
    words = " ".join(token.word for token in tokens if token.word)
    return statement if _AWAITING.fullmatch(words) else None


def _waits(command: Command, waiting: Sequence[Command]) -> bool:
    """Whether one between two writes runs after them. It goes to the side where it is least in their way."""
    verb, kind, name = _opening(command)
    if (verb, kind) == ("DROP", "CONSTRAINT"):
        return any(_opening(each)[2] == name for each in waiting)
    return (verb, kind) in (("CREATE", "CONSTRAINT"), ("DROP", "INDEX")) or bool(waiting)


def _opening(command: Command) -> tuple[str, str, str]:
    tokens = tokenize(Source("", command.statement.text))
    start = next((at for at, token in enumerate(tokens[:-3]) if token.word in ("CREATE", "DROP")), None)
    return ("", "", "") if start is None else (tokens[start].word, tokens[start + 1].word, tokens[start + 2].value)


def _marks(source: Source) -> Iterator[str]:
    seen = Counter[str]()
    for ends, tokens in groupby(read_tokens(source), lambda token: token.word == ";" or token.kind is Kind.END):
        if not ends:
            digest = mark_of("\n".join(source.text[token.start : token.end] for token in tokens))
            seen[digest] += 1
            yield f"{digest}.{seen[digest]}"


def mark_of(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:16]
