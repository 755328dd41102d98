"""Brings into a transaction what was written outside the guard."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from kgguard.guard.drift import Drift, LinkDrift, NodeDrift, last_states
from kgguard.guard.ledger import Ledger, is_users
from kgguard.guard.recording import changes_of
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.work import Work
from kgguard.model.errors import InputError
from kgguard.store import lookups, sweeps, traces
from kgguard.store.journal import Journal

ADOPTION = "Adopt the existing graph"
UNFINISHED = "An adoption of this graph has not finished, so its constraints are not checked yet."
RESUME = "Run the `kgguard apply` or `kgguard adopt` that began it again."


def begin_history(work: Work) -> None:
    """The first write to a graph that has data makes two versions: what was there, and then the write."""
    head = work.recorder.head
    if head.adopted:
        return
    if head.version:
        raise InputError("not-adopted", UNFINISHED, hint=RESUME)
    if (unknown := count_additions(work)) > work.settings.limits.adoption_at_once:
        message = f"This graph has {unknown:,} nodes and relationships that kgguard has not taken in."
        raise InputError("not-adopted", message, hint="Run `kgguard apply` or `kgguard adopt` first.")
    if unknown:
        take_in_additions(work)
        work.recorder.record(changes_of(work.ledger), message=ADOPTION)
        work.start_afresh()
    work.recorder.head = replace(work.recorder.head, adopted=True)


def count_additions(work: Work) -> int:
    """Before they are taken in, which writes kgguard's keys on them."""
    run, head = work.transaction.run, work.recorder.head
    unknown = lookups.count_unknown(run, head.next_id)
    if unknown and (clashing := traces.count_own_uses(run)):
        message = f"{clashing:,} nodes or relationships hold data of their own in _kg or _kg_inferred."
        raise InputError("reserved-name", message, hint="These keys are kgguard's. Rename those properties first.")
    return unknown


def take_in_additions(work: Work) -> None:
    for links in (False, True):
        elements = sweeps.unknown_elements(work.transaction.run, work.recorder.head.next_id, links=links)
        take_in(work.ledger, elements, links=links)


def take_in(ledger: Ledger, elements: Sequence[str], *, links: bool) -> None:
    if links:
        ledger.links(lookups.links_by_element(ledger.run, elements))
    else:
        for image in lookups.nodes_by_element(ledger.run, elements):
            # Neo4j may have given the element id to bookkeeping since it was listed.
            if is_users(image.state):
                ledger.node(image)


def clean_bookkeeping(work: Work) -> list[str]:
    """Takes the user's labels off kgguard's own nodes, and returns them."""
    if labels := traces.labels_on_bookkeeping(work.transaction.run):
        traces.unlabel_bookkeeping(work.transaction.run, labels)
    return labels


def take_in_changes(work: Work, found: Sequence[Drift]) -> list[NodeRecord | LinkRecord]:
    """Each changed or deleted element gets a record whose `original` is the history's. Call it first."""
    ledger = work.ledger
    nodes = [_recall_node(ledger, each) for each in found if isinstance(each, NodeDrift)]
    links = [each for each in found if isinstance(each, LinkDrift)]
    by_id = {node.id: node for node in nodes}
    ends = {end for recorded, _ in links if recorded for end in (recorded.start, recorded.end)}
    by_id |= {node.id: node for node in map(ledger.node, lookups.nodes_by_id(ledger.run, sorted(ends - by_id.keys())))}
    # A guarded write may have deleted a node after its relationship was deleted outside.
    for identity, state in last_states(Journal(ledger.run), ends - by_id.keys(), work.recorder.head.version).items():
        by_id[identity] = NodeRecord(identity, "", state, None, None, True, False)
    elements = {end for _, image in links if image for end in (image.start, image.end)}
    take_in(ledger, sorted(elements - ledger.by_element.keys()), links=False)
    return [*nodes, *(record for each in links for record in _recall_link(ledger, each, by_id))]


def _recall_node(ledger: Ledger, each: NodeDrift) -> NodeRecord:
    if each.found and each.recorded is None:
        return ledger.node(each.found._replace(id=None))
    node = ledger.node(each.found) if each.found else NodeRecord(each.id, "", None, None, None, True, False)
    ledger.recall(node, each.recorded)
    if each.found:
        # Its list of inferred labels may name one that was removed.
        ledger.remark(node)
    return node


def _recall_link(ledger: Ledger, each: LinkDrift, nodes: dict[int, NodeRecord]) -> Iterable[LinkRecord]:
    recorded, image = each
    if image and not (image.start in ledger.by_element and image.end in ledger.by_element):
        image = None  # It leads to bookkeeping.
    if image and recorded is None:
        yield ledger.link(image._replace(id=None))
    elif recorded and image:
        ledger.recall(link := ledger.link(image), recorded.after)
        yield link
    elif recorded and recorded.start in nodes and recorded.end in nodes:
        link = LinkRecord(
            recorded.id, "", recorded.type, nodes[recorded.start], nodes[recorded.end], None, None, None, True, False
        )
        ledger.recall(link, recorded.after)
        yield link
