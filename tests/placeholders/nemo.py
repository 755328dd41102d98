"""What follows according to Nemo, a rule engine that shares nothing with kgguard.

Nemo has no equalities. It lists the nodes that are to be one, and is run again on the facts with these merged.
"""

from itertools import count

from nmo_python import NemoEngine, load_string

from tests.placeholders.generating import CLASSES, LAST, NEVER_INFERRED, NODES, RELATIONS


def chase(ontology, asserted, *, new_nodes=True):
    """The facts, or None if two real nodes are to be one."""
    rules = [rule for rule in ontology.rules if new_nodes or not rule.new]
    program = "\n".join((*_hierarchies(ontology), *map(_rule, rules), *(f"real(n{node}) ." for node in NODES)))
    facts = set(asserted)
    for turn in count():
        facts = _reason(program, {fact for fact in facts if fact[0] != LAST}, turn)
        pairs = sorted((fact[1:] for fact in facts if fact[0] == "same" and fact[1] != fact[2]), key=str)
        facts = {fact for fact in facts if fact[0] != "same"}
        if not pairs:
            return facts
        into = {}
        for pair in pairs:
            kept, merged = sorted((_root(into, node) for node in pair), key=lambda node: isinstance(node, str))
            if kept != merged and not isinstance(merged, str):
                return None
            into |= {merged: kept} if kept != merged else {}
        facts = {(name, *(_root(into, node) for node in nodes)) for name, *nodes in facts}


def _root(into, node):
    return _root(into, into[node]) if node in into else node


def _reason(program, facts, turn):
    names = (*CLASSES, NEVER_INFERRED, LAST, *RELATIONS, "same")
    data = (f"p{name}({', '.join(f'n{node}' for node in nodes)}) ." for name, *nodes in sorted(facts, key=str))
    # Nemo drops what is not exported, and wants to have seen each predicate.
    seen = (
        f"p{name}({', '.join(['nothing'] * (1 + (name in (*RELATIONS, 'same'))))}) :- never(nothing) ."
        for name in names
    )
    engine = NemoEngine(
        load_string("\n".join((program, *data, *seen, *(f"@export p{name} :- csv {{}} ." for name in names))))
    )
    engine.reason()
    return {(name, *(_node(str(term), turn) for term in row)) for name in names for row in engine.result(f"p{name}")}


def _node(term, turn):
    if term.startswith("_:"):
        return f"u{turn}x{term[2:]}"
    name = term.strip("<>")[1:]
    return int(name) if name.isdecimal() else name


def _hierarchies(ontology):
    for name, parent in ontology.below.items():
        terms = "?x" if name in CLASSES else "?x, ?y"
        yield f"p{parent}({terms}) :- p{name}({terms}) ."
    yield from (f"p{mirror}(?y, ?x) :- p{name}(?x, ?y) ." for name, mirror in ontology.mirrors.items())
    yield from (f"p{name}(?x, ?z) :- p{name}(?x, ?y), p{name}(?y, ?z) ." for name in sorted(ontology.transitive))


def _rule(rule):
    def atoms(listed):
        return [f"p{name}({', '.join('?!'[each in rule.new] + each for each in terms)})" for name, *terms in listed]

    body = atoms(rule.body) + ([f"~p{rule.absent}(?x)", "real(?x)"] if rule.absent else [])
    return f"{', '.join(atoms(rule.head or [('same', *rule.equal)]))} :- {', '.join(body)} ."
