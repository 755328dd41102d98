"""Where the placeholders of a schema can turn up, whatever the data. It errs on the side of too many places.

From that follow which of them an equality can merge, and whether making them ends.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from kgguard.model import formulas as f
from kgguard.model.heads import Atom, Equality, Existence, equalities, existences, plain_atoms
from kgguard.model.reads import Signal
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.schema import Schema
from kgguard.model.syntax import Syntax, children


class Place(NamedTuple):
    """Having a label, or being the start (0) or the end (1) of a relationship."""

    predicate: Signal
    side: int = 0


class Roaming:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        inferences = schema.inferences.values()
        self.existences = [each for inference in inferences for each in existences(inference)]
        self.equalities = [each for inference in inferences for each in equalities(inference)]
        self._places: dict[tuple[Existence, str], set[Place]] = {}
        for existence in self.existences:
            for name in existence.new:
                self._add(self._places.setdefault((existence, name), set()), _places_of(name, existence.atoms))
        self._spread()

    def held_by(self, body: f.Body, variable: str) -> list[Existence]:
        """The existences whose placeholders a variable can be."""
        found = (each for (each, _), places in self._places.items() if self._fits(body, variable, places))
        return list(dict.fromkeys(found))

    def predicates(self) -> list[set[Signal]]:
        """For each new node, the classes and relations that its placeholders can have."""
        return [{place.predicate for place in places} for places in self._places.values()]

    def merged_by(self, equality: Equality) -> list[Existence]:
        body = equality.origin.body
        return list(dict.fromkeys(each for name in equality.variables for each in self.held_by(body, name)))

    def _fits(self, body: f.Body, variable: str, places: Collection[Place]) -> bool:
        return fits(body, variable, places)

    def _merges(self) -> list[Equality]:
        return self.equalities

    def _spread(self) -> None:
        heads = [(each.body, plain_atoms(each)) for each in self._schema.inferences.values() if self._places]
        heads += [(each.origin.body, list(each.atoms)) for each in self.existences]
        moves = [
            (body, name, list(_places_of(name, atoms)))
            for body, atoms in heads
            for name in set(body.node_variables()) & {name for atom in atoms for name in atom.variables}
        ]
        every, size = list(self._places.values()), 0
        while size < (size := sum(map(len, every))):
            for places in every:
                for body, name, gained in moves:
                    if not places.issuperset(gained) and self._fits(body, name, places):
                        self._add(places, gained)
            for equality in self._merges():
                sides = [
                    [each for each in every if fits(equality.origin.body, name, each)] for name in equality.variables
                ]
                for own, others in (sides, sides[::-1]):
                    for places in own:
                        places.update(*others)

    def _add(self, places: set[Place], gained: Iterable[Place]) -> None:
        """With what hierarchies and mirrors make of them. Transitivity takes no node to a new place."""
        schema, waiting = self._schema, list(gained)
        while waiting:
            if (place := waiting.pop()) not in places:
                places.add(place)
                (kind, name), side = place
                above = schema.superclasses(name) if kind == "label" else schema.superrelations(name)
                waiting += (Place(Signal(kind, each), side) for each in above[1:])
                if kind == "type" and name in schema.mirrors:
                    waiting.append(Place(Signal(kind, schema.mirrors[name]), 1 - side))


def matches_any_node(body: f.Body, bound: Collection[str] = ()) -> bool:
    """Whether a placeholder can be part of a match, or of a subquery's, although nothing is asked about it."""
    known = set(bound)
    for path in body.paths():
        names = {node.variable for node in path.nodes if node.variable}
        needs_link = any(not link.length or link.length.low for link in path.links)
        needs_more = any(node.properties or not _may_pass(node.labels, ()) for node in path.nodes)
        if needs_link or needs_more or not all(fits(body, name, ()) for name in names):
            known |= names
        elif not names:
            return True
    # A path that may have no relationship is at one node.
    for names in [{node.variable or "" for node in path.nodes} - {""} for path in body.paths()] * len(body.variables()):
        known |= names if names & known else set()
    if not known.issuperset(body.node_variables()):
        return True
    return any(matches_any_node(inner, known) for inner in _subqueries(body))


def _subqueries(tree: Syntax) -> Iterator[f.Body]:
    for child in children(tree):
        yield from [child] if isinstance(child, f.Body) else _subqueries(child)


def _is_real(test: f.LabelTest | None) -> bool:
    """Whether the test says that a node is no placeholder."""
    if isinstance(test, f.LabelOperation) and test.operator == "&":
        return any(map(_is_real, test.operands))
    return test == f.LabelOperation("!", (f.Label(PLACEHOLDER),))


def _places_of(variable: str, atoms: Iterable[Atom]) -> Iterator[Place]:
    return (
        Place(atom.predicate, side) for atom in atoms for side, name in enumerate(atom.variables) if name == variable
    )


def fits(body: f.Body, variable: str, places: Collection[Place]) -> bool:
    """Whether a placeholder that is in at most these places can be the variable."""
    for match in body.matches:
        conditions = f.conjuncts(match.where)
        for path in match.paths:
            own = [node for node in path.nodes if node.variable == variable]
            if any(node.properties or not _may_pass(node.labels, places) for node in own):
                return False
            if not all(_may_link(step, variable, places) for step in path.steps()):
                return False
            conditions += (part for node in path.nodes for part in f.conjuncts(node.where))
        if not all(_may_hold(condition, variable, places) for condition in conditions):
            return False
    return True


def places_at(types: Iterable[str], direction: f.Direction) -> list[Place]:
    """Those of which a node is in one, if such a relationship leads from it in that direction."""
    sides = {f.Direction.RIGHT: (0,), f.Direction.LEFT: (1,)}.get(direction, (0, 1))
    return [Place(Signal("type", name), side) for name in types for side in sides]


def _may_pass(test: f.LabelTest | None, places: Collection[Place]) -> bool:
    if isinstance(test, f.Label):
        return test.name == PLACEHOLDER or Place(Signal("label", test.name)) in places
    if test is None or test.operator == "!":
        return not _is_real(test)
    return (all if test.operator == "&" else any)(_may_pass(operand, places) for operand in test.operands)


def _may_link(
    step: tuple[f.NodePattern, f.LinkPattern, f.NodePattern], variable: str, places: Collection[Place]
) -> bool:
    left, link, right = step
    if not link.types or (link.length and not link.length.low):
        return True
    for node, direction in ((left, link.direction), (right, link.direction.reversed)):
        if node.variable == variable and not any(place in places for place in places_at(link.types, direction)):
            return False
    return True


def _may_hold(condition: f.Expression, variable: str, places: Collection[Place]) -> bool:
    """A placeholder has no properties, and no comparison with null is true."""
    subject = f.Variable(variable)
    match condition:
        case f.HasLabels(node, test) if node == subject:
            return _may_pass(test, places)
        case f.Unary("NOT", f.HasLabels(node, f.Label(name))) if node == subject:
            return name != PLACEHOLDER
        case f.Subquery("EXISTS", body):
            return fits(body, variable, places)
        case f.Property(node) | f.Unary("IS NOT NULL", f.Property(node)):
            return node != subject
        case f.Binary(_, left, right):
            return not any(isinstance(side, f.Property) and side.subject == subject for side in (left, right))
    return True
