"""CSV files into the graph, through the guard."""

from kgguard.guard.importing.running import Import

__all__ = ["Import"]
