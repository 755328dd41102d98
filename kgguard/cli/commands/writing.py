"""The commands that change the graph or its schema."""

import sys
from typing import Annotated

import typer
from typer import Argument, Option

from kgguard.cli.options import Arguments, Baseline, Files, Target, Writing
from kgguard.cli.screen import Screen
from kgguard.model.errors import InputError


def apply(files: Files, writing: Writing, target: Target, screen: Screen, baseline: Baseline = False) -> None:
    """Make the stored schema equal to the files."""
    from kgguard.cli.render.writes import outcome_lines, preview_lines
    from kgguard.migrate.impact import Preview
    from kgguard.offline import read_schema

    # A mistake in the files need not wait for a server to start.
    read_schema(files, None)
    with target.connect(screen, writing) as kg, screen.progress("Adopting the graph") as progress:
        outcome = kg.apply(*files, baseline=baseline, progress=progress, **writing.options)
    screen.result(outcome, preview_lines(outcome) if isinstance(outcome, Preview) else outcome_lines(outcome))


def run(
    arguments: Arguments,
    writing: Writing,
    target: Target,
    screen: Screen,
    text: Annotated[str | None, Argument(metavar="TEXT", help="Cypher, RUN and declarations.")] = None,
    file: Annotated[str | None, Option("--file", "-f", metavar="FILE", help="Read them from here; - is stdin.")] = None,
) -> None:
    """Run statements as one guarded transaction."""
    from kgguard.cli.parameters import values_of
    from kgguard.cli.render.writes import outcome_lines

    if (text is None) == (file is None):
        raise InputError("usage", "run takes either the statements or -f FILE.", hint="See `kgguard run --help`.")
    values = values_of(arguments)
    with target.connect(screen, writing) as kg:
        if file is None or file == "-":
            outcome = kg.run(standard_input() if text is None else text, values, **writing.options)
        else:
            outcome = kg.run_file(file, values, **writing.options)
    screen.result(outcome, outcome_lines(outcome))


def call(
    name: Annotated[str, Argument(metavar="NAME", help="A rule or a strategy.")],
    arguments: Arguments,
    writing: Writing,
    target: Target,
    screen: Screen,
) -> None:
    """Apply a rule or a strategy."""
    from kgguard.cli.parameters import declared_types, values_of
    from kgguard.cli.render.writes import outcome_lines

    with target.connect(screen, writing) as kg, screen.busy("Applying"):
        outcome = kg.call(name, values_of(arguments, declared_types(kg.schema().text, name)), **writing.options)
    screen.result(outcome, outcome_lines(outcome))


def adopt(writing: Writing, target: Target, screen: Screen, baseline: Baseline = False) -> None:
    """Record outside writes as a version, and restore the inferences."""
    from kgguard.cli.render.writes import outcome_lines

    with target.connect(screen, writing) as kg, screen.progress("Adopting the graph") as progress:
        outcome = kg.adopt(baseline=baseline, progress=progress, **writing.options)
    screen.result(outcome, outcome_lines(outcome))


def detach(
    target: Target,
    screen: Screen,
    keep_inferred: Annotated[
        bool | None,
        Option(
            "--keep-inferred/--drop-inferred", help="Whether inferred facts stay. Default: ask.", show_default=False
        ),
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Count what would go, and change nothing.")] = False,
) -> None:
    """Remove the schema, the history and every other trace of kgguard."""
    from kgguard.cli.render.writes import detached_lines

    keep = dry_run or _ask_whether_to_keep(screen) if keep_inferred is None else keep_inferred
    with target.connect(screen) as kg, screen.busy("Detaching"):
        detached = kg.detach(keep_inferred=keep, dry_run=dry_run)
    screen.result(detached, detached_lines(detached))


def _ask_whether_to_keep(screen: Screen) -> bool:
    screen.notify("This deletes the schema and the whole history, and cannot be undone. Ctrl-C stops here.")
    try:
        return typer.confirm("Should the inferred facts stay, as plain data?", default=None, err=True)
    except typer.Abort:
        hint = "Answer the question, or pass --keep-inferred or --drop-inferred."
        raise InputError("usage", "Nothing was detached.", hint=hint) from None


def standard_input() -> str:
    from kgguard.formats.text import source_of

    return source_of("<stdin>", sys.stdin.buffer.read()).text
