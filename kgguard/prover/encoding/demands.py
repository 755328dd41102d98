"""What each obligation of the schema demands of a graph, as a term."""

from collections.abc import Iterator
from itertools import combinations, product

from kgguard.model import formulas as f
from kgguard.model import obligations as o
from kgguard.model.declarations import Constraint
from kgguard.prover.encoding.expressions import Translator
from kgguard.prover.encoding.opaque import Scene
from kgguard.prover.encoding.states import State, flipped, same_properties
from kgguard.prover.encoding.values import Value
from kgguard.prover.encoding.vocabulary import Vocabulary
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import count, exists, for_all
from kgguard.prover.logic.terms import Sort, Term


def demanded(obligation: o.Obligation, vocabulary: Vocabulary, state: State) -> Term:
    node, other = t.variable(Sort.NODE), t.variable(Sort.NODE)
    match obligation:
        case o.Typed(on_links=True):
            return t.all_of(_typed_links(obligation, vocabulary, state))
        case o.Typed(_, owner, attribute):
            fits = _fits(state.property(attribute.name, node), attribute.type, attribute.required, vocabulary)
            return for_all([node], t.implies(state.label(owner, node), fits))
        case o.Unique(_, owner, keys):
            pairs = ((state.property(key, node), state.property(key, other)) for key in keys)
            same = (vocabulary.domain.equal(a, b).phrased("{0} = {1}", a.shown, b.shown).true for a, b in pairs)
            alike = t.both(state.label(owner, node), state.label(owner, other), *same)
            return for_all([node, other], t.implies(alike, t.equal(node, other)))
        case o.Exclusive(_, classes):
            clashes = (t.both(state.label(a, node), state.label(b, node)) for a, b in combinations(classes, 2))
            return for_all([node], t.negation(t.any_of(clashes)))
        case o.EndClass(_, relation, at_start, classes):
            belongs = t.any_of(state.label(name, node if at_start else other) for name in classes)
            return for_all([node, other], t.implies(state.linked(relation, node, other), belongs))
        case o.Counted():
            return _counted(obligation, state)
        case o.Acyclic(_, relation):
            family = (relation,), f.Direction.RIGHT
            reaches = vocabulary.reachability.closure(family, relation, lambda *ends: state.linked(relation, *ends))
            return for_all([node], t.negation(reaches(node, node)))
        case o.OnePerPair(_, relation):
            return t.all_of(_one_per_pair(relation, vocabulary, state))
        case o.OnlyDeclared():
            return t.all_of(_only_declared(vocabulary, state))
        case Constraint():
            return t.all_of(_kept(obligation, Translator(Scene(vocabulary, state, {}))))


def is_true(condition: f.Expression, translator: Translator) -> Term:
    """For REQUIRES and its like. They take nothing but true, where WHERE also takes a list with items."""
    is_logical = isinstance(condition, f.Junction | f.Unary | f.HasType | f.HasLabels) or (
        isinstance(condition, f.Binary) and condition.operator in f.COMPARISONS
    )
    is_logical |= isinstance(condition, f.Subquery) and condition.kind == "EXISTS"
    return translator.holds(condition if is_logical else f.Binary("=", condition, f.Literal(True)), {})


def _kept(constraint: Constraint, translator: Translator) -> Iterator[Term]:
    required = _strictly(constraint.require or f.Literal(False))
    for each in translator.matchings(constraint.body, {}):
        yield for_all(each.variables, t.implies(each.holds, translator.holds(required, each.row)))


def _strictly(required: f.Expression) -> f.Expression:
    """The guard takes a property that stands as a whole alternative for true only if it is."""
    if isinstance(required, f.Junction) and required.operator == "OR":
        return f.Junction("OR", tuple(map(_strictly, required.operands)))
    return f.Binary("=", required, f.Literal(True)) if isinstance(required, f.Property) else required


def _fits(value: Value, declared: f.ValueType, is_required: bool, vocabulary: Vocabulary) -> Term:
    return t.both(vocabulary.domain.has_type(value, declared), value.is_set if is_required else t.TRUE)


def _typed_links(typed: o.Typed, vocabulary: Vocabulary, state: State) -> Iterator[Term]:
    schema, attribute = vocabulary.schema, typed.attribute
    for relation in schema.relations:
        twins = relation, schema.mirrors.get(relation, relation)
        if any(typed.owner in schema.superrelations(each) for each in twins):
            for layer in state.layers(relation):
                place, is_required = layer.anywhere(), attribute.required and typed.owner in twins
                fits = _fits(layer.property(attribute.name, place), attribute.type, is_required, vocabulary)
                yield for_all(place, t.implies(layer.asserted(place), fits))


def _counted(counted: o.Counted, state: State) -> Term:
    node, other, relation = t.variable(Sort.NODE), t.variable(Sort.NODE), counted.relation
    ends = (node, other) if counted.outgoing else (other, node)
    found = count([other], state.linked(relation, *ends))
    low, high = counted.count.low, counted.count.high
    enough = exists([other], state.linked(relation, *ends)) if low == 1 else t.at_most(t.literal(low), found)
    within = t.both(enough if low else t.TRUE, t.TRUE if high is None else t.at_most(found, t.literal(high)))
    member = t.any_of(state.label(name, node) for name in counted.classes) if counted.classes else state.alive(node)
    return for_all([node], t.implies(member, within))


def _one_per_pair(relation: str, vocabulary: Vocabulary, state: State) -> Iterator[Term]:
    """A disagreement of two inverses goes by the name of the first."""
    ends, mirror = (t.variable(Sort.NODE), t.variable(Sort.NODE)), vocabulary.schema.mirrors.get(relation)
    own = [(layer, (*ends, *layer.slots())) for layer in state.layers(relation)]
    yield from (for_all(place, t.negation(layer.asserted(place))) for layer, place in own if layer.parallel)
    for (one, here), (other, there) in combinations(own, 2):
        yield for_all([*here, *there[2:]], t.negation(t.both(one.asserted(here), other.asserted(there))))
    twins = state.layers(mirror) if mirror and relation <= mirror else ()
    for (one, here), other in product(own, twins):
        there = flipped((*ends, *other.slots()))
        agree = same_properties(vocabulary.link_keys, one, here, other, there)
        yield for_all([*here, *there[2:]], t.implies(t.both(one.asserted(here), other.asserted(there)), agree))


def _only_declared(vocabulary: Vocabulary, state: State) -> Iterator[Term]:
    schema, node = vocabulary.schema, t.variable(Sort.NODE)
    for key in vocabulary.keys:
        owners = (
            name for name, declared in schema.classes.items() if any(each.name == key for each in declared.attributes)
        )
        has = t.both(state.alive(node), state.property(key, node).is_set)
        yield for_all([node], t.implies(has, t.any_of(state.label(name, node) for name in owners)))
    for relation in schema.relations:
        undeclared = [key for key in vocabulary.link_keys if key not in schema.link_attributes(relation)]
        for layer in state.layers(relation):
            place = layer.anywhere()
            is_bare = t.all_of(layer.property(key, place).is_null for key in undeclared)
            yield for_all(place, t.implies(layer.asserted(place), is_bare))
