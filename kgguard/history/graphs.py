"""The graphs of two versions, in which an individual has one id."""

from collections.abc import Collection, Set

from kgguard.evaluator import LinkRef
from kgguard.history.comparison import Span, states
from kgguard.history.past import PastGraph, Restored
from kgguard.model.states import NodeState, Properties
from kgguard.model.versions import Changes
from kgguard.store.journal import Journal


class OlderGraph:
    """The newer graph with one side of the changes laid over it. The two share all that is read from Neo4j."""

    def __init__(self, newer: PastGraph, changes: Changes, *, after: bool) -> None:
        self._newer = newer
        self._states = {node.id: node.after if after else node.before for node in changes.nodes}
        self._restored = Restored()
        for link in changes.links:
            state = link.after if after else link.before
            self._restored.note(link, state.properties if state else None)

    def state(self, node: int) -> NodeState | None:
        return self._states[node] if node in self._states else self._newer.state(node)

    def labels(self, node: int) -> Set[str]:
        return state.labels if (state := self.state(node)) else frozenset()

    def node_properties(self, node: int) -> Properties:
        return state.properties if (state := self.state(node)) else {}

    def link_properties(self, link: LinkRef) -> Properties:
        own = self._restored.properties
        return own[link.id] if link.id in own else self._newer.link_properties(link)

    def estimate(self, label: str | None) -> int:
        return self._newer.estimate(label)

    def nodes(self, label: str | None) -> list[int]:
        own = (node for node, state in self._states.items() if state and (not label or label in state.labels))
        return [*(node for node in self._newer.nodes(label) if node not in self._states), *own]

    def links(self, node: int, types: tuple[str, ...], outgoing: bool) -> list[LinkRef]:
        return self._restored.over(self._newer.links(node, types, outgoing), node, types, outgoing)

    def load(self, nodes: Collection[int], types: tuple[str, ...], outgoing: bool) -> None:
        self._newer.load(nodes, types, outgoing)


VersionGraph = PastGraph | OlderGraph


def graphs_of(journal: Journal, span: Span, changes: Changes) -> tuple[VersionGraph, VersionGraph]:
    """Before and after."""
    newer = PastGraph(journal, max(span.before, span.after), states(changes, after=not span.backwards))
    older = OlderGraph(newer, changes, after=span.backwards)
    return (newer, older) if span.backwards else (older, newer)
