"""From a changed fact to the matches that it can make or break, without looking at the rest of the graph.

Note [Nearest change]. A match that a write made or broke contains a changed fact, in the pattern or in a subquery.
Follow the pattern from there to the variable of interest, and take the changed fact on that way which is nearest
to the variable. All that lies beyond it is unchanged, so it is in the graph now, also if the match is gone. Hence
walking from every changed fact over the present graph finds the variable's node, however much else was deleted.
A way may use only the relationships of its own subquery and of those around it: no others need exist.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from kgguard.compiler import tree as t
from kgguard.model import formulas as f
from kgguard.model.formulas import Direction
from kgguard.model.reads import Aspect, Edge, Read, Reads, Slot


class Entry(NamedTuple):
    """Seeds that lead by these steps to a variable. With `link` they are relationships.

    Without steps, such a seed binds the variable itself. With one, it lies within a chain and leads to both of the
    chain's ends. Matches are read from each node reached, so it is taken by the entry with less to read.
    """

    variable: str
    steps: tuple[f.LinkPattern, ...] = ()
    link: bool = False


class Trigger(NamedTuple):
    """Which entry a changed fact feeds; None if there is no way, and all must be looked at.

    A changed relationship gives its start, its end or both as seeds, unless the entry takes it whole.
    """

    read: Read
    entry: int | None
    from_start: bool = False
    from_end: bool = False


@dataclass(frozen=True)
class Seeding:
    entries: tuple[Entry, ...]
    triggers: tuple[Trigger, ...]

    def bindings(self) -> dict[str, list[t.Clause]]:
        """For each variable that seeds lead to, the clauses that bind it. Entry n reads the parameter `_kg_seeds_n`."""
        walks: dict[str, list[list[t.Clause]]] = {}
        for number, entry in enumerate(self.entries):
            walks.setdefault(entry.variable, []).append(_walk(entry, seeds_parameter(number)))
        return {
            variable: ways[0] if len(ways) == 1 else [t.Subqueries((), [[*way, t.Return([variable])] for way in ways])]
            for variable, ways in walks.items()
        }

    def matches(self, query: t.Query, variables: Sequence[str]) -> list[t.Clause]:
        """Clauses that bind the variables as the query does, for each of its results that the seeds reach."""
        bound = list(self.bindings().values())
        if len(bound) == 1:
            return [*bound[0], *query, t.With(variables, distinct=True)]
        return [t.Subqueries((), [[*binding, *query, t.Return(variables, distinct=True)] for binding in bound])]


def seeds_parameter(entry: int) -> str:
    return f"_kg_seeds_{entry}"


def seek_links(variable: str, parameter: str) -> list[t.Clause]:
    """All at once: while few relationships are committed, Neo4j would plan a scan for each."""
    listed = f.Binary("IN", t.call("elementId", variable), f.Parameter(parameter))
    return [t.matching(t.hop(None, f.LinkPattern(variable), None), listed), t.With([variable], distinct=True)]


def toward_any(reads: Reads) -> Seeding:
    """Leads to the nearest variable of the top level: enough to find every match that is new."""
    return _seeding(reads, [slot for slot in reads.slots if not slot.scope], whole_links=True)


def toward(reads: Reads, variable: str) -> Seeding:
    """Leads to one node of the top level: enough to find that node of every match that is gone."""
    return _seeding(reads, [slot for slot in reads.slots if not slot.scope and slot.variable == variable])


def _seeding(reads: Reads, targets: list[Slot], *, whole_links: bool = False) -> Seeding:
    entries: dict[Entry, int] = {}
    triggers: list[Trigger] = []
    for read in reads.reads:
        site, ends = read.site, (False, False)
        ways, of_links = _ways(reads, targets, site.scope), read.aspect in (Aspect.LINK, Aspect.LINK_KEY)
        if isinstance(site, Slot):
            found = [ways.get(site)]
        elif whole_links and not site.scope and not site.length and site.left is not site.right:
            # Not for (a)-[r]->(a): given r, Neo4j 5 binds a without testing that both ends are one node.
            found = [Entry(site.variable or "", link=True)]
        elif whole_links and not site.scope and site.length and of_links and site.direction is not Direction.EITHER:
            found = [*_racing(site)]
        else:
            entry, ends = _from_edge(site, ways, of_links=of_links)
            found = [entry]
        triggers += (Trigger(read, entry and entries.setdefault(entry, len(entries)), *ends) for entry in found)
    return Seeding(tuple(entries), tuple(triggers))


def _ways(reads: Reads, targets: list[Slot], scope: tuple[int, ...]) -> dict[Slot, Entry]:
    """The shortest way from each slot to a target."""
    edges = [edge for edge in reads.edges if scope[: len(edge.scope)] == edge.scope]
    ways = {slot: Entry(slot.variable or "") for slot in targets}
    queue = list(targets)
    for reached in queue:
        for edge in edges:
            for near, far, direction in (
                (edge.right, edge.left, edge.direction),
                (edge.left, edge.right, edge.direction.reversed),
            ):
                if near is reached and far not in ways:
                    ways[far] = ways[near]._replace(steps=(_step(edge, direction), *ways[near].steps))
                    queue.append(far)
    return ways


def _from_edge(edge: Edge, ways: dict[Slot, Entry], *, of_links: bool) -> tuple[Entry | None, tuple[bool, bool]]:
    if edge.left not in ways:
        return None, (False, False)
    leftward = len(ways[edge.left].steps) <= len(ways[edge.right].steps)
    way = ways[edge.left if leftward else edge.right]
    direction = edge.direction.reversed if leftward else edge.direction
    if edge.length:
        way = way._replace(steps=(_step(edge, direction), *way.steps))
    return way, (of_links and direction is not Direction.RIGHT, of_links and direction is not Direction.LEFT)


def _racing(chain: Edge) -> Iterator[Entry]:
    for slot, direction in ((chain.left, chain.direction.reversed), (chain.right, chain.direction)):
        yield Entry(slot.variable or "", (_step(chain, direction),), link=True)


def _step(edge: Edge, direction: Direction) -> f.LinkPattern:
    return f.LinkPattern(None, edge.types, direction, edge.length and f.Range(0, edge.length.high))


def _walk(entry: Entry, parameter: str) -> list[t.Clause]:
    if entry.link and entry.steps:
        return _shorter_way(entry.variable, entry.steps[0], parameter)
    names = [*(f"_kg_via_{number}" for number in range(len(entry.steps))), entry.variable]
    clauses = (seek_links if entry.link else t.seek_each)(names[0], parameter)
    for here, step, there in zip(names, entry.steps, names[1:], strict=False):
        clauses += t.matching(t.hop(here, step, there)), t.With([there], distinct=True)
    return clauses


def _shorter_way(variable: str, step: f.LinkPattern, parameter: str) -> list[t.Clause]:
    """The work from a node is judged by its degree, which Neo4j knows without reading anything."""

    def reached(direction: Direction) -> f.Subquery:
        origin = "_kg_back" if direction is Direction.LEFT else "_kg_on"
        way = t.matching(t.hop(origin, replace(step, direction=direction), "_kg_reached"))
        return f.Subquery("COLLECT", f.Body((way,)), (f.Variable("_kg_reached"),), distinct=True)

    def work(nodes: str, direction: Direction) -> f.Reduce:
        degree = t.subquery("COUNT", t.hop("_kg_node", f.LinkPattern(None, step.types, direction), None))
        total = f.Binary("+", f.Variable("_kg_work"), degree)
        return f.Reduce("_kg_work", f.Literal(0), "_kg_node", f.Variable(nodes), total)

    own, rival = step.direction, step.direction.reversed
    less = f.Binary("<=" if own is Direction.LEFT else "<", work("_kg_own", rival), work("_kg_rival", own))
    return [
        *seek_links("_kg_seed", parameter),
        t.With([(t.call("startNode", "_kg_seed"), "_kg_back"), (t.call("endNode", "_kg_seed"), "_kg_on")]),
        t.With([(reached(own), "_kg_own"), (reached(rival), "_kg_rival")], where=less),
        t.Unwind(f.Variable("_kg_own"), variable),
        t.With([variable], distinct=True),
    ]
