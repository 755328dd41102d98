"""The commands that read the history."""

from typing import Annotated

from typer import Argument, Option

from kgguard.cli.options import Limit, Target
from kgguard.cli.screen import Screen

_VERSION = "A number, a tag or a time."
_VERSIONS, _FACTS, _FINDINGS = 50, 200, 20


def log(target: Target, screen: Screen, limit: Limit = None) -> None:
    """List the versions, newest first."""
    from kgguard.cli.render.history import log_lines

    with target.connect(screen) as kg:
        versions = kg.log(limit=_listed(limit, screen, _VERSIONS))
    screen.result(versions, log_lines(versions))


def diff(
    before: Annotated[str, Argument(metavar="A", help=_VERSION)],
    target: Target,
    screen: Screen,
    after: Annotated[str | None, Argument(metavar="B", help="Default: the newest.")] = None,
    limit: Limit = None,
) -> None:
    """Show the facts added and removed between two versions."""
    from kgguard.cli.render.history import diff_lines

    with target.connect(screen) as kg, screen.busy("Comparing"):
        changes = kg.diff(before, after, limit=_listed(limit, screen, _FACTS))
    screen.result(changes, diff_lines(changes))


def ida(
    before: Annotated[str, Option("--from", metavar="A", help=_VERSION, show_default=False)],
    target: Target,
    screen: Screen,
    after: Annotated[str | None, Option("--to", metavar="B", help="Default: the newest.")] = None,
    watch: Annotated[str | None, Option(metavar="NAME", help="Default: every WATCH.")] = None,
    limit: Limit = None,
) -> int:
    """Find the records that later changes have made inconsistent."""
    from kgguard.cli.render.history import findings_lines

    with target.connect(screen) as kg, screen.busy("Comparing"):
        findings = kg.ida(before, after, watch=watch, limit=_listed(limit, screen, _FINDINGS))
    screen.result(findings, findings_lines(findings))
    return 1 if findings.total else 0


def _listed(limit: int | None, screen: Screen, for_people: int) -> int | None:
    return limit if limit is not None or screen.json else for_people
