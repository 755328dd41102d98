"""The guard's own writes. Labels and types are values, so the statements do not depend on the ontology."""

from collections.abc import Mapping, Sequence
from datetime import UTC
from functools import cache
from typing import Any

import pytz
from neo4j.time import DateTime

from kgguard.model.reserved import INFERENCE_MARK
from kgguard.store.head import Run

_BATCH = 20_000
_PLAIN = frozenset({str, int, float, bool, type(None)})
_NODE = "MATCH (n) WHERE elementId(n) = row[0]"
# All at once: while few relationships are committed, Neo4j would plan a scan for each.
_LINKS = "MATCH ()-[r]->() WHERE elementId(r) IN"
_PARTS = {
    "deleted_links": f"{_LINKS} $deleted_links DELETE r",
    "deleted_nodes": f"UNWIND $deleted_nodes AS row {_NODE} DELETE n",
    "changed_nodes": f"""UNWIND $changed_nodes AS row {_NODE}
        WITH n, row, row[3] + [label IN labels(n) WHERE label STARTS WITH '{INFERENCE_MARK}'] AS lost
        SET n += row[1] SET n:$(row[2]) REMOVE n:$(lost)""",
    "changed_links": f"{_LINKS} $changed_links SET r += $edits[elementId(r)]",
    "new_nodes": """UNWIND $new_nodes AS row CREATE (n:$(row[0])) SET n = row[1]
        RETURN collect(elementId(n)) AS new_nodes""",
    "new_links": """UNWIND $new_links AS row MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1]
        CREATE (a)-[r:$(row[2])]->(b) SET r = row[3] RETURN collect(elementId(r)) AS new_links""",
    "versions": "UNWIND $versions AS row CREATE (v:_KgMeta:_KgVersion) SET v = row",
    "head": "UNWIND $head AS row MATCH (head:_KgHead) SET head += row",
}


def sendable(value: Any) -> Any:
    """The driver reads the offset Z as the zone UTC, and would send it back as that, which Cypher holds unequal."""
    if type(value) is dict:
        return value if _PLAIN.issuperset(map(type, value.values())) else {k: sendable(v) for k, v in value.items()}
    if type(value) is list:
        return list(map(sendable, value))
    return value.replace(tzinfo=UTC) if type(value) is DateTime and value.tzinfo is pytz.UTC else value


def write(run: Run, rows: Mapping[str, Sequence[Any]]) -> dict[str, list[str]]:
    """Does the parts in the order above, in as few statements as their size allows.

    Returns the element ids of the `new_nodes` and the `new_links`.
    """
    made: dict[str, list[str]] = {"new_nodes": [], "new_links": []}
    batches: list[dict[str, Sequence[Any]]] = []
    room = 0
    for part in _PARTS:
        waiting = rows.get(part, ())
        while waiting:
            if not room:
                batches.append({})
                room = _BATCH
            batches[-1][part], waiting = waiting[:room], waiting[room:]
            room -= len(batches[-1][part])
    for batch in batches:
        edits = dict(batch.get("changed_links", ()))
        answer = run(_statement(tuple(batch)), {**batch, "changed_links": list(edits), "edits": edits})
        for column, elements in zip(answer.keys, answer.rows[0] if answer.rows else (), strict=True):
            made[column] += elements
    return made


@cache
def _statement(parts: tuple[str, ...]) -> str:
    calls = "\n".join(f"CALL () {{ {_PARTS[part]} }}" for part in parts)
    returned = ", ".join(part for part in parts if part.startswith("new_"))
    return f"CYPHER 5\n{calls}" + (f"\nRETURN {returned}" if returned else "")
