"""The variables that a formula names."""

from kgguard.model import formulas as f
from kgguard.model.syntax import Syntax, walk


def mentioned_variables(tree: Syntax) -> frozenset[str]:
    """Those in its patterns too: whether one of them is new or comes from outside depends on where it stands."""
    names = set()
    for part in walk(tree):
        if isinstance(part, f.Variable):
            names.add(part.name)
        elif isinstance(part, f.NodePattern | f.LinkPattern) and part.variable:
            names.add(part.variable)
    return frozenset(names)
