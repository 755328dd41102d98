"""One guarded transaction: what it leaves, or the names of what refuses it."""

from dataclasses import dataclass, field, replace
from itertools import groupby

from tests.model.oracle.actions import Call, Cypher, RemoveLabel, SetLabel, SetProperty, Trace
from tests.model.oracle.formulas import LinkPattern
from tests.model.oracle.graph import Graph, Undetermined, literal
from tests.model.oracle.inference import closed, twins
from tests.model.oracle.schemas import Relation, Rule, Schema
from tests.model.oracle.violations import violations

FOLLOWS = "(an inference)"
NO_MATCH = "(no match)"


@dataclass(frozen=True)
class Write:
    """With `whole`, the statements are a schema to apply."""

    statements: tuple
    whole: bool = False
    exact: bool = False
    dry_run: bool = False
    baseline: bool = False


@dataclass(frozen=True)
class World:
    """`tolerated` and `warned` hold the present violations by their identity."""

    schema: Schema = field(default_factory=Schema)
    graph: Graph = field(default_factory=Graph)
    tolerated: dict = field(default_factory=dict)
    warned: dict = field(default_factory=dict)


class Refused(Exception):
    """Unless `complete`, the write leaves no one graph to judge, and it is only sure that one of the names refuses."""

    def __init__(self, names, *, complete=True):
        self.names, self.complete = frozenset(names), complete


def transact(world, write):
    """The world after a write, were it committed."""
    schema, graph, denied = Schema() if write.whole else world.schema, world.graph.copy(), set()
    before, trace, old = world.graph, Trace(), {link.serial for link in world.graph.links}
    for writes, statements in groupby(write.statements, lambda statement: isinstance(statement, Cypher | Call)):
        for step in ([each] for each in statements) if writes else [statements]:
            if _at_odds(schema, graph) and not write.whole:
                raise Undetermined
            for statement in step:
                if writes:
                    _run(statement, schema, graph, trace)
                else:
                    schema = schema.changed_by(statement)
            if not write.exact:
                denied |= _settle(schema, before, graph, trace, old)
                graph = closed(schema, graph)
                before, trace, denied = graph.copy(), Trace(), denied & _inferred(schema, graph)
    if write.exact:
        written = graph.copy()
        _settle(schema, before, graph, trace, old)
        graph = closed(schema, graph)
        if _said(schema, written) != _said(schema, graph) and not _at_odds(schema, graph):
            raise Refused([FOLLOWS], complete=False)
    if names := _at_odds(schema, graph):
        if write.baseline or write.exact:
            raise Undetermined
        raise Refused(names, complete=False)
    return _judged(world, World(schema, graph), {FOLLOWS} if denied else set(), baseline=write.baseline)


def _judged(old, new, refusing, *, baseline):
    for violation in violations(new.schema, new.graph):
        (new.warned if violation.warns else new.tolerated)[violation.identity] = violation
        if violation.warns:
            continue
        earlier = old.tolerated.get(violation.identity)
        if baseline and violation.distance is None:
            raise Undetermined
        if earlier and any(_parallels(old, pair) != _parallels(new, pair) for pair in violation.pairs):
            raise Undetermined
        if not baseline and (earlier is None or violation.distance > earlier.distance):
            refusing.add(violation.name)
    if refusing:
        raise Refused(refusing)
    return new


def _parallels(world, pair):
    """Where a pair may have several relationships, it matters which one a tolerated violation is about."""
    links = world.graph.between(pair)
    if world.schema.is_set(pair[0]) and len(links) == 1:
        return None
    return [(link.inferred or link.serial, literal(link.properties)) for link in links]


def _run(statement, schema, graph, trace):
    if isinstance(statement, Call):
        rule = schema.all(Rule)[statement.rule]
        rows, actions = _first(rule, graph, {f"${name}": value for name, value in statement.arguments}), rule.actions
    else:
        rows, actions = statement.body.rows(graph, {}), statement.actions
    rows = [dict(row) for row in rows]
    _refuse_race(actions, rows)
    for action in actions:
        for row in rows:
            action.do(graph, row, trace)


