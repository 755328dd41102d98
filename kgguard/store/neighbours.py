"""Reading the guarded graph outward from stable ids, for readers that hold no lock."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kgguard.language.print_formulas import name
from kgguard.model.reserved import GUARDED, ID, INFERRED
from kgguard.model.states import NodeState, Properties
from kgguard.store.head import Run
from kgguard.store.images import node_image

_BATCH = 20_000
_NODE = '["", labels(m), properties(m)]'
_BY_ID = "near MATCH (n:_Kg {_kg: near}) USING INDEX n:_Kg(_kg)"
_BY_ELEMENT = "item MATCH (n) WHERE elementId(n) = item[1] WITH n, item[0] AS near"


class Hop(NamedTuple):
    """A relationship as seen from `near`. An id is None if the guard gave none, or if a commit is rewriting it."""

    near: int
    link: int | None
    type: str
    far: int | None
    properties: Properties


def count_links(run: Run, label: str, link_type: str, *, outgoing: bool) -> int:
    """At the members of a class. Neo4j keeps this count, so nothing is searched."""
    link = f"[r:{name(link_type)}]"
    way = f"-{link}->" if outgoing else f"<-{link}-"
    return int(run(f"CYPHER 5 MATCH (:{name(label)}){way}() RETURN count(r)", None).rows[0][0])


def hops_from(
    run: Run, nodes: Sequence[int], types: Sequence[str], elements: Mapping[int, str], *, outgoing: bool
) -> tuple[list[Hop], dict[int, NodeState]]:
    """With the nodes at their far ends. No `types` is any type. A node in `elements` needs no index."""
    link = f"[r{':' * bool(types)}{'|'.join(map(name, types))}]"
    text = f"""CALL (n) {{ MATCH (n){f"-{link}->" if outgoing else f"<-{link}-"}(m) RETURN r, m }}
    WITH collect([near, type(r), m._kg, properties(r)]) AS hops, collect(DISTINCT m) AS ends
    RETURN hops, [m IN ends | {_NODE}]"""
    hops: list[Hop] = []
    states: dict[int, NodeState] = {}
    starts: dict[str, Sequence[object]] = {
        _BY_ID: [node for node in nodes if node not in elements],
        _BY_ELEMENT: [[node, elements[node]] for node in nodes if node in elements],
    }
    batches = ((way, own[at : at + _BATCH]) for way, own in starts.items() for at in range(0, len(own), _BATCH))
    for way, batch in batches:
        rows, ends = run(f"CYPHER 5 UNWIND $nodes AS {way} {text}", {"nodes": batch}).rows[0]
        states |= _states(ends)
        for near, link_type, far, properties in rows:
            properties.pop(INFERRED, None)
            hops.append(Hop(near, _id(properties.pop(ID, None)), link_type, _id(far), properties))
    return hops, states


def nodes_labelled(run: Run, label: str | None) -> dict[int, NodeState]:
    text = f"CYPHER 5 MATCH (m:_Kg{'' if label is None else ':' + name(label)}) RETURN collect({_NODE})"
    return _states(run(text, None).rows[0][0])


def count_labelled(run: Run, label: str | None) -> int:
    """Neo4j keeps this number, so it costs nothing."""
    return int(run(f"CYPHER 5 MATCH (n:{name(label or GUARDED)}) RETURN count(n)", None).rows[0][0])


def _states(columns: Sequence[Sequence[object]]) -> dict[int, NodeState]:
    return {image.id: image.state for image in map(node_image, columns) if image.id is not None}


def _id(stored: object) -> int | None:
    return stored if type(stored) is int else None
