"""Every way in which one fact follows from others, in strata: each stratum reads only itself and earlier ones."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from kgguard.model.components import components, shortest_cycle
from kgguard.model.declarations import Class, Inference, Relation
from kgguard.model.errors import InputError
from kgguard.model.formulas import Body, LinkPattern, Match, NodePattern, Path, required_labels
from kgguard.model.heads import Equality, Existence, plain_atoms
from kgguard.model.merging import tells_apart
from kgguard.model.reads import Aspect, Edge, Signal, reads_of
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.roaming import Roaming, matches_any_node
from kgguard.model.schema import Schema
from kgguard.model.source import Position
from kgguard.model.syntax import place_of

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


class Claim(Deduction):
    """One fact of a head with new nodes, for the body together with that head.

    It tells which facts are in doubt, and is the reason given for them. Nothing is inferred by it.
    """


Derivation = Implication | Deduction
_Reader = Derivation | Existence | Equality
_Vertex = Predicate | Existence | Equality


@dataclass(frozen=True, eq=False)
class Chased:
    """The heads with new nodes of one stratum, each with a claim for each atom, and the equalities that merge them.

    `recursive` are those whose bodies read the stratum. `fragile` names the inferences that tell a placeholder from
    the node that it is merged into: with one of these, a change does not show which merges are in doubt.
    """

    claims: Mapping[Existence, tuple[Claim, ...]]
    equalities: Mapping[Equality, tuple[Existence, ...]]
    merging: frozenset[Existence]
    recursive: frozenset[Existence]
    fragile: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Stratum:
    """`recursive` are the derivations that read the stratum's own predicates."""

    predicates: frozenset[Predicate]
    derivations: tuple[Derivation, ...]
    recursive: frozenset[Derivation]
    chased: Chased | None = None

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
    """Each `origin` is cut down to the part of its declaration that says so. Heads with new nodes are left out."""
    for name, declared in schema.classes.items():
        for parent in declared.parents:
            yield Implication(
                Class(name, (parent,), at=_place(parent, declared.at)), Signal("label", name), Signal("label", parent)
            )
    for name, relation in schema.relations.items():
        own, at = Signal("type", name), relation.at
        for parent in relation.parents:
            yield Implication(Relation(name, (parent,), at=_place(parent, at)), own, Signal("type", parent))
        if mirror := schema.mirrors.get(name):
            yield Implication(_mirroring(relation, schema.relations[mirror]), own, Signal("type", mirror), flipped=True)
        if relation.transitive:
            steps = (Path((NodePattern(a), NodePattern(b)), (LinkPattern(types=(name,)),)) for a, b in ("ab", "bc"))
            body = Body(tuple(Match((step,)) for step in steps))
            yield Transitivity(Relation(name, transitive=True, at=at), body, own, ("a", "c"))
    for inference in schema.inferences.values():
        yield from (Deduction(inference, inference.body, *atom) for atom in plain_atoms(inference))


def stratify(schema: Schema) -> list[Stratum]:
    """Raises if a fact depends on its own absence or count."""
    by_head: dict[Predicate, list[Derivation]] = {}
    for derivation in derivations(schema):
        by_head.setdefault(derivation.head, []).append(derivation)
    roaming = Roaming(schema)
    merged = {each: found for each in roaming.equalities if (found := roaming.merged_by(each))}
    graph: dict[_Vertex, list[_Vertex]] = {head: [] for head in by_head}
    # All facts of a head are made together, and an equality may move them to another node.
    ties: list[tuple[_Vertex, _Vertex]] = [(each, atom.predicate) for each in roaming.existences for atom in each.atoms]
    for one, other in (*ties, *((equality, each) for equality, found in merged.items() for each in found)):
        graph.setdefault(one, []).append(other)
        graph.setdefault(other, []).append(one)
    derived = {vertex: None for vertex in graph if isinstance(vertex, Signal)}
    readers: list[_Reader] = [*(rule for group in by_head.values() for rule in group), *roaming.existences, *merged]
    needs = {reader: _needs(reader, derived, roaming.existences) for reader in readers}
    for reader in readers:
        graph[_vertex(reader)] += (other for other, _ in needs[reader])
    strata = []
    for component in components(graph):
        members = frozenset(component)
        rules = tuple(rule for head in component if isinstance(head, Signal) for rule in by_head.get(head, ()))
        chasing = [each for each in component if not isinstance(each, Signal)]
        own: list[_Reader] = [*rules, *chasing]
        inner = [(rule, other, strict) for rule in own for other, strict in needs[rule] if other in members]
        for rule, other, strict in inner:
            if strict:
                raise _not_stratified(rule, shortest_cycle({**graph, _vertex(rule): [other]}, _vertex(rule)))
        recursive = {rule for rule, _, _ in inner}
        chase = _chased(members, recursive, roaming, merged) if chasing else None
        predicates = frozenset(each for each in component if isinstance(each, Signal))
        strata.append(Stratum(predicates, rules, frozenset(rules) & recursive, chase))
    return strata


