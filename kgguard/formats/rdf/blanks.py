"""Ids for blank nodes that follow from what is said of them, so that reading a graph again gives the same ones.

Note [Blank nodes]. Blank nodes that triples join form a component. Its nodes are put in an order, and the id of each
is the hash of the component's triples, written with those numbers, and its own number. So two components share ids
only if they say exactly the same, whatever the order was. The order decides only whether a component is recognised in
another serialisation. It is independent of the file for every tree, which is all that lists and brackets can write.
Among nodes on cycles that a few rounds of colour refinement cannot tell apart, the order of the file decides.
"""

from collections import Counter
from hashlib import blake2b
from uuid import uuid4

from kgguard.formats.rdf.terms import BLANK, Literal, Term, Triple

LOCAL = "_:"
"""Before the label that a blank node has in its file. No IRI begins so."""

_ROUNDS = 3


class _Node:
    __slots__ = ("colour", "facts", "links", "number")

    def __init__(self) -> None:
        self.facts: list[str] = []
        self.links: list[tuple[str, _Node]] = []
        self.colour = ""
        self.number = -1


def with_ids(triples: list[Triple], *, fresh: bool = False) -> list[Triple]:
    """The triples must be distinct. `fresh` ids are new each time."""
    nodes = _nodes(triples)
    if not nodes:
        return triples
    given: dict[_Node, str] = {}
    copies: Counter[str] = Counter()
    for node in nodes.values():
        if node not in given:
            ordered = _reached(node) if fresh else _ordered(_reached(node))
            digest = uuid4().hex if fresh else _digest(ordered)
            first = copies[digest]
            copies[digest] += len(ordered)
            given.update((each, f"{BLANK}{digest}-{number}") for number, each in enumerate(ordered, first))
    ids = {label: given[node] for label, node in nodes.items()}
    return [
        (ids.get(subject, subject), predicate, ids.get(value, value) if isinstance(value, str) else value)
        for subject, predicate, value in triples
    ]


def _nodes(triples: list[Triple]) -> dict[str, _Node]:
    nodes: dict[str, _Node] = {}

    def node_of(term: Term) -> _Node | None:
        if isinstance(term, Literal) or not term.startswith(LOCAL):
            return None
        return nodes.get(term) or nodes.setdefault(term, _Node())

    for subject, predicate, value in triples:
        start, end = node_of(subject), node_of(value)
        if start and end:
            start.links.append((">" + predicate, end))
            end.links.append(("<" + predicate, start))
        elif start:
            written = value if isinstance(value, str) else f"{len(value.lexical)} {' '.join(value)}"
            start.facts.append(f">{predicate} {written}")
        elif end:
            end.facts.append(f"<{predicate} {subject}")
    return nodes


def _reached(start: _Node) -> list[_Node]:
    found, seen = [start], {start}
    for node in found:
        for _, other in node.links:
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def _ordered(component: list[_Node]) -> list[_Node]:
    for node in component:
        node.colour = _hash(node.facts)
    _fold_trees(component)
    for _ in range(_ROUNDS):
        if len({node.colour for node in component}) == len(component):
            break
        colours = [_hash([node.colour, *(way + other.colour for way, other in node.links)]) for node in component]
        for node, colour in zip(component, colours, strict=True):
            node.colour = colour
    for node in component:
        node.links.sort(key=lambda link: (link[0], link[1].colour))
    alike = Counter(node.colour for node in component)
    return _reached(min(component, key=lambda node: (alike[node.colour], node.colour)))


def _fold_trees(component: list[_Node]) -> None:
    """From the leaves inwards, each node's colour takes in all that hangs from it, however deep."""
    degrees = {node: len(node.links) for node in component}
    layer = [node for node in component if degrees[node] == 1]
    folded: set[_Node] = set()

    def colour_of(node: _Node) -> str:
        return _hash([node.colour, *(way + other.colour for way, other in node.links if other in folded)])

    while layer:
        following = []
        for node in layer:
            node.colour = colour_of(node)
            for _, other in node.links:
                degrees[other] -= 1
                if degrees[other] == 1:
                    following.append(other)
        folded.update(layer)
        layer = following
    for node in component:
        if node not in folded:
            node.colour = colour_of(node)


def _digest(ordered: list[_Node]) -> str:
    for number, node in enumerate(ordered):
        node.number = number
    lines = [f"{node.number} {fact}" for node in ordered for fact in node.facts]
    return _hash(lines + [f"{node.number} {other.number} {way}" for node in ordered for way, other in node.links])


def _hash(texts: list[str]) -> str:
    return blake2b("".join(f"{len(text)} {text}" for text in sorted(texts)).encode(), digest_size=16).hexdigest()
