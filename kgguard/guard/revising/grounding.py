"""The evidence for each kind of trouble."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice, pairwise

from kgguard.compiler import tree as t
from kgguard.compiler.constraints import CompiledConstraint
from kgguard.compiler.evidence import EvidenceStatement
from kgguard.compiler.program import Program
from kgguard.guard.checks import Breach
from kgguard.guard.revising.troubles import Trouble
from kgguard.model import evidence as e
from kgguard.model import formulas as f
from kgguard.model import obligations as o
from kgguard.model.components import shortest_cycle
from kgguard.model.declarations import Constraint
from kgguard.model.reads import Signal
from kgguard.revision.supports import Elements, Supports
from kgguard.store.database import Parameters

_CYCLE_STEPS = 5_000
"""The cycles of a knot that this many steps do not find are met in a later round."""


def evidence_for(
    troubles: Sequence[Trouble], program: Program, supports: Supports, parameters: Parameters
) -> list[e.Evidence]:
    """The ledger must be flushed. Troubles of one kind share a statement."""
    asked = [_question(trouble, program) for trouble in troubles]
    given: dict[EvidenceStatement, dict[Elements, None]] = {}
    for statement, rows in filter(None, asked):
        given.setdefault(statement, {}).update(dict.fromkeys(rows))
    answers: dict[tuple[EvidenceStatement, Elements], list[e.Matched]] = {}
    for statement, wanted in given.items():
        for elements, match in supports.matches(statement, list(wanted), parameters):
            answers.setdefault((statement, elements), []).append(match)
    supports.read_pairs(_elements(each.breach) for each in troubles if each.breach.links)
    return [
        _evidence(trouble, [match for row in question[1] for match in answers.get((question[0], row), ())], supports)
        if question
        else _evidence(trouble, [], supports)
        for trouble, question in zip(troubles, asked, strict=True)
    ]


def _question(trouble: Trouble, program: Program) -> tuple[EvidenceStatement, list[Elements]] | None:
    elements = _elements(trouble.breach)
    match trouble.against:
        case CompiledConstraint() as compiled:
            return _violating(compiled), [elements]
        case Constraint(name):
            return _violating(program.constraints[name]), [elements]
        case o.Counted(_, relation, outgoing):
            return _neighbours(relation, outgoing), [elements]
        case o.Acyclic(_, relation) if not program.schema.relations[relation].transitive:
            return _neighbours(relation, True), [(element,) for element in elements]
    return None


def _evidence(trouble: Trouble, matches: list[e.Matched], supports: Supports) -> e.Evidence:
    """A node's variable is its element id."""
    if isinstance(trouble.against, Constraint | CompiledConstraint):
        return e.Need(1, tuple(matches))
    nodes = _elements(trouble.breach)
    arcs = list(dict.fromkeys((match.bindings["near"], match.bindings["far"]) for match in matches))
    return _at(nodes, _about(trouble, nodes, arcs, supports))


def _about(trouble: Trouble, nodes: Elements, arcs: list[tuple[str, str]], supports: Supports) -> e.Evidence:
    breach = trouble.breach
    links = [e.Stated(link.element) for link in breach.links]
    match trouble.against:
        case o.Exclusive():
            return e.each_of(*(_member(nodes[0], name) for name in breach.names))
        case o.EndClass(_, relation, at_start, classes):
            return e.each_of(_pair(relation, *nodes), *(e.Lacks(nodes[not at_start], str(name)) for name in classes))
        case o.Counted() as counted:
            return _counted(counted, nodes[0], [far for _, far in arcs])
        case o.Acyclic(_, relation) if supports.schema.relations[relation].transitive:
            return e.any_of(*(_pair(relation, node, node) for node in nodes))
        case o.Acyclic(_, relation):
            cycles = _cycles(nodes, arcs)
            return e.any_of(*(e.each_of(*(_pair(relation, *arc) for arc in pairwise(each))) for each in cycles))
        case o.OnePerPair():
            stated = (supports.statement_of(supports.links[link.element]) for link in breach.links)
            return e.Need(2, tuple(dict.fromkeys(e.Stated(link.element) for link in stated if link)))
        case o.Unique(_, owner, keys):
            holders = (e.each_of(_member(node, owner), *(e.HasValue(node, key) for key in keys)) for node in nodes)
            return e.Need(2, tuple(holders))
        case o.Typed(_, owner, attribute, on_links):
            return e.each_of(*([] if on_links else [_member(nodes[0], owner)]), _value(breach, attribute.name))
        case o.OnlyDeclared() if breach.key_at_fault is not None:
            return _value(breach, breach.key_at_fault)
        case o.OnlyDeclared():
            return e.each_of(*links, *(_member(nodes[0], name) for name in breach.names))
    assert trouble.fact
    return e.Holds(trouble.fact[0], nodes)


