"""The variables that a formula names."""

from kgguard.model import formulas as f
from kgguard.model.syntax import Syntax, children


def mentioned_variables(tree: Syntax | None) -> frozenset[str]:
    """Those in its patterns too: whether one of them is new or comes from outside depends on where it stands."""
    match tree:
        case None:
            return frozenset()
        case f.Variable(name):
            return frozenset({name})
        case f.Iteration(_, item, source, where, result):
            return mentioned_variables(source) | (mentioned_variables(where) | mentioned_variables(result)) - {item}
        case f.Reduce(total, initial, item, source, step):
            return mentioned_variables(f.ListOf((initial, source))) | mentioned_variables(step) - {total, item}
    own = [tree.variable] if isinstance(tree, f.NodePattern | f.LinkPattern) and tree.variable else []
    return frozenset(own).union(*map(mentioned_variables, children(tree)))
