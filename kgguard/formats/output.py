"""Writing a text so that its reader gets it whole or not at all."""

import gzip
import io
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from kgguard.formats.text import File
from kgguard.model.errors import InputError, Unavailable

_TOGETHER = 2**16


class Draft:
    """A temporary file. Each `write` replaces what it held."""

    def __init__(self, file: IO[bytes], *, compressed: bool = False) -> None:
        self._file, self._compressed = file, compressed

    def write(self, pieces: Iterator[str]) -> None:
        self._file.seek(0)
        self._file.truncate()
        if self._compressed:
            with gzip.GzipFile("", "wb", 6, self._file, mtime=0) as packed:
                packed.writelines(_encoded(pieces))
        else:
            self._file.writelines(_encoded(pieces))
        self._file.flush()


@contextmanager
def drafted(target: File | IO[bytes]) -> Iterator[Draft]:
    """The target gets the draft if the block ends well. A name that ends in `.gz` gets it compressed."""
    name = os.fspath(target) if isinstance(target, str | os.PathLike) else "The output"
    if isinstance(target, io.TextIOBase):
        raise InputError("bad-option", "The stream must take bytes.", hint='Open it with "wb", or give its buffer.')
    is_open = False
    try:
        with _opened(target) as file:
            is_open = True
            yield Draft(file, compressed=name.lower().endswith(".gz"))
    except BrokenPipeError:
        raise
    except OSError as failure:
        kind = Unavailable if is_open else InputError
        raise kind("unwritable-file", f"{name} cannot be written: {failure.strerror or failure}.") from failure


@contextmanager
def _opened(target: File | IO[bytes]) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        if not isinstance(target, str | os.PathLike):
            yield stack.enter_context(_copied(target))
        elif (path := Path(target)).exists() and not path.is_file():
            # A device or a pipe cannot be replaced.
            yield stack.enter_context(_copied(stack.enter_context(path.open("wb"))))
        else:
            yield stack.enter_context(_moved(path))


@contextmanager
def _copied(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as file:
        yield file
        file.seek(0)
        shutil.copyfileobj(file, stream)
        stream.flush()


@contextmanager
def _moved(path: Path) -> Iterator[IO[bytes]]:
    path = Path(os.path.realpath(path))
    beside = path.with_name(f".kgguard-{secrets.token_hex(6)}.part")
    try:
        with beside.open("xb") as file:
            if path.exists():
                # Replacing needs no right to the file itself, and one that is read-only is meant to stay.
                path.open("ab").close()
                shutil.copymode(path, beside)
            yield file
            os.fsync(file.fileno())
        beside.replace(path)
    finally:
        beside.unlink(missing_ok=True)


def _encoded(pieces: Iterator[str]) -> Iterable[bytes]:
    some = bytearray()
    for piece in pieces:
        some += piece.encode()
        if len(some) > _TOGETHER:
            yield bytes(some)
            some.clear()
    yield bytes(some)
