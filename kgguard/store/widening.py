"""Gives the members of classes a superclass within Neo4j, and packs which nodes those were for the journal."""

import base64
import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from kgguard.language.print_formulas import name
from kgguard.model.reserved import GUARDED, PLACEHOLDER, inference_mark
from kgguard.store.database import Transaction

Bits = Mapping[str, bytes | bytearray]
"""For each label, a bit for each stable id: whether that node gained it."""

_IDS_IN_A_ROW = 20_000
_MOST_NAMED = 30


@dataclass(frozen=True)
class Widening:
    """Of the nodes with one of the labels `below`, all that are `required`, and an id that is not among `known`."""

    transaction: Transaction
    label: str
    below: Sequence[str]
    required: Sequence[str]
    next_id: int
    known: Sequence[int]

    def count(self, most: int) -> int:
        text = f"{self._lacking} WITH n LIMIT $most RETURN count(n)"
        return int(self.transaction.run(text, {**self._parameters, "most": most}).rows[0][0])

    def widen(self) -> Iterator[int]:
        """Their ids."""
        text = f"""{self._lacking} WITH id / {_IDS_IN_A_ROW} AS row, collect(id) AS ids, collect(n) AS nodes
        FOREACH (n IN nodes | SET n:{name(self.label)}:{name(inference_mark(self.label))}) RETURN ids"""
        for (ids,) in self.transaction.stream(text, self._parameters):
            yield from ids

    @property
    def _lacking(self) -> str:
        found = f"(n:{'|'.join(map(name, self.below))}) WHERE"
        if len(self.below) > _MOST_NAMED:
            found = "(n) WHERE any(label IN labels(n) WHERE label IN $below) AND"
        tests = "&".join((GUARDED, *map(name, self.required), f"!{PLACEHOLDER}", f"!{name(self.label)}"))
        return f"""CYPHER 5 MATCH {found} n:{tests} WITH n, n._kg AS id
        WHERE id IS :: INTEGER AND 0 < id < $next AND NOT id IN $known"""

    @property
    def _parameters(self) -> dict[str, object]:
        return {"below": list(map(str, self.below)), "next": self.next_id, "known": self.known}


def has(bits: bytes | bytearray, identity: int) -> bool:
    return 0 < identity < 8 * len(bits) and bool(bits[identity >> 3] >> (identity & 7) & 1)


def ids_in(bits: bytes | bytearray, within: range | None = None) -> Iterator[int]:
    within = within or range(8 * len(bits))
    for at in range(within.start >> 3, min(within.stop + 7 >> 3, len(bits))):
        if byte := bits[at]:
            yield from (8 * at + bit for bit in range(8) if byte >> bit & 1 and 8 * at + bit in within)


def gains(widened: Bits, within: range | None = None) -> dict[int, frozenset[str]]:
    """The labels by id. Equal sets are one object."""
    found: dict[int, frozenset[str]] = {}
    for label, bits in widened.items():
        larger: dict[frozenset[str], frozenset[str]] = {}
        for identity in ids_in(bits, within):
            own = found.get(identity, frozenset())
            found[identity] = larger.get(own) or larger.setdefault(own, own | {label})
    return found


def pack_bits(widened: Bits) -> bytes:
    encoded = {label: base64.b64encode(bits.rstrip(b"\0")).decode() for label, bits in widened.items()}
    return zlib.compress(json.dumps(encoded).encode(), 1)


def unpack_bits(packed: bytes) -> Bits:
    return {label: base64.b64decode(bits) for label, bits in dict(json.loads(zlib.decompress(packed))).items()}
