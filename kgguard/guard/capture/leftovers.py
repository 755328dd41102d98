"""DELETE without DETACH, on a node that has relationships which the guard added.

`DELETE r, n` has to work as it did before the schema gave `r` a mirror. So the inferred relationships of a deleted node
go with it, and so does the mirror of a deleted relationship. Any other stays, and Neo4j refuses to commit.
"""

from collections.abc import Collection, Mapping
from typing import Any

from kgguard.guard.capture.changes import Captured
from kgguard.store.database import Transaction

_DELETE = "CYPHER 5 MATCH ()-[link]->() WHERE elementId(link) IN $links DELETE link"


def delete_leftovers(
    captured: Captured,
    deleted: Collection[str],
    transaction: Transaction,
    known: Mapping[str, Any],
    mirrors: Mapping[str, str],
) -> None:
    """`deleted` are the relationships that the statement itself is known to have deleted."""
    gone = {element for element, image in captured.nodes_after.items() if image is None}
    links = {
        element: (image.type, image.start, image.end, image.state.inferred)
        for element, image in captured.links_before.items()
    }
    for link in (link for node in gone & known.keys() for link in known[node].links if link.state):
        links[link.element] = link.type, link.start.element, link.end.element, link.state.inferred
    mirrored = {(mirrors.get(link[0]), link[2], link[1]) for element, link in links.items() if element in deleted}
    left = [
        element
        for element, (kind, start, end, inferred) in links.items()
        if element not in deleted and (start in gone or end in gone) and (inferred or (kind, start, end) in mirrored)
    ]
    if left:
        transaction.run(_DELETE, {"links": left})
