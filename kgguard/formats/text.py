"""Text files, in the encodings that editors and spreadsheets save them in."""

import codecs
import gzip
import re
import zlib
from os import PathLike, fspath
from pathlib import Path
from typing import NamedTuple

from kgguard.model.errors import InputError
from kgguard.model.source import Source

File = str | PathLike[str]

_GZIP = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""<\?xml[^>]*\sencoding\s*=\s*["']((?![Uu][Tt][Ff])[A-Za-z][\w.-]*)["']""")
_NOT_TEXT = ((b"PK\x03\x04", "a zip archive or a workbook"), (b"\xd0\xcf\x11\xe0", "a workbook"), (b"%PDF-", "a PDF"))


class Text(NamedTuple):
    name: str
    content: str


def read_source(file: File) -> Source:
    return source_of(fspath(file), _read_bytes(fspath(file)))


def source_of(name: str, raw: bytes) -> Source:
    content = _decoded(name, raw, None, "Save the file as UTF-8.")
    return Source(name, content.replace("\r\n", "\n").replace("\r", "\n"))


def read_text(file: File, *, encoding: str | None = None, fix: str) -> Text:
    """A code page leaves no mark in a file, so it is never guessed. `fix` says what to do about one."""
    name = fspath(file)
    return Text(name, _decoded(name, _read_bytes(name), encoding, fix))


def read_verbatim(file: File, *, encoding: str | None = None, fix: str) -> Source:
    """For formats whose strings may hold any character, so line ends and NUL stay. XML may name its own encoding."""
    name = fspath(file)
    raw = _read_bytes(name)
    if encoding is None and (declared := _DECLARED.match(raw)):
        encoding = declared[1].decode()
    return Source(name, _characters(name, raw, encoding, fix))


def _decoded(name: str, raw: bytes, encoding: str | None, fix: str) -> str:
    content = _characters(name, raw, encoding, fix)
    if (at := content.find("\0")) >= 0:
        line = content.count("\n", 0, at) + 1
        raise InputError("bad-encoding", f"{name}:{line}: This is not text: it holds a NUL character.", hint=fix)
    return content


def _characters(name: str, raw: bytes, encoding: str | None, fix: str) -> str:
    for start, kind in _NOT_TEXT:
        if raw.startswith(start):
            raise InputError("unsupported", f"{name} is {kind}, not text.", hint="Save it as text, such as CSV.")
    encoding = next((marked for mark, marked in _MARKS if raw.startswith(mark)), encoding or _unmarked(raw))
    try:
        return raw.decode(encoding)
    except LookupError:
        raise InputError("bad-option", f"There is no encoding {encoding}.", hint="Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as failure:
        line = raw[: failure.start].decode(encoding, "replace").count("\n") + 1
        called = encoding.removesuffix("-sig").upper()
        raise InputError(
            "bad-encoding", f"{name}:{line}: This line is not in the encoding {called}.", hint=fix
        ) from None


def _read_bytes(name: str) -> bytes:
    try:
        raw = Path(name).read_bytes()
        return gzip.decompress(raw) if raw.startswith(_GZIP) else raw
    except (OSError, ValueError, EOFError, zlib.error) as failure:
        reason = getattr(failure, "strerror", None) or failure
        raise InputError("unreadable-file", f"{name} cannot be read: {reason}.") from failure


def _unmarked(raw: bytes) -> str:
    """UTF-16 shows in the zero byte of a first character that is ASCII."""
    return "utf-16-be" if raw[:1] == b"\0" else "utf-16-le" if raw[1:2] == b"\0" else "utf-8"
