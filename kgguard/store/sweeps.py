"""Going over the whole graph a page at a time. A list is several times faster to fetch than as many rows."""

from collections.abc import Iterator, Sequence
from typing import Any

from kgguard.model.states import LinkImage, NodeImage
from kgguard.store.database import Transaction
from kgguard.store.head import Run
from kgguard.store.images import link_columns, link_image, node_columns, node_image
from kgguard.store.lookups import UNKNOWN_LINKS, UNKNOWN_NODES

_PAGE = 5_000
_IN_PAGES = f"UNWIND range(0, size(found) - 1, {_PAGE}) AS first RETURN [x IN found[first..first + {_PAGE}] | %s]"
_IN_RANGE = "$start <= x._kg < $stop AND x._kg IS :: INTEGER WITH collect(x) AS found"


def nodes_in(transaction: Transaction, ids: range) -> Iterator[NodeImage]:
    return map(node_image, _in_range(transaction, "(x:_Kg)", node_columns("x"), ids))


def links_in(transaction: Transaction, ids: range) -> Iterator[tuple[LinkImage, int | None, int | None]]:
    """With the stable ids of their ends."""
    ends = ", ".join(f"CASE WHEN {end}(x):_Kg THEN {end}(x)._kg END" for end in ("startNode", "endNode"))
    rows = _in_range(transaction, "()-[x]->()", f"[{link_columns('x')}, {ends}]", ids)
    return ((link_image(link), start, end) for link, start, end in rows)


def unknown_elements(run: Run, next_id: int, *, links: bool, most: int | None = None) -> list[str]:
    """The element ids of the nodes, or the relationships, that the history does not know."""
    finding, variable = (UNKNOWN_LINKS, "r") if links else (UNKNOWN_NODES, "n")
    text = f"CYPHER 5 {finding} WITH {variable} LIMIT $most RETURN collect(elementId({variable}))"
    return list(run(text, {"next": next_id, "most": 2**62 if most is None else most}).rows[0][0])


def _in_range(transaction: Transaction, pattern: str, columns: str, ids: range) -> Iterator[Sequence[Any]]:
    text = f"CYPHER 5 MATCH {pattern} WHERE {_IN_RANGE} {_IN_PAGES % columns}"
    for (page,) in transaction.stream(text, {"start": ids.start, "stop": ids.stop}):
        yield from page
