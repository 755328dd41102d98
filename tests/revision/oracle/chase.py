"""The Skolem chase with equalities, naively: every rule on every match, until nothing changes."""

from itertools import count

from tests.revision.oracle.declarations import UNKNOWN, Equate
from tests.revision.oracle.facts import Label, Link
from tests.revision.oracle.patterns import Has


def chase(declarations, facts):
    """Rules that negate come last, and no rule reads what they infer. Two real nodes are never merged."""
    rules = [rule for each in declarations for rule in each.rules()]
    equalities = [each for each in declarations if isinstance(each, Equate)]
    graph, terms, fresh = set(facts), {}, count()

    def consequences(rule):
        for binding in rule.body.matches(graph):
            if UNKNOWN in rule.variables:
                frontier = tuple(binding[variable] for variable in rule.variables if variable != UNKNOWN)
                binding = {**binding, UNKNOWN: terms.setdefault((rule, frontier), next(fresh))}
            yield from (head.fact(binding) for head in rule.heads)

    while True:
        if new := {fact for rule in rules if not rule.negates for fact in consequences(rule)} - graph:
            graph |= new
        elif merger := _merger(equalities, graph):
            graph = {_renamed(fact, merger) for fact in graph}
            terms = {
                (rule, tuple(merger.get(node, node) for node in frontier)): merger.get(term, term)
                for (rule, frontier), term in terms.items()
            }
        else:
            return frozenset(graph | {fact for rule in rules if rule.negates for fact in consequences(rule)})


def is_weakly_acyclic(declarations):
    """Whether no new node leads back, from position to position, to the rule that made it."""
    flows, creations = set(), set()
    for rule in (rule for each in declarations for rule in each.rules()):
        body, head = _positions(rule.body.atoms), _positions(rule.heads)
        flows |= {(source, target) for one, source in body for other, target in head if one == other}
        sources = [source for variable, source in body if variable in rule.variables]
        creations |= {(source, target) for source in sources for variable, target in head if variable == UNKNOWN}
    reach = flows | creations
    while more := {(start, end) for start, at in reach for onward, end in reach if at == onward} - reach:
        reach |= more
    return not any((target, source) in reach for source, target in creations)


def _positions(atoms):
    found = []
    for atom in atoms:
        if isinstance(atom, Has):
            found.append((atom.variable, atom.name))
        else:
            found += [(atom.start, (atom.name, "start")), (atom.end, (atom.name, "end"))]
    return found


def _merger(equalities, graph):
    for violation in (violation for each in equalities for violation in each.violations(graph)):
        for one, other in (violation.nodes, violation.nodes[::-1]):
            if isinstance(one, int):
                return {one: other}
    return None


def _renamed(fact, merger):
    match fact:
        case Label(node, name):
            return Label(merger.get(node, node), name)
        case Link(start, name, end):
            return Link(merger.get(start, start), name, merger.get(end, end))
    return fact
