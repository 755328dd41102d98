"""The shell around `neo4j.AsyncDriver`. It follows `synchronous` line by line, and adds cancellation."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import Neo4jError

from kgguard.guard.capture import StatementKind, classify, instrument, known_kind
from kgguard.wrapping.bridge import Blocking, Bridge
from kgguard.wrapping.errors import as_the_driver_raises, raise_original
from kgguard.wrapping.lanes import AsyncUnit, Lane
from kgguard.wrapping.results import streaming, whole
from kgguard.wrapping.shells import DriverShell, SessionShell, TransactionShell, holds_no_graph, with_text

Value = TypeVar("Value")


class GuardedDriver(DriverShell):
    def _synchronous(self, driver: Any) -> Any:
        self._bridge = Bridge()
        self._lanes: dict[str | None, Lane] = {}
        return Blocking(driver, self._bridge)

    def _session(self, config: Any) -> Any:
        return self._bare._session(config) if holds_no_graph(config) else GuardedSession(self, config)

    async def close(self) -> None:
        try:
            for lane in list(self._lanes.values()):
                await lane.close()
        finally:
            await self._bare.close()

    def _lane(self, database: str | None) -> Lane:
        if database not in self._lanes:
            self._lanes[database] = Lane(self._bridge, self._guard.terms.settings.limits.lock_seconds)
        return self._lanes[database]

    async def _aside(self, step: Callable[[], Value]) -> Value:
        """For a step that waits for no lock."""
        self._bridge.loop = asyncio.get_running_loop()
        return await asyncio.to_thread(step)


class GuardedSession(SessionShell, neo4j.AsyncSession):  # type: ignore[override]
    _driver: GuardedDriver

    async def run(self, query: Any, parameters: dict[str, Any] | None = None, **kwargs: Any) -> neo4j.AsyncResult:
        text, values = self._text_of(query), dict(parameters or {}, **kwargs)
        kind = await self._classify(text)
        if kind is StatementKind.READ:
            return await self._read(self._bare, query, values)
        await self._receive_pending()
        unit = await self._async_unit(self._opening_for(query))
        try:
            answer = await unit.run(text, values, kind)
            await self._bare._update_bookmarks(await unit.commit())
        finally:
            await unit.close()
        return whole(neo4j.AsyncResult, answer)

    async def execute_write(self, transaction_function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        self._means_to_write = True
        try:
            return await super().execute_write(transaction_function, *args, **kwargs)
        finally:
            self._means_to_write = False

    async def last_bookmarks(self) -> neo4j.Bookmarks:
        bookmarks: neo4j.Bookmarks = await self._bare.last_bookmarks()
        return bookmarks

    async def close(self) -> None:
        try:
            if self._latest:
                await self._latest._close()
        finally:
            await self._bare.close()

    async def __aexit__(self, kind: Any, error: Any, trace: Any) -> None:
        if isinstance(error, asyncio.CancelledError):
            self._handle_cancellation()
        await self.close()

    async def _open_transaction(self, *, tx_cls: Any, **opening: Any) -> None:
        self._check_free()
        await self._receive_pending()
        kind = GuardedTransaction if tx_cls is neo4j.AsyncTransaction else GuardedManagedTransaction
        self._latest = kind(self, opening)

    def _handle_cancellation(self, message: str = "") -> None:
        if self._latest:
            self._latest._cancel()
        self._bare.cancel()

    async def _receive_pending(self) -> None:
        if self._bare._auto_result:
            await self._bare._auto_result._buffer_all()

    async def _async_unit(self, opening: Mapping[str, Any]) -> AsyncUnit:
        unit = self._unit(await self._bare._get_bookmarks(), opening)
        return AsyncUnit(unit, self._driver._lane(self._login.database))

    async def _classify(self, text: str) -> StatementKind:
        if kind := known_kind(text, self._guard.driver, self._login.database):
            return kind
        with as_the_driver_raises():
            return await self._driver._aside(lambda: classify(text, self._guard.target(self._login)))

    async def _read(self, runner: Any, query: Any, values: dict[str, Any]) -> neo4j.AsyncResult:
        plan = instrument(text := str(query))
        try:
            result: neo4j.AsyncResult = await runner.run(with_text(query, plan.text), values)
        except Neo4jError as failure:
            await self._driver._aside(partial(raise_original, failure, self._guard.target(self._login), text, values))
        return streaming(result, text, plan)


class _Transaction(TransactionShell):
    _session: GuardedSession

    async def run(self, query: Any, parameters: dict[str, Any] | None = None, **kwparameters: Any) -> neo4j.AsyncResult:
        self._check_usable(query)
        values = dict(parameters or {}, **kwparameters)
        try:
            kind = await self._session._classify(query)
            if not self._needs_unit(query, kind):
                return await self._session._read(await self._bare_transaction(), query, values)
            if self._unit is None:
                await self._stop_reading()
                self._unit = await self._session._async_unit(self._opening)
            self._results.append(result := whole(neo4j.AsyncResult, await self._unit.run(query, values, kind)))
        except BaseException as error:
            self._note_failure(error)
            if isinstance(error, asyncio.CancelledError):
                self._cancel()
            await self._release()
            raise
        return result

    async def _bare_transaction(self) -> Any:
        if self._reading is None:
            await self._session._bare._open_transaction(tx_cls=neo4j.AsyncTransaction, **self._opening)
            self._reading = self._session._bare._transaction
        return self._reading

    async def _stop_reading(self) -> None:
        if self._reading is not None:
            for result in self._reading._results:
                if not result.closed():
                    await result._buffer_all()
            self._results, self._reading._results = self._reading._results, []
            await self._reading.commit()
            self._reading = None

    async def _commit(self) -> None:
        self._check_usable()
        try:
            if self._reading is not None:
                await self._reading.commit()
            elif self._unit is not None:
                await self._session._bare._update_bookmarks(await self._unit.commit())
        finally:
            await self._rollback()

    async def _rollback(self) -> None:
        if self._closed_flag:
            self._check_usable()
        self._closed_flag = True
        await self._release()
        for result in () if self._last_error else self._results:
            await result._tx_end()

    async def _release(self) -> None:
        if self._unit is not None:
            await self._unit.close()
        if self._reading is not None and not self._reading._last_error:
            await self._reading.close()

    def _cancel(self) -> None:
        self._closed_flag = True
        if self._unit is not None:
            self._unit.cancel()
        if self._reading is not None:
            self._reading.cancel()


class GuardedTransaction(_Transaction, neo4j.AsyncTransaction):
    pass


class GuardedManagedTransaction(_Transaction, neo4j.AsyncManagedTransaction):
    pass
