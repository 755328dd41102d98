"""The inferred facts, recomputed from the asserted ones."""

from tests.model.oracle.formulas import ANY_TYPE
from tests.model.oracle.graph import Link
from tests.model.oracle.schemas import Class, Infer, Relation


class Unstratified(Exception):
    pass


def strata(schema):
    """For each label and type, a level above all that it reads negatively, and below nothing that it reads."""
    relations = schema.all(Relation)
    members = [*schema.all(Class).values(), *relations.values()]
    needs = [(parent, member.name, True) for member in members for parent in member.parents]
    needs += [(name, schema.mirror(name), True) for name in relations if schema.mirror(name)]
    needs += [(ANY_TYPE, name, True) for name in relations]
    for rule in schema.all(Infer).values():
        needs += [(head[0], *read) for head in rule.heads for read in rule.body.reads(True)]
    levels = dict.fromkeys([ANY_TYPE, *(member.name for member in members)], 0)
    for _ in range(len(levels) + 1):
        earlier = dict(levels)
        for name, read, positive in needs:
            levels[name] = max(levels[name], levels[read] + (not positive))
        if levels == earlier:
            return levels
    raise Unstratified


def twins(schema, graph):
    """For the serial of each relationship that has a mirror with the same properties, that mirror."""
    found = {}
    for link in (link for link in graph.links if schema.mirror(link.type)):
        for other in graph.between((schema.mirror(link.type), link.end, link.start)):
            if other.pair != link.pair and link.is_like(other) and not found.keys() & {link.serial, other.serial}:
                found[link.serial], found[other.serial] = other, link
    return found


def closed(schema, given):
    graph = given.copy()
    graph.links = [link for link in graph.links if not link.inferred]
    for node in graph.nodes.values():
        node.labels, node.inferred = node.labels - node.inferred, set()
    paired = twins(schema, graph)
    for link in list(graph.links):
        mirror = schema.mirror(link.type), link.end, link.start
        if mirror[0] and mirror != link.pair and link.serial not in paired:
            graph.links.append(Link(*mirror, dict(link.properties), inferred=True))
    levels = strata(schema)
    for level in sorted(set(levels.values())):
        names = {name for name in levels if levels[name] == level}
        while new := {fact for fact in consequences(schema, graph, names) if fact[0] in names} - graph.facts():
            for fact in sorted(new):
                if len(fact) == 3:
                    graph.links.append(Link(*fact, {}, inferred=True))
                else:
                    graph.nodes[fact[1]].labels.add(fact[0])
                    graph.nodes[fact[1]].inferred.add(fact[0])
    return graph


def consequences(schema, graph, wanted):
    """What follows in one step, at least of the wanted labels and types."""
    for declared in schema.all(Class).values():
        members = [n for n, node in graph.nodes.items() if declared.name in node.labels]
        yield from ((parent, n) for parent in declared.parents for n in members)
    for relation in schema.all(Relation).values():
        pairs = {(link.start, link.end) for link in graph.links if link.type == relation.name}
        yield from ((parent, a, b) for parent in relation.parents for a, b in pairs)
        if mirror := schema.mirror(relation.name):
            yield from ((mirror, b, a) for a, b in pairs)
        if relation.transitive:
            yield from ((relation.name, a, d) for a, b in pairs for c, d in pairs if b == c)
    for rule in schema.all(Infer).values():
        for row in rule.body.rows(graph, {}) if any(head[0] in wanted for head in rule.heads) else ():
            yield from ((name, *(row[variable] for variable in variables)) for name, *variables in rule.heads)
