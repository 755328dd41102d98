"""Changes of labels that are too many for a version's own node, laid out as docs/format.md describes."""

import json
import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from kgguard.model.states import NodeState, Properties, same_node
from kgguard.model.versions import Changes, NodeChange
from kgguard.store.head import Run
from kgguard.store.packing import packed_properties, unpacked_properties

Labels = tuple[frozenset[str], frozenset[str]]
"""All, and the inferred ones."""

_WRITE = """CYPHER 5 CREATE (:_KgMeta:_KgPart
{_kg_writer: $writer, _kg_part: $number, _kg_lowest_id: $lowest, _kg_highest_id: $highest, _kg_changes: $changes})"""
_LIST = """CYPHER 5 MATCH (p:_KgPart {_kg_writer: $writer})
RETURN elementId(p), p._kg_lowest_id, p._kg_highest_id ORDER BY p._kg_part"""
_READ = "CYPHER 5 MATCH (p) WHERE elementId(p) = $element RETURN p._kg_changes"


class Relabelling(NamedTuple):
    """Of nodes that keep their properties."""

    before: Labels
    after: Labels
    ids: Sequence[int]
    properties: Sequence[Properties]


class Part(NamedTuple):
    element: str
    lowest: int
    highest: int


def write_part(run: Run, writer: str, number: int, groups: Sequence[Relabelling]) -> None:
    document = [
        [*map(sorted, (*before, *after)), ids, list(map(packed_properties, properties))]
        for before, after, ids, properties in groups
    ]
    changes = zlib.compress(json.dumps(document, separators=(",", ":"), check_circular=False).encode(), 1)
    lowest, highest = min(min(each.ids) for each in groups), max(max(each.ids) for each in groups)
    run(_WRITE, {"writer": writer, "number": number, "lowest": lowest, "highest": highest, "changes": changes})


def parts_of(run: Run, writer: str) -> list[Part]:
    """In the order of their changes."""
    return [Part(*row) for row in run(_LIST, {"writer": writer}).rows]


def read_part(run: Run, part: Part) -> Changes:
    nodes = []
    for *names, ids, packed in json.loads(zlib.decompress(run(_READ, {"element": part.element}).rows[0][0])):
        had, had_inferred, has, has_inferred = map(frozenset, names)
        nodes += [
            NodeChange(identity, NodeState(had, had_inferred, own), NodeState(has, has_inferred, own))
            for identity, own in zip(ids, map(unpacked_properties, packed), strict=True)
        ]
    return Changes(nodes, [], {})


def joined(parts: Iterable[Changes], last: Changes) -> Changes:
    """Each node from its first state to its last."""
    nodes: dict[int, NodeChange] = {}
    for change in (change for each in (*parts, last) for change in each.nodes):
        nodes[change.id] = first._replace(after=change.after) if (first := nodes.get(change.id)) else change
    nodes = {identity: each for identity, each in nodes.items() if not same_node(each.before, each.after)}
    context = {identity: state for identity, state in last.context.items() if identity not in nodes}
    return Changes(list(nodes.values()), last.links, context)
