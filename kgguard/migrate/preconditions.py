"""Whether what a migration assumes and asserts holds on a database."""

import re
from functools import cached_property

from kgguard.guard.capture import StatementKind, classify, instrument, run_read
from kgguard.language.outline.tree import Form
from kgguard.migrate.conditions import Precondition, Unanswered
from kgguard.migrate.files import MigrationFile
from kgguard.model.errors import Error, InputError
from kgguard.store.database import Answer, Database
from kgguard.store.head import Run

_SERVER = """CYPHER 5 CALL dbms.components() YIELD name, versions, edition
RETURN versions[0], edition ORDER BY name <> 'Neo4j Kernel' LIMIT 1"""
_NAME = "CYPHER 5 CALL db.info() YIELD name RETURN name"


class PreconditionFailed(Error):
    """What a migration asserts does not hold."""

    exit_code = 1


class Checker:
    """Queries go through `run`, so that they see what its transaction has written."""

    def __init__(self, database: Database, run: Run) -> None:
        self._database = database
        self._run = run

    def unmet(self, file: MigrationFile) -> str | None:
        """Why the file is to be skipped, if it is."""
        for each in file.preconditions:
            if not each.is_assertion and (found := self._against(each)):
                return f"`{each.text}` does not hold: {found}."
        return None

    def require(self, file: MigrationFile) -> None:
        for each in file.preconditions:
            if not each.is_assertion or not (found := self._against(each)):
                continue
            if each.subject == "database":
                message = f"A migration cannot switch to the database {each.values[0]}: {found}."
                hint = "Give each database a folder of its own, and name it with --database."
                raise InputError("unsupported", message, hint=hint, at=each.at)
            raise PreconditionFailed("precondition-failed", f"`{each.text}` does not hold: {found}.", at=each.at)

    def _against(self, precondition: Precondition) -> str | None:
        """What was found instead, if it does not hold."""
        wanted = precondition.values[0]
        if precondition.subject == "query":
            return None if self._ask(precondition) else "the query gives false"
        if precondition.subject == "database":
            name = self._database.read(_NAME).rows[0][0]
            return None if wanted.lower() in (name, (self._database.name or "").lower()) else f"this is {name}"
        version, edition = self._server
        if precondition.subject == "edition":
            return None if wanted.lower() == edition.lower() else f"the edition is {edition}"
        return None if has_version(version, precondition) else f"the version is {version}"

    @cached_property
    def _server(self) -> tuple[str, str]:
        version, edition = self._database.read(_SERVER).rows[0]
        return version, edition

    def _ask(self, precondition: Precondition) -> bool:
        try:
            rows = self._read(precondition.values[0]).rows
        except InputError as failure:
            message = f"The query of this precondition cannot run. {failure.message}"
            raise InputError("bad-precondition", message, at=precondition.at) from failure
        if len(rows) == 1 and isinstance(answer := rows[0][0], bool):
            return answer
        found = f"{len(rows)} rows" if len(rows) != 1 else "null" if rows[0][0] is None else "another kind of value"
        message = f"The query of a precondition must give one row with true or false, and this gives {found}."
        raise Unanswered("bad-precondition", message, hint="End it like RETURN count(*) > 0.", at=precondition.at)

    def _read(self, query: str) -> Answer:
        if classify(query, self._database) is not StatementKind.READ:
            raise InputError("not-a-query", "It may only read.")
        # Neo4j runs SHOW in no transaction that has written.
        run = self._run if instrument(query).form is Form.QUERY else self._database.read
        return run_read(run, query, {}, self._database)


def has_version(version: str, precondition: Precondition) -> bool:
    """By whole parts, so 5 takes in 5.26.1 and 5.2 does not."""
    found, wanted = _parts(version), [_parts(each) for each in precondition.values]
    found += [0] * max(map(len, wanted))
    if precondition.subject == "version":
        return any(found[: len(each)] == each for each in wanted)
    return (found < wanted[0]) == (precondition.subject == "version below")


def _parts(version: str) -> list[int]:
    return [int(part) for part in re.findall("[0-9]+", version.partition("-")[0])]
