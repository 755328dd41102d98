"""Versions, differences and IDA's findings."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from kgguard.cli.render.values import count, fact_lines, link, more, node, table
from kgguard.cli.screen import Line, Styled
from kgguard.language import describe
from kgguard.model.results import Fact, NodeFact
from kgguard.model.versions import Tally, Version

if TYPE_CHECKING:
    from kgguard.history import Diff, Finding, Findings, Log, PropertyUpdate
    from kgguard.history.results import FindingType

MEANINGS: dict["FindingType", str] = {
    "DD": "something that it points to directly is gone",
    "DI": "something further from it is gone",
    "AI": "something was added",
    "UI": "something was changed",
}
_MORE = "--limit N lists more."
_EVIDENCE = 6


def log_lines(log: "Log") -> Iterator[Line]:
    if not log.total:
        yield "There are no versions yet."
        return
    yield from table(("version", "time", "author", "nodes", "relationships", "message"), list(map(_row, log.versions)))
    yield from more(log.total, len(log.versions), _MORE, "")


def diff_lines(diff: "Diff") -> Iterator[Line]:
    title = f"From version {diff.before} to {diff.after}"
    yield [Styled(title, "strong"), f": {count(diff.added_total, 'fact')} added, {diff.removed_total:,} removed."]
    for sign, facts, total in (("-", diff.removed, diff.removed_total), ("+", diff.added, diff.added_total)):
        yield from fact_lines(sign, facts)
        yield from more(total, len(facts), _MORE)


def findings_lines(findings: "Findings") -> Iterator[Line]:
    title = f"From version {findings.before} to {findings.after}"
    yield [Styled(title, "strong"), f": {count(findings.total, 'finding')}."]
    yield from meaning_lines(findings.totals)
    for finding in findings.findings:
        yield ""
        yield from finding_lines(finding)
    yield from more(findings.total, len(findings.findings), _MORE, "")


def meaning_lines(totals: Mapping["FindingType", int]) -> Iterator[Line]:
    for kind, meaning in MEANINGS.items():
        if number := totals.get(kind):
            yield [Styled(f"  {kind}", "caution"), f" {number:>6,}  {meaning}"]


def finding_lines(finding: "Finding") -> Iterator[Line]:
    types = Styled(f"  {' '.join(finding.types)}", "caution")
    yield [Styled(node(finding.node), "strong"), types, Styled(f"  watch {finding.watch}", "faint")]
    yield from _evidence(finding)


def _row(version: Version) -> list[str]:
    def changes(tally: Tally) -> str:
        numbers = zip("+~-", (tally.added, tally.changed, tally.removed), strict=True)
        return " ".join(f"{sign}{number:,}" for sign, number in numbers if number)

    return [
        f"{version.version} ({version.tag})" if version.tag else str(version.version),
        version.time.astimezone().isoformat(" ", "seconds"),
        version.author or "",
        changes(version.nodes),
        changes(version.relationships),
        " ".join(filter(None, ("[schema]" * version.schema_changed, version.message))),
    ]


def _evidence(finding: "Finding") -> Iterator[Line]:
    """A relationship shows its ends, so a node has a line of its own only if none does."""
    for sign, nodes, links in (
        ("-", finding.removed_nodes, finding.removed_relationships),
        ("+", finding.added_nodes, finding.added_relationships),
    ):
        ends = {node(end) for each in links for end in (each.start, each.end)}
        facts: list[Fact] = [*(NodeFact(node=each) for each in nodes if node(each) not in ends), *links]
        yield from fact_lines(sign, facts[:_EVIDENCE])
        yield from more(len(facts), _EVIDENCE, "--json lists them.")
    mark = Styled("  ~ ", "caution")
    for update in finding.updated_nodes[:_EVIDENCE]:
        gained = (f"is now {describe.name(label)}" for label in update.added_labels)
        lost = (f"is no longer {describe.name(label)}" for label in update.removed_labels)
        yield [mark, f"{node(update.after)} {'; '.join((*gained, *lost, *map(_update, update.properties)))}"]
    yield from more(len(finding.updated_nodes), _EVIDENCE, "--json lists them.")
    for changed in finding.updated_relationships[:_EVIDENCE]:
        yield [mark, f"{link(changed.after)} {'; '.join(map(_update, changed.properties))}"]
    yield from more(len(finding.updated_relationships), _EVIDENCE, "--json lists them.")


def _update(update: "PropertyUpdate") -> str:
    return f"{describe.name(update.property)}: {describe.value(update.before)} -> {describe.value(update.after)}"
