"""A witness as people read it, and as Cypher that builds it."""

from collections import Counter
from collections.abc import Iterable

from kgguard.evaluator import LinkRef, NodeRef, Row
from kgguard.language import describe
from kgguard.language import print_formulas as show
from kgguard.model.schema import Schema
from kgguard.model.states import NodeState, Properties
from kgguard.prover.refuting.samples import as_cypher
from kgguard.prover.refuting.sketches import Witness
from kgguard.prover.results import Application, Counterexample, Picture
from kgguard.prover.simulation.worlds import World

_EMPTY = 'RETURN "The graph is empty." AS note'


def counterexample(witness: Witness, schema: Schema) -> Counterexample:
    before, run = witness.before, witness.run
    names = _names(witness)
    steps = [Application(rule=rule.name, match=_match(row, rule.body.variables(), names)) for rule, row, _ in run.steps]
    return Counterexample(
        cypher=_cypher(witness.sketch.built()[0], names),
        parameters=dict(witness.sketch.arguments),
        match=steps[0].match if steps else {},
        steps=steps,
        every_match=witness.every_match,
        before=_picture(before, names, schema),
        after=_picture(run.world, names, schema),
    )


def _names(witness: Witness) -> dict[int, str]:
    """A node is called after the first variable that meets it, or else after its class."""
    wishes: dict[int, str] = {}
    for _, _, row in witness.run.steps:
        for name, bound in row.items():
            if type(bound) is NodeRef:
                wishes.setdefault(bound.id, str(name))
    for world in (witness.before, witness.run.world):
        for node in world.graph.nodes():
            wishes.setdefault(node, next(iter(world.asserted_labels(node)), "node").lower())
    wanted, names, serials = Counter(wishes.values()), {}, Counter[str]()
    for node, wish in wishes.items():
        name = wish
        while (name == wish and wanted[wish] > 1) or (name != wish and name in wanted):
            serials[wish] += 1
            name = f"{wish}{serials[wish]}"
        wanted[name] += name != wish
        names[node] = show.variable(name)
    return names


def _match(row: Row, variables: list[str], names: dict[int, str]) -> dict[str, str]:
    return {
        str(name): names[bound.id] if type(bound) is NodeRef else _link(bound, {}, names)
        for name in variables
        if type(bound := row[name]) in (NodeRef, LinkRef)
    }


def _node(name: str, labels: Iterable[str], properties: Properties) -> str:
    return f"({name}{''.join(f':{show.name(label)}' for label in labels)}{_properties(properties)})"


def _link(link: LinkRef, properties: Properties, names: dict[int, str]) -> str:
    return f"({names[link.start]})-[:{show.name(link.type)}{_properties(properties)}]->({names[link.end]})"


def _properties(properties: Properties) -> str:
    return f" {as_cypher(dict(sorted(properties.items())))}" if properties else ""


def _cypher(written: World, names: dict[int, str]) -> str:
    graph = written.graph
    parts = [_node(names[node], sorted(graph.labels(node)), graph.node_properties(node)) for node in graph.nodes()]
    parts += (_link(link, graph.link_properties(link), names) for link in graph.all_links())
    return "CREATE " + ",\n  ".join(parts) if parts else _EMPTY


def _picture(world: World, names: dict[int, str], schema: Schema) -> Picture:
    graph, states, lines = world.graph, {}, []
    for node in graph.nodes():
        asserted, properties = world.asserted_labels(node), graph.node_properties(node)
        inferred = graph.labels(node).difference(asserted)
        states[node] = NodeState(graph.labels(node), inferred, properties)
        also = f"  inferred: {', '.join(map(show.name, sorted(inferred)))}" if inferred else ""
        lines.append(_node(names[node], asserted, properties) + also)
    links = graph.all_links()
    lines += (
        _link(link, world.properties(link), names) + "  inferred" * (link in world.inferred_links) for link in links
    )
    return Picture(
        nodes=[describe.node_result(state, schema) for state in states.values()],
        relationships=[
            describe.link_result(link.type, states[link.start], states[link.end], world.properties(link), schema)
            for link in links
        ],
        lines=lines,
    )
