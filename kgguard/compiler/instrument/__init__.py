"""Rewrites plain Cypher so that it cannot see kgguard's bookkeeping, and so that it reports what it writes.

A write reports in one of two ways. If its updates stand together at its end, it returns the report itself. Any other
creates marker nodes that hold the element ids, and a second statement collects and deletes them. See `notes`.
"""

from kgguard.compiler.instrument.plan import Plan
from kgguard.compiler.instrument.planning import instrument

__all__ = ["Plan", "instrument"]
