"""SHACL Core shapes as constraints."""

from kgguard.formats.shacl.roots import shape_roots
from kgguard.formats.shacl.translation import shape_axioms

__all__ = ["shape_axioms", "shape_roots"]
