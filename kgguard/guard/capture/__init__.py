"""Runs plain Cypher so that the guard learns exactly what it changed, and the user sees none of the bookkeeping."""

from kgguard.compiler.instrument import instrument
from kgguard.guard.capture.changes import Captured
from kgguard.guard.capture.commands import run_command
from kgguard.guard.capture.errors import original_error
from kgguard.guard.capture.kinds import classify, known_kind
from kgguard.guard.capture.knowledge import StatementKind
from kgguard.guard.capture.running import run_read, run_write

__all__ = [
    "Captured",
    "StatementKind",
    "classify",
    "instrument",
    "known_kind",
    "original_error",
    "run_command",
    "run_read",
    "run_write",
]
