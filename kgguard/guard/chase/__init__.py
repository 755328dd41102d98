"""Placeholders: the restricted chase, with equalities, kept up from change to change.

A placeholder's state says which head and which frontier it was made for. Nothing else is stored. In particular a merge
leaves no record: its facts are doubted whenever a match of the head or of the equality at them is broken.
"""

from kgguard.guard.chase.chasing import Chase
from kgguard.guard.chase.strays import sort_out

__all__ = ["Chase", "sort_out"]
