"""The commands that need no database."""

from typing import Annotated

from typer import Argument, Option

from kgguard.cli.screen import Screen

Files = Annotated[
    list[str],
    Argument(metavar="FILE", help="Files of declarations, or migrations or their folder.", show_default=False),
]


def prove(
    files: Files,
    screen: Screen,
    rule: Annotated[str | None, Option(metavar="NAME", help="One rule or strategy. Default: all.")] = None,
    level: Annotated[
        str, Option(metavar="LEVEL", help="infer proves it with its side effects, exact without.")
    ] = "infer",
    explain: Annotated[bool, Option("--explain", help="Print each correctness formula.")] = False,
    timeout: Annotated[float | None, Option(min=0, metavar="SECONDS", help="For each verdict.")] = None,
) -> int:
    """Prove that rules keep the constraints, or show a counterexample."""
    from kgguard import offline
    from kgguard.cli.render.proofs import proofs_lines

    with screen.busy("Proving"):
        proofs = offline.prove(*files, rule=rule, level=level, explain=explain, timeout=timeout)
    screen.result(proofs, proofs_lines(proofs))
    return proofs.exit_code


def compile_(files: Files, screen: Screen) -> None:
    """Print the Cypher that the files compile to."""
    from kgguard import offline

    compiled = offline.compile(*files)
    for note in compiled.notes:
        screen.notify(note)
    screen.source(compiled, compiled.text)
