"""Chooses the statements to offer for each conflict of a refusal."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from kgguard.compiler.program import origin_name
from kgguard.guard.ways_out import dropping
from kgguard.guard.ways_out.advice import change_data
from kgguard.guard.ways_out.conflicts import Conflict, Conflicts, Origin
from kgguard.guard.ways_out.threats import threatened
from kgguard.guard.ways_out.tracing import Trace, trace
from kgguard.guard.work import Work
from kgguard.language.print_declarations import declaration
from kgguard.model.declarations import Class, Inference, Relation
from kgguard.model.reads import Signal
from kgguard.model.results import WaysOut

_TRACED, _TRIED, _OTHERS = 10, 12, 3
"""How many conflicts are traced, how many axioms behind each are tried, and how many of those are offered."""

_NEW = "The axiom comes with this change, so it can also be left out there."
_WITHDRAWS = "The first drop withdraws facts that {} may need."


def ways_out(work: Work, conflicts: Conflicts) -> dict[str, WaysOut]:
    """By the names of the violations."""
    offers = _Offers(work)
    return {
        name: offers.of(name, conflict, traces=position < _TRACED)
        for position, (name, conflict) in enumerate(conflicts.by_name.items())
    }


class _Offers:
    def __init__(self, work: Work) -> None:
        self._work = work

    def of(self, name: str, conflict: Conflict, *, traces: bool) -> WaysOut:
        work, notes = self._work, []
        traced = trace(work, conflict.troubles) if traces and conflict.is_whole and work.program.strata else None
        statements = list(dropping.of_obligations(conflict, work.schema))
        own = self._own_origins(name, conflict, traced)
        for origin in own:
            harmless = self._harmless(origin, traced) if traces else None
            statements += harmless or dropping.of_origin(origin, work.schema)
            if traces and not harmless and (threat := threatened(work, origin)):
                notes.append(_WITHDRAWS.format(threat.name))
        entries = [_text(statements), *map(_text, self._others(traced, own) if traced else ())]
        notes += [_NEW] * self._is_new(name, conflict)
        change_schema = list(dict.fromkeys(entries))[: 1 + _OTHERS]
        return WaysOut(change_data=change_data(conflict), change_schema=change_schema, notes=list(dict.fromkeys(notes)))

    def _own_origins(self, name: str, conflict: Conflict, traced: Trace | None) -> list[Origin]:
        """A fact that follows in several ways needs the last step of each dropped."""
        own = dict.fromkeys(conflict.clashes.values())
        dropped = [name]
        while own and traced and not conflict.obligations and (left := traced.axioms_without(dropped)):
            dropped.append(left[0])
            own[self._origins[left[0]]] = None
        return list(own)

    def _others(self, traced: Trace, own: list[Origin]) -> Iterator[list[str]]:
        """The axioms behind the facts, of which each alone is needed for all the violations."""
        for name in (traced.axioms_without(()) or [])[:_TRIED]:
            origin = self._origins[name]
            if (
                origin not in own
                and traced.axioms_without([name]) is None
                and (found := self._harmless(origin, traced))
            ):
                yield found

    def _harmless(self, origin: Origin, traced: Trace | None) -> list[str] | None:
        """If need be, it links to what is above the dropped link, where that has no part in the violations."""
        work, schema = self._work, self._work.schema
        drop = dropping.of_origin(origin, schema)
        if isinstance(origin, Class) and schema.identity and schema.identity.label in origin.parents:
            return None
        if isinstance(origin, Relation) and origin.inverse and origin.name not in schema.set_relations:
            # Only one of the two may have said MULTI.
            return None
        if not threatened(work, origin):
            return drop
        if isinstance(origin, Inference) or not (origin.parents and traced and work.infers):
            return None
        (parent,), is_class = origin.parents, isinstance(origin, Class)
        bridges = (schema.classes[parent] if is_class else schema.relations[parent]).parents
        above = schema.superclasses(parent) if is_class else schema.superrelations(parent)
        is_apart = traced.predicates.isdisjoint(Signal("label" if is_class else "type", each) for each in above[1:])
        if bridges and is_apart and not threatened(work, origin, bridges):
            return [*drop, declaration(type(origin)(origin.name, bridges))]
        return None

    def _is_new(self, name: str, conflict: Conflict) -> bool:
        old, new = self._work.initial.program, self._work.program
        if old is new:
            return False
        if conflict.obligations:
            return not all(each in old.obligations.values() for each in conflict.obligations)
        return name not in map(origin_name, old.derivations)

    @cached_property
    def _origins(self) -> dict[str, Origin]:
        derived = {origin_name(each): each.origin for each in self._work.program.derivations}
        return {**derived, **self._work.schema.inferences}


def _text(statements: Iterable[str]) -> str:
    return " ".join(f"{each};" for each in dict.fromkeys(statements))
