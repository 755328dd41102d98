"""The commands to begin with."""

from pathlib import Path
from shlex import quote
from typing import Annotated

from typer import Argument, Option

from kgguard.cli.options import Target
from kgguard.cli.screen import Line, Screen, Styled


def demo(screen: Screen) -> None:
    """Tour a children's clinic, in a scratch database of its own."""
    from kgguard.cli.demo import run_demo

    run_demo(screen)


def init(
    target: Target,
    screen: Screen,
    folder: Annotated[str, Argument(metavar="FOLDER", help="Where to write.")] = ".",
    from_graph: Annotated[
        bool, Option("--from-graph", help="Draft a schema that the existing data satisfies.")
    ] = False,
) -> None:
    """Write a starter schema and a migrations folder."""
    from kgguard import project

    project.refuse_existing(folder)
    drafted = None
    if from_graph:
        with target.connect(screen) as kg, screen.busy("Reading the graph"):
            drafted = kg.draft_schema()
    started = project.init(folder, schema=drafted)
    schema, migrations = quote(started.files[0]), quote(str(Path(folder, "migrations")))
    migrate = "kgguard migrate" if migrations == "migrations" else f"kgguard migrate {migrations}"
    advice: list[Line] = [
        [Styled("Edit the schema, then store it: ", "faint"), Styled(f"kgguard apply {schema}", "code")],
        [
            Styled("Or keep each change as a migration: ", "faint"),
            Styled(f"{migrate} --new NAME --schema {schema}", "code"),
            Styled(", then ", "faint"),
            Styled(migrate, "code"),
        ],
    ]
    screen.result(started, [*(f"Wrote {path}." for path in started.files), *advice])
