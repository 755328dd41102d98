"""The names without which a pattern cannot match. Most of a large ontology is unused, and need not be asked about."""

from kgguard.model import formulas as f
from kgguard.model.reads import Signal
from kgguard.model.syntax import walk


def needed(body: f.Body) -> set[Signal]:
    """The labels, types and keys that every match has."""
    found = {Signal("key", key) for match in body.matches for key in _present_keys(match)}
    for path in body.paths():
        found.update(Signal("label", label) for node in path.nodes for label in f.required_labels(node.labels))
        certain = (link for link in path.links if len(link.types) == 1 and (link.length is None or link.length.low))
        found.update(Signal("type", link.types[0]) for link in certain)
    return found


def own_keys(body: f.Body) -> frozenset[str]:
    """For a pattern of one node that looks at nothing else, the keys that this node must have."""
    nodes = [part for part in walk(body) if isinstance(part, f.NodePattern)]
    return frozenset(_present_keys(body.matches[0]) if len(nodes) == 1 else ())


def _present_keys(match: f.Match) -> list[str]:
    nodes, found = {node.variable for path in match.paths for node in path.nodes}, []
    for condition in f.conjuncts(match.where):
        match condition:
            case f.Unary("IS NOT NULL", f.Property(f.Variable(name), key)) if name in nodes:
                found.append(str(key))
    return found
