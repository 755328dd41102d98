"""Which cuts may not be needed after all. Trying one costs a closure and a check, so not all are tried."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from kgguard.guard.delta import Delta
from kgguard.guard.revising.planning import Incision
from kgguard.revision.circuits import Kind

FEW = 50
"""Among more incisions than this, one is tried again only for what happened at its own nodes."""


def perhaps_needless(incisions: Sequence[Incision], delta: Delta, tolerated: Collection[str]) -> Iterator[Incision]:
    """An incision is least for its cluster, unless other cuts, or the baseline, have changed what it needs."""
    cut_by = {cut.target.leaf: each for each in incisions for cut in each.cuts}
    added_to = Counter(leaf.element for leaf in cut_by if leaf.kind is Kind.LACK)
    gained = _gained(delta)
    for incision in incisions:
        # One added label can imply another.
        added = [leaf for leaf in incision.leaves if leaf.kind is Kind.LACK]
        if (
            not incision.is_least
            or any(cut_by.get(leaf, incision) is not incision for leaf in incision.leaves)
            or any(len(cut_by) > 1 if each.names is None else each.names & gained for each in incision.absences)
            or any(added_to[leaf.element] > 1 or (len(cut_by) > 1 and len(incisions) < FEW) for leaf in added)
            or any(trouble.identity in tolerated for trouble in incision.troubles)
        ):
            yield incision


def _gained(delta: Delta) -> set[str]:
    """The labels and types of which there are new facts."""
    names = {link_type for link_type in delta.links if any(delta.added(link_type))}
    for node, before in delta.nodes.items():
        if node.state:
            names |= node.state.labels - before.labels if before else node.state.labels
    return names
