"""A schema and its ontology as facts. The value of a declaration's part is the statement that declares only that."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.rdf.names import Names
from kgguard.guard.reverting.facts import EXISTS, Fact, Values
from kgguard.guard.stored_schema import StoredProgram
from kgguard.language.draft import key_of
from kgguard.language.print_declarations import declaration
from kgguard.model.declarations import Class, Relation
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration
from kgguard.store.journal import SchemaRecord

ONTOLOGY = ""
_SINGLE = [
    each.name for each in fields(Relation) if each.compare and each.name not in ("name", "parents", "attributes")
]


def facts_of_record(record: SchemaRecord) -> dict[Fact, Any]:
    return facts_of(StoredProgram.read(record).schema, record.ontology)


def facts_of(schema: Schema, packed: bytes) -> dict[Fact, Any]:
    ontology = Ontology.unpack(packed)
    return {
        **{
            Fact(" ".join(key_of(declared)), kind, str(name)): declaration(part)
            for declared in schema.declarations()
            for kind, name, part in _parts(declared)
        },
        **{Fact(ONTOLOGY, "name", iri): name for iri, name in ontology.names.given.items()},
        **{Fact(ONTOLOGY, "prefix", prefix): namespace for prefix, namespace in ontology.names.prefixes.items()},
        **{Fact(ONTOLOGY, "triple", triple): True for triple in ontology.triples},
        **{Fact(ONTOLOGY, "inferring", subject): True for subject in ontology.inferring},
    }


def schema_of(values: Values) -> Schema:
    text = "".join(f"{part};\n" for fact, part in values.items() if fact.subject != ONTOLOGY)
    return StoredProgram.read(SchemaRecord(text)).schema


def ontology_of(values: Values) -> bytes:
    def all_of(kind: str) -> dict[Any, Any]:
        return {fact.name: value for fact, value in values.items() if fact[:2] == (ONTOLOGY, kind)}

    names = Names(all_of("name"), all_of("prefix"))
    ontology = Ontology(names, tuple(all_of("triple")), frozenset(all_of("inferring")))
    return ontology.pack() if any(fact.subject == ONTOLOGY for fact in values) else b""


def _parts(declared: Declaration) -> Iterator[tuple[str, str, Declaration]]:
    if not isinstance(declared, Class | Relation):
        yield EXISTS, "", declared
        return
    bare = type(declared)(declared.name)
    yield EXISTS, "", bare
    yield from (("parent", parent, replace(bare, parents=(parent,))) for parent in declared.parents)
    yield from (("attribute", each.name, replace(bare, attributes=(each,))) for each in declared.attributes)
    for part in _SINGLE if isinstance(declared, Relation) else ():
        if value := getattr(declared, part):
            yield part, "", replace(bare, **{part: value})
