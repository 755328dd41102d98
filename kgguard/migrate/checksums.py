"""Whether a file is the one that ran, by kgguard's checksum or by that of the tool that ran it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from zlib import crc32

from kgguard.formats.text import read_verbatim
from kgguard.migrate.files import MigrationFile, checksum_of

FOREIGN = "crc32:"
"""How a record's checksum begins if it is another tool's, because no file matched it at the takeover."""

_JAVA_SPACE = "".join(map(chr, range(0x21)))
_JAVA_USE = re.compile(r":use +[a-z][a-z0-9.-]{2,62};?(?:\r?\n|\r)?", re.IGNORECASE | re.ASCII)


def has_checksum(file: MigrationFile, checksum: str) -> bool:
    """A file may gain preconditions after it ran, to make room for an alternative."""
    if checksum == file.checksum:
        return True
    if checksum.startswith(FOREIGN):
        return any(checksum.removeprefix(FOREIGN) in _foreign(file, text) for text in _as_once_saved(file))
    written = file.preconditions[0].at.source.text if file.preconditions else None
    return written is not None and checksum == checksum_of(_without_preconditions(file, written))


def _as_once_saved(file: MigrationFile) -> Iterator[str]:
    """The other tools' checksums depend on line ends, a byte-order mark and, in Python on Windows, the code page."""
    verbatim = read_verbatim(file.path, fix="Save the file as UTF-8.").text
    plain = re.sub(r"\r\n?", "\n", verbatim)
    for text in dict.fromkeys((verbatim, plain, plain.replace("\n", "\r\n"))):
        yield text
        yield "\ufeff" + text
    with suppress(UnicodeDecodeError):
        yield plain.encode().decode("cp1252")


def _foreign(file: MigrationFile, text: str) -> set[str]:
    in_python = [statement for piece in text.split(";")[:-1] if (statement := piece.strip())]
    in_flyway = _crc(re.split(r"[\r\n]", text.removeprefix("\ufeff")))
    return {
        str(_crc(_java_statements(text))),
        str(_crc(_java_statements(_without_preconditions(file, text)))),
        str(in_flyway - (in_flyway >> 31 << 32)),
        str(_crc(in_python) if in_python else None),
    }


def _java_statements(text: str) -> Iterator[str]:
    """neo4j-migrations cuts at each `;` that ends a line, wherever it is, and puts each `:use` before the rest."""
    for piece in re.split(r";(?:\r?\n|\r)", text):
        statement = piece.strip(_JAVA_SPACE).removesuffix(";").strip(_JAVA_SPACE)
        yield from (use.strip(_JAVA_SPACE) for use in _JAVA_USE.findall(statement))
        yield _JAVA_USE.sub("", statement)


def _without_preconditions(file: MigrationFile, text: str) -> str:
    lines = {each.at.line for each in file.preconditions if each.subject != "database"}
    numbered = enumerate(re.findall(r"[^\r\n]*(?:\r\n?|\n|$)", text), start=1)
    return "".join(line for number, line in numbered if number not in lines)


def _crc(statements: Iterable[str]) -> int:
    return crc32("".join(statements).encode())
