"""Lets the guard, which is synchronous, work through an asynchronous driver from a thread of its own."""

import asyncio
import inspect
import threading
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import wait
from typing import Any

import neo4j
from neo4j.exceptions import DriverError

_BATCH = 2000
_PATIENCE = 0.5
_BLOCKED = (neo4j.AsyncSession, neo4j.AsyncTransaction)


class Bridge:
    """Runs the calls of other threads on the event loop, which has to be set before each use."""

    loop: asyncio.AbstractEventLoop

    def __init__(self) -> None:
        self._running: dict[int, asyncio.Task[Any] | None] = {}

    def call(self, function: Callable[..., Awaitable[Any]], *arguments: Any, **named: Any) -> Any:
        loop, thread = self.loop, threading.get_ident()

        async def run() -> Any:
            self._running[thread] = asyncio.current_task()
            try:
                return await function(*arguments, **named)
            finally:
                del self._running[thread]

        if not loop.is_closed():
            future = asyncio.run_coroutine_threadsafe(run(), loop)
            # A loop that closes drops its work, and a thread that waited on would keep the program from ending.
            while not loop.is_closed() or future.done():
                if wait([future], _PATIENCE).done or future.cancelled():
                    return future.result()
        raise DriverError("The event loop is closed")

    def interrupt(self, thread: int) -> None:
        """On the loop. The driver then drops the connection that the thread waits on, as it does for any task."""
        if task := self._running.get(thread):
            task.cancel()


class Blocking:
    """An asynchronous driver, session or transaction, with the surface of the synchronous one."""

    def __init__(self, target: Any, bridge: Bridge) -> None:
        self._target = target
        self._bridge = bridge

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._target, name)
        if not inspect.ismethod(found):
            return found

        def method(*arguments: Any, **named: Any) -> Any:
            if inspect.iscoroutinefunction(found):
                value = self._bridge.call(found, *arguments, **named)
            else:
                value = found(*arguments, **named)
            return Blocking(value, self._bridge) if isinstance(value, _BLOCKED) else value

        return method

    def run(self, *arguments: Any) -> "_BlockingResult":
        result = _BlockingResult(self._bridge)
        self._bridge.call(result.start, self._target, arguments)
        return result

    def __enter__(self) -> "Blocking":
        return self

    def __exit__(self, *failure: Any) -> None:
        self.close()


class _BlockingResult:
    """Each passage to the loop is slow, so one passage fetches all of a short result."""

    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._summary: neo4j.ResultSummary | None = None

    async def start(self, runner: Any, arguments: tuple[Any, ...]) -> None:
        self._result: neo4j.AsyncResult = await runner.run(*arguments)
        await self._fetch()

    async def _fetch(self) -> None:
        self._records = await self._result.fetch(_BATCH)
        if len(self._records) < _BATCH:
            self._summary = await self._result.consume()

    def __iter__(self) -> Iterator[neo4j.Record]:
        yield from self._records
        while self._summary is None:
            self._bridge.call(self._fetch)
            yield from self._records

    def keys(self) -> tuple[str, ...]:
        return self._result.keys()

    def consume(self) -> neo4j.ResultSummary:
        return self._summary or self._bridge.call(self._result.consume)
