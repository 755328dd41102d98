"""The schema and the ontology without what some versions did to them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from kgguard.guard.reverting.declarations import ONTOLOGY, facts_of, facts_of_record, ontology_of, schema_of
from kgguard.guard.reverting.facts import Conflict, Fact, Trails, Values, taken_back
from kgguard.guard.statements import use_schema
from kgguard.guard.stored_schema import StoredProgram
from kgguard.guard.work import Work
from kgguard.language.draft import Resolved
from kgguard.language.parse import parse
from kgguard.model import formulas as f
from kgguard.model.errors import InputError
from kgguard.model.mentions import mentions
from kgguard.model.rules import SetProperty
from kgguard.model.schema import Schema
from kgguard.model.source import Source
from kgguard.model.statements import Declaration
from kgguard.model.syntax import walk
from kgguard.store.journal import Journal

_KEYWORDS = {"label": "CLASS", "type": "RELATION"}


@dataclass(frozen=True)
class FormerSchema:
    """With `conflicts` it is the present one. `lost_names` are those that no longer stand for an IRI.

    `flaw` says why the declarations that would result are no schema.
    """

    schema: Schema
    ontology: bytes
    places: dict[str, str]
    lost_names: frozenset[str] = frozenset()
    conflicts: tuple[Conflict, ...] = ()
    flaw: str = ""

    @classmethod
    def find(cls, journal: Journal, trails: Trails, present: StoredProgram) -> "FormerSchema":
        unchanged = cls(present.schema, present.ontology, dict(present.places))
        if not trails:
            return unchanged
        versions = {step.version for steps in trails.values() for step in steps}
        first, last = journal.schema(min(versions) - 1), journal.schema(max(versions))
        earliest, now = facts_of_record(first), facts_of(present.schema, present.ontology)
        values, conflicts = taken_back(trails, now)
        values = {**{fact: values[fact] for fact in earliest if fact in values}, **values}
        newer = {fact: value for fact, value in values.items() if earliest.get(fact) != value}
        conflicts = [each for each in conflicts if each.fact.kind != "prefix"]
        if conflicts := conflicts or [*_left_hanging(newer, values, now), *_names_taken(newer, values)]:
            return replace(unchanged, conflicts=tuple(conflicts))
        try:
            schema = schema_of(values)
        except InputError as error:
            suspects = (
                Conflict(fact, "declared") for fact in {**earliest, **newer} if fact in newer or fact not in values
            )
            return replace(unchanged, conflicts=tuple(suspects), flaw=f"the schema would be wrong: {error.message}")
        kept = (
            packed
            for packed, own in ((present.ontology, now), (first.ontology, earliest))
            if _same_ontology(own, values)
        )
        moved = {
            name: at for name, at in present.places.items() if name not in first.places or last.places.get(name) != at
        }
        ontology = next(kept, None)
        return cls(
            schema,
            ontology_of(values) if ontology is None else ontology,
            {**first.places, **moved},
            frozenset(_names(now)).difference(_names(values)),
        )

    def restore(self, work: Work) -> None:
        if self.schema is not work.schema:
            work.current = replace(work.current, places=self.places, ontology=self.ontology)
            use_schema(work, Resolved(self.schema, []))


def _same_ontology(one: Values, other: Values) -> bool:
    return all(one.get(fact) == other.get(fact) for fact in {*one, *other} if fact.subject == ONTOLOGY)


def _names(values: Values) -> list[str]:
    return [name for fact, name in values.items() if fact[:2] == (ONTOLOGY, "name")]


def _names_taken(newer: Values, values: Values) -> Iterator[Conflict]:
    """A name that is to be restored may stand for another IRI by now."""
    uses = Counter(_names(values))
    return (Conflict(fact, "changed") for fact, name in newer.items() if fact.kind == "name" and uses[name] > 1)


def _left_hanging(newer: Values, values: Values, now: Values) -> Iterator[Conflict]:
    """The `newer` parts that belong to, or speak of, something that goes."""
    attributes = [{fact.name for fact in each if fact.kind == "attribute"} for each in (now, values)]
    lost_keys = attributes[0] - attributes[1]
    for fact, text in newer.items():
        for declared in parse(Source("", text)) if fact.subject != ONTOLOGY else ():
            assert isinstance(declared, Declaration)
            needed = [fact.subject, *(f"{_KEYWORDS[kind]} {name}" for kind, name in mentions(declared))]
            if any(Fact(each) not in values for each in needed) or not lost_keys.isdisjoint(_keys(declared)):
                yield Conflict(fact, "declared")


def _keys(declared: Declaration) -> Iterator[str]:
    for part in walk(declared):
        if isinstance(part, f.Property | SetProperty):
            yield part.key
        elif isinstance(part, f.NodePattern | f.LinkPattern):
            yield from (key for key, _ in part.properties)
