"""Adds to a copy all that follows from it."""

from collections.abc import Iterable
from functools import partial

from kgguard.compiler.program import Program
from kgguard.evaluator import Evaluator
from kgguard.guard.survey.chasing import CopyChase
from kgguard.guard.survey.copies import Copy
from kgguard.model.derivations import Derivation, Implication, Stratum
from kgguard.model.schema import Schema
from kgguard.model.states import same_properties


def infer(copy: Copy, program: Program) -> None:
    _give_mirrors(copy, program.schema)
    for stratum in program.strata:
        if stratum.chased:
            CopyChase(copy, program, stratum, partial(_deduce, copy, stratum)).run()
        else:
            _deduce(copy, stratum)


def _deduce(copy: Copy, stratum: Stratum) -> None:
    waiting: Iterable[Derivation] = stratum.derivations
    while sum(_conclude(copy, derivation) for derivation in waiting):
        waiting = stratum.recursive


def _give_mirrors(copy: Copy, schema: Schema) -> None:
    """The mirror of an asserted relationship has its properties, and each of several parallel ones has its own."""
    paired = set()
    for link in [link for relation in schema.mirrors for link in copy.of_type(relation)]:
        mirror = schema.mirrors[link.type]
        if link in paired or not link.state or (mirror, link.end) == (link.type, link.start):
            continue
        opposite, properties = copy.ledger.between(link.end, mirror, link.start), link.state.properties
        free = (each for each in opposite if each.asserted and each not in paired)
        if twin := next(
            (each for each in free if each.state and same_properties(each.state.properties, properties)), None
        ):
            paired |= {link, twin}
        elif not (opposite and mirror in schema.set_relations):
            copy.mirrors.add(copy.infer_link(link.end, mirror, link.start, properties))
            paired.add(link)


def _conclude(copy: Copy, derivation: Derivation) -> int:
    """Returns how many facts were new."""
    kind, name = derivation.head
    found = list(_conclusions(copy, derivation))
    if kind == "label":
        return sum(copy.infer_label(node, name) for (node,) in found)
    before = len(copy.link_records)
    for start, end in ((copy.node_records[start], copy.node_records[end]) for start, end in found):
        if not copy.holds(start, name, end):
            copy.infer_link(start, name, end, {})
    return len(copy.link_records) - before


def _conclusions(copy: Copy, derivation: Derivation) -> Iterable[tuple[int, ...]]:
    if not isinstance(derivation, Implication):
        rows = Evaluator(copy).matches(derivation.body)
        return dict.fromkeys(tuple(row[name].id for name in derivation.variables) for row in rows)
    if derivation.premise.kind == "label":
        return ((node,) for node in copy.nodes(derivation.premise.name))
    pairs = ((link.start.id, link.end.id) for link in copy.of_type(derivation.premise.name))
    return (pair[::-1] if derivation.flipped else pair for pair in pairs)