def _refuse_race(actions, rows):
    """Neo4j may do several SET and REMOVE clauses row by row, so it is open which of two rows writes last."""
    writers = {}
    for action in (each for each in actions if isinstance(each, SetProperty | SetLabel | RemoveLabel)):
        for row in rows if len(rows) > 1 else ():
            bound = row[action.variable]
            place = getattr(bound, "pair", bound), getattr(action, "key", None) or action.label
            if writers.setdefault(place, action) != action:
                raise Undetermined


def _first(rule, graph, arguments):
    def order(row):
        return [row[variable] for variable in rule.body.variables()]

    rows = rule.body.rows(graph, arguments)
    if not rows:
        raise Refused([NO_MATCH])
    first = [row for row in rows if order(row) == min(map(order, rows))]
    if any(row[name] is not first[0][name] for row in first for name in rule.body.variables(LinkPattern)):
        raise Undetermined
    return first[:1]


def _settle(schema, before, graph, trace, old):
    """Makes one fact of a relationship and its mirror, and of a pair stated twice. Returns the facts removed."""
    twin_of, now = twins(schema, before), {link.serial: link for link in graph.links}
    edited = {link.serial for link in before.links if not link.is_like(now.get(link.serial, link))}
    for link in before.links:
        own, twin = now.get(link.serial), twin_of.get(link.serial)
        other = twin and now.get(twin.serial)
        stated = link.serial in edited | trace.stated
        if twin and (stated or not own):
            _refuse_choice(
                before, link, twin, both=link.inferred and twin.inferred and twin.serial in edited | trace.stated
            )
        if twin and not (own and other):
            graph.links = [each for each in graph.links if each is not own]
            trace.removed.add(link.pair)
        elif own and stated:
            own.inferred = own.inferred and twin is not None and not twin.inferred
            if other and twin.serial not in edited:
                other.properties = dict(own.properties)
            elif other and link.serial in edited and not own.is_like(other):
                raise Refused({f"RELATION {link.type}", f"RELATION {twin.type}"}, complete=False)
    mirrors = {twin.serial for link in before.links if not link.inferred and (twin := twin_of.get(link.serial))}
    kept = []
    for link in graph.links:
        same = (other for other in kept if other.pair == link.pair and other.is_like(link))
        repeats = any(not other.inferred or other.serial in mirrors for other in same)
        if link.serial in old or link.inferred or not (repeats and schema.is_set(link.type)):
            kept.append(link)
    graph.links = kept
    return trace.removed - graph.facts()


def _refuse_choice(graph, link, twin, *, both):
    """Nothing says which of several equal mirrors is the twin, or which of two that are stated at once is asserted."""
    if both or any(each.inferred != twin.inferred for each in graph.between(twin.pair) if each.is_like(link)):
        raise Undetermined


def _at_odds(schema, graph):
    """The names for a pair of a set relation that has a mirror, and two sets of properties."""
    mirrored = [link for link in graph.links if schema.mirror(link.type) and schema.is_set(link.type)]
    stated = [link for link in mirrored if not link.inferred]
    return {
        f"RELATION {name}"
        for link in stated
        for other in stated
        if other is not link
        and (other.pair == link.pair or other.pair == (schema.mirror(link.type), link.end, link.start))
        and (other.pair == link.pair or not other.is_like(link))
        for name in (link.type, schema.mirror(link.type))
    }


def _said(schema, graph):
    """Repeats say nothing more, and neither does an inferred relationship without properties beside another."""
    shown = {(link.pair, literal(link.properties)) for link in graph.links if link.properties or not link.inferred}
    mirrored = [link for link in graph.links if schema.mirror(link.type) and link.type in schema.all(Relation)]
    if any(len(graph.between(link.pair)) > 1 for link in mirrored if not schema.is_set(link.type)):
        raise Undetermined
    return graph.facts(), {entry for entry in shown if entry[1] != "{}"}


def _inferred(schema, graph):
    asserted = replace(graph.copy(), links=[link for link in graph.links if not link.inferred])
    for node in asserted.nodes.values():
        node.labels -= node.inferred
    mirrors = {(schema.mirror(link.type), link.end, link.start) for link in asserted.links}
    return graph.facts() - asserted.facts() - mirrors
