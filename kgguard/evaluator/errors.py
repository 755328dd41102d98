"""The two ways in which an evaluation ends without a value."""

from kgguard.model.errors import InputError
from kgguard.model.source import Position


class Unsupported(InputError):
    """Cypher has an answer, and the evaluator cannot be sure to give the same one."""

    def __init__(self, what: str, *, hint: str | None = None, at: Position | None = None) -> None:
        super().__init__("unsupported", f"{what} cannot be evaluated outside Neo4j.", hint=hint, at=at)
        self.what = what


class EvaluationError(InputError):
    """Cypher fails too: an operand of the wrong type, an overflow, a division by zero."""

    def __init__(self, message: str) -> None:
        super().__init__("evaluation", message)
