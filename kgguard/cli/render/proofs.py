"""Verdicts and counterexamples."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from kgguard.cli.render.values import count, more, one_line, remarks, whole
from kgguard.cli.screen import Line, Styled

if TYPE_CHECKING:
    from kgguard.prover import Application, Counterexample, Proofs, Verdict

_LONGEST = 60
_STYLES = {"proved": "good", "refuted": "bad", "unknown": "caution"}


def proofs_lines(proofs: "Proofs", *, with_cypher: bool = True) -> Iterator[Line]:
    by_rule: dict[str, list[Verdict]] = {}
    for verdict in proofs.results:
        by_rule.setdefault(verdict.rule, []).append(verdict)
    for rule, verdicts in by_rule.items():
        proved = [verdict for verdict in verdicts if verdict.status == "proved"]
        if len(proved) == len(verdicts):
            kept = "its one constraint" if len(proved) == 1 else f"all {len(proved):,} constraints"
            yield [Styled("proved   ", "good"), Styled(rule, "strong"), f" keeps {kept}"]
        for verdict in verdicts:
            if verdict.status != "proved" or verdict.formula:
                yield from verdict_lines(verdict, with_cypher=with_cypher)
        for approximated in dict.fromkeys(each for verdict in verdicts for each in verdict.approximated):
            yield [Styled(f"         approximated on the safe side: {approximated}", "faint")]
    yield from remarks("warning", proofs.warnings)
    statuses: Counter[str] = Counter(verdict.status for verdict in proofs.results)
    totals = ", ".join(f"{statuses[status]:,} {status}" for status in _STYLES if statuses[status])
    yield f"{count(len(proofs.results), 'verdict')} at the level {proofs.level}{': ' * bool(totals)}{totals}."


def verdict_lines(verdict: "Verdict", *, with_cypher: bool) -> Iterator[Line]:
    verb = {"proved": "keeps", "refuted": "can break", "unknown": "may or may not keep"}[verdict.status]
    status = Styled(f"{verdict.status:9}", _STYLES[verdict.status])
    yield [status, Styled(verdict.rule, "strong"), f" {verb} ", Styled(one_line(verdict.constraint), "strong")]
    if verdict.reason:
        yield f"  {verdict.reason}"
    if verdict.formula:
        yield [Styled("  The correctness formula:", "faint")]
        yield from (f"    {line}" for line in verdict.formula.split("\n"))
    if verdict.counterexample:
        yield from _counterexample_lines(verdict.rule, verdict.counterexample, with_cypher)
    if verdict.suggestion:
        yield from _block("It is proved with:", verdict.suggestion.split("\n"))


def _counterexample_lines(rule: str, example: "Counterexample", with_cypher: bool) -> Iterator[Line]:
    before, after = example.before.lines, example.after.lines
    yield from _block("Before:", before or ["an empty graph"])
    arguments = ", ".join(f"{name}: {whole(value)}" for name, value in example.parameters.items())
    yield from _block("The call:", [f"RUN {rule}({arguments})", *map(_application, example.steps)])
    yield [Styled("  It changes:", "faint")]
    yield from ([Styled(f"  - {line}", "bad")] for line in before if line not in after)
    yield from ([Styled(f"  + {line}", "good")] for line in after if line not in before)
    if before == after:
        yield "    nothing"
    if not example.every_match:
        yield "  The rule has other matches here too, so Neo4j may pick one that is accepted."
    if with_cypher and example.cypher:
        yield from _block("To rebuild it in an empty database:", example.cypher.split("\n"))


def _application(step: "Application") -> str:
    match = ", ".join(name if name == node else f"{name} = {node}" for name, node in step.match.items())
    return f"  applies {step.rule}" + (f" to {match}" if match else "")


def _block(title: str, lines: list[str]) -> Iterator[Line]:
    yield [Styled(f"  {title}", "faint")]
    yield from (f"    {line}" for line in lines[:_LONGEST])
    yield from more(len(lines), _LONGEST, "--json has them all.", "    ")
