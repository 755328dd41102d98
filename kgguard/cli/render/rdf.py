"""Imports of RDF, and updates."""

from collections.abc import Iterator, Sequence

from kgguard.cli.render.values import count, more, one_line
from kgguard.cli.render.violations import SHOWN
from kgguard.cli.render.writes import outcome_lines
from kgguard.cli.screen import Line, Styled
from kgguard.model.rdf_results import Imported, LeftOut, Step, Translation, Updated
from kgguard.model.results import SideEffects

_EXAMPLES = 3
_ALL = "--json lists them."
_STYLES = {"+": "good", "-": "bad", "=": "caution"}


def imported_lines(imported: Imported) -> Iterator[Line]:
    yield from outcome_lines(imported, shown=SHOWN // 2)
    yield from remark_lines(imported)


def remark_lines(result: Imported | Translation) -> Iterator[Line]:
    if renamed := sorted(result.renamed.items()):
        yield [Styled(f"{count(len(renamed), 'name')} with a prefix:", "strong")]
        for name, iri in renamed[:SHOWN]:
            yield [f"  {name}", Styled(f"  <{iri}>", "faint")]
        yield from more(len(renamed), SHOWN, _ALL)
    if result.breaches:
        yield [Styled(f"{count(len(result.breaches), 'breach', 'breaches')} of RDF/S, left as published:", "strong")]
        by_constraint: dict[str, list[str]] = {}
        for each in result.breaches:
            by_constraint.setdefault(each.constraint, []).append(each.message)
        for constraint, messages in by_constraint.items():
            yield from _group(constraint, len(messages), messages)
    yield from left_out_lines(result.left_out)


def left_out_lines(left_out: Sequence[LeftOut]) -> Iterator[Line]:
    if left_out:
        yield [Styled(f"Not taken over: {sum(each.count for each in left_out):,}", "strong")]
    for each in left_out:
        yield from _group(each.what, each.count, each.examples)


def updated_lines(updated: Updated) -> Iterator[Line]:
    """The tree takes the place of the lists of declarations and side effects."""
    headline, *rest = outcome_lines(updated.model_copy(update={"side_effects": SideEffects()}), declarations=False)
    yield headline
    yield from _branches(updated.tree, "  ")
    if updated.side_effects.truncated:
        effects = updated.side_effects
        total = effects.added_total + effects.removed_total + effects.kept_total
        yield [Styled(f"  There are {total:,} side effects in all.", "faint")]
    yield from rest
    yield from left_out_lines(updated.left_out)


def _branches(steps: Sequence[Step], indent: str) -> Iterator[Line]:
    for step in steps[:SHOWN]:
        because = Styled(f"  {one_line(step.because, 160)}" if step.because else "", "faint")
        yield [indent, Styled(f"{step.sign} ", _STYLES[step.sign]), step.fact, because]
        yield from _branches(step.effects, indent + "  ")
    yield from more(len(steps), SHOWN, _ALL, indent)


def _group(title: str, total: int, examples: Sequence[str]) -> Iterator[Line]:
    yield [Styled(f"  {title}", "caution"), f"  {total:,}"]
    yield from (f"    {one_line(example, 160)}" for example in examples[:_EXAMPLES])
    yield from more(total, _EXAMPLES, _ALL, "    ")
