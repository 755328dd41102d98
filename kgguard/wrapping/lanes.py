"""Runs the units of an asynchronous driver, one at a time for each database."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from neo4j.exceptions import DriverError

from kgguard.guard.capture import StatementKind
from kgguard.model.errors import InputError, Unavailable
from kgguard.store.database import Answer, Parameters
from kgguard.wrapping.bridge import Bridge
from kgguard.wrapping.unit import Unit

Value = TypeVar("Value")


class Lane:
    """Tasks queue on the loop, so that a thousand waiting writers need no thousand threads."""

    def __init__(self, bridge: Bridge, seconds: float) -> None:
        self.bridge = bridge
        self.executor = ThreadPoolExecutor(1, "kgguard")
        self.is_closed = False
        self._seconds = seconds
        self._turn = asyncio.Lock()
        self._task: asyncio.Task[Any] | None = None
        # Collected as garbage, an open unit would roll back on the loop's own thread, and wait there for the loop.
        self._unit: AsyncUnit | None = None

    async def enter(self, unit: "AsyncUnit") -> None:
        if self._task is asyncio.current_task():
            message = "This task already has a guarded transaction open, which this write would wait for forever."
            raise InputError("nested-transaction", message, hint="Write through that transaction.")
        try:
            async with asyncio.timeout(self._seconds):
                await self._turn.acquire()
        except TimeoutError:
            message = f"kgguard's lock was not free within {self._seconds:g} s: other tasks hold it."
            hint = "Nothing was changed. Try again, or raise Limits.lock_seconds."
            raise Unavailable("lock-timeout", message, hint=hint) from None
        self._task, self._unit = asyncio.current_task(), unit

    def leave(self) -> None:
        self._task = self._unit = None
        self._turn.release()

    async def close(self) -> None:
        """Rolls back what was left open."""
        self.is_closed = True
        if self._unit is not None:
            self._unit.cancel()
        await asyncio.to_thread(self.executor.shutdown)


class AsyncUnit:
    """Has the lane from its first statement until it is closed or cancelled."""

    def __init__(self, unit: Unit, lane: Lane) -> None:
        self._unit = unit
        self._lane = lane
        self._has_lane = False
        self._thread: int | None = None

    async def run(self, text: str, parameters: Parameters, kind: StatementKind) -> Answer:
        if not self._has_lane:
            await self._lane.enter(self)
            self._has_lane = True
        return await self._do(lambda: self._unit.run(text, parameters, kind))

    async def commit(self) -> tuple[str, ...]:
        bookmarks = await self._do(self._unit.commit)
        self._leave()
        return bookmarks

    async def close(self) -> None:
        if self._has_lane:
            await self._do(self._unit.close)
            self._leave()

    def cancel(self) -> None:
        """Does not wait: the lane's one thread rolls back before it serves the next unit."""
        if self._has_lane:
            if self._thread is not None:
                self._lane.bridge.interrupt(self._thread)
            self._lane.executor.submit(self._unit.close)
            self._leave()

    def _leave(self) -> None:
        if self._has_lane:
            self._has_lane = False
            self._lane.leave()

    async def _do(self, step: Callable[[], Value]) -> Value:
        def on_thread() -> Value:
            self._thread = threading.get_ident()
            try:
                return step()
            finally:
                self._thread = None

        if self._lane.is_closed:
            self._leave()
            raise DriverError("Driver closed")
        loop = self._lane.bridge.loop = asyncio.get_running_loop()
        try:
            return await loop.run_in_executor(self._lane.executor, on_thread)
        except asyncio.CancelledError:
            self.cancel()
            raise