def _chased(
    members: Collection[_Vertex], recursive: set[_Reader], roaming: Roaming, merged: dict[Equality, list[Existence]]
) -> Chased:
    # A head that says more goes first, since it may meet one that says less.
    own = sorted((each for each in roaming.existences if each in members), key=lambda each: -len(each.atoms))
    equalities = {each: tuple(found) for each, found in merged.items() if each in members}
    merging = frozenset(each for found in equalities.values() for each in found)

    def can_merge(body: Body, variable: str) -> bool:
        return not merging.isdisjoint(roaming.held_by(body, variable))

    feeding = (each.origin for each in recursive if merging and not isinstance(each, Equality))
    fragile = {each.name for each in feeding if isinstance(each, Inference) and tells_apart(each.body, can_merge)}
    claims = {each: _claims(each) for each in own}
    return Chased(claims, equalities, merging, frozenset(own) & recursive, tuple(sorted(fragile)))


def _claims(existence: Existence) -> tuple[Claim, ...]:
    body = Body((*existence.origin.body.matches, *existence.pattern.matches))
    return tuple(Claim(existence.origin, body, *atom) for atom in existence.atoms)


def _mirroring(relation: Relation, mirror: Relation) -> Relation:
    """Both directions of an inverse go by the declaration that says so."""
    declared = relation if relation.symmetric or relation.inverse else mirror
    if relation is mirror:
        return Relation(declared.name, symmetric=True, at=declared.at)
    return Relation(declared.name, inverse=declared.inverse, at=_place(declared.inverse or "", declared.at))


def _place(name: str, declared: Position | None) -> Position | None:
    """That of the declaration, unless another text added the name to it."""
    own = place_of(name)
    return own if own and (declared is None or own.source is not declared.source) else declared


def _vertex(reader: _Reader) -> _Vertex:
    return reader if isinstance(reader, Existence | Equality) else reader.head


def _needs(reader: _Reader, derived: Collection[Predicate], existences: list[Existence]) -> list[tuple[_Vertex, bool]]:
    """The derived predicates that it reads, and for each whether under a negation or a count."""
    if isinstance(reader, Implication):
        return [(reader.premise, False)] if reader.premise in derived else []
    body = reader.body if isinstance(reader, Deduction) else reader.origin.body
    found: list[tuple[_Vertex, bool]] = []
    if existences and matches_any_node(body):
        found += ((each, True) for each in existences)
    for aspect, name, site, context in reads_of(body).reads:
        if aspect is Aspect.LABEL:
            kind, names = "label", (name,) if name else tuple[str, ...]()
        elif aspect is Aspect.LINK and isinstance(site, Edge):
            kind, names = "type", site.types
        else:
            continue
        read = [Signal(kind, each) for each in names] or [head for head in derived if head.kind == kind]
        found += ((predicate, context.strict) for predicate in read if predicate in derived)
    return found


def _not_stratified(reader: _Reader, cycle: list[_Vertex]) -> InputError:
    origin, names = reader.origin, [each.name for each in cycle if isinstance(each, Signal)]
    if isinstance(cycle[1], Existence) and isinstance(origin, Inference):
        message = (
            f"{origin.name} is not stratified: it matches nodes of no class, so also the placeholders of "
            f"{cycle[1].origin.name}, which depend on it."
        )
        hint = f"Give each node a class or a relationship, or write (n:!{PLACEHOLDER})."
        return InputError("not-stratified", message, hint=hint, at=origin.at)
    hint = "Infer a separate class or relation from the negation."
    if not isinstance(cycle[0], Signal):
        names = [names[-1], *names]
    if isinstance(reader, Existence):
        hint += " A placeholder is made only where no node fits, so that needs no NOT EXISTS."
    message = (
        f"{origin.name} is not stratified: it infers {names[0]}, "
        f"which depends on itself through a negation or a count ({' -> '.join(names)})."
    )
    return InputError("not-stratified", message, hint=hint, at=origin.at)
