"""The shell around `neo4j.Driver`."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

import neo4j
from neo4j.exceptions import Neo4jError

from kgguard.guard.capture import StatementKind, classify, instrument, known_kind
from kgguard.wrapping.errors import as_the_driver_raises, raise_original
from kgguard.wrapping.results import streaming, whole
from kgguard.wrapping.shells import DriverShell, SessionShell, TransactionShell, holds_no_graph, with_text


class GuardedDriver(DriverShell):
    def _session(self, config: Any) -> Any:
        return self._bare._session(config) if holds_no_graph(config) else GuardedSession(self, config)

    def close(self) -> None:
        self._bare.close()


class GuardedSession(SessionShell, neo4j.Session):  # type: ignore[override]
    def run(self, query: Any, parameters: dict[str, Any] | None = None, **kwargs: Any) -> neo4j.Result:
        text, values = self._text_of(query), dict(parameters or {}, **kwargs)
        kind = self._classify(text)
        if kind is StatementKind.READ:
            return self._read(self._bare, query, values)
        self._receive_pending()
        with closing(self._unit(self._bare._get_bookmarks(), self._opening_for(query))) as unit:
            answer = unit.run(text, values, kind)
            self._bare._update_bookmarks(unit.commit())
        return whole(neo4j.Result, answer)

    def execute_write(self, transaction_function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        self._means_to_write = True
        try:
            return super().execute_write(transaction_function, *args, **kwargs)
        finally:
            self._means_to_write = False

    def last_bookmarks(self) -> neo4j.Bookmarks:
        bookmarks: neo4j.Bookmarks = self._bare.last_bookmarks()
        return bookmarks

    def close(self) -> None:
        try:
            if self._latest:
                self._latest._close()
        finally:
            self._bare.close()

    def _open_transaction(self, *, tx_cls: Any, **opening: Any) -> None:
        self._check_free()
        self._receive_pending()
        kind = GuardedTransaction if tx_cls is neo4j.Transaction else GuardedManagedTransaction
        self._latest = kind(self, opening)

    def _handle_cancellation(self, message: str = "") -> None:
        self.close()

    def _receive_pending(self) -> None:
        if self._bare._auto_result:
            self._bare._auto_result._buffer_all()

    def _classify(self, text: str) -> StatementKind:
        if kind := known_kind(text, self._guard.driver, self._login.database):
            return kind
        with as_the_driver_raises():
            return classify(text, self._guard.target(self._login))

    def _read(self, runner: Any, query: Any, values: dict[str, Any]) -> neo4j.Result:
        plan = instrument(text := str(query))
        try:
            result: neo4j.Result = runner.run(with_text(query, plan.text), values)
        except Neo4jError as failure:
            raise_original(failure, self._guard.target(self._login), text, values)
        return streaming(result, text, plan)


class _Transaction(TransactionShell):
    _session: GuardedSession

    def run(self, query: Any, parameters: dict[str, Any] | None = None, **kwparameters: Any) -> neo4j.Result:
        self._check_usable(query)
        values = dict(parameters or {}, **kwparameters)
        try:
            kind = self._session._classify(query)
            if not self._needs_unit(query, kind):
                return self._session._read(self._bare_transaction(), query, values)
            if self._unit is None:
                self._stop_reading()
                self._unit = self._session._unit(self._session._bare._get_bookmarks(), self._opening)
            self._results.append(result := whole(neo4j.Result, self._unit.run(query, values, kind)))
        except BaseException as error:
            self._note_failure(error)
            self._release()
            raise
        return result

    def _bare_transaction(self) -> Any:
        if self._reading is None:
            self._session._bare._open_transaction(tx_cls=neo4j.Transaction, **self._opening)
            self._reading = self._session._bare._transaction
        return self._reading

    def _stop_reading(self) -> None:
        if self._reading is not None:
            for result in self._reading._results:
                if not result.closed():
                    result._buffer_all()
            self._results, self._reading._results = self._reading._results, []
            self._reading.commit()
            self._reading = None

    def _commit(self) -> None:
        self._check_usable()
        try:
            if self._reading is not None:
                self._reading.commit()
            elif self._unit is not None:
                self._session._bare._update_bookmarks(self._unit.commit())
        finally:
            self._rollback()

    def _rollback(self) -> None:
        if self._closed_flag:
            self._check_usable()
        self._closed_flag = True
        self._release()
        for result in () if self._last_error else self._results:
            result._tx_end()

    def _release(self) -> None:
        if self._unit is not None:
            self._unit.close()
        if self._reading is not None and not self._reading._last_error:
            self._reading.close()


class GuardedTransaction(_Transaction, neo4j.Transaction):
    pass


class GuardedManagedTransaction(_Transaction, neo4j.ManagedTransaction):
    pass
