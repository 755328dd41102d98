"""Finds a statement's writes by reading the whole graph before and after it, inside the transaction."""

from collections.abc import Container, Iterable, Sequence
from typing import Any, NamedTuple

from kgguard.compiler.instrument.fragments import reserved_name
from kgguard.guard.capture.changes import Captured
from kgguard.model.reserved import is_reserved
from kgguard.model.states import same_properties
from kgguard.store.database import Transaction
from kgguard.store.images import link_columns, link_image, node_columns, node_image

Columns = Sequence[Any]


class Snapshot(NamedTuple):
    """The stored form, bookkeeping included, so that a write to that is noticed too."""

    nodes: dict[str, Columns]
    links: dict[str, Columns]


def take_snapshot(transaction: Transaction) -> Snapshot:
    def read(text: str) -> dict[str, Columns]:
        return {row[0][0]: row[0] for row in transaction.stream(f"CYPHER 5 {text}")}

    return Snapshot(read(f"MATCH (n) RETURN {node_columns('n')}"), read(f"MATCH ()-[r]->() RETURN {link_columns('r')}"))


def compare(captured: Captured, before: Snapshot, after: Snapshot, known: Container[str]) -> None:
    """Adds the differences to `captured`. What is not known was not written earlier in the transaction."""
    for element in before.nodes.keys() | after.nodes.keys():
        old, new = before.nodes.get(element), after.nodes.get(element)
        if old is None or new is None or set(old[1]) != set(new[1]) or not same_properties(old[2], new[2]):
            if new is not None:
                _refuse_reserved(set(old[1] if old else ()) ^ set(new[1]))
                _refuse_reserved_keys(old, new)
            captured.nodes_after[element] = None if new is None else node_image(_copy(new))
    for element in before.links.keys() | after.links.keys():
        old, new = before.links.get(element), after.links.get(element)
        if old is None or new is None or not same_properties(old[-1], new[-1]):
            if new is not None:
                _refuse_reserved([] if old else [new[1]])
                _refuse_reserved_keys(old, new)
            captured.links_after[element] = None if new is None else link_image(_copy(new))
    nodes = set(captured.nodes_after)
    for element in captured.links_after:
        old = before.links.get(element)
        nodes.update((old or after.links.get(element, ()))[2:4])
        if old is not None and element not in known:
            captured.links_before[element] = link_image(_copy(old))
    for element in nodes:
        if element in before.nodes and element not in known:
            captured.nodes_before[element] = node_image(_copy(before.nodes[element]))


def _copy(columns: Columns) -> Columns:
    """An image takes over the properties that it is given."""
    return [*columns[:-1], dict(columns[-1])]


def _refuse_reserved(names: Iterable[str]) -> None:
    for name in sorted(names):
        if is_reserved(name):
            raise reserved_name(name)


def _refuse_reserved_keys(old: Columns | None, new: Columns) -> None:
    was, now = old[-1] if old else {}, new[-1]
    _refuse_reserved(key for key in was.keys() | now.keys() if was.get(key) != now.get(key))
