"""`keep`: the facts that lose their support stay, as asserted."""

from collections.abc import Collection

from kgguard.guard.delta import Delta
from kgguard.guard.facts import Facts
from kgguard.guard.records import Fact
from kgguard.guard.revising.intent import removed_facts
from kgguard.model.reads import Signal
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.states import LinkState


def keep_lost(facts: Facts, delta: Delta, removed: Collection[Fact]) -> list[Fact]:
    """Asserts what the closure withdrew, except the facts that were `removed` on purpose, and their mirrors."""
    ledger, mirrors, kept = facts.ledger, facts.schema.mirrors, dict[Fact, None]()
    for fact in list(removed_facts(delta.update())):
        (kind, name), nodes = fact
        mirror = (Signal(kind, mirrors[name]), nodes[::-1]) if kind == "type" and name in mirrors else fact
        if fact in removed or mirror in removed or mirror in kept or facts.holds(fact):
            continue
        if any(node.has(PLACEHOLDER) for node in nodes):
            continue
        if kind == "label" and (state := nodes[0].state):
            ledger.change(nodes[0], state._replace(labels=state.labels | {name}))
        else:
            lost = next(link for link in ledger.between(nodes[0], name, nodes[1]) if delta.links[name].get(link))
            ledger.change(lost, LinkState(False, {}))
        kept[fact] = None
    return list(kept)
