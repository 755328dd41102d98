"""Neo4j's own schema commands. Each commits by itself, so each is noted before it runs, and can be run again."""

from collections.abc import Iterable, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from itertools import pairwise

from kgguard.guard.capture import run_command
from kgguard.guard.capture.errors import explain
from kgguard.guard.engine import Engine
from kgguard.guard.renaming.renaming import says_is_left
from kgguard.guard.statements import placed
from kgguard.language.lexer import Kind, tokenize
from kgguard.language.print_formulas import name
from kgguard.migrate.steps import Command
from kgguard.migrate.tracking import Tracker
from kgguard.model.errors import CypherError, Error, InputError, suggest
from kgguard.model.source import Source
from kgguard.model.statements import Cypher
from kgguard.store import user_indexes
from kgguard.store.database import Database
from kgguard.store.indexes import await_one
from kgguard.store.migration_lock import MigrationLock
from kgguard.store.user_indexes import Indexes


def check_syntax(database: Database, commands: Iterable[Command]) -> None:
    for command in commands:
        with placed(command.statement):
            explain(database, command.statement.text)


def without_passwords(text: str) -> str:
    tokens = tokenize(Source("", text))
    start = next((at for at, token in enumerate(tokens) if token.word == "PASSWORD"), len(tokens))
    for before, token in reversed(list(pairwise(tokens[start:]))):
        if token.kind is Kind.STRING and before.word in ("PASSWORD", "FROM", "TO"):
            text = f"{text[: token.start]}'******'{text[token.end :]}"
    return text


def still_true(notes: Iterable[str], commands: Iterable[str]) -> list[str]:
    """A RENAME warns of an index on the old name, and cannot know that the same run drops it."""
    openings = (tokenize(Source("", command)) for command in commands)
    dropped = [tokens[2].value for tokens in openings if tokens[0].word == "DROP"]
    return [note for note in notes if not any(says_is_left(note, index) for index in dropped)]


@dataclass(frozen=True)
class Commands:
    engine: Engine
    lock: MigrationLock | None

    def run(self, statements: Iterable[Cypher]) -> None:
        for statement in statements:
            self._run(statement, is_repeat=False)

    def track(self, commands: Sequence[Command], tracker: Tracker, *, is_repeat: bool) -> None:
        """The record learns which indexes and constraints each made or dropped."""
        database = self.engine.database
        for mark, statement in commands:
            tracker.save(command=without_passwords(statement.text), found=user_indexes.listed(database))
            self._run(statement, is_repeat=is_repeat)
            self._await(statement, tracker)
            self.settle(tracker, done=[mark])

    def settle(self, tracker: Tracker, done: Sequence[str] = ()) -> None:
        """Notes what the last command did, even if its runner did not live to see it."""
        record = tracker.record
        if record.command is None:
            return
        before, now = record.found, user_indexes.listed(self.engine.database)
        created, dropped, named = dict(record.created), dict(record.dropped), _names(record.command)
        for key in (key for key in {**before, **now} if before.get(key) != now.get(key)):
            # Some time after a crash, others may have changed indexes too.
            if not done and not _is_meant(key, before.get(key) or now[key], named):
                continue
            if key in before and not created.pop(key, None):
                dropped[key] = before[key]
            if key in now:
                created[key] = now[key]
        tracker.save(created=created, dropped=dropped, command=None, found={}, done=[*record.done, *done])

    def drop(self, indexes: Indexes) -> None:
        """Those that are still as they were made."""
        now = user_indexes.listed(self.engine.database) if indexes else {}
        self.run(Cypher(f"DROP {key} IF EXISTS") for key, making in indexes.items() if now.get(key) == making)

    def create(self, indexes: Indexes) -> None:
        self.run(map(Cypher, indexes.values()))
        user_indexes.await_online(self.engine.database, indexes)

    def _await(self, statement: Cypher, tracker: Tracker) -> None:
        """An index that could not be built is dropped, so that its command runs again when the data is mended."""
        database, record = self.engine.database, tracker.record
        for index in user_indexes.not_online(database):
            key = f"INDEX {name(index)}"
            if key in record.found and key not in record.created:
                continue
            try:
                await_one(database, index)
            except Error as error:
                if (failure := user_indexes.failure_of(database, index)) is None:
                    raise
                self.run([Cypher(f"DROP {key} IF EXISTS")])
                message = f"Neo4j could not build the index {name(index)}: {failure}"
                raise InputError("cypher", message, at=statement.at) from error

    def _run(self, statement: Cypher, *, is_repeat: bool) -> None:
        engine, database, named = self.engine, self.engine.database, _names(statement.text)
        is_on_lookup = "LOOKUP" in map(str.upper, named) or not named.isdisjoint(user_indexes.lookup_names(database))
        _, stored = engine.retrying(engine.current_program)
        try:
            with (
                self.lock.released() if self.lock and is_on_lookup else nullcontext(),
                placed(statement),
                closing(database.begin()) as transaction,
            ):
                run_command(transaction.run, statement.text, {}, database)
                transaction.commit()
        except Error as error:
            if user_indexes.is_already_gone(error):
                if not is_repeat:
                    hint = suggest(" ".join(statement.text.split()[2:3]), stored.schema.constraints)
                    raise InputError("cypher", error.message, hint=hint, at=statement.at) from error
            elif not (isinstance(error, CypherError) and user_indexes.is_already_there(error)):
                error.at = error.at or statement.at
                raise
        finally:
            # A command may have dropped, or displaced, the index that served a key.
            if stored.indexed_keys():
                with engine.lock.turn():
                    engine.restore_indexes(stored)


def _names(text: str) -> set[str]:
    return {token.value for token in tokenize(Source("", text)) if token.is_name}


def _is_meant(key: str, making: str, named: set[str]) -> bool:
    """Whether a command has the name of an index, or else its labels and its keys."""
    tokens = tokenize(Source("", making.partition(" OPTIONS ")[0]))
    covered = {token.value for mark, token in pairwise(tokens) if mark.word in (":", ".")}
    return tokenize(Source("", key))[1].value in named or bool(covered and covered <= named)
