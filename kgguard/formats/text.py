"""Text files, in the encodings that editors save them in."""

import codecs
from os import PathLike, fspath
from pathlib import Path

from kgguard.model.errors import InputError
from kgguard.model.source import Source

_MARKS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


def read_source(file: str | PathLike[str]) -> Source:
    name = fspath(file)
    try:
        raw = Path(name).read_bytes()
    except (OSError, ValueError) as failure:
        raise InputError(
            "unreadable-file", f"{name} cannot be read: {getattr(failure, 'strerror', None) or failure}."
        ) from failure
    encoding = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), "utf-8")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as failure:
        line = raw.count(b"\n", 0, failure.start) + 1
        raise InputError("bad-encoding", f"{name}:{line}: This is not UTF-8.", hint="Save the file as UTF-8.") from None
    return Source(name, text.replace("\r\n", "\n").replace("\r", "\n"))
