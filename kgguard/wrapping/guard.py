"""What all sessions of one wrapped driver share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import neo4j

from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.guard.work import Settings
from kgguard.store.database import Database, Transaction
from kgguard.store.users import current_user


class Terms(NamedTuple):
    """The options of `wrap`."""

    options: WriteOptions
    settings: Settings
    author: str | None


@dataclass(frozen=True)
class Target(Database):
    """A session's database and login. Its transactions carry the metadata and the timeout that the user gave."""

    metadata: Mapping[str, Any] = field(default_factory=dict)
    timeout: float | None = None

    def begin(self, *, metadata: Mapping[str, Any] | None = None, timeout: float | None = None) -> Transaction:
        timeout = self.timeout if timeout is None else timeout
        return super().begin(metadata={**self.metadata, **(metadata or {})}, timeout=timeout)


class Login(NamedTuple):
    """A session's settings that decide where it writes, and as whom."""

    database: str | None
    impersonated_user: str | None
    auth: Any

    @property
    def identity(self) -> tuple[Any, ...] | None:
        """None for a token without a user name: those may be too many to remember, and are secrets."""
        user = self.auth[0] if isinstance(self.auth, tuple) else getattr(self.auth, "principal", None)
        return (self.database, self.impersonated_user, user) if user or self.auth is None else None


class Guard:
    """`driver` is a bare one, and synchronous."""

    def __init__(self, driver: neo4j.Driver, terms: Terms) -> None:
        self.driver = driver
        self.terms = terms
        self._engines: dict[str | None, Engine] = {}
        self._logins: dict[tuple[Any, ...], tuple[Engine, str | None]] = {}

    def target(
        self,
        login: Login,
        bookmarks: tuple[str, ...] = (),
        metadata: Mapping[str, Any] | None = None,
        timeout: float | None = None,
    ) -> Target:
        options = {
            "impersonated_user": login.impersonated_user,
            "auth": login.auth,
            "bookmarks": neo4j.Bookmarks.from_raw_values(bookmarks),
        }
        return Target(self.driver, login.database, options, metadata=metadata or {}, timeout=timeout)

    def engine_and_author(self, login: Login) -> tuple[Engine, str | None]:
        """A database has one engine under all its names, so that all its writers stand in one queue."""
        identity = login.identity
        if identity is not None and identity in self._logins:
            return self._logins[identity]
        target = self.target(login)
        name, author = target.run("RETURN 1").summary.database, self.terms.author or current_user(target)
        found = self._engines.setdefault(name, Engine(Database(self.driver, name), self.terms.settings, author)), author
        if identity is not None:
            self._logins[identity] = found
        return found
