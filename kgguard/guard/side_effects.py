"""What the guard added to a write, net, and as it is listed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from kgguard.guard import reasons
from kgguard.guard.delta import Delta
from kgguard.guard.effects import Effect, Effects
from kgguard.guard.facts import Facts
from kgguard.guard.records import Fact, LinkRecord, NodeRecord
from kgguard.guard.work import Work
from kgguard.language import describe
from kgguard.model import results
from kgguard.model.reads import Signal
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.states import NodeState, changed_keys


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


def fact_of(effect: Effect) -> Fact:
    if isinstance(effect, LinkRecord):
        return Signal("type", effect.type), (effect.start, effect.end)
    return Signal("label", effect[1]), (effect[0],)


def side_effects(work: Work, listed: int) -> results.SideEffects:
    """The asserted facts come first. Where the write may change such, each has its reason."""
    delta, effects, facts = work.whole.update(), work.effects, Facts(work.ledger, work.schema)
    shown, forced = _Portraits(work, work.options.forces or work.options.keep), {each.effect for each in effects.forced}
    fresh = (each for each in added(delta) if not (effects.renamed and fact_of(each) in effects.renamed))
    gained = [each for each in fresh if isinstance(each, LinkRecord) or not _is_new_placeholder(each[0], delta)]
    lost = [effect for effect in removed(delta, effects) if effect not in forced and effect not in effects.cleared]
    lost = [*(effect for effect in effects.cleared if not facts.holds(fact_of(effect))), *lost]
    cleared = {fact_of(effect): reason for effect, reason in islice(effects.cleared.items(), listed)}
    kept = [_effect(fact, facts) for fact in effects.kept if facts.is_asserted(fact)]
    new, old = (
        [
            *(each.fact for each in (*effects.evolved, *effects.forced) if each.is_added is side),
            *shown.placeholders(made=side),
        ]
        for side in (True, False)
    )
    set_values, unset_values = (list(shown.mirrored_values(new=side)) for side in (True, False))
    widened = sum(work.widened.counts()[1].values())
    totals = len(new) + len(gained) + widened + len(set_values), len(old) + len(lost) + len(unset_values), len(kept)
    new += shown.facts(gained[:listed], lambda fact: reasons.for_adding(fact, effects, work.program))
    new += (
        results.LabelFact(label=label, node=describe.node_result(state, work.schema))
        for label, state in work.widened.examples(max(listed - len(new), 0))
    )
    old += shown.facts(lost[:listed], lambda fact: cleared.get(fact) or reasons.for_removing(fact, effects))
    return results.SideEffects(
        added=[*new, *set_values][:listed],
        removed=[*old, *unset_values][:listed],
        kept=list(shown.facts(kept[:listed], lambda fact: f"is kept, and {reasons.for_removing(fact, effects)}")),
        added_total=totals[0],
        removed_total=totals[1],
        kept_total=totals[2],
        truncated=max(totals) > listed,
    )


@dataclass(frozen=True)
class _Portraits:
    work: Work
    with_reasons: bool

    def facts(self, effects: Iterable[Effect], why: Callable[[Fact], str]) -> Iterator[results.Fact]:
        for effect in effects:
            fact = fact_of(effect)
            nodes, reason = list(map(self._node, fact[1])), why(fact) if self.with_reasons else None
            if isinstance(effect, LinkRecord):
                state = effect.state or self.work.whole.links[effect.type][effect]
                properties = dict(state.properties) if state else {}
                yield results.Link(type=effect.type, start=nodes[0], end=nodes[1], properties=properties, reason=reason)
            else:
                yield results.LabelFact(label=effect[1], node=nodes[0], reason=reason)

    def placeholders(self, *, made: bool) -> Iterator[results.Fact]:
        reason = self._reason("no node fits" if made else "is no longer needed")
        for node in self.work.whole.relabelled(PLACEHOLDER):
            if (bool(self.work.whole.nodes[node]), bool(node.state)) == (not made, made):
                yield results.NodeFact(node=self._node(node), reason=reason)

    def mirrored_values(self, *, new: bool) -> Iterator[results.Fact]:
        reason = self._reason("follows its mirror")
        for link, before in self.work.effects.mirrored.items():
            if link.state and link.start.state and link.end.state and link.original:
                after = link.state.properties
                shown = describe.link_result(link.type, link.start.state, link.end.state, after, self.work.schema)
                values = after if new else before
                for key in (key for key in changed_keys(before, after) if key in values):
                    yield results.LinkPropertyFact(property=key, value=values[key], relationship=shown, reason=reason)

    def _reason(self, text: str) -> str | None:
        return text if self.with_reasons else None

    def _node(self, node: NodeRecord) -> results.Node:
        state = node.state or self.work.whole.nodes.get(node) or NodeState(frozenset(), frozenset(), {})
        return describe.node_result(state, self.work.schema)


def _is_new_placeholder(node: NodeRecord, delta: Delta) -> bool:
    """It is listed once, with its labels."""
    return node.has(PLACEHOLDER) and delta.nodes[node] is None


def _effect(fact: Fact, facts: Facts) -> Effect:
    (kind, name), nodes = fact
    if kind == "label":
        return nodes[0], name
    return next(link for link in facts.ledger.between(nodes[0], name, nodes[1]) if link.state)
