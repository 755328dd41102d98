"""The commands, in the order in which `--help` lists them."""

from typing import Annotated

import typer

from kgguard.cli.commands import (
    exporting,
    history,
    importing,
    migrating,
    offline,
    reading,
    revising,
    server,
    starting,
    writing,
)
from kgguard.cli.options import with_groups

_SETTINGS = {"help_option_names": ["-h", "--help"], "max_content_width": 110}

app = typer.Typer(
    add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False, context_settings=_SETTINGS
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"kgguard {version('kgguard')}")
        raise typer.Exit


@app.callback()
def _kgguard(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Keeps a changing Neo4j knowledge graph consistent. New here? Run `kgguard demo`.

    Options go after the command. Without --uri or NEO4J_URI, commands use an embedded Neo4j in ./.kgguard.

    Exit codes: 0 done, 1 the answer is no, 2 bad input, 3 the environment failed, 4 no answer.
    """


for _command in (
    starting.demo,
    starting.init,
    writing.apply,
    migrating.migrate,
    reading.schema,
    writing.run,
    writing.call,
    reading.query,
    importing.import_,
    importing.update,
    exporting.export,
    reading.check,
    revising.why,
    revising.revise,
    revising.repair,
    writing.adopt,
    writing.detach,
    history.log,
    history.diff,
    history.ida,
    offline.prove,
    offline.compile_,
):
    app.command(_command.__name__.rstrip("_"))(with_groups(_command))

_server = typer.Typer(help="Start, stop or ask after the embedded Neo4j.", rich_markup_mode=None)
for _action in (server.start, server.stop, server.status):
    _server.command()(with_groups(_action))
app.add_typer(_server, name="server")
