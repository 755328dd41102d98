"""The files of a new project."""

from importlib.resources import files
from pathlib import Path

from kgguard.formats.text import File
from kgguard.model.errors import InputError
from kgguard.model.results import Result

_SCHEMA, _MIGRATIONS, _FIRST = "schema.kg", "migrations", "V1__schema.kg"


class Started(Result):
    """The schema comes first."""

    ok: bool = True
    files: list[str]


def init(folder: File = ".", *, schema: str | None = None) -> Started:
    """Writes the schema, or else a starter one. It overwrites nothing, and leaves existing migrations as they are."""
    refuse_existing(folder)
    text = files("kgguard.project").joinpath("starter.kg").read_text(encoding="utf-8") if schema is None else schema
    migrations = Path(folder, _MIGRATIONS)
    try:
        has_migrations = migrations.is_dir() and any(migrations.iterdir())
        paths = [Path(folder, _SCHEMA), *([] if has_migrations else [migrations / _FIRST])]
        migrations.mkdir(parents=True, exist_ok=True)
        for path in paths:
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as failure:
        raise InputError("unwritable-file", f"{failure.filename} cannot be written: {failure.strerror}.") from failure
    return Started(files=list(map(str, paths)))


def refuse_existing(folder: File) -> None:
    if (path := Path(folder, _SCHEMA)).exists():
        raise InputError("file-exists", f"{path} already exists.", hint="Move it away, or name another folder.")
