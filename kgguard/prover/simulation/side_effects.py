"""Mirrors, repeats and inferences, worked out from scratch, and the refusals that they lead to."""

from collections.abc import Iterator

from kgguard.evaluator import Evaluator, LinkRef, NodeRef
from kgguard.model.derivations import Derivation, Implication, Predicate, Stratum
from kgguard.model.reads import Signal
from kgguard.model.schema import Schema
from kgguard.model.states import Properties, same_properties
from kgguard.prover import names
from kgguard.prover.simulation.worlds import World

Fact = tuple[Predicate, tuple[int, ...]]
Blame = frozenset[str]
"""The guard refuses under one of these names."""


class Settlement:
    """`world` is `written` with its side effects.

    `denied` are the facts that were removed and still follow, and `torn` the twins that were set apart.
    """

    def __init__(self, schema: Schema, strata: list[Stratum], before: World, written: World) -> None:
        self._strata = strata
        self._schema, self._before, self._written = schema, before, written
        self.world = written.copy()
        self._graph = self.world.graph
        self._reasons: dict[Fact, set[str]] = {}
        self._followers: list[LinkRef] = []
        self.torn: list[Blame] = []
        self._follow_twins()
        self._assert_edited()
        self._drop_repeats()
        held = facts(self.world)
        self._withdraw_all()
        self._give_mirrors()
        held |= facts(self.world)
        self._infer()
        self.denied = {fact: frozenset(self._reasons[fact]) for fact in (facts(before) - held) & self._reasons.keys()}

    def unmet(self) -> Iterator[Blame]:
        """Each side effect, for the level at which there may be none."""
        written, settled, twins = facts(self._written), facts(self.world), self._schema.mirrors
        yield from (frozenset(self._reasons[fact]) for fact in settled - written)
        followed = {_pair(link) for link in self._followers if _pair(link) in written}
        yield from (frozenset({self._mirror_name(fact[0].name)}) for fact in followed)
        lost = written - settled - followed
        for fact in lost:
            own = (each for stratum in self._strata for each in stratum.derivations if each.head == fact[0])
            yield frozenset(names.of_derivation(each) for each in own if fact[1] in _conclusions(each, self._before))
        for (kind, name), (start, *ends) in settled & written:
            if (
                kind == "type"
                and name in twins
                and len(self.world.between(start, name, ends[0])) > len(self._written.between(start, name, ends[0]))
            ):
                yield frozenset({self._mirror_name(name)})

    def _follow_twins(self) -> None:
        before, remaining = self._before, set(self._graph.all_links())
        waiting = sorted(before.graph.all_links(), key=lambda link: link in before.inferred_links)
        paired: set[LinkRef] = set()
        for link in waiting:
            if link in paired or not (mirror := self._schema.mirrors.get(link.type)):
                continue
            old = before.properties(link)
            others = (each for each in before.between(link.end, mirror, link.start) if each not in paired)
            twins = [each for each in others if same_properties(before.properties(each), old)]
            if twins and link not in twins:
                twin = min(twins, key=lambda each: each in before.inferred_links)
                paired |= {link, twin}
                self._follow([each for each in (link, twin) if each in remaining], old)

    def _follow(self, twins: list[LinkRef], old: Properties) -> None:
        world = self.world
        if len(twins) == 1:
            self._followers.append(twins[0])
            self._graph.remove_link(twins[0])
        elif twins and not same_properties(*map(world.properties, twins)):
            leader, follower = twins[:: -1 if same_properties(world.properties(twins[0]), old) else 1]
            if not same_properties(world.properties(follower), old):
                self.torn.append(frozenset(names.of_pair(each.type) for each in twins))
            self._followers.append(follower)
            world.replace_properties(follower, world.properties(leader))
            if follower in world.inferred_links:
                world.inferred_links.discard(leader)

    def _assert_edited(self) -> None:
        world = self.world
        for link in sorted(world.inferred_links.intersection(self._graph.all_links())):
            is_edited = not same_properties(world.properties(link), self._before.properties(link))
            if is_edited and not self._asserted_twins(link):
                world.inferred_links.discard(link)

    def _asserted_twins(self, link: LinkRef) -> list[LinkRef]:
        world, mirror = self.world, self._schema.mirrors.get(link.type)
        opposite = (each for each in (world.between(link.end, mirror, link.start) if mirror else ()) if each != link)
        return [
            each
            for each in opposite
            if each not in world.inferred_links and same_properties(world.properties(each), world.properties(link))
        ]

    def _drop_repeats(self) -> None:
        world = self.world
        for link in sorted(self._graph.all_links(), reverse=True):
            if link.type in self._schema.set_relations and link not in world.inferred_links:
                older = (each for each in world.between(link.start, link.type, link.end) if each.id < link.id)
                stated = (each for each in older if each not in world.inferred_links or self._asserted_twins(each))
                if any(same_properties(world.properties(each), world.properties(link)) for each in stated):
                    self._graph.remove_link(link)

    def _withdraw_all(self) -> None:
        world = self.world
        for node in self._graph.nodes():
            self._graph.set_labels(NodeRef(node), world.asserted_labels(node))
        for link in world.inferred_links.intersection(self._graph.all_links()):
            self._graph.remove_link(link)
        world.inferred_labels, world.inferred_links = set(), set()

    def _give_mirrors(self) -> None:
        paired: set[LinkRef] = set()
        for link in self._graph.all_links():
            mirror = self._schema.mirrors.get(link.type)
            if not mirror or link in paired or (mirror, link.end) == (link.type, link.start):
                continue
            if twin := next((each for each in self._asserted_twins(link) if each not in paired), None):
                paired |= {link, twin}
            elif link.type not in self._schema.set_relations or not self.world.between(link.end, mirror, link.start):
                made = self._graph.add_link(NodeRef(link.end), mirror, NodeRef(link.start), self.world.properties(link))
                self.world.inferred_links.add(made)
                self._reasons[_pair(made)] = {self._mirror_name(mirror)}
                paired.add(link)

    def _infer(self) -> None:
        held = facts(self.world)
        for stratum in self._strata:
            while True:
                new: dict[Fact, set[str]] = {}
                for derivation in stratum.derivations:
                    for fact in ((derivation.head, nodes) for nodes in _conclusions(derivation, self.world)):
                        if fact not in held:
                            new.setdefault(fact, set()).add(names.of_derivation(derivation))
                for (kind, name), nodes in new:
                    if kind == "label":
                        self._graph.set_labels(NodeRef(nodes[0]), self._graph.labels(nodes[0]) | {name})
                        self.world.inferred_labels.add((nodes[0], name))
                    else:
                        self.world.inferred_links.add(self._graph.add_link(NodeRef(nodes[0]), name, NodeRef(nodes[1])))
                held.update(new)
                self._reasons |= new
                if not (new and stratum.recursive):
                    break

    def _mirror_name(self, relation: str) -> str:
        own = (each for stratum in self._strata for each in stratum.derivations if each.head == ("type", relation))
        return next(names.of_derivation(each) for each in own if isinstance(each, Implication) and each.flipped)


def facts(world: World) -> set[Fact]:
    graph = world.graph
    labels: set[Fact] = {(Signal("label", label), (node,)) for node in graph.nodes() for label in graph.labels(node)}
    return labels.union(map(_pair, graph.all_links()))


def _pair(link: LinkRef) -> Fact:
    return Signal("type", link.type), (link.start, link.end)


def _conclusions(derivation: Derivation, world: World) -> list[tuple[int, ...]]:
    graph = world.graph
    if not isinstance(derivation, Implication):
        return [
            tuple(row[name].id for name in derivation.variables) for row in Evaluator(graph).matches(derivation.body)
        ]
    if derivation.premise.kind == "label":
        return [(node,) for node in graph.nodes(derivation.premise.name)]
    pairs = ((link.start, link.end) for link in graph.all_links() if link.type == derivation.premise.name)
    return [pair[::-1] if derivation.flipped else pair for pair in pairs]
