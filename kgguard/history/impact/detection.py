"""Runs watches over two versions."""

from collections.abc import Iterator, Set
from typing import get_args

from kgguard.evaluator import LinkRef
from kgguard.history.comparison import Span, compare
from kgguard.history.graphs import VersionGraph, graphs_of
from kgguard.history.impact.evidence import Evidence
from kgguard.history.impact.places import places_of, unread_keys
from kgguard.history.impact.subgraphs import Subgraphs
from kgguard.history.impact.suspects import suspects
from kgguard.history.impact.verdicts import Verdict, judge
from kgguard.history.impact.walks import Walker
from kgguard.history.results import Finding, Findings, FindingType, check_limit
from kgguard.model.declarations import Watch
from kgguard.model.errors import InputError, suggest
from kgguard.model.schema import Schema
from kgguard.model.states import changed_keys
from kgguard.model.versions import Changes, VersionName
from kgguard.store.database import Database
from kgguard.store.journal import Journal


def ida(
    database: Database,
    before: VersionName,
    after: VersionName | None = None,
    *,
    watch: str | None = None,
    limit: int | None = None,
) -> Findings:
    """Evaluates the watches that are declared now, or one of them. `after` is the newest version unless it is given."""
    check_limit(limit)
    journal = Journal(database.run)
    span = Span.find(journal, before, after)
    watches = _chosen(span.schema_now, watch)
    changes = compare(journal, span)
    graphs = graphs_of(journal, span, changes)
    evidence = Evidence(span, *graphs)
    findings: list[Finding] = []
    total, totals = 0, dict.fromkeys(get_args(FindingType), 0)
    for each in watches:
        for verdict in verdicts(each, span, changes, *graphs):
            total += 1
            for name in verdict.types:
                totals[name] += 1
            if limit is None or total <= limit:
                findings.append(evidence.finding(each, verdict))
    return Findings(
        before=span.before,
        after=span.after,
        watches=[each.name for each in watches],
        findings=findings,
        total=total,
        totals=totals,
        truncated=len(findings) < total,
    )


def _chosen(schema: Schema, name: str | None) -> list[Watch]:
    if not schema.watches:
        hint = "Declare one, such as WATCH coding FOR (c:Case) PATH (c)-[:CODED_AS]->(:Code); it covers the past too."
        raise InputError("no-watch", "The schema has no WATCH, so there is nothing to look for.", hint=hint)
    if name is None:
        return [schema.watches[each] for each in sorted(schema.watches)]
    if not isinstance(name, str) or name not in schema.watches:
        hint = suggest(str(name), schema.watches) or f"It has {', '.join(sorted(schema.watches))}."
        raise InputError("unknown-watch", f"The schema has no WATCH {name}.", hint=hint)
    return [schema.watches[name]]


def verdicts(
    watch: Watch, span: Span, all_changes: Changes, before: VersionGraph, after: VersionGraph
) -> Iterator[Verdict]:
    places, changes = places_of(watch), _without(unread_keys(watch), all_changes)
    candidates = {node for node in suspects(places, changes, before) if before.state(node) and after.state(node)}
    if not candidates:
        return
    for graph in (before, after):
        Walker(graph).read_ahead(places, candidates)
    old = Subgraphs(watch, before, span.before, span.schema_before)
    new = Subgraphs(watch, after, span.after, span.schema_after)

    def is_static(node: int) -> bool:
        return old.is_static(node) and new.is_static(node)

    counted = _without(frozenset(watch.ignored), changes)
    nodes = {node.id for node in counted.nodes if node.before and node.after and not is_static(node.id)}
    links = {LinkRef(*link[:4]) for link in counted.links if link.before and link.after}
    for node in filter(is_static, sorted(candidates)):
        if (verdict := judge(node, old.relevant(node), new.relevant(node), nodes, links)).types:
            yield verdict


def _without(keys: Set[str], changes: Changes) -> Changes:
    """Leaves out the changes to nothing but these properties."""
    nodes = [
        node
        for node in changes.nodes
        if not (node.before and node.after and node.before.labels == node.after.labels)
        or not {*changed_keys(node.before.properties, node.after.properties)} <= keys
    ]
    links = [
        link
        for link in changes.links
        if not (link.before and link.after and {*changed_keys(link.before.properties, link.after.properties)} <= keys)
    ]
    return Changes(nodes, links, changes.context)
