"""A whole ontology as axioms. Every one of its triples is in at least one."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Axiom
from kgguard.formats.ontology.classes import class_axioms
from kgguard.formats.ontology.datatypes import is_datatype
from kgguard.formats.ontology.ends import end_axioms
from kgguard.formats.ontology.parts import Held
from kgguard.formats.ontology.properties import PropertyAxioms
from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.rdf.terms import OWL, SH, TYPE, Triple, blanks_led_to, is_blank
from kgguard.formats.shacl import shape_axioms
from kgguard.model.declarations import Class, Relation
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration

_MARKERS = (w.USED_CLASS, w.USED_RELATION, w.USED_KEY)
_LACKING = {OWL + "NegativePropertyAssertion": "owl:NegativePropertyAssertion", w.SWRL + "Imp": "a SWRL rule"}


@lru_cache(maxsize=8)
def translate(ontology: Ontology) -> list[Axiom]:
    terms = Terms(ontology.graph, ontology.names, ontology.inferring)
    axioms = [Axiom((), terms.bare(each)) for each in (*terms.classes, *terms.properties)]
    axioms += (*class_axioms(terms), *PropertyAxioms(terms))
    axioms += (axiom for each in terms.properties for axiom in end_axioms(each, terms))
    axioms += shape_axioms(ontology.graph, ontology.names)
    taken = {triple for axiom in axioms for triple in axiom.triples}
    return [*axioms, *_others([triple for triple in ontology.triples if triple not in taken], terms)]


def standing(ontology: Ontology, schema: Schema) -> list[Axiom]:
    """The axioms that the schema still says, without any triple of one that it does not."""
    held, axioms = Held(schema), translate(ontology)
    fallen = fallen_triples(axioms, held)
    whole = (axiom for axiom in axioms if held.has_all(axiom.parts))
    return [axiom for axiom in whole if axiom.triples and fallen.isdisjoint(axiom.triples)]


def fallen_triples(axioms: Iterable[Axiom], held: Held) -> set[Triple]:
    return {triple for axiom in axioms if not held.has_all(axiom.parts) for triple in axiom.triples}


def is_marker(triple: Triple) -> bool:
    return triple[1] == TYPE and triple[2] in _MARKERS


def _others(triples: list[Triple], terms: Terms) -> Iterator[Axiom]:
    """Declarations and annotations, which last as long as their term, and what nothing has taken over."""
    graph, notes = terms.graph, dict[str, list[Triple]]()
    led_to = blanks_led_to(triples)
    for triple in triples:
        if is_marker(triple):
            yield Axiom((triple,), (_used(triple, terms),))
        elif construct := _construct(triple, terms):
            yield Axiom(terms.whole([triple]), unsupported=construct)
        elif triple[0] not in led_to:
            notes.setdefault(triple[0], []).append(triple)
    found = [Axiom(tuple(graph.with_blanks(own)), terms.bare(subject)) for subject, own in notes.items()]
    taken = {triple for axiom in found for triple in axiom.triples}
    yield from found
    if in_rings := tuple(each for each in triples if each[0] in led_to and each not in taken):
        yield Axiom(in_rings)


def _used(marker: Triple, terms: Terms) -> Declaration:
    iri, _, kind = marker
    if kind == w.USED_KEY:
        return terms.attribute(iri)
    return Class(terms.names.of(iri)) if kind == w.USED_CLASS else Relation(terms.names.of(iri))


def _construct(triple: Triple, terms: Terms) -> str | None:
    subject, predicate, value = triple
    if predicate == TYPE:
        return "a class expression as a type" if is_blank(value) else _LACKING.get(str(value))
    if predicate in (OWL + "hasKey", OWL + "imports") or predicate.startswith(SH):
        return terms.names.shown(predicate)
    is_of_datatype = subject not in terms.classes and is_datatype(subject, terms.graph)
    if predicate in w.ENDS and subject not in terms.properties:
        return f"{terms.names.shown(predicate)} of a property that is no relation"
    return "rdfs:subClassOf for a datatype" if is_of_datatype and predicate == w.SUBCLASS else None
