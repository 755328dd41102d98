"""Brings into a transaction what was written outside the guard."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from kgguard.guard.drift import LinkDrift, NodeDrift, drift
from kgguard.guard.ledger import Ledger
from kgguard.guard.recording import changes_of
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.work import Work
from kgguard.model.errors import InputError
from kgguard.store import lookups

ADOPTION = "Adopt the existing graph"


def begin_history(work: Work) -> None:
    """The first write to a graph that has data makes two versions: what was there, and then the write."""
    head = work.recorder.head
    if head.adopted:
        return
    if head.version:
        message = "The adoption of this graph has not finished, so its constraints are not checked yet."
        raise InputError("not-adopted", message, hint="Run the `kgguard apply` or `kgguard adopt` that began it again.")
    if (unknown := lookups.count_unknown(work.transaction.run, head.next_id)) > work.settings.limits.adoption_at_once:
        message = f"This graph has {unknown:,} nodes and relationships that kgguard has not taken in."
        raise InputError("not-adopted", message, hint="Run `kgguard apply` or `kgguard adopt` first.")
    if unknown:
        take_in_additions(work)
        work.recorder.record(changes_of(work.ledger), message=ADOPTION)
        work.start_afresh()
    mark_adopted(work)


def mark_adopted(work: Work, adopted: bool = True) -> None:
    work.recorder.head = replace(work.recorder.head, adopted=adopted)


def take_in_additions(work: Work) -> None:
    for links in (False, True):
        take_in(
            work.ledger,
            list(lookups.unknown_elements(work.transaction, work.recorder.head.next_id, links=links)),
            links=links,
        )


def take_in(ledger: Ledger, elements: Sequence[str], *, links: bool) -> None:
    if links:
        ledger.links(lookups.links_by_element(ledger.run, elements))
    else:
        for image in lookups.nodes_by_element(ledger.run, elements):
            ledger.node(image)


def take_in_changes(work: Work) -> list[NodeRecord | LinkRecord]:
    """Each changed or deleted element gets a record whose `original` is the history's. Call it first."""
    ledger, found = work.ledger, list(drift(work.transaction, work.recorder.head))
    nodes = [_recall_node(ledger, each) for each in found if isinstance(each, NodeDrift)]
    links = [each for each in found if isinstance(each, LinkDrift)]
    by_id = {node.id: node for node in nodes}
    ends = {end for recorded, _ in links if recorded for end in (recorded.start, recorded.end)}
    by_id |= {node.id: node for node in map(ledger.node, lookups.nodes_by_id(ledger.run, sorted(ends - by_id.keys())))}
    elements = {end for _, image in links if image for end in (image.start, image.end)}
    take_in(ledger, sorted(elements - ledger.by_element.keys()), links=False)
    return [*nodes, *(record for each in links for record in _recall_link(ledger, each, by_id))]


def _recall_node(ledger: Ledger, each: NodeDrift) -> NodeRecord:
    if each.found and each.recorded is None:
        return ledger.node(each.found._replace(id=None))
    node = ledger.node(each.found) if each.found else NodeRecord(each.id, "", None, None, None, True, False)
    ledger.recall(node, each.recorded)
    return node


def _recall_link(ledger: Ledger, each: LinkDrift, nodes: dict[int, NodeRecord]) -> Iterable[LinkRecord]:
    recorded, image = each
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
