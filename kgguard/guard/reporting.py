"""A transaction's effects as people read them: as side effects, or as violations where they are not allowed."""

from collections.abc import Callable, Iterable, Iterator

from kgguard.compiler.program import Program, origin_name
from kgguard.guard import reasons
from kgguard.guard.checks import Breach
from kgguard.guard.checks.breaches import arrow, literal, named
from kgguard.guard.delta import Delta
from kgguard.guard.effects import Effect, Effects
from kgguard.guard.facts import Facts
from kgguard.guard.records import Fact, LinkRecord, NodeRecord
from kgguard.language import describe
from kgguard.language.print_declarations import declaration
from kgguard.model import results
from kgguard.model.declarations import Relation
from kgguard.model.derivations import Derivation, Implication
from kgguard.model.reads import Signal
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.schema import Schema
from kgguard.model.states import NodeState, changed_keys, same_properties

_UNDERIVED = "inference"


def added(delta: Delta) -> Iterator[Effect]:
    """The inferred facts that hold now and did not before, whether the closure or a compiled rule made them."""
    for node, before in delta.nodes.items():
        if node.state and node.state.inferred:
            yield from (
                (node, label)
                for label in sorted(node.state.inferred - before.labels if before else node.state.inferred)
                if label != PLACEHOLDER
            )
    for links in delta.links.values():
        for link, link_before in links.items():
            if link.state and link.state.inferred and link_before is None and link.original is None:
                yield link


def removed(delta: Delta, effects: Effects) -> Iterator[Effect]:
    """The facts that held before and that the guard took away."""
    for (kind, label), (node, *_) in effects.withdrawn:
        before = delta.nodes.get(node)
        if kind == "label" and before and node.state and label in before.labels and label not in node.state.labels:
            yield node, label
    for link in effects.deleted_links:
        if link.state is None and delta.links[link.type][link] and not link.replaced:
            yield link


def side_effects(delta: Delta, effects: Effects, program: Program, facts: Facts, listed: int) -> results.SideEffects:
    """The asserted facts come first."""
    schema, forced = program.schema, {each.effect for each in effects.forced}
    gained, lost = list(added(delta)), [effect for effect in removed(delta, effects) if effect not in forced]
    kept = [_effect(fact, facts) for fact in effects.kept if facts.is_asserted(fact)]
    new, old = ([each.fact for each in effects.forced if each.is_added is wanted] for wanted in (True, False))
    for group, others in zip((new, old), _placeholders(delta, schema), strict=True):
        group += others
    set_values, unset_values = _mirrored_values(effects, schema)
    totals = len(new) + len(gained) + len(set_values), len(old) + len(lost) + len(unset_values), len(kept)
    new += _facts(gained[:listed], delta, schema, lambda fact: reasons.for_adding(fact, effects, program))
    old += _facts(lost[:listed], delta, schema, lambda fact: reasons.for_removing(fact, effects))
    return results.SideEffects(
        added=[*new, *set_values][:listed],
        removed=[*old, *unset_values][:listed],
        kept=list(
            _facts(kept[:listed], delta, schema, lambda fact: f"is kept, and {reasons.for_removing(fact, effects)}")
        ),
        added_total=totals[0],
        removed_total=totals[1],
        kept_total=totals[2],
        truncated=max(totals) > listed,
    )


def contradictions(effects: Effects) -> Iterator[tuple[str, Breach, Fact | None]]:
    """What the write did that cannot stand, each with the fact that it removed, if that is what it did."""
    for fact, derivation in effects.denied.items():
        yield (
            origin_name(derivation),
            Breach(fact[1], f"{_stated(fact)} cannot be removed: it follows from {_cause(derivation)}."),
            fact,
        )
    for link in effects.torn:
        found = f"{arrow(link.type)} and its mirror are one fact, and were given different properties."
        yield declaration(Relation(link.type)), Breach([link.start, link.end], found), None


