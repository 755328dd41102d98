"""The commands that look at the graph as it is."""

from typing import Annotated

from typer import Argument, Option

from kgguard.cli.options import Arguments, Limit, Target
from kgguard.cli.screen import Screen


def schema(target: Target, screen: Screen) -> None:
    """Print the stored schema."""
    with target.connect(screen) as kg:
        stored = kg.schema()
    if not stored.text:
        screen.notify("No schema is stored. `kgguard apply FILE` stores one.")
    screen.source(stored, stored.text)


def query(
    text: Annotated[str, Argument(metavar="TEXT", help="One statement of Cypher.")],
    arguments: Arguments,
    target: Target,
    screen: Screen,
    certain: Annotated[bool, Option("--certain", help="Leave out the rows that hold a placeholder.")] = False,
) -> None:
    """Run Cypher that only reads."""
    from kgguard.cli.parameters import values_of
    from kgguard.cli.render.values import row_lines

    values = values_of(arguments)
    with target.connect(screen) as kg:
        rows = kg.query(text, values, certain=certain)
    screen.result(rows, row_lines(rows.columns, rows.rows))
    for note in () if screen.json else rows.notes:
        screen.notify(note)


def check(
    target: Target,
    screen: Screen,
    files: Annotated[
        list[str] | None,
        Option("--schema", metavar="FILE", help="Audit any graph against this file, with read access only."),
    ] = None,
    more_files: Annotated[list[str] | None, Argument(metavar="FILE", help="More files for --schema.")] = None,
    limit: Limit = None,
) -> int:
    """Audit the whole graph.

    It finds violations, stale inferences, and writes that bypassed the guard.
    """
    from kgguard.cli.render.violations import SHOWN, audit_lines
    from kgguard.model.results import LISTED

    listed = limit if limit is not None else LISTED if screen.json else SHOWN
    with target.connect(screen) as kg, screen.busy("Checking"):
        audit = kg.check(*files or (), *more_files or (), limit=listed)
    screen.result(audit, audit_lines(audit))
    return 0 if audit.ok else 1
