"""The net change of a transaction that is still open, and its facts by class, relation and key."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Set
from typing import Any

from kgguard.guard.delta import ARRIVED
from kgguard.guard.recording import changes_of
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.work import Work
from kgguard.migrate.impact.results import FactCount
from kgguard.model.states import Properties, changed_keys, same_link, same_node
from kgguard.model.versions import Changes, LinkChange, NodeChange, Tally

_Counts = dict[str, Counter[str]]


def net_changes(work: Work) -> tuple[Changes, int]:
    """With the number of elements that were adopted. To the history those are new, but the graph had them."""
    first = {record: (before, after) for record, before, after in reversed(work.ledger.log)}
    found = {
        record.id: after for record, (before, after) in first.items() if before is ARRIVED and record.original is None
    }
    recorded = changes_of(work.ledger)
    if not found:
        return recorded, 0
    nodes, links, context = [], [], dict(recorded.context)
    # What was adopted and then deleted is no change to the history either.
    gone = [record for record in first if record.id in found and record.state is None]
    for node in (*recorded.nodes, *(NodeChange(each.id, None, None) for each in gone if isinstance(each, NodeRecord))):
        change = node._replace(before=found.get(node.id, node.before))
        if change.after and same_node(change.before, change.after):
            context[node.id] = change.after
        else:
            nodes.append(change)
    for record in (each for each in gone if isinstance(each, LinkRecord)):
        links.append(LinkChange(record.id, record.type, record.start.id, record.end.id, found[record.id], None))
        context |= {end.id: end.state for end in (record.start, record.end) if end.state}
    adopted = (link._replace(before=found.get(link.id, link.before)) for link in recorded.links)
    links += (link for link in adopted if not same_link(link.before, link.after))
    for node in nodes:
        context.pop(node.id, None)
    return Changes(nodes, links, context), len(found)


def counted(
    nodes: Iterable[NodeChange], links: Iterable[LinkChange], widened: int, gained: Mapping[str, int]
) -> dict[str, Any]:
    """The fields of an `Impact` that count. The `widened` nodes are not among the changes, and only `gained` labels."""
    elements: _Counts = defaultdict(Counter)
    classes: _Counts = defaultdict(Counter)
    relations: _Counts = defaultdict(Counter)
    node_keys: _Counts = defaultdict(Counter)
    link_keys: _Counts = defaultdict(Counter)
    elements["nodes"]["changed"] = widened
    for label, number in gained.items():
        classes[label].update(added=number, added_inferred=number)
    for _, old, new in nodes:
        if not same_node(old, new):
            elements["nodes"][_verb(bool(old), bool(new))] += 1
            before, after = (_labels(each.labels, each.inferred) if each else {} for each in (old, new))
            _count_facts(classes, before, after)
            if old and new:
                _count_keys(node_keys, old.properties, new.properties)
    for link in links:
        if not same_link(link.before, link.after):
            elements["relationships"][_verb(bool(link.before), bool(link.after))] += 1
            before, after = ({link.type: each.inferred} if each else {} for each in (link.before, link.after))
            _count_facts(relations, before, after)
            if link.before and link.after:
                _count_keys(link_keys, link.before.properties, link.after.properties)
    return {
        **_each(Tally, elements),
        "classes": _each(FactCount, classes),
        "relations": _each(FactCount, relations),
        "node_properties": _each(Tally, node_keys),
        "relationship_properties": _each(Tally, link_keys),
    }


def _labels(labels: Set[str], inferred: Set[str]) -> dict[str, bool]:
    return {label: label in inferred for label in labels}


def _count_facts(counts: _Counts, before: Mapping[str, bool], after: Mapping[str, bool]) -> None:
    """Each side says for its facts whether they are inferred."""
    for verb, own, other in (("added", after, before), ("removed", before, after)):
        for name in own.keys() - other.keys():
            counts[name][verb] += 1
            counts[name][f"{verb}_inferred"] += own[name]
    for name, inferred in after.items():
        if before.get(name, inferred) != inferred:
            counts[name]["now_inferred" if inferred else "now_asserted"] += 1


def _count_keys(counts: _Counts, before: Properties, after: Properties) -> None:
    for key in changed_keys(before, after):
        counts[key][_verb(key in before, key in after)] += 1


def _verb(was: bool, stays: bool) -> str:
    return "changed" if was and stays else "removed" if was else "added"


def _each(kind: type[Tally | FactCount], counts: _Counts) -> dict[str, Any]:
    return {str(name): kind(**counts[name]) for name in sorted(counts)}
