"""Enters into the ledger what a statement did."""

from collections.abc import Collection, Iterable, Mapping
from typing import Protocol

from kgguard.guard.ledger import Ledger, is_users
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.language import describe
from kgguard.model.errors import InputError
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.states import LinkImage, NodeImage, same_link, same_node


class Touched(Protocol):
    """By element id. What is in `…_after` and neither in the ledger nor in `…_before` is new; None is deleted."""

    @property
    def nodes_before(self) -> Mapping[str, NodeImage]: ...
    @property
    def links_before(self) -> Mapping[str, LinkImage]: ...
    @property
    def nodes_after(self) -> Mapping[str, NodeImage | None]: ...
    @property
    def links_after(self) -> Mapping[str, LinkImage | None]: ...
    @property
    def stated_labels(self) -> Iterable[tuple[str, str]]: ...
    @property
    def stated_links(self) -> Collection[str]: ...


def absorb(ledger: Ledger, touched: Touched) -> list[LinkRecord]:
    """Returns the relationships that the statement stated. Whether that asserts one depends on its mirror."""
    known = ledger.by_element
    for node in touched.nodes_before.values():
        if is_users(node.state):
            ledger.node(node)
    for link in touched.links_before.values():
        if link.start in known and link.end in known:
            ledger.link(link)
    _refuse_writes_to_placeholders(ledger, touched)
    for element, node_after in touched.nodes_after.items():
        if element in known:
            _change_node(ledger, known[element], node_after)
        elif node_after and is_users(node_after.state):
            ledger.create_node(node_after.state, element)
    for element, link_after in touched.links_after.items():
        if element in known:
            _change_link(ledger, known[element], link_after)
        elif link_after and link_after.start in known and link_after.end in known:
            ledger.create_link(
                known[link_after.start], link_after.type, known[link_after.end], link_after.state, element
            )
        elif link_after and (link_after.start in known or link_after.end in known):
            raise _bookkeeping("A relationship cannot join another tool's bookkeeping to the graph.")
    for element, label in touched.stated_labels:
        record = known.get(element)
        if record and record.state and label in record.state.inferred:
            ledger.change(record, record.state._replace(inferred=record.state.inferred - {label}))
    return [known[element] for element in touched.stated_links if element in known]


def _refuse_writes_to_placeholders(ledger: Ledger, touched: Touched) -> None:
    """Deleting one, or a relationship of one, is for the closure to judge: the write may take its reason away too."""
    known = ledger.by_element
    written = [element for element, _ in touched.stated_labels]
    written += (
        element
        for element, after in touched.nodes_after.items()
        if after and element in known and not same_node(known[element].state, after.state)
    )
    for element, link in touched.links_after.items():
        before = known[element].state if element in known else None
        if link and (element in touched.stated_links or not same_link(before, link.state)):
            written += link.start, link.end
    for node in (known[element] for element in written if element in known):
        if node.has(PLACEHOLDER) and touched.nodes_after.get(node.element, node) is not None:
            labels = "".join(f":{describe.name(label)}" for label in sorted(node.state.labels))
            message = f"({labels}) stands for a node that must exist and is not known, so it cannot be written to."
            hint = f"Leave it out with WHERE NOT n:{PLACEHOLDER}, or CREATE the real node, which takes its place."
            raise InputError("placeholder", message, hint=hint)


def _change_node(ledger: Ledger, node: NodeRecord, after: NodeImage | None) -> None:
    before, state = node.state, after.state if after else None
    if after and not is_users(after.state):
        raise _bookkeeping("A node of the graph cannot take the label of another tool's bookkeeping.")
    if after and node.marked and after.id != node.id:
        raise _bookkeeping("The statement changed an id that kgguard keeps.")
    if not same_node(before, state):
        ledger.change(node, state, stored=True)
    if state is None:
        for link in node.links:
            _change_link(ledger, link, None)
    elif before and not before.inferred <= state.labels:
        # Neo4j still lists the removed label as inferred, and must not by the time it could be added again.
        ledger.remark(node)
        ledger.pending[node] = None


def _change_link(ledger: Ledger, link: LinkRecord, after: LinkImage | None) -> None:
    if after and link.marked and after.id != link.id:
        raise _bookkeeping("The statement changed an id that kgguard keeps.")
    if not same_link(link.state, state := after.state if after else None):
        ledger.change(link, state, stored=True)


def _bookkeeping(message: str) -> InputError:
    return InputError("reserved-name", message)
