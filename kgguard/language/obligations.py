"""Takes a schema apart into single demands, each named by its canonical text."""

from collections.abc import Iterator
from dataclasses import replace

from kgguard.language.print_declarations import declaration
from kgguard.model import obligations as o
from kgguard.model.declarations import Class, Constraint, End, Relation
from kgguard.model.heads import as_constraint
from kgguard.model.schema import Schema


def obligations(schema: Schema) -> list[o.Obligation]:
    """Names are unique within a kind. A one-column key's type and its uniqueness share theirs."""
    found: list[o.Obligation] = []
    for declared in schema.classes.values():
        found += _of_class(declared)
    found += (o.Exclusive(declaration(disjoint), disjoint.classes, at=disjoint.at) for disjoint in schema.disjoints)
    for relation in schema.relations.values():
        found += _of_relation(relation, schema)
    if schema.closed:
        found.append(o.OnlyDeclared(declaration(schema.closed), at=schema.closed.at))
    return found + constraints(schema)


def constraints(schema: Schema) -> list[Constraint]:
    """The declared ones, and one for each inference with equalities, which two real nodes can break."""
    equating = (inference for inference in schema.inferences.values() if inference.equalities)
    return [*schema.constraints.values(), *map(as_constraint, equating)]


def _of_class(declared: Class) -> Iterator[o.Obligation]:
    for attribute in declared.attributes:
        name = declaration(Class(declared.name, attributes=(attribute,)))
        if attribute.required or attribute.type.name != "ANY":
            yield o.Typed(name, declared.name, attribute, at=attribute.at)
        if attribute.unique and declared.key != (attribute.name,):
            yield o.Unique(name, declared.name, (attribute.name,), at=attribute.at)
    if key := tuple(attribute for attribute in declared.attributes if attribute.key):
        yield o.Unique(declaration(Class(declared.name, attributes=key)), declared.name, declared.key, at=key[0].at)


def _of_relation(relation: Relation, schema: Schema) -> Iterator[o.Obligation]:
    bare, name = Relation(relation.name), relation.name
    for attribute in relation.attributes:
        yield o.Typed(declaration(replace(bare, attributes=(attribute,))), name, attribute, True, at=attribute.at)
    for at_start, end, other in ((True, relation.source, relation.target), (False, relation.target, relation.source)):
        if end is None:
            continue
        yield o.EndClass(_end_text(bare, at_start, End(end.classes)), name, at_start, end.classes, at=end.at)
        if end.count:
            counting = other.classes if other else ()
            yield o.Counted(_end_text(bare, at_start, end), name, not at_start, counting, end.count, at=end.at)
    if relation.acyclic:
        yield o.Acyclic(declaration(replace(bare, acyclic=True)), name, at=relation.at)
    if name in schema.set_relations:
        yield o.OnePerPair(declaration(bare), name, at=relation.at)


def _end_text(bare: Relation, at_start: bool, end: End) -> str:
    return declaration(replace(bare, source=end) if at_start else replace(bare, target=end))
