"""A transaction's effects as violations, where they are not allowed."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from kgguard.compiler.program import Program, origin_name
from kgguard.guard import reasons
from kgguard.guard.checks import Breach
from kgguard.guard.checks.breaches import arrow, literal, named
from kgguard.guard.delta import Delta
from kgguard.guard.effects import Effects
from kgguard.guard.records import Fact
from kgguard.guard.side_effects import added, fact_of, removed
from kgguard.language.print_declarations import declaration
from kgguard.model.declarations import Relation
from kgguard.model.derivations import Derivation, Implication
from kgguard.model.reads import Signal
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.states import same_properties

_UNDERIVED = "inference"

ClashKind = Literal["denied", "torn", "missing", "stale", "uneven"]


class Clash(NamedTuple):
    """A write at odds with a derivation. It has a `fact` if one follows that the write removed, or did not write."""

    name: str
    breach: Breach
    kind: ClashKind
    derivation: Derivation | None
    fact: Fact | None = None


def contradictions(effects: Effects, program: Program) -> Iterator[Clash]:
    """What the write did that cannot stand."""
    for fact, derivation in effects.denied.items():
        found = f"{_stated(fact)} cannot be removed: it follows from {_cause(derivation)}."
        yield Clash(origin_name(derivation), Breach(fact[1], found), "denied", derivation, fact)
    for link in effects.torn:
        found = f"{arrow(link.type)} and its mirror are one fact, and were given different properties."
        breach = Breach([link.start, link.end], found)
        yield Clash(declaration(Relation(link.type)), breach, "torn", _mirror_of(fact_of(link), program))


def unmet(delta: Delta, effects: Effects, program: Program, *, closing: str) -> Iterator[Clash]:
    """Each side effect as a violation, for when there may be none. `closing` ends each message."""
    for effect in added(delta):
        fact = fact_of(effect)
        if fact not in effects.denied and fact not in effects.renamed:
            derivation = effects.added.get(fact) or _mirror_of(fact, program)
            found = f"{_stated(fact)} is missing: it follows from {_cause(derivation)}.{closing}"
            yield Clash(_name(derivation), Breach(fact[1], found), "missing", derivation, fact)
    for effect in removed(delta, effects):
        fact = fact_of(effect)
        derivation = effects.withdrawn[fact] if fact in effects.withdrawn else _mirror_of(fact, program)
        why = "has lost its support" if fact in effects.withdrawn else "is the mirror of a deleted relationship"
        yield Clash(_name(derivation), Breach(fact[1], f"{_stated(fact)} {why}.{closing}"), "stale", derivation)
    for node in delta.relabelled(PLACEHOLDER):
        fact = Signal("label", PLACEHOLDER), (node,)
        if (
            effects.deleted_links.keys().isdisjoint(node.links)
            and delta.nodes[node]
            and not node.state
            and fact in effects.withdrawn
        ):
            derivation, found = effects.withdrawn[fact], f"The placeholder {{0}} is not needed.{closing}"
            yield Clash(_name(derivation), Breach([node], found), "stale", derivation)
    for link, before in effects.mirrored.items():
        if link.state and not same_properties(before, link.state.properties):
            derivation = _mirror_of(fact_of(link), program)
            found = f"{arrow(link.type)} does not have the properties of its mirror.{closing}"
            yield Clash(_name(derivation), Breach([link.start, link.end], found), "uneven", derivation)


def _mirror_of(fact: Fact, program: Program) -> Derivation | None:
    number = program.stratum_of.get(fact[0])
    own = program.strata[number].derivations if number is not None else ()
    return next((each for each in own if isinstance(each, Implication) and each.flipped and each.head == fact[0]), None)


def _stated(fact: Fact) -> str:
    kind, name = fact[0]
    return f"The label {named(name)} of {{0}}" if kind == "label" else arrow(name)


def _name(derivation: Derivation | None) -> str:
    return origin_name(derivation) if derivation else _UNDERIVED


def _cause(derivation: Derivation | None) -> str:
    return literal(reasons.cause(derivation))
