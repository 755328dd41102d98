"""The rows that a statement in batches has yet to work on. Each batch deletes its own as it commits."""

import json
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from kgguard.store.database import Database
from kgguard.store.head import Run, damaged
from kgguard.store.values import from_journal, to_journal
from kgguard.store.writes import sendable

Kind = Literal["value", "node", "link", "nodes", "links"]

_PUT = "CYPHER 5 UNWIND $batches AS batch CREATE (:_KgMeta:_KgBatch {_kg_batch: batch[0], _kg_rows: batch[1]})"
_TAKE = """CYPHER 5 MATCH (b:_KgBatch {_kg_batch: $number}) WITH b LIMIT 1
WITH b, b._kg_rows AS rows DELETE b RETURN rows"""
_CLEAR = "CYPHER 5 MATCH (b:_KgBatch) CALL (b) { DELETE b } IN TRANSACTIONS OF 1000 ROWS"
_IDS_OF_NODES = "CYPHER 5 UNWIND $elements AS element MATCH (x) WHERE elementId(x) = element RETURN element, x._kg"
_IDS_OF_LINKS = "CYPHER 5 MATCH ()-[x]->() WHERE elementId(x) IN $elements RETURN elementId(x), x._kg"
_NODES = "CYPHER 5 UNWIND $ids AS id MATCH (x:_Kg {_kg: id}) RETURN id, elementId(x)"
_LINKS = """CYPHER 5 UNWIND $starts AS start MATCH (:_Kg {_kg: start[0]})-[x]->() WHERE x._kg IN start[1]
RETURN x._kg, elementId(x)"""
_JSON_TYPES = frozenset({str, int, float, bool, type(None)})


class Batch(NamedTuple):
    """In the `rows`, an element stands as its element id at the time.

    Neo4j gives those out again, so `nodes` has the stable id of each, and `links` that and the one of its start.
    Another tool's bookkeeping has none.
    """

    variables: Sequence[str]
    kinds: list[Kind]
    rows: list[list[Any]]
    nodes: Mapping[str, int | None]
    links: Mapping[str, Sequence[int] | None]


def put(run: Run, batches: Mapping[int, Batch]) -> None:
    run(_PUT, {"batches": [[number, _pack(batch)] for number, batch in batches.items()]})


def take(run: Run, number: int) -> Batch:
    """With today's element ids in the rows, and null for what has been deleted."""
    rows = run(_TAKE, {"number": number}).rows
    if not rows:
        raise damaged(f"batch {number + 1} of the unfinished migration is missing")
    batch = Batch(*json.loads(zlib.decompress(rows[0][0])))
    nodes, links = _nodes_now(run, batch.nodes), _links_now(run, batch.links)

    def current(kind: Kind, value: Any) -> Any:
        if kind == "value" or value is None:
            return sendable(_unpacked(value))
        found = nodes if kind.startswith("node") else links
        return [found[each] for each in value if each in found] if kind.endswith("s") else found.get(value)

    return batch._replace(rows=[list(map(current, batch.kinds, row)) for row in batch.rows])


def clear(database: Database) -> None:
    database.run(_CLEAR)


def _nodes_now(run: Run, ids: Mapping[str, int | None]) -> dict[str, str]:
    found = _unmoved(run, _IDS_OF_NODES, ids)
    moved = {identity: element for element, identity in ids.items() if identity and element not in found}
    return found | {moved[row[0]]: row[1] for row in (run(_NODES, {"ids": list(moved)}).rows if moved else ())}


def _links_now(run: Run, ids: Mapping[str, Sequence[int] | None]) -> dict[str, str]:
    found = _unmoved(run, _IDS_OF_LINKS, {element: own[0] if own else None for element, own in ids.items()})
    moved: dict[int, str] = {}
    starts: dict[int, list[int]] = {}
    for element, own in ids.items():
        if own and element not in found:
            moved[own[0]] = element
            starts.setdefault(own[1], []).append(own[0])
    rows = run(_LINKS, {"starts": list(map(list, starts.items()))}).rows if moved else ()
    return found | {moved[row[0]]: row[1] for row in rows}


def _unmoved(run: Run, text: str, ids: Mapping[str, int | None]) -> dict[str, str]:
    rows = run(text, {"elements": list(ids)}).rows if ids else ()
    return {element: element for element, identity in rows if identity == ids[element]}


def _pack(batch: Batch) -> bytes:
    return zlib.compress(json.dumps(batch._replace(rows=_packed(batch.rows)), separators=(",", ":")).encode(), 1)


def _packed(value: Any) -> Any:
    if type(value) in _JSON_TYPES:
        return value
    if type(value) is list:
        return list(map(_packed, value))
    if type(value) is dict:
        return {"map": {key: _packed(item) for key, item in value.items()}}
    return to_journal("of a row", value)


def _unpacked(value: Any) -> Any:
    if type(value) is list:
        return list(map(_unpacked, value))
    if type(value) is not dict:
        return value
    return {key: _unpacked(item) for key, item in value["map"].items()} if "map" in value else from_journal(value)
