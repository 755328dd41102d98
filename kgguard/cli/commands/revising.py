"""The commands that explain facts, and that remove them for a reason."""

from typing import Annotated

from typer import Argument, Option

from kgguard.cli.options import Arguments, Limit, Target, Writing
from kgguard.cli.screen import Screen
from kgguard.model.errors import InputError

Unwanted = Annotated[
    list[str] | None, Option("--unwanted", metavar="PATTERN", help="Must not match afterwards. May be repeated.")
]
Weights = Annotated[
    list[str] | None, Option("--weight", metavar="NAME=N", help="What a fact of a class or relation costs. Default: 1.")
]
Authors = Annotated[
    list[str] | None, Option("--trust", metavar="AUTHOR=N", help="Multiplies the cost of what an author wrote.")
]


def why(
    pattern: Annotated[str, Argument(metavar="PATTERN", help="What would follow MATCH, with any WHERE.")],
    arguments: Arguments,
    target: Target,
    screen: Screen,
    limit: Limit = None,
    budget: Annotated[int | None, Option(min=1, metavar="N", help="The steps that the search may take.")] = None,
) -> int:
    """Show the asserted facts from which a pattern follows."""
    from kgguard.cli.parameters import values_of
    from kgguard.cli.render.revisions import explanation_lines
    from kgguard.cli.render.violations import SHOWN
    from kgguard.language.patterns import parse_pattern

    parse_pattern(pattern)
    values = values_of(arguments)
    with target.connect(screen, Writing(budget=budget)) as kg, screen.busy("Explaining"):
        explanation = kg.why(pattern, values, limit=limit)
    screen.result(explanation, explanation_lines(explanation, SHOWN if limit is None else limit))
    return 1 if not explanation.holds else 4 if explanation.stopped else 0


def revise(
    text: Annotated[str, Argument(metavar="TEXT", help="Statements that write the new facts. May be empty.")],
    arguments: Arguments,
    writing: Writing,
    target: Target,
    screen: Screen,
    unwanted: Unwanted = None,
    more: Annotated[list[str] | None, Argument(metavar="PATTERN", help="More patterns for --unwanted.")] = None,
    prefer: Annotated[str, Option(metavar="new|none", help="new spares the new facts. none treats all alike.")] = "new",
    weight: Weights = None,
    trust: Authors = None,
) -> None:
    """Add facts, and remove the cheapest that conflict with them."""
    from kgguard.cli.parameters import values_of
    from kgguard.cli.render.writes import outcome_lines

    values, patterns = values_of(arguments), _patterns(unwanted, more)
    weights, authors = _numbers("--weight", weight), _numbers("--trust", trust)
    with target.connect(screen, writing) as kg, screen.busy("Revising"):
        outcome = kg.revise(
            text, values, unwanted=patterns, prefer=prefer, weights=weights, authors=authors, **writing.options
        )
    screen.result(outcome, outcome_lines(outcome))


def repair(
    writing: Writing,
    target: Target,
    screen: Screen,
    apply: Annotated[bool, Option("--apply", help="Carry the plan out, as one version.")] = False,
    unwanted: Unwanted = None,
    more: Annotated[list[str] | None, Argument(metavar="PATTERN", help="More patterns for --unwanted.")] = None,
    weight: Weights = None,
    trust: Authors = None,
    limit: Limit = None,
) -> int:
    """Plan the cheapest way to end the graph's violations."""
    from kgguard.cli.render.revisions import repair_lines
    from kgguard.cli.render.violations import SHOWN

    patterns, weights, authors = _patterns(unwanted, more), _numbers("--weight", weight), _numbers("--trust", trust)
    with target.connect(screen, writing) as kg, screen.busy("Repairing" if apply else "Planning"):
        done = kg.repair(apply=apply, unwanted=patterns, weights=weights, authors=authors, **writing.options)
    shown = done if limit is None else done.limited(limit)
    screen.result(shown, repair_lines(shown, SHOWN if limit is None else limit))
    return 0 if done.ok else 1


def _patterns(unwanted: list[str] | None, more: list[str] | None) -> list[str]:
    if more and not unwanted:
        raise InputError("usage", f"{more[0]} is one argument too many.", hint="Put --unwanted before a pattern.")
    return [*(unwanted or ()), *(more or ())]


def _numbers(option: str, pairs: list[str] | None) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for pair in pairs or ():
        name, _, number = (part.strip() for part in pair.rpartition("="))
        try:
            value = float(number if name else "")
        except ValueError:
            raise InputError("usage", f"{option} takes NAME=NUMBER, and {pair} is not that.") from None
        if numbers.setdefault(name, value) != value:
            raise InputError("usage", f"{option} gives {name} two numbers.")
    return numbers
