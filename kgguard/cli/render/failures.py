"""Errors and refusals."""

from collections.abc import Iterator
from typing import Any

from rich.cells import cell_len

from kgguard.cli.render.impact import impact_lines
from kgguard.cli.render.violations import refusal_lines
from kgguard.cli.screen import Line, Screen, Styled, visible
from kgguard.model.errors import Error
from kgguard.model.results import Rejected
from kgguard.model.source import Position

_AROUND = 60


def show_failure(screen: Screen, error: Error) -> None:
    if isinstance(error, Rejected):
        screen.result(
            refusal_document(error), _dry_refusal_lines(error) if error.impact else refusal_lines(error), failure=True
        )
    else:
        screen.result({"ok": False, "error": _error_document(error)}, _error_lines(error), failure=True)


def refusal_document(refusal: Rejected) -> dict[str, Any]:
    return {
        "ok": False,
        "violations": [violation.model_dump(mode="json") for violation in refusal.violations],
        "violations_total": refusal.total,
        "truncated": refusal.total > len(refusal.violations),
        "hint": refusal.hint,
        **({"impact": refusal.impact.model_dump(mode="json")} if refusal.impact else {}),
    }


def _dry_refusal_lines(refusal: Rejected) -> Iterator[Line]:
    yield [Styled("Refused.", "bad"), f" {refusal.hint or 'Dry run, nothing written.'}"]
    yield from impact_lines(refusal.impact) if refusal.impact else ()


def _error_document(error: Error) -> dict[str, Any]:
    place = {"file": error.at.source.name, "line": error.at.line, "column": error.at.column} if error.at else {}
    return {"code": error.code, "message": str(error), "hint": error.hint, **place}


def _error_lines(error: Error) -> Iterator[Line]:
    first, *rest = error.message.rstrip().split("\n")
    yield [Styled("error: ", "bad"), f"{error.at}: " if error.at else "", first]
    yield from (f"  {line}" for line in rest)
    if error.at:
        yield from _excerpt(error.at)
    if error.hint:
        yield error.hint


def _excerpt(at: Position) -> Iterator[Line]:
    line, column = at.line_text.replace("\t", " "), at.column - 1
    start, end = max(column - _AROUND, 0), column + 2 * _AROUND
    before = "..." * (start > 0) + visible(line[start:column])
    number = f"  {at.line} | "
    yield [Styled(number, "faint"), before, line[column:end], "..." * (end < len(line))]
    marked = max(cell_len(visible(line[column : min(column + at.length, end)])), 1)
    yield [Styled("| ".rjust(len(number)), "faint"), " " * cell_len(before), Styled("^" * marked, "bad")]
