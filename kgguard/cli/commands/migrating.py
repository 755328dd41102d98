"""`migrate`, with its modes."""

import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import dataclass, fields, replace
from typing import Annotated

from typer import Argument, Option

from kgguard.cli.options import Target, Writing
from kgguard.cli.screen import Screen
from kgguard.model.errors import InputError

_HELP = "See `kgguard migrate --help`."


@dataclass(frozen=True)
class Mode:
    status: Annotated[bool, Option("--status", help="List each migration with its state.")] = False
    validate: Annotated[bool, Option("--validate", help="Fail on edited, missing or out-of-order files.")] = False
    undo: Annotated[bool, Option("--undo", help="Take the last migration back.")] = False
    accept: Annotated[bool, Option("--accept", help="Record edited files as they are, and forget missing ones.")] = (
        False
    )
    new: Annotated[str | None, Option(metavar="NAME", help="Write the next migration. Needs no database.")] = None

    def chosen(self) -> str | None:
        given = [each.name for each in fields(self) if getattr(self, each.name) not in (None, False)]
        if len(given) > 1:
            raise InputError("usage", f"--{given[0]} and --{given[1]} cannot be used together.", hint=_HELP)
        return next(iter(given), None)


def migrate(
    mode: Mode,
    writing: Writing,
    target: Target,
    screen: Screen,
    folder: Annotated[str, Argument(metavar="DIR", help="The folder of migrations.")] = "migrations",
    to: Annotated[str | None, Option(metavar="V", help="Stop after the migration with this number.")] = None,
    out_of_order: Annotated[bool, Option("--out-of-order", help="Also run those numbered below the last.")] = False,
    schema: Annotated[
        list[str] | None, Option(metavar="FILE", help="With --new: the schema that the migration should lead to.")
    ] = None,
) -> int:
    """Apply the pending migrations of a folder."""
    from kgguard.cli.render import migrations as render
    from kgguard.migrate.files import read_folder

    chosen = mode.chosen()
    if schema and chosen != "new":
        raise InputError("usage", "--schema goes with --new NAME.", hint=_HELP)
    if chosen and (to is not None or out_of_order):
        raise InputError("usage", f"--{chosen} takes neither --to nor --out-of-order.", hint=_HELP)
    if chosen not in (None, "undo") and replace(writing, lock_timeout=Writing.lock_timeout) != Writing():
        raise InputError("usage", f"--{chosen} makes no version, so it takes no option of a write.", hint=_HELP)
    if mode.new is not None:
        from kgguard.migrate.generating import new_migration

        new = new_migration(folder, mode.new, schema or [])
        screen.result(new, render.new_lines(new))
        return 0
    if not mode.undo:
        # A mistake in the files need not wait for a server to start.
        read_folder(folder, with_foreign=True)
    # What a migration or a callback in Python prints must stay out of the one JSON document.
    aside = redirect_stdout(sys.stderr) if screen.json else nullcontext()
    with target.connect(screen, writing) as kg:
        if mode.undo:
            with screen.busy("Taking it back"):
                undone = kg.undo_migration(**writing.options)
            screen.result(undone, render.undone_lines(undone))
        elif mode.validate:
            with aside:
                found = kg.validate_migrations(folder)
            screen.result(found, render.validation_lines(found))
            return int(not found.ok)
        elif chosen:
            with aside:
                found = kg.accept_migrations(folder) if mode.accept else kg.migration_status(folder)
            screen.result(found, render.status_lines(found))
        else:
            with aside, screen.progress("Migrating") as progress:
                migrated = kg.migrate(folder, to=to, out_of_order=out_of_order, progress=progress, **writing.options)
            screen.result(migrated, render.migrated_lines(migrated))
    return 0
