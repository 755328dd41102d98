"""What the synchronous and the asynchronous shells have in common."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Self

import neo4j
from neo4j.exceptions import TransactionError

from kgguard.compiler.instrument import instrument
from kgguard.guard.capture import StatementKind
from kgguard.language.outline.tree import Form
from kgguard.store.drivers import Wrapped
from kgguard.wrapping.guard import Guard, Login, Terms
from kgguard.wrapping.unit import Unit

_AS_THEY_ARE = (
    "verify_connectivity",
    "verify_authentication",
    "get_server_info",
    "supports_multi_db",
    "supports_session_auth",
)


class Shell(Wrapped):
    """The state is in the bare object, so the constructor of the driver's class is never called."""

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_bare"), name)

    def __del__(self, *_: Any, **__: Any) -> None:
        """The bare one warns if it was left open."""


class DriverShell(Shell):
    def __init__(self, driver: Any, terms: Terms) -> None:
        self._bare, self._pool = driver, driver._pool
        self._guard = Guard(self._synchronous(driver), terms)
        for name in _AS_THEY_ARE:
            setattr(self, name, getattr(driver, name))

    @classmethod
    def around(cls, driver: Any, terms: Terms) -> Self:
        wrapped: Self = _also_a(cls, type(driver))(driver, terms)  # type: ignore[arg-type]
        return wrapped

    @property
    def _closed(self) -> bool:
        return bool(self._bare._closed)

    def _synchronous(self, driver: Any) -> Any:
        return driver


@cache
def _also_a(shell: type, driver: type) -> type:
    return type(shell.__name__, (shell, driver), {"__module__": shell.__module__})


def holds_no_graph(config: Any) -> bool:
    return str(config.database).lower() == "system"


class SessionShell(Shell):
    def __init__(self, driver: DriverShell, config: Any) -> None:
        self._driver, self._guard = driver, driver._guard
        # The bare session puts the login into a manager, which no other session would take.
        self._auth = config.auth
        self._bare = driver._bare._session(config)
        self._latest: Any = None
        self._means_to_write = False

    @property
    def _transaction(self) -> Any:
        return self._latest if self._latest and self._latest._is_usable else None

    @property
    def _login(self) -> Login:
        return Login(self._bare._config.database, self._bare._config.impersonated_user, self._auth)

    @property
    def _reads_only(self) -> bool:
        return bool(self._bare._config.default_access_mode == neo4j.READ_ACCESS)

    def _check_free(self) -> None:
        self._bare._check_state()
        if self._transaction:
            raise TransactionError(self._transaction, "Explicit transaction already open")

    def _text_of(self, query: Any) -> str:
        self._check_free()
        if not query:
            raise ValueError("Cannot run an empty query")
        if not isinstance(query, str | neo4j.Query):
            raise TypeError("query must be a string or a Query instance")
        return str(query)

    def _unit(self, bookmarks: tuple[str, ...], opening: Mapping[str, Any]) -> Unit:
        login = self._login
        target = self._guard.target(login, bookmarks, opening.get("metadata"), opening.get("timeout"))
        return Unit(self._guard, login, target, read_only=opening["access_mode"] == neo4j.READ_ACCESS)

    def _opening_for(self, query: str | neo4j.Query) -> dict[str, Any]:
        given = {name: getattr(query, name, None) for name in ("metadata", "timeout")}
        return {"access_mode": self._bare._config.default_access_mode, **given}


def with_text(query: str | neo4j.Query, text: str) -> str | neo4j.Query:
    return neo4j.Query(text, query.metadata, query.timeout) if isinstance(query, neo4j.Query) else text


class TransactionShell:
    """Begins nothing in Neo4j before its first statement.

    Reads run in a bare transaction, until a statement needs a `Unit`. The bare one then ends: it holds no locks, and
    writers that kept a connection while they wait would leave none for the one whose turn it is. A transaction that
    `means_to_write` reads under the lock from the start.
    """

    _closed_flag: bool
    _last_error: BaseException | None
    _results: list[Any]

    def __init__(self, session: Any, opening: dict[str, Any]) -> None:
        super().__init__(None, -1, None, None, None, None, None)  # type: ignore[call-arg]
        self._session = session
        self._opening = opening
        self._means_to_write: bool = session._means_to_write
        self._reading: Any = None
        self._unit: Any = None

    @property
    def _failure(self) -> BaseException | None:
        return self._last_error or (self._reading and self._reading._last_error)

    @property
    def _is_usable(self) -> bool:
        return not (self._closed_flag or self._failure)

    def _check_usable(self, query: Any = None) -> None:
        if isinstance(query, neo4j.Query):
            raise TypeError("Query object is only supported for session.run")
        if self._closed_flag:
            raise TransactionError(self, "Transaction closed")
        if self._failure:
            raise TransactionError(self, "Transaction failed") from self._failure

    def _needs_unit(self, text: str, kind: StatementKind) -> bool:
        if self._unit is not None or kind is not StatementKind.READ:
            return True
        return self._means_to_write and instrument(text).form is not Form.SHOW

    def _note_failure(self, error: BaseException) -> None:
        self._last_error = error
        if self._reading is not None:
            # The bare transaction would read them to their end when it rolls back.
            self._results, self._reading._results = self._reading._results, []
        for result in self._results:
            result._tx_failure(error)
