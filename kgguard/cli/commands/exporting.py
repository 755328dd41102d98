"""The command that writes the graph out."""

import sys
from typing import Annotated

from typer import Option

from kgguard.cli.options import Target
from kgguard.cli.screen import Screen


def export(
    target: Target,
    screen: Screen,
    format: Annotated[
        str | None,
        Option("--format", metavar="FORMAT", help="turtle, nt, jsonld or cypher. Default: by -o, or else turtle."),
    ] = None,
    inferred: Annotated[bool, Option("--inferred", help="Write the inferred facts too.")] = False,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="It may end in .gz. Default: standard output.")
    ] = None,
    base: Annotated[
        str | None, Option("--base", metavar="IRI", help="For the names and nodes that have no IRI.")
    ] = None,
) -> None:
    """Write the graph and its schema as RDF, or as a script."""
    file = None if output == "-" else output
    with target.connect(screen) as kg:
        to = file if file is not None or screen.json else sys.stdout.buffer
        exported = kg.export(to, format=format, inferred=inferred, base=base)
    if screen.json:
        return screen.result(exported)
    if file is not None:
        counts = {"triple": exported.triples, "node": exported.nodes, "relationship": exported.relationships}
        said = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items() if count is not None)
        screen.notify(f"Wrote version {exported.version} to {file}: {said}.")
    for each in exported.left_out:
        screen.notify(f"Left out: {each.what} ({each.count:,}): {'; '.join(each.examples)}")
    for note in exported.notes:
        screen.notify(note)
