"""What a write did."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from kgguard.cli.render.impact import impact_lines
from kgguard.cli.render.values import count, fact_lines, more, remarks, row_lines
from kgguard.cli.render.violations import SHOWN, violation_lines
from kgguard.cli.screen import Line, Styled
from kgguard.model.results import DeclarationFact, Detached, Outcome, Summary

if TYPE_CHECKING:
    from kgguard.migrate.impact import Preview

_ALL = "--json lists them."


def outcome_lines(outcome: Outcome, shown: int = SHOWN, *, declarations: bool = True) -> Iterator[Line]:
    if outcome.columns:
        yield from row_lines(outcome.columns, outcome.rows)
    summary, effects = outcome.summary, outcome.side_effects
    if not outcome.changed:
        yield f"Nothing {'would change' if outcome.dry_run else 'changed'}. The graph is at version {outcome.version}."
    elif outcome.dry_run:
        yield [Styled("Dry run, nothing written.", "caution"), f" It would be accepted: {_changes(summary)}."]
    else:
        yield [Styled(f"Version {outcome.version}", "good"), f": {_changes(summary)}."]
    for sign, texts in (("-", summary.declarations_removed), ("+", summary.declarations_added)) * declarations:
        yield from fact_lines(sign, [DeclarationFact(declaration=text) for text in texts[:shown]])
        yield from more(len(texts), shown, _ALL)
    if effects.added_total or effects.removed_total or effects.kept_total:
        yield [Styled("Side effects:", "strong")]
    for sign, facts, total in (
        ("-", effects.removed, effects.removed_total),
        ("+", effects.added, effects.added_total),
        ("=", effects.kept, effects.kept_total),
    ):
        yield from fact_lines(sign, facts[:shown])
        yield from more(total, len(facts[:shown]), _ALL)
    yield from warning_lines(outcome, shown)
    yield from remarks("note", outcome.notes)


def warning_lines(outcome: Outcome, shown: int = SHOWN) -> Iterator[Line]:
    if outcome.warnings_total:
        yield [Styled(f"{count(outcome.warnings_total, 'warning')}:", "strong")]
        yield from violation_lines(outcome.warnings[:shown], outcome.warnings_total, "caution", _ALL)
    if outcome.summary.tolerated:
        yield [Styled(f"The baseline tolerates {count(outcome.summary.tolerated, 'violation')}.", "faint")]


def preview_lines(preview: "Preview") -> Iterator[Line]:
    if preview.changed:
        yield [Styled("Dry run, nothing written.", "caution"), " It would be accepted."]
    else:
        yield f"Nothing would change. The graph is at version {preview.version}."
    yield from impact_lines(preview.impact)
    yield from remarks("note", preview.notes)


def detached_lines(detached: Detached) -> Iterator[Line]:
    inferred = (count(detached.inferred_labels, "label"), count(detached.inferred_relationships, "relationship"))
    done, fate = ("would be", "would stay") if detached.dry_run else ("were", "stay")
    yield f"The schema and {count(detached.versions, 'version')} {done} deleted."
    yield f"The inferred facts {fate if detached.kept else f'{done} removed'}: {' and '.join(inferred)}."


def _changes(summary: Summary) -> str:
    return changes(summary) or "the graph is as it was"


def changes(summary: Summary) -> str:
    counts = {
        "declaration": {"added": len(summary.declarations_added), "removed": len(summary.declarations_removed)},
        "node": {"added": summary.nodes_added, "changed": summary.nodes_changed, "removed": summary.nodes_removed},
        "relationship": {
            "added": summary.relationships_added,
            "changed": summary.relationships_changed,
            "removed": summary.relationships_removed,
        },
    }
    parts = []
    for noun, numbers in counts.items():
        if nonzero := [(verb, number) for verb, number in numbers.items() if number]:
            (verb, number), *others = nonzero
            parts.append(", ".join((f"{count(number, noun)} {verb}", *(f"{n:,} {done}" for done, n in others))))
    return "; ".join(parts)
