"""How to change the data, in words that fit every violation of one axiom."""

from collections.abc import Iterable

from kgguard.guard.reporting import ClashKind
from kgguard.guard.ways_out.conflicts import Conflict
from kgguard.language.describe import name
from kgguard.language.print_formulas import value_type
from kgguard.model import obligations as o
from kgguard.model.declarations import Constraint
from kgguard.model.formulas import Range

_FOR_CLASHES: dict[ClashKind, str] = {
    "denied": "Keep the fact, or also remove what it follows from.",
    "torn": "Give the relationship and its mirror the same properties.",
    "missing": "Write the missing fact too, or let the level infer add it.",
    "stale": "Remove the fact too, or let the level infer withdraw it.",
    "uneven": "Change the mirror too, or let the level infer do so.",
}


def change_data(conflict: Conflict) -> str:
    return " ".join((*map(_for_obligation, conflict.obligations), *(_FOR_CLASHES[kind] for kind in conflict.clashes)))


def _for_obligation(obligation: o.Obligation) -> str:
    match obligation:
        case o.Typed(attribute=attribute):
            wanted = "a value" if attribute.type.name == "ANY" else f"a value of type {value_type(attribute.type)}"
            return f"Set {name(attribute.name)} to {wanted}{'' if attribute.required else ', or remove it'}."
        case o.Unique(_, owner, keys):
            return f"Give each {name(owner)} its own {_listed(keys, 'and')}, or make the nodes one."
        case o.Exclusive(_, classes):
            return f"Keep the node in only one of {_listed(classes, 'and')}."
        case o.EndClass(_, _, at_start, classes):
            side = "start" if at_start else "end"
            return f"Make the {side} node a member of {_listed(classes, 'or')}, or remove the relationship."
        case o.Counted(_, relation, outgoing, _, count):
            verb = "Add" if count.high is None else "Add or remove" if count.low else "Remove"
            way = "outgoing" if outgoing else "incoming"
            return f"{verb} {way} {name(relation)} relationships, so that the node has {_bounds(count)}."
        case o.Acyclic():
            return "Remove one relationship of each cycle."
        case o.OnePerPair():
            return "Keep one relationship for the pair, and SET its properties."
        case o.OnlyDeclared():
            return "Use only declared labels, types and properties."
        case Constraint(require=None):
            return "Remove one of the facts that it matches."
        case Constraint():
            return "Make its condition true, or remove one of the facts that it matches."


def _bounds(count: Range) -> str:
    if count.high is None:
        return f"at least {count.low}"
    if count.low == count.high:
        return f"exactly {count.low}"
    return f"from {count.low} to {count.high}" if count.low else f"at most {count.high}"


def _listed(names: Iterable[str], word: str) -> str:
    *first, last = map(name, names)
    return f"{', '.join(first)} {word} {last}" if first else last
