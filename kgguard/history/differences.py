"""The facts that one version has and another lacks."""

from collections.abc import Iterator

from kgguard.history.comparison import Span, compare, states
from kgguard.history.portraits import Portraits
from kgguard.history.results import Diff, check_limit
from kgguard.language.draft import unordered_text
from kgguard.language.print_declarations import declaration
from kgguard.model.results import DeclarationFact, Fact, LabelFact, LinkPropertyFact, NodeFact, NodePropertyFact
from kgguard.model.schema import Schema
from kgguard.model.states import NodeState, Properties, changed_keys
from kgguard.model.versions import Changes, VersionName
from kgguard.store.database import Database
from kgguard.store.journal import Journal


def diff(
    database: Database, before: VersionName, after: VersionName | None = None, *, limit: int | None = None
) -> Diff:
    """`after` is the newest version unless it is given, and may be the older one. `limit` cuts each list."""
    check_limit(limit)
    journal = Journal(database.run)
    span = Span.find(journal, before, after)
    changes = compare(journal, span)
    added, added_total = _only_in(changes, span.schema_after, span.schema_before, limit, after=True)
    removed, removed_total = _only_in(changes, span.schema_before, span.schema_after, limit, after=False)
    return Diff(
        before=span.before,
        after=span.after,
        added=added,
        removed=removed,
        added_total=added_total,
        removed_total=removed_total,
        truncated=len(added) < added_total or len(removed) < removed_total,
    )


def _only_in(
    changes: Changes, schema: Schema, other_schema: Schema, limit: int | None, *, after: bool
) -> tuple[list[Fact], int]:
    """The facts of one side, and their number. Those beyond the limit are counted without being made."""
    portraits = Portraits(states(changes, after=after).get, schema)
    facts: list[Fact] = [DeclarationFact(declaration=text) for text in _declarations(schema, other_schema)]
    total = len(facts)
    for node in changes.nodes:
        own, other = (node.after, node.before) if after else (node.before, node.after)
        if own:
            labels, keys = _parts(own, other) if other else ([], [])
            total += len(labels) + len(keys) if other else 1
            if limit is None or len(facts) < limit:
                shown = portraits.node(node.id)
                facts += [] if other else [NodeFact(node=shown)]
                facts += (LabelFact(label=label, node=shown) for label in labels)
                facts += (NodePropertyFact(property=key, value=shown[key], node=shown) for key in keys)
    for link in changes.links:
        state, other_state = (link.after, link.before) if after else (link.before, link.after)
        if state:
            keys = _own_keys(state.properties, other_state.properties) if other_state else []
            total += len(keys) if other_state else 1
            if limit is None or len(facts) < limit:
                whole = portraits.link(link.type, link.start, link.end, state.properties)
                facts += [] if other_state else [whole]
                facts += (LinkPropertyFact(property=key, value=whole[key], relationship=whole) for key in keys)
    return facts[:limit], total


def _declarations(schema: Schema, other: Schema) -> Iterator[str]:
    if schema is not other:
        known = set(map(unordered_text, other.declarations()))
        yield from (declaration(each) for each in schema.declarations() if unordered_text(each) not in known)


def _parts(own: NodeState, other: NodeState) -> tuple[list[str], list[str]]:
    return sorted(own.labels - other.labels), _own_keys(own.properties, other.properties)


def _own_keys(own: Properties, other: Properties) -> list[str]:
    return sorted(key for key in changed_keys(other, own) if key in own)
