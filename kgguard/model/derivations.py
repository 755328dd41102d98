"""Every way in which one fact follows from others, in strata: each stratum reads only itself and earlier ones."""

from collections.abc import Iterator
from dataclasses import dataclass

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


Derivation = Implication | Deduction


@dataclass(frozen=True, eq=False)
class Stratum:
    """`recursive` are the derivations that read the stratum's own predicates."""

    predicates: frozenset[Predicate]
    derivations: tuple[Derivation, ...]
    recursive: frozenset[Derivation]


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
            origin = Relation(name, symmetric=True, at=at) if mirror == name else Relation(name, inverse=mirror, at=at)
            yield Implication(origin, own, Signal("type", mirror), flipped=True)
        if relation.transitive:
            steps = (Path((NodePattern(a), NodePattern(b)), (LinkPattern(types=(name,)),)) for a, b in ("ab", "bc"))
            body = Body(tuple(Match((step,)) for step in steps))
            yield Deduction(Relation(name, transitive=True, at=at), body, own, ("a", "c"))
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