def _value(breach: Breach, key: str) -> e.Evidence:
    holder = breach.links[0] if breach.links else breach.nodes[0]
    if holder.state and key in holder.state.properties:
        return e.HasValue(holder.element, str(key), on_link=bool(breach.links))
    return e.Absent(f"no {key}", want=e.Want.MISSING_VALUE)


def _counted(counted: o.Counted, node: str, neighbours: list[str]) -> e.Evidence:
    high, relation = counted.count.high, str(counted.relation)
    if high is None or len(neighbours) <= high:
        too_few = e.Absent(f"too few of {relation}", (node,), names=frozenset({relation}))
        return e.each_of(e.any_of(*(_member(node, name) for name in counted.classes)), too_few)
    pairs = (_at([far], _pair(relation, *(node, far)[:: 1 if counted.outgoing else -1])) for far in neighbours)
    return e.Need(high + 1, tuple(pairs), counted=True)


def _cycles(knot: Elements, arcs: list[tuple[str, str]]) -> list[list[str]]:
    """Each ends where it starts."""
    successors: dict[str, list[str]] = {node: [] for node in knot}
    for start, end in arcs:
        successors[start] += [end] * (end in successors)
    found = [way for way in islice(_ways(successors), _CYCLE_STEPS) if way]
    return found or ([shortest_cycle(successors, knot[0])] if arcs else [])


def _ways(successors: Mapping[str, list[str]]) -> Iterator[list[str] | None]:
    """An item for each step of the search: a cycle, from the first of its nodes, or None."""
    done: set[str] = set()
    for first in successors:
        way = {first: iter(successors[first])}
        while way:
            if (node := next(way[next(reversed(way))], None)) is None:
                way.popitem()
                continue
            yield [*way, first] if node == first else None
            if node not in way and node not in done:
                way[node] = iter(successors[node])
        done.add(first)


def _at(nodes: Sequence[str], part: e.Evidence) -> e.Matched:
    return e.Matched({node: node for node in nodes}, e.each_of(*map(e.Itself, nodes), part))


def _member(node: str, name: str) -> e.Holds:
    return e.Holds(Signal("label", str(name)), (node,))


def _pair(relation: str, *ends: str) -> e.Holds:
    return e.Holds(Signal("type", str(relation)), ends)


def _elements(breach: Breach) -> Elements:
    return tuple(node.element for node in breach.nodes)


@lru_cache(maxsize=256)
def _violating(compiled: CompiledConstraint) -> EvidenceStatement:
    return EvidenceStatement(compiled.violating, tuple(compiled.violating.node_variables()), (), compiled.schema)


@lru_cache(maxsize=256)
def _neighbours(relation: str, outgoing: bool) -> EvidenceStatement:
    link = f.LinkPattern(None, (relation,), f.Direction.RIGHT if outgoing else f.Direction.LEFT)
    return EvidenceStatement(f.Body(), ("near",), (t.matching(t.hop("near", link, "far")),))
