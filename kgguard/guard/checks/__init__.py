"""Finds what breaks an obligation: near a change, at given nodes, or in the whole graph."""

from kgguard.guard.checks.breaches import Breach, Listing
from kgguard.guard.checks.checker import Checker

__all__ = ["Breach", "Checker", "Listing"]
