"""A lock between processes that says when it has to wait."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def exclusively(path: Path, activity: str, notify: Callable[[str], None]) -> Iterator[None]:
    """The system releases the lock when its holder dies, and every holder's work is bounded, so the wait is too."""
    # filelock loads asyncio, which a command that finds the server running should not pay for.
    from filelock import FileLock, Timeout

    lock = FileLock(path)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        notify(f"Waiting for another process that is {activity}.")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
