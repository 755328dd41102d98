"""What an answer has to say about placeholders."""

from collections.abc import Iterable
from typing import Any

from kgguard.compiler.program import Program
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.results import Link, Node, Path
from kgguard.store.head import Run


def has_placeholders(run: Run) -> bool:
    return bool(run(f"CYPHER 5 RETURN COUNT {{ (:{PLACEHOLDER}) }}", None).rows[0][0])


def holds_placeholder(value: Any) -> bool:
    """Of a value in a result."""
    waiting = [value]
    while waiting:
        match found := waiting.pop():
            case Node() if PLACEHOLDER in found.labels:
                return True
            case Link():
                waiting += found.start, found.end
            case Path():
                waiting += found.nodes
            case list() | dict():
                waiting += found.values() if isinstance(found, dict) else found
    return False


def bound_reached(run: Run, program: Program) -> list[str]:
    """The inferences that their DEPTH has stopped somewhere. It reads placeholders, and only until it finds one."""
    stopped: list[str] = []
    for head in program.existences.values():
        origin = head.existence.origin
        if origin.depth and head.existence.frontier and origin.name not in stopped and run(head.stopped, None).rows:
            stopped.append(str(origin.name))
    return stopped


def bound_notes(names: Iterable[str], program: Program) -> list[str]:
    inferences = program.schema.inferences
    return [
        f"{name} has reached its bound, DEPTH {inferences[name].depth}: what follows beyond that is not in the graph."
        for name in names
    ]
