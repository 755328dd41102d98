"""Kernels with their derivations, and the plan of a repair."""

from collections.abc import Iterator

from kgguard.cli.render.values import count, fact_lines, more, one_line, remarks
from kgguard.cli.render.violations import violation_lines
from kgguard.cli.render.writes import outcome_lines
from kgguard.cli.screen import Line, Styled
from kgguard.language.describe_facts import fact_text
from kgguard.revision.results import Explanation, Mend, Repair, Step

_MORE = "--limit N lists more."
_DEEPEST_INDENT = 20
_VIOLATIONS_PER_STEP = 3


def explanation_lines(explanation: Explanation, shown: int) -> Iterator[Line]:
    kernels = explanation.kernels
    if not explanation.holds:
        yield [Styled("The pattern has no match.", "bad")]
    elif explanation.complete:
        yield [Styled(count(len(kernels), "kernel"), "good"), ". Each is enough, and needs all of its facts."]
    else:
        yield [
            Styled(count(len(kernels), "kernel"), "caution"),
            f", and there {'are' if explanation.truncated else 'may be'} more.",
        ]
    for number, (kernel, steps) in enumerate(zip(kernels[:shown], explanation.derivations, strict=False), 1):
        yield ""
        yield [
            Styled(f"Kernel {number}", "strong"),
            f": {count(len(kernel), 'fact') if kernel else 'no fact is needed'}",
        ]
        yield from map(_step_line, steps)
    yield from more(len(kernels), shown, _MORE, indent="")
    yield from remarks("note", explanation.notes)


def repair_lines(repair: Repair, shown: int) -> Iterator[Line]:
    if not (repair.steps_total or repair.left_total):
        yield [Styled("There is nothing to repair.", "good")]
    for number, step in enumerate(repair.steps[:shown], 1):
        yield [Styled(f"Step {number}", "strong"), Styled(f"  cost {step.cost:g}", "faint")]
        yield from violation_lines(
            step.violations[:_VIOLATIONS_PER_STEP], len(step.violations), "bad", "--json lists them."
        )
        yield from fact_lines("-", step.remove, reasons=False)
        yield from fact_lines("+", step.add, reasons=False)
        yield from ([Styled(f"  or, at cost {each.cost:g}: {_mend(each)}", "faint")] for each in step.alternatives)
    yield from more(repair.steps_total, shown, _MORE, indent="")
    if repair.left_total:
        yield [
            Styled(f"For a person: {count(repair.left_total, 'violation')} that no removal or label mends", "strong")
        ]
        yield from violation_lines(repair.left[:shown], repair.left_total, "bad", _MORE)
    if repair.applied:
        yield from outcome_lines(repair, shown)
    elif repair.changed:
        yield from remarks("note", repair.notes)
        effects = repair.side_effects
        totals = f"{count(effects.removed_total, 'fact')} would go and {effects.added_total:,} would come"
        yield [Styled("Nothing was written.", "caution"), f" With the inferred ones, {totals}. --apply does it."]


def _step_line(step: Step) -> Line:
    indent = "  " * (min(step.depth, _DEEPEST_INDENT) + 1) + (
        f"[{step.depth}] " if step.depth > _DEEPEST_INDENT else ""
    )
    if step.rule:
        return [
            f"{indent}{step.text}",
            Styled("  as above" if step.repeated else f"  by {one_line(step.rule)}", "faint"),
        ]
    if step.fact:
        return [indent, Styled(step.text, "code"), Styled("  asserted", "faint")]
    return [indent, Styled(step.text, "caution"), Styled("  absence" if step.absent else "", "faint")]


def _mend(mend: Mend) -> str:
    return ", ".join(
        (*(f"- {fact_text(each)}" for each in mend.remove), *(f"+ {fact_text(each)}" for each in mend.add))
    )
