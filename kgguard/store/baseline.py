"""The stored list of violations that are tolerated."""

import json
import zlib
from collections.abc import Iterable
from typing import NamedTuple

from kgguard.store.head import Run


class Tolerated(NamedTuple):
    """One violation of an obligation, as far as it went.

    `key` tells it from the obligation's others, `nodes` are the stable ids of its nodes, and `distances` say how
    far each of its counts is from its bound.
    """

    obligation: str
    key: str
    nodes: tuple[int, ...]
    distances: tuple[float, ...] = ()


def read_tolerated(run: Run) -> list[Tolerated]:
    rows = run("CYPHER 5 MATCH (b:_KgBaseline) RETURN b._kg_tolerated", None).rows
    return unpack_tolerated(rows[0][0]) if rows else []


def write_tolerated(run: Run, entries: Iterable[Tolerated]) -> None:
    run("CYPHER 5 MERGE (b:_KgMeta:_KgBaseline) SET b._kg_tolerated = $packed", {"packed": pack_tolerated(entries)})


def pack_tolerated(entries: Iterable[Tolerated]) -> bytes:
    return zlib.compress(json.dumps(list(entries), separators=(",", ":")).encode(), 1)


def unpack_tolerated(packed: bytes) -> list[Tolerated]:
    entries = json.loads(zlib.decompress(packed))
    return [Tolerated(obligation, key, tuple(nodes), tuple(distances)) for obligation, key, nodes, distances in entries]
