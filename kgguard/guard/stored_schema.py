"""A schema as the journal holds it: its canonical text, and where each part was first written."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from kgguard.compiler.program import Program, origin_name
from kgguard.formats.ontology.axioms import IMPORTED
from kgguard.language.draft import load, unordered_text
from kgguard.language.print_declarations import declaration, schema_text
from kgguard.model.obligations import Unique
from kgguard.model.schema import Schema
from kgguard.model.source import Position, Source
from kgguard.model.statements import Declaration
from kgguard.store.indexes import IndexedKeys
from kgguard.store.journal import SchemaRecord

_STORED = "the stored schema"


@dataclass(frozen=True)
class StoredProgram:
    """`places` go by the name that a violation has. The `ontology` stays packed until RDF is read or written."""

    program: Program
    places: Mapping[str, str]
    ontology: bytes = b""

    @classmethod
    def read(cls, record: SchemaRecord) -> "StoredProgram":
        return cls(Program(load([Source(_STORED, record.text)]).schema), record.places, record.ontology)

    @property
    def schema(self) -> Schema:
        return self.program.schema

    def followed_by(self, schema: Schema) -> "StoredProgram":
        program = Program(schema)
        places = {name: self._place(name, at) for name, at in _parts(program) if at}
        return StoredProgram(program, {name: place for name, place in places.items() if place}, self.ontology)

    def with_places_of(self, former: "StoredProgram") -> "StoredProgram":
        """After a rename, which gives a part a new name and leaves it where it was written."""
        known = {at: former.places[name] for name, at in _parts(former.program) if at and name in former.places}
        moved = {name: known[at] for name, at in _parts(self.program) if at in known}
        return StoredProgram(self.program, {**self.places, **moved}, self.ontology)

    def _place(self, name: str, at: Position) -> str:
        return {_STORED: self.places.get(name, ""), IMPORTED: IMPORTED}.get(at.source.name, str(at))

    def record(self) -> SchemaRecord:
        return SchemaRecord(schema_text(self.schema), self.places, self.ontology)

    def missing_from(self, other: "StoredProgram") -> list[str]:
        """The declarations that the other does not have in the same form."""
        if self.program is other.program:
            return []
        return [declaration(each) for text, each in self._by_text.items() if text not in other._by_text]

    @cached_property
    def _by_text(self) -> dict[str, Declaration]:
        return {unordered_text(each): each for each in self.schema.declarations()}

    def indexed_keys(self) -> list[IndexedKeys]:
        return [(each.owner, each.keys) for each in self.program.obligations.values() if isinstance(each, Unique)]


def _parts(program: Program) -> Iterator[tuple[str, Position | None]]:
    yield from ((name, rule.at) for name, rule in program.schema.rules.items())
    yield from ((name, strategy.at) for name, strategy in program.schema.strategies.items())
    yield from ((origin_name(derivation), derivation.origin.at) for derivation in program.derivations)
    yield from ((obligation.name, obligation.at) for obligation in program.obligations.values())
