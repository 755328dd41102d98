"""What a watch says in one version: which nodes are static, and the relevant subgraph of each."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import count

from kgguard.evaluator import Evaluator, LinkRef, NodeRef, Row
from kgguard.evaluator.matching import hops, trails
from kgguard.evaluator.plans import element_conditions
from kgguard.history.graphs import VersionGraph
from kgguard.history.impact.chains import all_chains
from kgguard.history.impact.steps import Step, steps_of
from kgguard.history.portraits import Portraits
from kgguard.model import formulas as f
from kgguard.model.declarations import Watch
from kgguard.model.errors import BudgetExceeded, Error, InputError
from kgguard.model.schema import Schema

MOST_CHAINS = 1_000_000
"""How many chains are tried for one static node, where there is no way but to try them."""

_NOTHING: frozenset[LinkRef] = frozenset()


class Subgraphs:
    def __init__(self, watch: Watch, graph: VersionGraph, version: int, schema: Schema) -> None:
        self._watch = watch
        self._version = version
        self._schema = schema
        self._graph = graph
        self._holds = Evaluator(graph).holds
        self._static = watch.static.paths[0].nodes[0]
        self._condition = f.all_of(*element_conditions(self._static, watch.variable), watch.static.where)
        self._paths = [steps_of(path) for path in watch.paths]
        # Many static nodes lead to the same part of a catalogue.
        self._known: dict[Hashable, frozenset[LinkRef]] = {}
        self._tried = count()

    def is_static(self, node: int) -> bool:
        try:
            return self._fits(node, self._static.labels, self._condition, {self._watch.variable: NodeRef(node)})
        except InputError as error:
            self._locate(error, node)
            raise

    def relevant(self, static: int) -> frozenset[LinkRef]:
        """The subgraph's nodes are the static one and the ends of these."""
        row, found, self._tried = {self._watch.variable: NodeRef(static)}, _NOTHING, count()
        try:
            for first, *steps in self._paths:
                if self._fits(static, first.labels, first.condition, row):
                    found |= self._follow(steps, static, row, frozenset())
        except (InputError, BudgetExceeded) as error:
            self._locate(error, static)
            raise
        return found

    def _locate(self, error: Error, node: int) -> None:
        name = Portraits(self._graph.state, self._schema).node(node).name
        error.message = f"WATCH {self._watch.name} has no answer for {name} in version {self._version}: {error.message}"

    def _follow(self, steps: Sequence[Step], node: int, row: Row, used: frozenset[LinkRef]) -> frozenset[LinkRef]:
        step, rest = steps[0], steps[1:]
        found: set[LinkRef] = set()
        for chain, end, longer in self._matches(step, node, row, {link.id for link in used}, found, bool(rest)):
            found.update(chain)
            if rest:
                kept = {name: value for name, value in longer.items() if name in step.kept}
                types = step.later_types
                reusable = frozenset(link for link in (*used, *chain) if types is None or link.type in types)
                key = step, end, reusable, *(tuple(value) for value in kept.values())
                if key not in self._known:
                    self._known[key] = self._follow(rest, end, kept, reusable)
                found |= self._known[key]
        return frozenset(found)

    def _matches(
        self, step: Step, node: int, row: Row, used: set[int], found: set[LinkRef], goes_on: bool
    ) -> Iterator[tuple[Sequence[LinkRef], int, Row]]:
        """Each chain, its end, and the row with both. Chains that need not be told apart go straight into `found`."""
        link = step.link
        assert link is not None
        if link.length is None:
            for each, end in hops(self._graph, node, link):
                if each.id not in used and (longer := self._arrive(step, end, {**row, step.link_name: each})):
                    yield (each,), end, longer
            return
        if step.is_anonymous_chain:
            chains = all_chains(
                self._graph,
                node,
                link,
                link.length,
                used,
                lambda end: bool(self._arrive(step, end, row)),
                goes_on=goes_on,
            )
            if chains is not None:
                found |= chains.links
                yield from (((), end, {**row, step.node_name: NodeRef(end)}) for end in chains.ends)
                return
        for chain, end in trails(self._graph, node, link, f.Range(0, link.length.high), frozenset(used)):
            self._count_chain(link)
            if len(chain) >= link.length.low and (longer := self._arrive(step, end, {**row, step.link_name: chain})):
                yield chain, end, longer

    def _arrive(self, step: Step, node: int, row: Row) -> Row | None:
        reference = NodeRef(node)
        if row.get(step.node_name, reference) != reference:
            return None
        longer = {**row, step.node_name: reference}
        return longer if self._fits(node, step.labels, step.condition, longer) else None

    def _fits(self, node: int, labels: f.LabelTest | None, condition: f.Expression | None, row: Row) -> bool:
        state = self._graph.state(node)
        return state is not None and f.passes(labels, state.labels) and self._holds(condition, row)

    def _count_chain(self, link: f.LinkPattern) -> None:
        if next(self._tried) >= MOST_CHAINS:
            message = f"This pattern has more than {MOST_CHAINS:,} chains to try from one node."
            raise BudgetExceeded("budget", message, hint="Give it a direction, or a lower upper bound.", at=link.at)
