"""Refusals and audits."""

from collections.abc import Iterator, Sequence

from kgguard.cli.render.values import count, more, node, one_line, remarks
from kgguard.cli.screen import Line, Styled
from kgguard.model.results import Audit, Rejected, Violation

SHOWN = 20
_NODES = 8


def violation_lines(violations: Sequence[Violation], total: int, style: str, advice: str) -> Iterator[Line]:
    by_constraint: dict[str, list[Violation]] = {}
    for violation in violations:
        by_constraint.setdefault(violation.constraint, []).append(violation)
    for group in by_constraint.values():
        yield from group_lines(group, style, len(group))
    yield from more(total, len(violations), advice)


def group_lines(violations: Sequence[Violation], style: str, total: int) -> Iterator[Line]:
    """Of one constraint, with the ways out of the first."""
    first = violations[0]
    place = f"  declared at {first.declared_at}" if first.declared_at else ""
    yield [Styled(f"  {one_line(first.constraint)}", style), Styled(place, "faint")]
    for violation in violations:
        yield f"    {violation.message}"
        if violation.found and violation.found not in violation.message:
            yield f"      {violation.found}"
        said = violation.message + violation.found
        if others := [name for name in dict.fromkeys(map(node, violation.nodes)) if name not in said]:
            rest = f" and {len(others) - _NODES:,} more" if len(others) > _NODES else ""
            yield [Styled(f"      at {', '.join(others[:_NODES])}{rest}", "faint")]
    yield from more(total, len(violations), f"{total:,} in all.", "    ")
    if ways := first.ways_out:
        yield [Styled("    Change the data:   ", "faint"), ways.change_data]
        for position, statements in enumerate(ways.change_schema):
            title = "or:" if position else "or drop the axiom:"
            yield [Styled(f"    {title:>18} ", "faint"), Styled(statements, "code")]
        yield from ([Styled(f"    {note}", "faint")] for note in ways.notes)


def refusal_lines(refusal: Rejected) -> Iterator[Line]:
    yield [Styled("Refused.", "bad"), f" {refusal.hint or 'Nothing was changed.'}"]
    yield from violation_lines(refusal.violations[:SHOWN], refusal.total, "bad", "--json lists them.")


def audit_lines(audit: Audit) -> Iterator[Line]:
    subject = "The graph" if audit.version is None else f"Version {audit.version}"
    if audit.ok:
        yield [Styled(f"{subject} has no {'new ' * bool(audit.tolerated_total)}violations.", "good")]
    for violations, total, style, title in (
        (
            audit.violations,
            audit.violations_total,
            "bad",
            f"{subject} has {count(audit.violations_total, 'violation')}",
        ),
        (audit.tolerated, audit.tolerated_total, "caution", f"{audit.tolerated_total:,} tolerated by the baseline"),
        (audit.warnings, audit.warnings_total, "caution", count(audit.warnings_total, "warning")),
    ):
        if total:
            yield [Styled(f"{title}:", "strong")]
            yield from violation_lines(violations, total, style, "--limit N lists more.")
    if any(violation.constraint in ("history", "inference") for violation in audit.violations):
        yield "`kgguard adopt` records outside writes as a version, and restores the inferences."
    yield from remarks("note", audit.notes)
