"""Which files of a folder are meant to run. Only those that are known not to be are passed over."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from kgguard.migrate.naming import SUFFIXES
from kgguard.model.errors import InputError

_LEFTOVER = re.compile(r"\..*|#.*#|.*(?:~|\.(?:bak|orig|rej|swp|tmp|pyc))|__pycache__|thumbs\.db|desktop\.ini")
_PROSE_OR_DATA = re.compile(r".*\.(?:md|rst|adoc|pdf|png|svg|xsd|csv|tsv|jsonl?|ya?ml|toml|properties|ttl|nt)(?:\.gz)?")
_NOTE = re.compile(r"(?:readme|license|changelog|codeowners)(?:\.\w+)?|.*\.txt")
_LIKE_A_MIGRATION = re.compile(r"[vr][0-9_]|.*\.(?:cypher|kg|py)\.")


def list_files(folder: Path) -> Iterator[Path]:
    """With those of its subfolders. Links are followed, and each folder is read once."""
    if not folder.is_dir():
        if folder.exists():
            raise InputError("no-migrations", f"{folder} is not a folder.", hint="Name the folder of the migrations.")
        hint = "Name the folder of the migrations, or start one with `kgguard init`."
        raise InputError("no-migrations", f"There is no folder {folder}.", hint=hint)
    return _walk(folder, set())


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())
    try:
        paths = sorted(folder.iterdir())
    except OSError as failure:
        raise InputError("unreadable-file", f"{folder} cannot be read: {failure.strerror}.") from failure
    for path in paths:
        if _LEFTOVER.fullmatch(path.name.lower()):
            continue
        if not os.path.isdir(path):  # noqa: PTH112  Path.is_dir raises where it may not look.
            if not _accompanies(path):
                yield path
        elif path.resolve() not in seen:
            yield from _walk(path, seen)


def _accompanies(path: Path) -> bool:
    name = path.name.lower()
    if path.suffix.lower() in SUFFIXES:
        return name.startswith("_") and name.endswith(".py")
    return bool(_PROSE_OR_DATA.fullmatch(name) or (_NOTE.fullmatch(name) and not _LIKE_A_MIGRATION.match(name)))
