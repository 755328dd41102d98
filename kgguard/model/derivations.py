"""Every way in which one fact follows from others, in strata: each stratum reads only itself and earlier ones."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from kgguard.model.components import components, shortest_cycle
from kgguard.model.declarations import Class, Inference, Relation
from kgguard.model.errors import InputError
from kgguard.model.formulas import Body, Direction, LinkPattern, Match, NodePattern, Path, required_labels
from kgguard.model.reads import Aspect, Edge, Signal, reads_of
from kgguard.model.schema import Schema

Predicate = Signal
"""A `label` or a `type`."""


@dataclass(frozen=True, eq=False)
class Implication:
    """A fact of `premise` gives one of `head` on the same node or pair, or with `flipped` on the reverse pair."""

    origin: Class | Relation
    premise: Predicate
    head: Predicate
    flipped: bool = False


@dataclass(frozen=True, eq=False)
class Deduction:
    """Every match of the body gives a fact of `head` on `variables`: one node, or the start and the end of a pair."""

    origin: Inference | Relation | Class
    body: Body
    head: Predicate
    variables: tuple[str, ...]


class Transitivity(Deduction):
    """What TRANSITIVE says."""


Derivation = Implication | Deduction


@dataclass(frozen=True, eq=False)
class Stratum:
    """`recursive` are the derivations that read the stratum's own predicates."""

    predicates: frozenset[Predicate]
    derivations: tuple[Derivation, ...]
    recursive: frozenset[Derivation]

    def reading(self, signals: Iterable[Signal]) -> list[Derivation]:
        """A class can have thousands of subclasses, and a write concerns a few of them."""
        positions = {position for signal in signals for position in self._positions.get(signal, ())}
        return [self.derivations[position] for position in sorted(positions)]

    def deducing(self, labels: Iterable[str]) -> list[Derivation]:
        """The deductions that may give a fact on nodes with these labels."""
        positions = {position for label in (None, *labels) for position in self._deductions.get(label, ())}
        return [self.derivations[position] for position in sorted(positions)]

    @cached_property
    def _deductions(self) -> dict[str | None, list[int]]:
        """By the rarest of the labels that they require of their nodes."""
        required = {
            position: {
                label
                for path in each.body.paths()
                for node in path.nodes
                if node.variable in each.variables
                for label in required_labels(node.labels)
            }
            for position, each in enumerate(self.derivations)
            if isinstance(each, Deduction)
        }
        uses = Counter(label for labels in required.values() for label in labels)
        index: dict[str | None, list[int]] = {}
        for position, labels in required.items():
            index.setdefault(min(sorted(labels), key=uses.__getitem__, default=None), []).append(position)
        return index

    @cached_property
    def _positions(self) -> dict[Signal, list[int]]:
        index: dict[Signal, list[int]] = {}
        for position, each in enumerate(self.derivations):
            for signal in [each.premise] if isinstance(each, Implication) else reads_of(each.body).signals():
                index.setdefault(signal, []).append(position)
        return index


def derivations(schema: Schema) -> Iterator[Derivation]:
    """Each `origin` is cut down to the part of its declaration that says so."""
    for name, declared in schema.classes.items():
        for parent in declared.parents:
            yield Implication(Class(name, (parent,), at=declared.at), Signal("label", name), Signal("label", parent))
    for name, relation in schema.relations.items():
        own, at = Signal("type", name), relation.at
        for parent in relation.parents:
            yield Implication(Relation(name, (parent,), at=at), own, Signal("type", parent))
        if mirror := schema.mirrors.get(name):
            yield Implication(_mirroring(relation, schema.relations[mirror]), own, Signal("type", mirror), flipped=True)
        if relation.transitive:
            steps = (Path((NodePattern(a), NodePattern(b)), (LinkPattern(types=(name,)),)) for a, b in ("ab", "bc"))
            body = Body(tuple(Match((step,)) for step in steps))
            yield Transitivity(Relation(name, transitive=True, at=at), body, own, ("a", "c"))
    for inference in schema.inferences.values():
        yield from _deductions(inference)


def stratify(schema: Schema) -> list[Stratum]:
    """Raises if a fact depends on its own absence or count."""
    by_head: dict[Predicate, list[Derivation]] = {}
    for derivation in derivations(schema):
        by_head.setdefault(derivation.head, []).append(derivation)
    needs = {derivation: _needs(derivation, by_head) for group in by_head.values() for derivation in group}
    graph = {head: [other for rule in group for other, _ in needs[rule]] for head, group in by_head.items()}
    strata = []
    for component in components(graph):
        members = frozenset(component)
        rules = tuple(rule for head in component for rule in by_head[head])
        inner = [(rule, other, strict) for rule in rules for other, strict in needs[rule] if other in members]
        for rule, other, strict in inner:
            if strict:
                raise _not_stratified(rule, shortest_cycle({**graph, rule.head: [other]}, rule.head))
        strata.append(Stratum(members, rules, frozenset(rule for rule, _, _ in inner)))
    return strata


def _mirroring(relation: Relation, mirror: Relation) -> Relation:
    """Both directions of an inverse go by the declaration that says so."""
    declared = relation if relation.symmetric or relation.inverse else mirror
    if relation is mirror:
        return Relation(declared.name, symmetric=True, at=declared.at)
    return Relation(declared.name, inverse=declared.inverse, at=declared.at)


def _deductions(inference: Inference) -> Iterator[Deduction]:
    for head in inference.heads:
        for node in head.nodes:
            for label in required_labels(node.labels):
                yield Deduction(inference, inference.body, Signal("label", label), (node.variable or "",))
        for left, link, right in head.steps():
            ends = (left.variable or "", right.variable or "")
            ends = ends if link.direction is Direction.RIGHT else ends[::-1]
            yield Deduction(inference, inference.body, Signal("type", link.types[0]), ends)


def _needs(derivation: Derivation, derived: dict[Predicate, list[Derivation]]) -> list[tuple[Predicate, bool]]:
    """The derived predicates that it reads, and for each whether under a negation or a count."""
    if isinstance(derivation, Implication):
        return [(derivation.premise, False)] if derivation.premise in derived else []
    found: list[tuple[Predicate, bool]] = []
    for aspect, name, site, context in reads_of(derivation.body).reads:
        if aspect is Aspect.LABEL:
            kind, names = "label", (name,) if name else tuple[str, ...]()
        elif aspect is Aspect.LINK and isinstance(site, Edge):
            kind, names = "type", site.types
        else:
            continue
        read = [Signal(kind, each) for each in names] or [head for head in derived if head.kind == kind]
        found += ((predicate, context.strict) for predicate in read if predicate in derived)
    return found


def _not_stratified(derivation: Derivation, cycle: list[Predicate]) -> InputError:
    chain = " -> ".join(predicate.name for predicate in cycle)
    message = (
        f"{derivation.origin.name} is not stratified: it infers {derivation.head.name}, "
        f"which depends on itself through a negation or a count ({chain})."
    )
    hint = "Infer a separate class or relation from the negation."
    return InputError("not-stratified", message, hint=hint, at=derivation.origin.at)
