"""A verdict as a finding, with its nodes and relationships as each version had them."""

from collections.abc import Collection

from kgguard.evaluator import LinkRef
from kgguard.history.comparison import Span
from kgguard.history.graphs import VersionGraph
from kgguard.history.impact.verdicts import Verdict
from kgguard.history.portraits import Portraits
from kgguard.history.results import Finding, LinkUpdate, NodeUpdate, PropertyUpdate
from kgguard.model.declarations import Watch
from kgguard.model.results import Link
from kgguard.model.schema import Schema
from kgguard.model.states import Properties, changed_keys


class _Side(Portraits):
    def __init__(self, graph: VersionGraph, schema: Schema) -> None:
        super().__init__(graph.state, schema)
        self._graph = graph
        self._links: dict[LinkRef, Link] = {}

    def shown(self, link: LinkRef) -> Link:
        if link not in self._links:
            self._links[link] = self.link(link.type, link.start, link.end, self._graph.link_properties(link))
        return self._links[link]


class Evidence:
    def __init__(self, span: Span, before: VersionGraph, after: VersionGraph) -> None:
        self._before, self._after = _Side(before, span.schema_before), _Side(after, span.schema_after)

    def finding(self, watch: Watch, verdict: Verdict) -> Finding:
        before, after = self._before, self._after
        return Finding(
            watch=watch.name,
            node=after.node(verdict.static),
            types=verdict.types,
            added_nodes=[after.node(node) for node in sorted(verdict.added_nodes)],
            removed_nodes=[before.node(node) for node in sorted(verdict.removed_nodes)],
            updated_nodes=[self._node_update(node, watch.ignored) for node in sorted(verdict.updated_nodes)],
            added_relationships=[after.shown(link) for link in sorted(verdict.added_links)],
            removed_relationships=[before.shown(link) for link in sorted(verdict.removed_links)],
            updated_relationships=[self._link_update(link, watch.ignored) for link in sorted(verdict.updated_links)],
        )

    def _node_update(self, node: int, ignored: Collection[str]) -> NodeUpdate:
        before, after = self._before.node(node), self._after.node(node)
        return NodeUpdate(
            before=before,
            after=after,
            added_labels=[label for label in after.labels if label not in before.labels],
            removed_labels=[label for label in before.labels if label not in after.labels],
            properties=_updates(before.properties, after.properties, ignored),
        )

    def _link_update(self, link: LinkRef, ignored: Collection[str]) -> LinkUpdate:
        before, after = self._before.shown(link), self._after.shown(link)
        return LinkUpdate(before=before, after=after, properties=_updates(before.properties, after.properties, ignored))


def _updates(before: Properties, after: Properties, ignored: Collection[str]) -> list[PropertyUpdate]:
    keys = sorted(key for key in changed_keys(before, after) if key not in ignored)
    return [PropertyUpdate(property=key, before=before.get(key), after=after.get(key)) for key in keys]
