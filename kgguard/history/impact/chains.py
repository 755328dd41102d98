"""The relationships on all matches of a variable-length pattern, without listing the matches.

A hierarchy with several parents, or any cycle, has exponentially many. Cypher repeats no relationship within one,
and in general nothing short of trying them tells which relationships are on one. Two common cases need no trying.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Set
from typing import NamedTuple

from kgguard.evaluator import Graph, LinkRef
from kgguard.evaluator.matching import hops
from kgguard.model import formulas as f
from kgguard.model.components import cycles

Region = Mapping[int, list[tuple[LinkRef, int]]]
"""For each node that a chain can go on from, its relationships and their far ends."""


class Chains(NamedTuple):
    links: set[LinkRef]
    ends: set[int]


def all_chains(
    graph: Graph,
    start: int,
    pattern: f.LinkPattern,
    length: f.Range,
    used: Set[int],
    may_end: Callable[[int], bool],
    *,
    goes_on: bool,
) -> Chains | None:
    """None if the matches have to be tried. Unless the path `goes_on`, `ends` may wrongly hold the start."""
    region = _region(graph, start, pattern, length.high, used)
    reached = {far for leaving in region.values() for _, far in leaving}
    directed = pattern.direction is not f.Direction.EITHER
    # Where any node will do, a shortest way to a relationship, and then that one, is a match. Only the way back to
    # the start may be no better than turning round on one relationship.
    if length.low <= 1 and (directed or length.low == 0 or not goes_on) and all(map(may_end, reached)):
        ends = reached | {start} if length.low == 0 and may_end(start) else reached
        return Chains({link for leaving in region.values() for link, _ in leaving}, ends)
    if directed and not cycles({node: [far for _, far in leaving] for node, leaving in region.items()}):
        return _without_cycles(region, start, length, may_end)
    return None


def _region(graph: Graph, start: int, pattern: f.LinkPattern, most: int | None, used: Set[int]) -> Region:
    region: dict[int, list[tuple[LinkRef, int]]] = {}
    fresh, distance = {start}, 0
    while fresh and (most is None or distance < most):
        for node in fresh:
            region[node] = [hop for hop in hops(graph, node, pattern) if hop[0].id not in used]
        fresh = {far for node in fresh for _, far in region[node] if far not in region}
        distance += 1
    return region


def _without_cycles(region: Region, start: int, length: f.Range, may_end: Callable[[int], bool]) -> Chains:
    """No chain can repeat a relationship, so all that matters of one is where it is and how long it has become."""
    longest_told = length.low if length.high is None else length.high
    arrivals: dict[tuple[int, int], list[tuple[LinkRef, tuple[int, int]]]] = defaultdict(list)
    states = [(start, 0)]
    for node, count in states:
        for link, far in region.get(node, ()) if count != length.high else ():
            if (following := (far, min(count + 1, longest_told))) not in arrivals:
                states.append(following)
            arrivals[following].append((link, (node, count)))
    useful = [(node, count) for node, count in states if count >= length.low and may_end(node)]
    chains, seen = Chains(set(), {node for node, _ in useful}), set(useful)
    for state in useful:
        for link, previous in arrivals[state]:
            chains.links.add(link)
            if previous not in seen:
                seen.add(previous)
                useful.append(previous)
    return chains
