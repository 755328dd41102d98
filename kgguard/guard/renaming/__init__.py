"""RENAME as a guarded write."""

from kgguard.guard.renaming.renaming import run_rename

__all__ = ["run_rename"]
