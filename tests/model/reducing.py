"""Cuts a failing history down. Hypothesis shrinks by thousands of runs, and each of these takes seconds."""

from contextlib import suppress
from dataclasses import replace

from tests.model.generators.schemas import is_valid
from tests.model.oracle import actions as a
from tests.model.oracle import formulas as f
from tests.model.oracle.actions import Call, Cypher
from tests.model.oracle.graph import Undetermined
from tests.model.oracle.schemas import Schema
from tests.model.oracle.transactions import Refused, World, Write, transact
from tests.model.scripts import predicted


def reduced(writes, fails, most_runs=60):
    """`fails` plays a script, and says whether it goes wrong in the same way."""
    runs, position = 0, 0
    with suppress(Undetermined):
        writes = shorter if fails(predicted(shorter := _restarted(writes))) else writes
    while runs < most_runs and position < len(candidates := list(_smaller(writes))):
        try:
            steps = predicted(candidates[position]) if _is_valid(candidates[position]) else None
        except (Undetermined, KeyError, AttributeError):
            steps = None
        runs += steps is not None
        if steps and fails(steps):
            writes, position = candidates[position], max(0, position - 2)
        else:
            position += 1
    return writes


def _restarted(writes):
    """The last write alone, on the graph that the others left."""

    def entries(properties):
        return tuple((key, f.Value(value)) for key, value in properties.items())

    world = _after(writes[:-1])
    nodes = (
        a.CreateNode(f.NodePattern(f"v{n}", tuple(sorted(node.labels - node.inferred)), entries(node.properties)))
        for n, node in world.graph.nodes.items()
    )
    links = (
        a.CreateLink(f"v{link.start}", f.LinkPattern("", (link.type,), ">", entries(link.properties)), f"v{link.end}")
        for link in world.graph.links
        if not link.inferred
    )
    data = Write((Cypher(f.Body(), (*nodes, *links)),))
    start = [data] * bool(world.graph.nodes)
    return [
        *start,
        *[Write(world.schema.declarations, whole=True, baseline=True)] * bool(world.schema.declarations),
        writes[-1],
    ]


def _after(writes):
    world = World()
    for write in writes:
        try:
            world = world if write.dry_run else transact(world, write)
        except Refused:
            continue
    return world


def _is_valid(writes):
    for position, write in enumerate(writes):
        schema = Schema() if write.whole else _after(writes[:position]).schema
        for statement in write.statements:
            schema = schema if isinstance(statement, Cypher | Call) else schema.changed_by(statement)
        if not is_valid(schema):
            return False
    return True


def _without_each(items):
    return ((*items[:position], *items[position + 1 :]) for position in reversed(range(len(items))) if len(items) > 1)


def _smaller(writes):
    yield from map(list, _without_each(writes))
    for position, write in reversed(list(enumerate(writes))):
        variants = list(_without_each(write.statements))
        for index, statement in enumerate(write.statements):
            if isinstance(statement, Cypher):
                cut = (replace(statement, actions=actions) for actions in _without_each(statement.actions))
                variants += ((*write.statements[:index], each, *write.statements[index + 1 :]) for each in cut)
        yield from ([*writes[:position], replace(write, statements=each), *writes[position + 1 :]] for each in variants)
