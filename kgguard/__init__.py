"""kgguard keeps a changing Neo4j knowledge graph consistent.

The names in `__all__` are the public surface. They are imported when first used, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kgguard.compiler.listing import Compiled
    from kgguard.connection import Connection, connect
    from kgguard.guard.exporting.results import Exported
    from kgguard.guard.reverting import Prevented
    from kgguard.guard.transaction import Transaction
    from kgguard.history import Diff, Finding, Findings, Log
    from kgguard.migrate.generating import NewMigration, new_migration
    from kgguard.migrate.impact import Impact
    from kgguard.migrate.results import Migrated, Migration, MigrationStatus, Undone
    from kgguard.model.errors import BudgetExceeded, CypherError, Error, InputError, Unavailable
    from kgguard.model.limits import Limits
    from kgguard.model.rdf_results import Imported, Translation, Updated
    from kgguard.model.results import Audit, Link, Node, Outcome, Path, Rejected, Rows, Violation
    from kgguard.offline import compile, prove, translate
    from kgguard.project import init
    from kgguard.prover import Proofs, Verdict
    from kgguard.revision.results import Explanation, Repair
    from kgguard.wrapping import wrap

__all__ = [
    "Audit",
    "BudgetExceeded",
    "Compiled",
    "Connection",
    "CypherError",
    "Diff",
    "Error",
    "Explanation",
    "Exported",
    "Finding",
    "Findings",
    "Impact",
    "Imported",
    "InputError",
    "Limits",
    "Link",
    "Log",
    "Migrated",
    "Migration",
    "MigrationStatus",
    "NewMigration",
    "Node",
    "Outcome",
    "Path",
    "Prevented",
    "Proofs",
    "Rejected",
    "Repair",
    "Rows",
    "Transaction",
    "Translation",
    "Unavailable",
    "Undone",
    "Updated",
    "Verdict",
    "Violation",
    "compile",
    "connect",
    "init",
    "new_migration",
    "prove",
    "translate",
    "wrap",
]

_MODULES = {
    "compiler.listing": ("Compiled",),
    "connection": ("Connection", "connect"),
    "guard.exporting.results": ("Exported",),
    "guard.reverting": ("Prevented",),
    "guard.transaction": ("Transaction",),
    "history": ("Diff", "Finding", "Findings", "Log"),
    "migrate.generating": ("NewMigration", "new_migration"),
    "migrate.impact": ("Impact",),
    "migrate.results": ("Migrated", "Migration", "MigrationStatus", "Undone"),
    "model.errors": ("BudgetExceeded", "CypherError", "Error", "InputError", "Unavailable"),
    "model.limits": ("Limits",),
    "model.rdf_results": ("Imported", "Translation", "Updated"),
    "model.results": ("Audit", "Link", "Node", "Outcome", "Path", "Rejected", "Rows", "Violation"),
    "offline": ("compile", "prove", "translate"),
    "project": ("init",),
    "prover": ("Proofs", "Verdict"),
    "revision.results": ("Explanation", "Repair"),
    "wrapping": ("wrap",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"kgguard.{module}"), name)
    raise AttributeError(f"module 'kgguard' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
