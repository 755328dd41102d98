"""A PATH as steps, each of which completes one prefix."""

from dataclasses import dataclass

from kgguard.evaluator import mentioned_variables
from kgguard.evaluator.plans import element_conditions
from kgguard.model import formulas as f


@dataclass(frozen=True, eq=False)
class Step:
    """To the next node of a path; the first step has no `link`.

    `condition` has the parts whose last variable this step binds, so a prefix is free of any that look beyond it.
    What is left of the path depends only on the node reached, the `kept` variables, and the relationships used so
    far that it could use again: those of the `later_types`, where None is any type.
    """

    link: f.LinkPattern | None
    link_name: str
    labels: f.LabelTest | None
    node_name: str
    condition: f.Expression | None
    kept: frozenset[str]
    later_types: frozenset[str] | None
    is_anonymous_chain: bool
    """Whether nothing depends on which chain of relationships led to the node."""


def steps_of(path: f.Path) -> list[Step]:
    # No variable that a user can write holds a NUL.
    nodes = [node.variable or f"\0node {index}" for index, node in enumerate(path.nodes)]
    links = ["\0none", *(link.variable or f"\0link {index}" for index, link in enumerate(path.links))]
    bound_at = {name: index for index in reversed(range(len(nodes))) for name in (nodes[index], links[index])}
    patterns: list[f.LinkPattern | None] = [None, *path.links]
    due: list[list[f.Expression]] = [[] for _ in nodes]
    for index, link in enumerate(patterns):
        own = element_conditions(path.nodes[index], nodes[index])
        for condition in (*(element_conditions(link, links[index]) if link else ()), *own):
            due[max([index, *(bound_at.get(name, 0) for name in mentioned_variables(condition))])].append(condition)
    read = [frozenset[str]().union(*map(mentioned_variables, conditions)) for conditions in due]
    steps = []
    for index, link in enumerate(patterns):
        later = path.links[index:]
        kept = frozenset(nodes[index + 1 :]).union(*read[index + 1 :])
        types = frozenset(name for each in later for name in each.types) if all(each.types for each in later) else None
        reusable = bool(link and later) and (types is None or not link or not link.types or bool(types & {*link.types}))
        is_anonymous = not reusable and links[index] not in kept | read[index]
        labels = path.nodes[index].labels
        steps.append(Step(link, links[index], labels, nodes[index], f.all_of(*due[index]), kept, types, is_anonymous))
    return steps
