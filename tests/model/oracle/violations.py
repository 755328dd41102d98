"""Every violation of a whole graph."""

from collections import Counter
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from tests.model.oracle.formulas import MATCHED, Comparison, Subquery, Value, compare
from tests.model.oracle.schemas import Class, Closed, Constraint, Disjoint, End, Relation

_TYPES = {int: "INTEGER", float: "FLOAT", str: "STRING", bool: "BOOLEAN", list: "LIST<INTEGER>"}


class Violation(NamedTuple):
    """`about` and the relationships in `pairs` say which violation of that name it is.

    `distance` is how far a count is from its bound, and None if there is no one count to measure.
    """

    name: str
    about: tuple = ()
    pairs: tuple = ()
    distance: int | None = 1
    warns: bool = False

    @property
    def identity(self):
        return self[:3]


def violations(schema, graph):
    for declared in schema.all(Class).values():
        yield from _of_class(declared, {n: v for n, v in graph.nodes.items() if declared.name in v.labels})
    for disjoint in schema.all(Disjoint).values():
        for n, node in graph.nodes.items():
            for both in combinations(sorted(node.labels & set(disjoint.classes)), 2):
                yield Violation(str(disjoint), (n, both))
    for relation in schema.all(Relation).values():
        yield from _of_attributes(relation, schema, graph)
        yield from _of_ends(relation, graph)
        yield from _of_pairs(relation, schema, graph)
    if schema.all(Closed):
        yield from _of_undeclared(schema, graph)
    for constraint in schema.all(Constraint).values():
        yield from _of_constraint(constraint, graph)


def with_nodes(constraint, nodes):
    return f"{constraint} at {' '.join(map(str, sorted(set(nodes))))}"


def _breaks(attribute, properties, *, required=True):
    if attribute.name not in properties:
        return required and attribute.mark in ("KEY", "NOT NULL") and "missing"
    return _TYPES[type(properties[attribute.name])] != attribute.type and "mistyped"


def _of_class(declared, members):
    for attribute in declared.attributes:
        for n, node in members.items():
            if how := _breaks(attribute, node.properties):
                yield Violation(str(Class(declared.name, attributes=(attribute,))), (n, how))
    key = tuple(attribute for attribute in declared.attributes if attribute.mark == "KEY")
    uniques = [(attribute,) for attribute in declared.attributes if attribute.mark == "UNIQUE"]
    for columns in filter(None, (key, *uniques)):
        for (n, one), (m, other) in combinations(sorted(members.items()), 2):
            if all(compare(one.properties.get(c.name), "=", other.properties.get(c.name)) for c in columns):
                values = (one.properties[column.name] for column in columns)
                shared = tuple(float(value) if type(value) is int else value for value in values)
                yield Violation(str(Class(declared.name, attributes=columns)), (n, m, repr(shared)))


def _of_attributes(relation, schema, graph):
    for link in (link for link in graph.links if not link.inferred):
        names = link.type, schema.mirror(link.type)
        if any(relation in schema.above(Relation, name) for name in names):
            for attribute in relation.attributes:
                if how := _breaks(attribute, link.properties, required=relation.name in names):
                    yield Violation(str(Relation(relation.name, attributes=(attribute,))), (how,), (link.pair,))


def _of_ends(relation, graph):
    pairs = {link.pair for link in graph.links if link.type == relation.name}
    sides = (("source", relation.source, relation.target, 1), ("target", relation.target, relation.source, 2))
    for side, end, opposite, position in sides:
        if end is None:
            continue
        for pair in pairs:
            if not graph.nodes[pair[position]].labels & set(end.classes):
                yield Violation(str(replace(Relation(relation.name), **{side: End(end.classes)})), (), (pair,))
        for n, node in graph.nodes.items() if end.count else ():
            if opposite is None or node.labels & set(opposite.classes):
                (least, most), found = end.count, sum(pair[3 - position] == n for pair in pairs)
                if distance := max(0, least - found, 0 if most is None else found - most):
                    name = str(replace(Relation(relation.name), **{side: end}))
                    yield Violation(name, (n, found < least, opposite and opposite.classes), (), distance)


def _of_pairs(relation, schema, graph):
    name = relation.name
    pairs = Counter((link.start, link.end) for link in graph.links if link.type == name)
    if schema.is_set(name):
        yield from (Violation(f"RELATION {name}", pair, (), n) for pair, n in pairs.items() if n > 1)
    if relation.acyclic:
        reached = set(pairs)
        while further := {(a, d) for a, b in reached for c, d in pairs if b == c} - reached:
            reached |= further
        yield from (Violation(f"RELATION {name} ACYCLIC", (), ((name, a, b),)) for a, b in pairs if (b, a) in reached)


def _of_undeclared(schema, graph):
    def keys(kind, names):
        return {attribute.name for name in names for up in schema.above(kind, name) for attribute in up.attributes}

    for n, node in graph.nodes.items():
        strangers = (node.labels - set(schema.all(Class))) | (set(node.properties) - keys(Class, node.labels))
        yield from (Violation("CLOSED", (n, name)) for name in strangers)
    for link in (link for link in graph.links if not link.inferred):
        strangers = set(link.properties) - keys(Relation, [link.type, schema.mirror(link.type)])
        strangers = strangers if link.type in schema.all(Relation) else {link.type}
        yield from (Violation("CLOSED", (name,), (link.pair,)) for name in strangers)


def _of_constraint(constraint, graph):
    for row in constraint.body.rows(graph, {}):
        if constraint.require is None or constraint.require.of(graph, row) is not True:
            nodes = tuple(part for part in row[MATCHED] if isinstance(part, int))
            pairs = tuple(part.pair for part in row[MATCHED] if not isinstance(part, int))
            name, distance = with_nodes(constraint.name, nodes), _distance(constraint, graph, row)
            yield Violation(name, (str(constraint), nodes), pairs, distance, constraint.warn)


def _distance(constraint, graph, row):
    if "COUNT" not in str(constraint):
        return 1
    match constraint.require:
        case Comparison(Subquery() as count, _, Value(bound)) if "COUNT" not in str(constraint.body):
            return 1 + abs(count.of(graph, row) - bound)
