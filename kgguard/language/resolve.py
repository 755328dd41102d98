"""Checks that the declarations of a schema make sense together."""

from collections.abc import Mapping

from kgguard.language.resolve_inferences import check_inference, check_together
from kgguard.language.resolve_rules import check_no_recursion, check_rule, check_strategy
from kgguard.language.scopes import Scopes, refuse_reserved, require_declared
from kgguard.model import declarations as d
from kgguard.model import formulas as f
from kgguard.model.components import cycles, shortest_cycle
from kgguard.model.errors import InputError, suggest
from kgguard.model.reserved import FOREIGN_LABELS
from kgguard.model.schema import Schema
from kgguard.model.syntax import place_of, walk


def resolve(schema: Schema) -> list[InputError]:
    """Raises the first error, and returns the warnings."""
    scopes = Scopes(schema, [])
    _check_hierarchy(schema.classes, "class")
    _check_hierarchy(schema.relations, "relation")
    for disjoint in schema.disjoints:
        for name in disjoint.classes:
            require_declared(name, "class", schema.classes)
    for relation in schema.relations.values():
        _check_relation(relation, schema)
    for constraint in schema.constraints.values():
        variables = scopes.body(constraint.body, {})
        scopes.expression(constraint.require, variables)
        scopes.expression(constraint.message, variables)
    for inference in schema.inferences.values():
        check_inference(inference, scopes)
    for rule in schema.rules.values():
        check_rule(rule, scopes)
    for strategy in schema.strategies.values():
        check_strategy(strategy, scopes)
    for watch in schema.watches.values():
        _check_watch(watch, scopes)
    check_no_recursion(schema)
    check_together(schema, scopes.warnings)
    return scopes.warnings


def _check_hierarchy(declared: Mapping[str, d.Class] | Mapping[str, d.Relation], kind: str) -> None:
    for name, member in declared.items():
        for own in (name, *(attribute.name for attribute in member.attributes)):
            refuse_reserved(own, member.at)
        if name in FOREIGN_LABELS:
            raise InputError("reserved-name", f"{name} is another tool's bookkeeping.", at=member.at)
        for parent in member.parents:
            require_declared(parent, kind, declared)
    parents = {name: member.parents for name, member in declared.items()}
    for cycle in cycles(parents):
        trail = shortest_cycle(parents, cycle[0])
        message = f"A {kind} cannot be below itself: {' IS '.join(trail)}."
        link = next(parent for parent in parents[trail[0]] if parent == trail[1])
        raise InputError("cycle", message, at=place_of(link, declared[trail[0]].at))


def _check_relation(relation: d.Relation, schema: Schema) -> None:
    name = relation.name
    for end, other, word in ((relation.source, relation.target, "TO"), (relation.target, relation.source, "FROM")):
        for member in end.classes if end else ():
            require_declared(member, "class", schema.classes)
        if end and end.count and end.count.low > 0 and other is None:
            message = f"{name} has a least count, but does not say which nodes must reach it."
            raise InputError("incomplete", message, hint=f"Give it a {word} class.", at=end.at)
    for attribute in relation.attributes:
        if attribute.key or attribute.unique:
            hint = "Make the thing that has the key a node."
            raise InputError("unsupported", "KEY and UNIQUE are for classes only.", hint=hint, at=attribute.at)
    if relation.inverse:
        require_declared(relation.inverse, "relation", schema.relations)
    for mirror in [name] * relation.symmetric + ([relation.inverse] if relation.inverse else []):
        for one, other_name in ((name, mirror), (mirror, name)):
            if schema.mirrors[one] != other_name:
                message = f"{one} has two mirrors: {other_name} and {schema.mirrors[one]}."
                raise InputError(
                    "unsupported", message, hint="Keep one, and state the other with INFER.", at=relation.at
                )


def _check_watch(watch: d.Watch, scopes: Scopes) -> None:
    static = watch.static.paths
    if len(static) != 1 or static[0].links or not watch.variable:
        message = "FOR takes one named node, such as (c:Case)."
        raise InputError("syntax", message, hint="Put further conditions after WHERE.", at=watch.static.at)
    variables = scopes.body(f.Body((watch.static,)), {})
    for path in watch.paths:
        if path.nodes[0].variable != watch.variable or not path.links:
            message = f"A PATH starts at ({watch.variable}) and follows at least one relationship."
            raise InputError("syntax", message, at=path.at)
        scopes.body(f.Body((f.Match((path,)),)), variables)
    named: list[d.Class | d.Relation] = [*scopes.schema.classes.values(), *scopes.schema.relations.values()]
    known = {attribute.name for owner in named for attribute in owner.attributes}
    known.update(part.key for part in walk(watch) if isinstance(part, f.Property))
    for key in watch.ignored:
        if key not in known:
            message = f"The property {key} is not a declared attribute."
            scopes.warnings.append(
                InputError("undeclared-property", message, hint=suggest(key, known), at=place_of(key))
            )
