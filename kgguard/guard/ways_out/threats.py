"""What else a dropped link or inference could break, by the facts that go with it. It errs toward a threat."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from kgguard.guard.ways_out.conflicts import Origin, sayings
from kgguard.guard.work import Work
from kgguard.model import obligations as o
from kgguard.model.declarations import Class, Constraint, Inference, Relation
from kgguard.model.derivations import Derivation, Implication, Predicate
from kgguard.model.heads import existences
from kgguard.model.reads import Aspect, Edge, Reads, Sign, Signal
from kgguard.model.reserved import PLACEHOLDER
from kgguard.store.neighbours import count_links

_COUNTS = 12
"""So many ends are looked up. Any further one is taken to be in use."""


@dataclass
class _Shift:
    """The predicates that may lose facts, and those that may gain some through a negation or a new placeholder."""

    lost: set[Predicate] = field(default_factory=set)
    gained: set[Predicate] = field(default_factory=set)

    def tips(self, reads: Reads, sign: Sign) -> bool:
        """Whether a pattern may gain a match (POSITIVE), or lose one (NEGATIVE)."""
        for aspect, name, site, context in reads.reads:
            if aspect is Aspect.LINK and isinstance(site, Edge):
                read = [Signal("type", each) for each in site.types or ("",)]
            elif aspect in (Aspect.LABEL, Aspect.NODE):
                read = [Signal("label", PLACEHOLDER if aspect is Aspect.NODE else name or "")]
            else:
                continue
            for moved, way in ((self.gained, sign), (self.lost, sign.opposite)):
                kinds = {Signal(each.kind) for each in moved}
                if way in context.sign and any(each in moved or each in kinds for each in read):
                    return True
        return False


def threatened(work: Work, origin: Origin, bridges: Collection[str] = ()) -> o.Obligation | None:
    """An obligation that may not hold without the origin. Its class or relation is put below the `bridges` instead."""
    schema, kept = work.schema, _kept(work, origin, bridges)
    shift, inferring = _shift(work, origin, kept)
    counts = 0
    for obligation in work.program.obligations.values():
        if isinstance(obligation, o.EndClass) and Signal("type", obligation.relation) not in shift.gained:
            losing = [name for name in obligation.classes if Signal("label", name) in shift.lost]
            if losing and isinstance(origin, Class) and not inferring:
                losing = [origin.name] * kept.isdisjoint(Signal("label", name) for name in obligation.classes)
            for label in losing:
                counts += 1
                if counts > _COUNTS or work.transaction.has_failed:
                    return obligation
                if count_links(work.ledger.query, label, obligation.relation, outgoing=obligation.at_start):
                    return obligation
        elif _is_threatened(obligation, shift, work):
            return obligation
        elif isinstance(obligation, o.OnlyDeclared):
            owners = ((schema.classes if kind == "label" else schema.relations).get(name) for kind, name in shift.lost)
            if any(owner and owner.attributes for owner in owners):
                return obligation
    return None


def _is_threatened(obligation: o.Obligation, shift: _Shift, work: Work) -> bool:
    match obligation:
        case Constraint(name):
            return not obligation.warn and shift.tips(work.program.constraints[name].reads, Sign.POSITIVE)
        case o.Counted(_, relation, _, classes, count):
            pairs, members = Signal("type", relation), (Signal("label", name) for name in classes)
            is_short = count.low > 0 and pairs in shift.lost
            return is_short or pairs in shift.gained or not shift.gained.isdisjoint(members)
        case o.Typed(_, owner, _, False) | o.Unique(_, owner):
            return Signal("label", owner) in shift.gained
        case o.Exclusive(_, classes):
            return any(Signal("label", name) in shift.gained for name in classes)
        case o.EndClass(_, relation) | o.Acyclic(_, relation):
            return Signal("type", relation) in shift.gained
    return False


def _kept(work: Work, origin: Origin, bridges: Collection[str]) -> set[Predicate]:
    """What the members of a class, or the pairs of a relation, still are by its other links."""
    schema = work.schema
    kept = {Signal("label", schema.identity.label)} if schema.identity else set()
    if isinstance(origin, Class):
        others = {*schema.classes[origin.name].parents, *bridges} - {*origin.parents}
        return kept | {Signal("label", name) for name in schema.implied_labels(others)}
    if isinstance(origin, Relation) and origin.parents:
        others = {*schema.relations[origin.name].parents, *bridges} - {*origin.parents}
        return kept | {Signal("type", name) for other in others for name in schema.superrelations(other)}
    return kept


def _shift(work: Work, origin: Origin, kept: set[Predicate]) -> tuple[_Shift, bool]:
    """With whether a pattern has a part in it, so that other nodes than the origin's own may change."""
    program, placeholder = work.program, Signal("label", PLACEHOLDER)
    dropped = [origin, *sayings(origin, work.schema)]
    shift = _Shift({each.head for each in program.derivations if each.origin in dropped} - kept)
    shift.lost |= {placeholder} if isinstance(origin, Inference) and existences(origin) else set()
    others = [each for each in program.derivations if each.origin not in dropped]
    inferring, size = False, -1
    while size != (size := len(shift.lost) + len(shift.gained)):
        for each in others:
            if not isinstance(each, Implication):
                for moved in _moved_by(each, shift, work):
                    moved.add(each.head)
                    inferring = True
                continue
            if each.premise in shift.lost and (inferring or each.head not in kept):
                shift.lost.add(each.head)
            if each.premise in shift.gained:
                shift.gained.add(each.head)
        for compiled in program.existences.values():
            heads = {atom.predicate for atom in compiled.existence.atoms}
            if compiled.existence.origin != origin and not (shift.lost | shift.gained).isdisjoint(heads):
                shift.gained |= {*heads, placeholder}
    return shift, inferring


def _moved_by(derivation: Derivation, shift: _Shift, work: Work) -> Iterator[set[Predicate]]:
    reads = work.program.derivations[derivation].reads
    yield from [shift.gained] * shift.tips(reads, Sign.POSITIVE)
    yield from [shift.lost] * shift.tips(reads, Sign.NEGATIVE)
