"""Starting a project: a starter schema, or one drafted from a graph."""

from kgguard.project.files import Started, init, refuse_existing

__all__ = ["Started", "init", "refuse_existing"]
