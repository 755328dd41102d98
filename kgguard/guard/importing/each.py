"""`--each`: the user's own statement for every row."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from kgguard.guard.statements import run_cypher, run_statements
from kgguard.guard.work import Work
from kgguard.language.parse import parse
from kgguard.model.errors import InputError
from kgguard.model.formulas import Parameter, Variable
from kgguard.model.results import Rejected
from kgguard.model.source import Position, Source
from kgguard.model.statements import Cypher, Run
from kgguard.model.syntax import rewrite

_ROW, _ROWS = "row", "rows"
_OPENING = f"UNWIND ${_ROWS} AS {_ROW} CALL ({_ROW}) {{\n"


class Each:
    """Plain Cypher runs as one statement over all rows, so a row sees what earlier ones wrote and not what they
    imply. A RUN is applied row by row, and sees both."""

    def __init__(self, text: str) -> None:
        source = Source("--each", text)
        statements = parse(source)
        if len(statements) != 1 or not isinstance(statement := statements[0], Cypher | Run):
            at = statements[-1].at if statements else Position(source, 0)
            raise InputError("bad-option", "--each takes one statement: plain Cypher, or RUN.", at=at)
        self._statement = rewrite(statement, _as_parameter)

    def run(self, work: Work, rows: Sequence[tuple[str, Mapping[str, Any]]]) -> None:
        """Each row comes with its place."""
        statement = self._statement
        if isinstance(statement, Cypher):
            return _run_at_once(work, statement, [row for _, row in rows])
        for place, row in rows:
            try:
                run_statements(work, [statement], {_ROW: row})
            except Rejected as refusal:
                raise Rejected(
                    [each.model_copy(update={"message": f"{place}: {each.message}"}) for each in refusal.violations]
                ) from None
            except InputError as error:
                error.message = f"{place}: {error.message}"
                raise


def _run_at_once(work: Work, statement: Cypher, rows: list[Mapping[str, Any]]) -> None:
    text = f"{_OPENING}{statement.text}\n}} FINISH"
    try:
        run_cypher(work, Cypher(text, at=Position(Source("", text), 0)), {_ROWS: rows})
    except InputError as error:
        if statement.at and error.at:
            within = min(max(error.at.offset - len(_OPENING), 0), len(statement.text))
            error.at = replace(statement.at, offset=statement.at.offset + within, length=1)
        raise


def _as_parameter(part: Any) -> Any:
    return Parameter(_ROW, at=part.at) if part == Variable(_ROW) else part
