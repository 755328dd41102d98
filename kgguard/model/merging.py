"""Whether a merge keeps the matches of a pattern.

Most patterns that match with a placeholder also match with the node that it is merged into. The facts behind a merge
are then still in the graph after it, and the loss of one shows that the merge is in doubt. A pattern that tells the two
nodes apart leaves no such trace.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, count
from typing import Any

from kgguard.model import formulas as f
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.syntax import Syntax, children, rewrite, walk


def tells_apart(body: f.Body, can_merge: Callable[[f.Body, str], bool]) -> bool:
    """`can_merge` says whether a variable of a body can be a placeholder that is merged."""
    numbers = count()

    def name(part: Any) -> Any:
        is_nameless = isinstance(part, f.NodePattern) and not part.variable
        return replace(part, variable=f"_kg_{next(numbers)}") if is_nameless else part

    named = rewrite(body, name)
    for inner in (part for part in walk(named) if isinstance(part, f.Body)):
        merging = {
            name
            for name in inner.node_variables()
            if can_merge(inner, name) and (name not in named.node_variables() or can_merge(named, name))
        }
        if merging.intersection((*_inspected(inner), *(name for each in inner.matches for name in _kept_apart(each)))):
            return True
    return False


def _inspected(tree: Syntax) -> Iterator[str]:
    """The variables of which more is asked than their classes and relationships."""
    match tree:
        case f.Variable(name):
            yield name
        case f.HasLabels(f.Variable(name), test) | f.NodePattern(str(name), test) if test:
            yield from [name] * (f.Label(PLACEHOLDER) in walk(test))
        case f.Path(nodes) if tree.variable:
            yield from (node.variable or "" for node in nodes)
    if not (isinstance(tree, f.HasLabels) and isinstance(tree.subject, f.Variable)):
        yield from (name for child in children(tree) for name in _inspected(child))


def _kept_apart(match: f.Match) -> Iterator[str]:
    """One MATCH never uses a relationship twice, and a merge can make one relationship of two."""
    steps = [step for path in match.paths for step in path.steps()]
    for one, other in combinations(steps, 2):
        if not (one[1].types and other[1].types and set(one[1].types).isdisjoint(other[1].types)):
            ends = [
                (left.variable, right.variable)[:: -1 if link.direction is f.Direction.LEFT else 1]
                for left, link, right in (one, other)
            ]
            is_plain = not any(link.length or link.direction is f.Direction.EITHER for _, link, _ in (one, other))
            yield from (name or "" for pair in zip(*ends, strict=True) if len(set(pair)) > is_plain for name in pair)
