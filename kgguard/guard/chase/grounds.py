"""A witness may rest on the very placeholder that it is a rival of. It can take its place once it is asserted."""

from collections.abc import Collection

from kgguard.guard.delta import Delta, LogEntry
from kgguard.guard.facts import Facts
from kgguard.model.derivations import Predicate


def with_firmer_facts(delta: Delta, predicates: Collection[Predicate], facts: Facts) -> Delta:
    """The same change, in which an inferred fact also counts as new if a newly asserted one may imply it."""
    types = [name for kind, name in predicates if kind == "type"]
    firmer: list[LogEntry] = []
    changes: list[LogEntry] = []
    for node, before in delta.nodes.items():
        if (
            before
            and node.state
            and (stated := (node.state.labels - node.state.inferred) - (before.labels - before.inferred))
        ):
            before = before._replace(labels=before.labels - facts.schema.implied_labels(stated))
        changes.append((node, before, node.state))
    for link, earlier in (entry for links in delta.links.values() for entry in links.items()):
        changes.append((link, None if link in delta.arrivals else earlier, link.state))
        if link.asserted and (earlier is None or earlier.inferred):
            pairs = ((link.start, link.end), (link.end, link.start))
            beside = (each for start, end in pairs for name in types for each in facts.ledger.between(start, name, end))
            firmer += ((each, None, each.state) for each in beside if each.state)
    arrivals = [(node, None, node.state) for node in delta.nodes if node in delta.arrivals]
    return Delta([*firmer, *arrivals, *changes], 0).update()
