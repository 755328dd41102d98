"""Why the guard added or removed a fact, in a few words."""

from kgguard.compiler.program import Program, origin_name
from kgguard.guard.effects import Effects
from kgguard.guard.records import Fact
from kgguard.language import describe
from kgguard.model.derivations import Derivation, Implication
from kgguard.model.reads import Signal


def cause(derivation: Derivation | None) -> str:
    if isinstance(derivation, Implication):
        return "its mirror" if derivation.flipped else describe.name(derivation.premise.name)
    return origin_name(derivation) if derivation else "inference"


def for_adding(fact: Fact, effects: Effects, program: Program) -> str:
    return f"follows from {cause(effects.added.get(fact) or _implying(fact, program))}"


def for_removing(fact: Fact, effects: Effects) -> str:
    if fact not in effects.withdrawn:
        return "is the mirror of a deleted relationship"
    derivation = effects.withdrawn[fact]
    return f"no longer follows from {cause(derivation)}" if derivation else "no longer follows"


def _implying(fact: Fact, program: Program) -> Derivation | None:
    """For a fact that a compiled rule added by itself, or a mirror."""
    head, nodes = fact
    if (number := program.stratum_of.get(head)) is None or nodes[0].state is None:
        return None
    if head.kind == "label":
        held = {Signal("label", label): True for label in nodes[0].state.labels}
    else:
        near = min(nodes, key=lambda node: len(node.links))
        links = (link for link in near.links if link.state and {link.start, link.end} == {*nodes})
        held = {Signal("type", link.type): link.asserted for link in links}
    ways = [
        each for each in program.strata[number].reading(held) if isinstance(each, Implication) and each.head == head
    ]
    return max(ways, key=lambda each: held[each.premise], default=None)