def unmet(delta: Delta, effects: Effects, program: Program, *, closing: str) -> Iterator[tuple[str, Breach]]:
    """Each side effect as a violation, for when there may be none. `closing` ends each message."""
    for effect in added(delta):
        fact = _fact(effect)
        if fact not in effects.denied:
            derivation = effects.added.get(fact) or _mirror_of(fact, program)
            yield (
                _name(derivation),
                Breach(fact[1], f"{_stated(fact)} is missing: it follows from {_cause(derivation)}.{closing}"),
            )
    for effect in removed(delta, effects):
        fact = _fact(effect)
        derivation = effects.withdrawn[fact] if fact in effects.withdrawn else _mirror_of(fact, program)
        why = "has lost its support" if fact in effects.withdrawn else "is the mirror of a deleted relationship"
        yield _name(derivation), Breach(fact[1], f"{_stated(fact)} {why}.{closing}")
    for node in delta.relabelled(PLACEHOLDER):
        fact = Signal("label", PLACEHOLDER), (node,)
        if not node.links and delta.nodes[node] and not node.state and fact in effects.withdrawn:
            yield _name(effects.withdrawn[fact]), Breach([node], f"The placeholder {{0}} is not needed.{closing}")
    for link, before in effects.mirrored.items():
        if link.state and not same_properties(before, link.state.properties):
            found = f"{arrow(link.type)} does not have the properties of its mirror.{closing}"
            yield _name(_mirror_of(_fact(link), program)), Breach([link.start, link.end], found)


def _facts(
    effects: Iterable[Effect], delta: Delta, schema: Schema, why: Callable[[Fact], str]
) -> Iterator[results.Fact]:
    for effect in effects:
        fact = _fact(effect)
        nodes = [describe.node_result(_last_state(node, delta), schema) for node in fact[1]]
        if isinstance(effect, LinkRecord):
            state = effect.state or delta.links[effect.type][effect]
            properties = dict(state.properties) if state else {}
            yield results.Link(type=effect.type, start=nodes[0], end=nodes[1], properties=properties, reason=why(fact))
        else:
            yield results.LabelFact(label=effect[1], node=nodes[0], reason=why(fact))


def _placeholders(delta: Delta, schema: Schema) -> tuple[list[results.Fact], list[results.Fact]]:
    """Those that were made, and those that went."""
    made: list[results.Fact] = []
    gone: list[results.Fact] = []
    for node in delta.relabelled(PLACEHOLDER):
        before = delta.nodes[node]
        if node.state and not before:
            made.append(results.NodeFact(node=describe.node_result(node.state, schema), reason="no node fits"))
        elif before and not node.state:
            gone.append(results.NodeFact(node=describe.node_result(before, schema), reason="is no longer needed"))
    return made, gone


def _effect(fact: Fact, facts: Facts) -> Effect:
    (kind, name), nodes = fact
    if kind == "label":
        return nodes[0], name
    return next(link for link in facts.ledger.between(nodes[0], name, nodes[1]) if link.state)


def _last_state(node: NodeRecord, delta: Delta) -> NodeState:
    return node.state or delta.nodes.get(node) or NodeState(frozenset(), frozenset(), {})


def _mirrored_values(effects: Effects, schema: Schema) -> tuple[list[results.Fact], list[results.Fact]]:
    new: list[results.Fact] = []
    old: list[results.Fact] = []
    for link, before in effects.mirrored.items():
        if link.state and link.start.state and link.end.state and link.original:
            after = link.state.properties
            shown = describe.link_result(link.type, link.start.state, link.end.state, after, schema)
            for key in changed_keys(before, after):
                for facts, properties in ((new, after), (old, before)):
                    if key in properties:
                        facts.append(
                            results.LinkPropertyFact(
                                property=key,
                                value=properties[key],
                                relationship=shown,
                                reason="follows from its mirror",
                            )
                        )
    return new, old


def _fact(effect: Effect) -> Fact:
    if isinstance(effect, LinkRecord):
        return Signal("type", effect.type), (effect.start, effect.end)
    return Signal("label", effect[1]), (effect[0],)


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
