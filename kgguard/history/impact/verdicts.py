"""Compares the two relevant subgraphs of a static node, and names the kinds of difference."""

from collections.abc import Iterable, Set
from typing import NamedTuple

from kgguard.evaluator import LinkRef
from kgguard.history.results import FindingType


class Verdict(NamedTuple):
    """Without `types`, the node is consistent."""

    static: int
    types: list[FindingType]
    added_nodes: Set[int]
    removed_nodes: Set[int]
    updated_nodes: Set[int]
    added_links: Set[LinkRef]
    removed_links: Set[LinkRef]
    updated_links: Set[LinkRef]


def judge(
    static: int, before: Set[LinkRef], after: Set[LinkRef], updated_nodes: Set[int], updated_links: Set[LinkRef]
) -> Verdict:
    """`updated_…` are those of the whole graph."""
    nodes_before, nodes_after = _ends(before) - {static}, _ends(after) - {static}
    removed_nodes, removed_links, added_links = nodes_before - nodes_after, before - after, after - before
    updated_nodes, updated_links = nodes_before & nodes_after & updated_nodes, before & after & updated_links
    adjacent = _ends(link for link in before if static in (link.start, link.end)) - {static}
    # A node enters or leaves with a relationship, and a neighbour with one that touched the static node. So the
    # relationships alone decide DD, DI and AI.
    distant = [{link.start, link.end} for link in removed_links if static not in (link.start, link.end)]
    holds: dict[FindingType, bool] = {
        "DD": len(distant) < len(removed_links),
        "DI": any(not ends <= adjacent or ends <= nodes_after for ends in distant),
        "AI": bool(added_links),
        "UI": bool(updated_nodes or updated_links),
    }
    types = [name for name, held in holds.items() if held]
    added_nodes = nodes_after - nodes_before
    return Verdict(static, types, added_nodes, removed_nodes, updated_nodes, added_links, removed_links, updated_links)


def _ends(links: Iterable[LinkRef]) -> set[int]:
    return {end for link in links for end in (link.start, link.end)}
