"""The statements that take one axiom out of a schema, and declare again what would only go with it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from kgguard.guard.revising.troubles import Trouble
from kgguard.guard.ways_out.conflicts import Conflict, Origin, sayings
from kgguard.language.print_declarations import declaration
from kgguard.language.print_formulas import name
from kgguard.model import obligations as o
from kgguard.model.declarations import Attribute, Class, Constraint, Disjoint, End, Inference, Relation
from kgguard.model.formulas import ValueType
from kgguard.model.schema import Schema


def of_origin(origin: Origin, schema: Schema) -> list[str]:
    return list(map(_of_saying, sayings(origin, schema)))


def _of_saying(origin: Origin) -> str:
    match origin:
        case Inference():
            return f"DROP INFER {name(origin.name)}"
        case Relation(inverse=str()):
            return f"DROP RELATION {name(origin.name)} INVERSE"
    return f"DROP {declaration(origin)}"


def of_obligations(conflict: Conflict, schema: Schema) -> Iterator[str]:
    if own := [each for each in conflict.obligations if isinstance(each, o.Typed | o.Unique)]:
        yield from _of_attributes(own, conflict, schema)
    for obligation in conflict.obligations:
        match obligation:
            case o.Exclusive(_, classes):
                yield f"DROP {declaration(Disjoint(classes))}"
            case o.EndClass(_, relation, at_start):
                yield from _of_end(schema.relations[relation], at_start)
            case o.Counted(_, relation, outgoing):
                end = _end(schema.relations[relation], not outgoing)
                yield from _in_place_of_end(relation, not outgoing, end and End(end.classes))
            case o.Acyclic(_, relation):
                yield f"DROP {declaration(Relation(relation, acyclic=True))}"
            case o.OnePerPair(_, relation):
                yield declaration(Relation(relation, multi=True))
            case o.OnlyDeclared():
                yield "DROP CLOSED"
            case Constraint():
                kind = "CONSTRAINT" if schema.constraints.get(obligation.name) == obligation else "INFER"
                yield f"DROP {kind} {name(obligation.name)}"


def _of_attributes(own: Sequence[o.Typed | o.Unique], conflict: Conflict, schema: Schema) -> Iterator[str]:
    on_links = any(isinstance(each, o.Typed) and each.on_links for each in own)
    owner = schema.relations[own[0].owner] if on_links else schema.classes[own[0].owner]
    before = {each.name: each for each in owner.attributes}
    after = dict(before)
    for obligation in own:
        if isinstance(obligation, o.Unique):
            is_key = isinstance(owner, Class) and obligation.keys == owner.key
            after |= {key: _shared(after[key], is_key=is_key) for key in obligation.keys}
        else:
            key = obligation.attribute.name
            only_missing = conflict.is_whole and not any(_is_mistyped(each, key) for each in conflict.troubles)
            kind = after[key].type if only_missing else ValueType("ANY")
            after[key] = Attribute(key, kind, unique=after[key].unique)
    if any(before[key].key and not after[key].key for key in before):
        # A part of a key is unique of fewer nodes than the whole is.
        after |= {key: replace(each, key=False, not_null=True) for key, each in after.items() if each.key}
        if schema.identity and schema.identity.label == owner.name:
            yield "DROP IDENTITY"
    changed = [each for key, each in after.items() if each != before[key]]
    yield f"DROP {declaration(type(owner)(owner.name))} {{ {', '.join(name(each.name) for each in changed)} }}"
    # A closed schema allows only the properties that it declares.
    if kept := tuple(each for each in changed if schema.closed or each != Attribute(each.name, ValueType("ANY"))):
        yield declaration(type(owner)(owner.name, attributes=kept))


def _shared(attribute: Attribute, *, is_key: bool) -> Attribute:
    if is_key and attribute.key:
        return replace(attribute, key=False, unique=False, not_null=True)
    return replace(attribute, unique=False)


def _is_mistyped(trouble: Trouble, key: str) -> bool:
    state = (trouble.breach.links or trouble.breach.nodes)[0].state
    return isinstance(trouble.against, o.Typed) and state is not None and key in state.properties


def _of_end(relation: Relation, at_start: bool) -> Iterator[str]:
    """A least count at the other end is demanded of the classes at this one, and cannot stay without them."""
    yield from _in_place_of_end(relation.name, at_start, None)
    if (other := _end(relation, not at_start)) and other.count and other.count.low:
        count = None if other.count.high is None else replace(other.count, low=0)
        yield from _in_place_of_end(relation.name, not at_start, End(other.classes, count))


def _in_place_of_end(relation: str, at_start: bool, end: End | None) -> Iterator[str]:
    yield f"DROP RELATION {name(relation)} {'FROM' if at_start else 'TO'}"
    if end:
        yield declaration(Relation(relation, source=end) if at_start else Relation(relation, target=end))


def _end(relation: Relation, at_start: bool) -> End | None:
    return relation.source if at_start else relation.target
