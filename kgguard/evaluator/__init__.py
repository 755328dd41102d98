"""Evaluates conditions and patterns in memory, with Cypher's semantics.

Where Cypher leaves an order open (of matches, COLLECT, `labels` and `keys`), the one here may not be Neo4j's.
"""

from kgguard.evaluator.errors import EvaluationError, Unsupported
from kgguard.evaluator.expressions import Evaluator
from kgguard.evaluator.graph import Graph, LinkRef, MemoryGraph, NodeRef, PathRef, Row
from kgguard.evaluator.support import check_supported, check_watch, is_supported
from kgguard.evaluator.variables import mentioned_variables

__all__ = [
    "EvaluationError",
    "Evaluator",
    "Graph",
    "LinkRef",
    "MemoryGraph",
    "NodeRef",
    "PathRef",
    "Row",
    "Unsupported",
    "check_supported",
    "check_watch",
    "is_supported",
    "mentioned_variables",
]
