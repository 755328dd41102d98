"""kgguard keeps a changing Neo4j knowledge graph consistent.

The names in `__all__` are the public surface. They are imported when first used, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kgguard.connection import Connection, connect
    from kgguard.guard.transaction import Transaction
    from kgguard.model.errors import BudgetExceeded, CypherError, Error, InputError, Unavailable
    from kgguard.model.limits import Limits
    from kgguard.model.results import Audit, Link, Node, Outcome, Rejected, Rows, Violation

__all__ = [
    "Audit",
    "BudgetExceeded",
    "Connection",
    "CypherError",
    "Error",
    "InputError",
    "Limits",
    "Link",
    "Node",
    "Outcome",
    "Rejected",
    "Rows",
    "Transaction",
    "Unavailable",
    "Violation",
    "connect",
]

_MODULES = {
    "connection": ("Connection", "connect"),
    "guard.transaction": ("Transaction",),
    "model.errors": ("BudgetExceeded", "CypherError", "Error", "InputError", "Unavailable"),
    "model.limits": ("Limits",),
    "model.results": ("Audit", "Link", "Node", "Outcome", "Rejected", "Rows", "Violation"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"kgguard.{module}"), name)
    raise AttributeError(f"module 'kgguard' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
