"""Finding nodes and relationships by their ids."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from kgguard.model.reads import Signal
from kgguard.model.reserved import UNGUARDED_LABELS
from kgguard.model.states import LinkImage, NodeImage
from kgguard.store.database import Database
from kgguard.store.head import Run
from kgguard.store.images import link_columns, link_image, node_columns, node_image

_BATCH = 20_000
USERS_LABELS = f"!({'|'.join(sorted(UNGUARDED_LABELS))})"
_NODE, _LINK = node_columns("n"), link_columns("r")
UNKNOWN_NODES = (
    f"MATCH (n:{USERS_LABELS}) WHERE NOT coalesce(n:_Kg AND n._kg IS :: INTEGER AND 0 < n._kg < $next, false)"
)
UNKNOWN_LINKS = f"""MATCH (a:{USERS_LABELS})-[r]->(b:{USERS_LABELS})
WHERE NOT coalesce(r._kg IS :: INTEGER AND 0 < r._kg < $next, false)"""

LinkWithEnds = tuple[LinkImage, NodeImage, NodeImage]


def link_with_ends(columns: Sequence[Any]) -> LinkWithEnds:
    return link_image(columns[0]), node_image(columns[1]), node_image(columns[2])


def nodes_by_element(run: Run, elements: Sequence[str]) -> Iterator[NodeImage]:
    return map(node_image, _collected(run, "MATCH (n) WHERE elementId(n) = item", _NODE, elements))


def nodes_by_id(run: Run, ids: Sequence[int]) -> Iterator[NodeImage]:
    return map(node_image, _collected(run, "MATCH (n:_Kg {_kg: item})", _NODE, ids))


def links_by_element(run: Run, elements: Sequence[str]) -> Iterator[LinkWithEnds]:
    columns = f"[{_LINK}, {node_columns('a')}, {node_columns('b')}]"
    # All at once: while few relationships are committed, Neo4j would plan a scan for each.
    found = "MATCH (a)-[r]->(b) WHERE elementId(r) IN $items"
    return map(link_with_ends, _collected(run, found, columns, elements, each=False))


def links_between(run: Run, pairs: Sequence[Sequence[str]]) -> Iterator[LinkImage]:
    """Of any type, in both directions."""
    ends = "MATCH (a) WHERE elementId(a) = item[0] MATCH (b) WHERE elementId(b) = item[1]"
    return map(link_image, _collected(run, f"{ends} UNWIND [(a)-[r]-(b) | r] AS r", _LINK, pairs))


def links_around(run: Run, elements: Sequence[str]) -> Iterator[LinkWithEnds]:
    columns = f"[{_LINK}, {node_columns('a')}, {node_columns('b')}]"
    found = "MATCH (n) WHERE elementId(n) = item UNWIND [(n)-[r]-() | r] AS r\n"
    found += "WITH DISTINCT r, startNode(r) AS a, endNode(r) AS b"
    return map(link_with_ends, _collected(run, found, columns, elements))


def all_nodes(database: Database) -> Iterator[NodeImage]:
    rows = database.stream(f"CYPHER 5 MATCH (n:{USERS_LABELS}) RETURN {_NODE}", only_reads=True)
    return (node_image(row[0]) for row in rows)


def all_links(database: Database) -> Iterator[LinkImage]:
    rows = database.stream(f"CYPHER 5 MATCH ()-[r]->() RETURN {_LINK}", only_reads=True)
    return (link_image(row[0]) for row in rows)


def denser_than(run: Run, elements: Sequence[str], degree: int) -> set[str]:
    found = f"MATCH (n) WHERE elementId(n) = item AND COUNT {{ (n)--() }} > {degree:d}"
    return set(_collected(run, found, "item", elements))


def is_in_use(run: Run, kind: str, name: str) -> bool:
    """Whether a `label` or a `type` is."""
    listing = "db.labels() YIELD label" if kind == "label" else "db.relationshipTypes() YIELD relationshipType"
    return bool(run(f"CYPHER 5 CALL {listing} AS name WHERE name = $name RETURN name", {"name": str(name)}).rows)


def names_in_use(run: Run) -> set[Signal]:
    """Neo4j also lists the keys that were once in use."""
    listings = (
        "db.labels() YIELD label",
        "db.relationshipTypes() YIELD relationshipType",
        "db.propertyKeys() YIELD propertyKey",
    )
    columns = ", ".join(f"COLLECT {{ CALL {listing} AS name RETURN name }}" for listing in listings)
    found = zip(("label", "type", "key"), run(f"CYPHER 5 RETURN {columns}", None).rows[0], strict=True)
    return {Signal(kind, name) for kind, names in found for name in names}


def count_nodes(run: Run) -> int:
    return int(run("CYPHER 5 RETURN COUNT { (:_Kg) }", None).rows[0][0])


def count_unlabelled(run: Run) -> int:
    """The nodes without any label of kgguard's, from Neo4j's own counts."""
    return int(run("CYPHER 5 RETURN COUNT { () } - COUNT { (:_Kg) } - COUNT { (:_KgMeta) }", None).rows[0][0])


def count_unknown(run: Run, next_id: int) -> int:
    text = f"CYPHER 5 RETURN COUNT {{ {UNKNOWN_NODES} }} + COUNT {{ {UNKNOWN_LINKS} }}"
    return int(run(text, {"next": next_id}).rows[0][0])


def _collected(run: Run, finding: str, columns: str, items: Sequence[Any], *, each: bool = True) -> Iterable[Any]:
    # One list is several times faster to fetch than as many rows.
    text = f"CYPHER 5 {'UNWIND $items AS item' * each} {finding} RETURN collect({columns})"
    for start in range(0, len(items), _BATCH):
        yield from run(text, {"items": items[start : start + _BATCH]}).rows[0][0]
