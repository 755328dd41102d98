"""The names that kgguard keeps for itself in the database."""

from collections.abc import Iterable

PREFIXES = ("_Kg", "_KG", "_kg")

GUARDED = "_Kg"
"""The label of every node that the history knows."""

META = "_KgMeta"
"""The label of every bookkeeping node."""

PLACEHOLDER = "_KgPlaceholder"
"""The label of a node that stands for one which must exist. It is the only one of these names that users see."""

ID = "_kg"
"""The key of the stable id, on nodes and on relationships. The two share one sequence."""

INFERRED = "_kg_inferred"
"""On a node, the list of its inferred labels. On a relationship, true if it is inferred. Otherwise absent."""

INFERENCE_MARK = "_KgInferred_"
"""How a label begins which says that the one named by its rest is inferred, as if INFERRED listed that."""

EXACT = "__rdf"
"""The ending of the key that holds a property's exact literals. It is the user's to read and write."""

FOREIGN_LABELS = (
    "_GraphConfig",
    "_NsPrefDef",
    "_MapDef",
    "_MapNs",
    "_n10sValidatorConfig",
    "__Neo4jMigration",
    "__Neo4jMigrationsLock",
    "__LiquibaseChangeLog",
    "__LiquibaseChangeSet",
    "__LiquibaseContext",
    "__LiquibaseLabel",
    "__LiquibaseLock",
    "__LiquibaseTag",
)
"""Other tools' bookkeeping, which kgguard neither adopts nor checks."""

UNGUARDED_LABELS = frozenset({META, *FOREIGN_LABELS})


def is_reserved(name: str) -> bool:
    return name.startswith(PREFIXES)


def inference_mark(label: str) -> str:
    return INFERENCE_MARK + label


def without_marks(labels: Iterable[str]) -> frozenset[str]:
    """Those that users see."""
    return frozenset(label for label in labels if label != GUARDED and not label.startswith(INFERENCE_MARK))


def origin_prefix(head: str) -> str:
    """How the item of INFERRED begins that says which head a placeholder was made for."""
    return f"_kg {head} "
