"""The net change between two versions, from the journal alone."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from kgguard.history.individuals import Identities
from kgguard.language.draft import load
from kgguard.model.schema import Schema
from kgguard.model.source import Source
from kgguard.model.states import NodeState, same_properties
from kgguard.model.versions import Changes, LinkChange, NodeChange, VersionName
from kgguard.store.journal import Journal


@dataclass(frozen=True)
class Span:
    """Two versions, in either order, with their schemas and the one in force now."""

    before: int
    after: int
    schema_before: Schema
    schema_after: Schema
    schema_now: Schema

    @classmethod
    def find(cls, journal: Journal, before: VersionName, after: VersionName | None) -> "Span":
        head = journal.readable_head()
        numbers = journal.find(before, head), head.version if after is None else journal.find(after, head)
        schemas = {number: _parsed(journal.schema(number).text) for number in {*numbers, head.version}}
        return cls(*numbers, schemas[numbers[0]], schemas[numbers[1]], schemas[head.version])

    @property
    def backwards(self) -> bool:
        return self.after < self.before


def compare(journal: Journal, span: Span) -> Changes:
    """What differs from `span.before` to `span.after`. Whether a fact is asserted or inferred is no difference.

    An individual that was deleted and made again has one change, under the id that it has in the newer version.
    """
    older, newer = sorted((span.before, span.after))
    schemas = [span.schema_before, span.schema_after] if span.backwards else [span.schema_after, span.schema_before]
    net = _net(changes for _, changes in journal.changes(older + 1, newer))
    changes = differing(Identities([*schemas, span.schema_now]).unite(net))
    return _reversed(changes) if span.backwards else changes


def states(changes: Changes, *, after: bool) -> dict[int, NodeState | None]:
    """Every node that the changes mention, on one side of them."""
    return {**changes.context, **{change.id: change.after if after else change.before for change in changes.nodes}}


@lru_cache(maxsize=4)
def _parsed(text: str) -> Schema:
    return load([Source("the stored schema", text)]).schema


def _net(versions: Iterable[Changes]) -> Changes:
    nodes: dict[int, NodeChange] = {}
    links: dict[int, LinkChange] = {}
    context: dict[int, NodeState] = {}
    for changes in versions:
        for node in changes.nodes:
            nodes[node.id] = node._replace(before=nodes[node.id].before) if node.id in nodes else node
        for link in changes.links:
            links[link.id] = link._replace(before=links[link.id].before) if link.id in links else link
        context.update(changes.context)
    return Changes(
        [node for node in nodes.values() if node.before or node.after],
        [link for link in links.values() if link.before or link.after],
        {identity: state for identity, state in context.items() if identity not in nodes},
    )


def differing(changes: Changes) -> Changes:
    """Without those that only make a fact asserted or inferred."""
    nodes, context = [], dict(changes.context)
    for change in changes.nodes:
        identity, before, after = change
        if before and after and before.labels == after.labels and same_properties(before.properties, after.properties):
            context[identity] = after
        else:
            nodes.append(change)
    links = [
        link
        for link in changes.links
        if not (link.before and link.after and same_properties(link.before.properties, link.after.properties))
    ]
    return Changes(sorted(nodes, key=_id), sorted(links, key=_id), context)


def _id(change: NodeChange | LinkChange) -> int:
    return change.id


def _reversed(changes: Changes) -> Changes:
    return Changes(
        [NodeChange(identity, after, before) for identity, before, after in changes.nodes],
        [LinkChange(*link[:4], link.after, link.before) for link in changes.links],
        changes.context,
    )
