"""The two ways out of a refusal: change the data, or drop the axiom."""

from kgguard.guard.ways_out.conflicts import Conflicts
from kgguard.guard.ways_out.offering import ways_out

__all__ = ["Conflicts", "ways_out"]
