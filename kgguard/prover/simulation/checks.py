"""Whether a graph in memory meets an obligation."""

from collections import Counter
from itertools import product

from kgguard.compiler.constraints import untrue
from kgguard.evaluator import Evaluator, LinkRef
from kgguard.evaluator.comparison import distinct_key, equal
from kgguard.evaluator.kinds import has_type
from kgguard.model import obligations as o
from kgguard.model.components import cycles
from kgguard.model.declarations import Attribute, Constraint
from kgguard.model.schema import Schema
from kgguard.model.states import Properties, same_properties
from kgguard.prover.simulation.worlds import World


def is_met(obligation: o.Obligation, world: World, schema: Schema) -> bool:
    graph = world.graph
    match obligation:
        case o.Typed(_, owner, attribute, False):
            return all(_fits(graph.node_properties(node), attribute, attribute.required) for node in graph.nodes(owner))
        case o.Typed(_, owner, attribute):
            twins = ((link, (link.type, schema.mirrors.get(link.type, link.type))) for link in _asserted(world))
            return all(
                _fits(world.properties(link), attribute, attribute.required and owner in types)
                for link, types in twins
                if any(owner in schema.superrelations(each) for each in types)
            )
        case o.Unique(_, owner, keys):
            rows = ([graph.node_properties(node).get(key) for key in keys] for node in graph.nodes(owner))
            return all(held == 1 for held in Counter(distinct_key(row) for row in rows if equal(row, row)).values())
        case o.Exclusive(_, classes):
            return all(len(graph.labels(node).intersection(classes)) < 2 for node in graph.nodes())
        case o.EndClass(_, relation, at_start, classes):
            ends = (link.start if at_start else link.end for link in graph.all_links() if link.type == relation)
            return all(graph.labels(node).intersection(classes) for node in ends)
        case o.Counted(_, relation, outgoing, classes, bounds):
            members = (node for node in graph.nodes() if not classes or graph.labels(node).intersection(classes))
            counts = (len({link[2:] for link in graph.links(node, (relation,), outgoing)}) for node in members)
            return all(bounds.low <= found and (bounds.high is None or found <= bounds.high) for found in counts)
        case o.Acyclic(_, relation):
            return not cycles(
                {node: [link.end for link in graph.links(node, (relation,), True)] for node in graph.nodes()}
            )
        case o.OnePerPair(_, relation):
            return _has_one_per_pair(relation, schema.mirrors.get(relation), world)
        case o.OnlyDeclared():
            return _has_only_declared(world, schema)
        case Constraint(_, body, require):
            evaluator = Evaluator(graph)
            return all(require and not evaluator.holds(untrue(require), row) for row in evaluator.matches(body))


def _asserted(world: World) -> list[LinkRef]:
    return [link for link in world.graph.all_links() if link not in world.inferred_links]


def _fits(properties: Properties, attribute: Attribute, is_required: bool) -> bool:
    return has_type(properties[attribute.name], attribute.type) if attribute.name in properties else not is_required


def _has_one_per_pair(relation: str, mirror: str | None, world: World) -> bool:
    stated: dict[tuple[str, int, int], list[Properties]] = {}
    for link in _asserted(world):
        stated.setdefault((link.type, link.start, link.end), []).append(world.properties(link))
    for (link_type, start, end), own in stated.items():
        opposite = stated.get((mirror, end, start), []) if mirror and relation <= mirror else []
        if link_type == relation and (
            len(own) > 1 or not all(same_properties(*pair) for pair in product(own, opposite))
        ):
            return False
    return True


def _has_only_declared(world: World, schema: Schema) -> bool:
    graph = world.graph
    for node in graph.nodes():
        allowed = {key for label in graph.labels(node) for key in schema.attributes(label)}
        if not (graph.labels(node) <= schema.classes.keys() and graph.node_properties(node).keys() <= allowed):
            return False
    return all(
        link.type in schema.relations and world.properties(link).keys() <= schema.link_attributes(link.type).keys()
        for link in _asserted(world)
    )
