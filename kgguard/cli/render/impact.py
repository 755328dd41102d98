"""What a dry run found."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from kgguard.cli.render.history import finding_lines, meaning_lines
from kgguard.cli.render.proofs import verdict_lines
from kgguard.cli.render.values import count, fact_lines, more, remarks, table
from kgguard.cli.render.violations import SHOWN, group_lines
from kgguard.cli.screen import Line, Styled
from kgguard.language import describe
from kgguard.model.results import DeclarationFact, ViolationGroup
from kgguard.model.versions import Tally

if TYPE_CHECKING:
    from kgguard.migrate.impact.results import FactCount, Impact

_ALL = "--json lists them."
_ROWS, _FINDINGS = 40, 5


def impact_lines(impact: "Impact") -> Iterator[Line]:
    """Without a heading. A part that has nothing to say is left out."""
    for sign, texts in (("-", impact.declarations_removed), ("+", impact.declarations_added)):
        yield from fact_lines(sign, [DeclarationFact(declaration=text) for text in texts[:SHOWN]])
        yield from more(len(texts), SHOWN, _ALL)
    if impact.adopted:
        yield f"It would adopt {count(impact.adopted, 'node or relationship', 'nodes and relationships')}."
    yield from _count_lines(impact)
    yield from _groups(impact.violations, "violation", "bad")
    yield from _groups(impact.warnings, "warning", "caution")
    yield from _groups(impact.tolerated, "tolerated violation", "caution")
    if impact.findings_total:
        yield [Styled(f"{count(impact.findings_total, 'IDA finding')}:", "strong")]
        yield from meaning_lines(impact.findings_by_type)
        for finding in impact.findings[:_FINDINGS]:
            yield from map(_indented, finding_lines(finding))
        yield from more(impact.findings_total, _FINDINGS, _ALL)
    if impact.lost_proofs:
        yield [Styled(f"{count(len(impact.lost_proofs), 'proof')} would not hold:", "strong")]
        for position, verdict in enumerate(impact.lost_proofs[:SHOWN]):
            shown = verdict if position < _FINDINGS else verdict.model_copy(update={"counterexample": None})
            yield from map(_indented, verdict_lines(shown, with_cypher=False))
        yield from more(len(impact.lost_proofs), SHOWN, _ALL)
    yield from remarks("note", impact.notes)


def _count_lines(impact: "Impact") -> Iterator[Line]:
    wholes = {"nodes": impact.nodes, "relationships": impact.relationships}
    rows = [[name, *_tally(tally)] for name, tally in wholes.items() if tally != Tally()]
    rows += ([f"class {describe.name(name)}", *_facts(each)] for name, each in impact.classes.items())
    rows += ([f"relation {describe.name(name)}", *_facts(each)] for name, each in impact.relations.items())
    rows += _keys("node property", impact.node_properties)
    rows += _keys("relationship property", impact.relationship_properties)
    if rows:
        yield [Styled("Facts:", "strong")]
        yield from map(_indented, table(("", "added", "removed", "changed"), rows[:_ROWS]))
        yield from more(len(rows), _ROWS, _ALL)


def _keys(kind: str, tallies: Mapping[str, Tally]) -> Iterator[list[str]]:
    return ([f"{kind} {describe.name(key)}", *_tally(tally)] for key, tally in tallies.items())


def _tally(tally: Tally) -> list[str]:
    return [f"{number:,}" if number else "" for number in (tally.added, tally.removed, tally.changed)]


def _facts(facts: "FactCount") -> list[str]:
    def cell(number: int, inferred: int) -> str:
        share = " inferred" if inferred == number else f" ({inferred:,} inferred)" * bool(inferred)
        return f"{number:,}{share}" if number else ""

    turned = {"asserted": facts.now_asserted, "inferred": facts.now_inferred}
    changed = ", ".join(f"{number:,} now {how}" for how, number in turned.items() if number)
    return [cell(facts.added, facts.added_inferred), cell(facts.removed, facts.removed_inferred), changed]


def _groups(groups: Sequence[ViolationGroup], noun: str, style: str) -> Iterator[Line]:
    if groups:
        yield [Styled(f"{count(sum(group.total for group in groups), noun)}:", "strong")]
        for group in groups[:SHOWN]:
            yield from group_lines(group.examples, style, group.total)
        yield from more(len(groups), SHOWN, "--json lists these constraints.")


def _indented(line: Line) -> Line:
    return ["  ", *([line] if isinstance(line, str) else line)]
