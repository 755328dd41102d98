"""Finding kgguard's labels, keys and nodes in a database, and taking them out in batches."""

from collections.abc import Sequence

from kgguard.model.reserved import INFERENCE_MARK
from kgguard.store.database import Database
from kgguard.store.head import Run

_BATCHES = "IN TRANSACTIONS OF 20000 ROWS"
_INFERRED_LABELS = f"[label IN labels(n) WHERE label IN [] + n._kg_inferred OR '{INFERENCE_MARK}' + label IN labels(n)]"
_MARKS = f"[label IN labels(n) WHERE label STARTS WITH '{INFERENCE_MARK}']"
_FOREIGN_LABELS = "[label IN labels(n) WHERE NOT label STARTS WITH '_Kg']"
_WRITTEN = f"""any(key IN keys(n) WHERE NOT key IN ['_kg', '_kg_inferred'])
OR any(label IN {_FOREIGN_LABELS} WHERE NOT label IN [] + coalesce(n._kg_inferred, []))
OR EXISTS {{ (n)-[r]-() WHERE r._kg_inferred IS NULL }}"""


def close_to_writes(run: Run) -> None:
    run("CYPHER 5 MATCH (head:_KgHead) SET head._kg_detaching = true", None)


def count(database: Database) -> tuple[int, int, int]:
    """The versions, and the inferred labels and the inferred relationships of real nodes."""
    text = f"""CYPHER 5 MATCH (n:_Kg&!_KgPlaceholder) WITH sum(size({_INFERRED_LABELS})) AS labels
    RETURN COUNT {{ (:_KgVersion) }}, labels,
      COUNT {{ (:!_KgPlaceholder)-[r]->(:!_KgPlaceholder) WHERE r._kg_inferred = true }}"""
    versions, labels, links = database.run(text).rows[0]
    return versions, labels, links


def delete_placeholders(database: Database) -> None:
    """Without its label one would pass for a real node. One that an outside write has given data of its own stays."""
    database.run(f"CYPHER 5 MATCH (n:_KgPlaceholder) WHERE NOT ({_WRITTEN}) CALL (n) {{ DETACH DELETE n }} {_BATCHES}")
    database.run(f"CYPHER 5 MATCH (n:_KgPlaceholder) CALL (n) {{ REMOVE n:_KgPlaceholder }} {_BATCHES}")


def unmark(database: Database, *, keep_inferred: bool) -> None:
    if not keep_inferred:
        database.run(f"CYPHER 5 MATCH ()-[r]->() WHERE r._kg_inferred = true CALL (r) {{ DELETE r }} {_BATCHES}")
    marked = "MATCH ()-[r]->() WHERE r._kg IS NOT NULL OR r._kg_inferred IS NOT NULL"
    database.run(f"CYPHER 5 {marked} CALL (r) {{ REMOVE r._kg, r._kg_inferred }} {_BATCHES}")
    withdraw = f"WITH n, {_MARKS} + {'[]' if keep_inferred else _INFERRED_LABELS} AS lost REMOVE n:$(lost)"
    marked = "MATCH (n) WHERE n:_Kg OR n._kg IS NOT NULL OR n._kg_inferred IS NOT NULL"
    database.run(f"CYPHER 5 {marked} CALL (n) {{ {withdraw} REMOVE n:_Kg, n._kg, n._kg_inferred }} {_BATCHES}")


def delete_bookkeeping(database: Database) -> None:
    """The head goes last: while it is there, the database shows that it was being detached."""
    database.run("CYPHER 5 MATCH (n:_KgMeta&!_KgHead) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 1000 ROWS")
    database.run("CYPHER 5 MATCH (n:_KgHead) DETACH DELETE n")


def drop_future_ids(database: Database, next_id: int) -> None:
    """An id that came with data from another database would pass for this one's once that many are given out."""
    future = "x._kg IS :: INTEGER NOT NULL AND x._kg >= $next"
    for pattern in ("(x)", "()-[x]->()"):
        text = f"CYPHER 5 MATCH {pattern} WHERE {future} CALL (x) {{ REMOVE x._kg }} {_BATCHES}"
        database.run(text, {"next": next_id})


def count_own_uses(run: Run) -> int:
    """The nodes and relationships on which kgguard's keys hold what kgguard never writes: somebody's data."""
    text = """CYPHER 5 RETURN
    COUNT { (n) WHERE NOT (n._kg IS :: INTEGER AND n._kg_inferred IS :: LIST<STRING>) }
    + COUNT { ()-[r]->() WHERE NOT (r._kg IS :: INTEGER AND r._kg_inferred IS :: BOOLEAN) }"""
    return int(run(text, None).rows[0][0])


def labels_on_bookkeeping(run: Run) -> list[str]:
    """An outside `MATCH (n) SET n:Thing` also reaches kgguard's own nodes, and then constraints would."""
    text = f"CYPHER 5 MATCH (n:_KgMeta) UNWIND {_FOREIGN_LABELS} AS label RETURN DISTINCT label ORDER BY label"
    return [row[0] for row in run(text, None).rows]


def unlabel_bookkeeping(run: Run, labels: list[str]) -> None:
    run("CYPHER 5 MATCH (n:_KgMeta) REMOVE n:$($labels)", {"labels": labels})


def count_marked_links(run: Run, elements: Sequence[str]) -> dict[str, int]:
    """For each of these nodes, how many of its relationships have an id."""
    text = """CYPHER 5 UNWIND $elements AS element MATCH (n) WHERE elementId(n) = element
    RETURN element, COUNT { (n)-[r]-() WHERE r._kg IS NOT NULL }"""
    return {row[0]: row[1] for row in run(text, {"elements": elements}).rows} if elements else {}


def count_versions(run: Run) -> int:
    return int(run("CYPHER 5 RETURN COUNT { (:_KgVersion) }", None).rows[0][0])
