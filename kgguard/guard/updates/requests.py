"""Reads the triples of an operation as the facts of RDF/S, and writes those facts as triples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.datatypes import is_datatype
from kgguard.formats.ontology.splitting import known_terms, split, terms_of
from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import (
    OWL,
    RDF,
    RDFS,
    RESOURCE,
    SCHEMA_ORG,
    SH,
    TYPE,
    Graph,
    Literal,
    Triple,
    blanks_led_to,
    is_iri,
)
from kgguard.guard.updates.steps import Atom, Predicate, atom
from kgguard.model.schema import Schema

_LINKS: dict[str, Predicate] = {w.SUBCLASS: "CSub", w.SUBPROPERTY: "PSub", w.DOMAIN: "Dom", w.RANGE: "Rng"}
_KINDS: dict[Predicate, str] = {"CL": RDFS + "Class", "Pr": RDF + "Property", "Ind": RESOURCE}
_PROPERTIES = {RDF + "Property", OWL + "ObjectProperty", OWL + "DatatypeProperty", OWL + "AnnotationProperty"}


@dataclass
class Request:
    """One operation's triples. `ontology` has all that are not `data`, and `individuals` are those of `Ind`."""

    ontology: list[Triple] = field(default_factory=list)
    data: list[Triple] = field(default_factory=list)
    individuals: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, triples: Sequence[Triple], ontology: Ontology, schema: Schema, typed: Callable[[list[str]], list[str]]
    ) -> "Request":
        names, request, rest = ontology.names, cls(), []
        known = known_terms(ontology.graph)
        known.update(each for each, _, _ in triples if names.known(each) in {*schema.classes, *schema.relations})
        properties = terms_of(triples)
        for subject, predicate, value in triples:
            is_pair = names.known(predicate) in schema.relations or predicate in properties
            if predicate == TYPE and value in w.EVERYTHING:
                request.individuals.append(subject)
            elif is_pair and isinstance(value, str) and not _annotates(predicate, ontology.graph):
                request.data.append((subject, predicate, value))
            else:
                rest.append((subject, predicate, value))
        request.ontology, data = split(rest, known, typed)
        request.data += data
        return request

    def facts(self, terms: Terms) -> list[tuple[Atom, Triple]]:
        """Those about the schema. A property that has only literals, or whose ends infer, has no links and no ends."""
        found, name = [], terms.label
        for triple in self.ontology:
            subject, predicate, value = triple
            if not (is_iri(subject) and isinstance(value, str) and is_iri(value)):
                continue
            if predicate == TYPE and (value in w.CLASS_KINDS - {OWL + "DeprecatedClass"} or value in _PROPERTIES):
                found.append((atom("CL" if value in w.CLASS_KINDS else "Pr", name(subject)), triple))
            elif predicate == w.SUBCLASS or (predicate in _LINKS and _is_structural(triple, terms)):
                found.append((atom(_LINKS[predicate], name(subject), name(value)), triple))
        return found

    def value_ends(self, terms: Terms) -> list[Triple]:
        """The domains and the datatypes of properties that have literals, which no RELATION can state."""
        ends = (each for each in self.ontology if each[1] in (w.DOMAIN, w.RANGE) and all(map(is_iri, each)))
        required = (each for each in ends if each[0] not in terms.inferring and each[2] not in w.UNSTATED)
        return [each for each in required if not _is_structural(each, terms)]

    def axioms(self, terms: Terms) -> list[Triple]:
        """The first triple of each statement that is none of the nine facts."""
        facts = {*(triple for _, triple in self.facts(terms)), *self.value_ends(terms)}
        led_to = blanks_led_to(self.ontology)
        return [each for each in self.ontology if each not in facts and each[0] not in led_to]


def as_text(triple: Triple, names: Names) -> Atom:
    subject, predicate, value = triple
    return atom(
        "other", f"{names.shown(subject)} {'a' if predicate == TYPE else names.shown(predicate)} {names.shown(value)}"
    )


def data_fact(triple: Triple, names: Names) -> Atom:
    subject, predicate, value = triple
    if isinstance(value, Literal):
        return as_text(triple, names)
    if predicate == TYPE and is_iri(value):
        return atom("CI", subject, names.of(value))
    return atom("PI", subject, value, names.of(predicate))


def as_triple(fact: Atom, names: Names) -> Triple:
    predicate, (first, *others) = fact
    if predicate == "PI":
        return first, names.iri_of(others[1]), others[0]
    subject = first if predicate in ("Ind", "CI") else names.iri_of(first)
    word = next((word for word, its in _LINKS.items() if its == predicate), TYPE)
    return subject, word, _KINDS.get(predicate) or names.iri_of(others[0])


def as_turtle(fact: Atom, names: Names) -> str:
    return (fact if fact.predicate == "other" else as_text(as_triple(fact, names), names)).terms[0]


def _annotates(predicate: str, graph: Graph) -> bool:
    """Whether it may be said of a class or a property without making that an individual."""
    is_standard = predicate == TYPE or predicate.startswith((RDFS, OWL, SH, *SCHEMA_ORG))
    return is_standard or (predicate, TYPE, OWL + "AnnotationProperty") in graph


def _is_structural(triple: Triple, terms: Terms) -> bool:
    subject, predicate, value = triple
    if predicate == w.SUBPROPERTY:
        return terms.has_links(subject) and terms.has_links(str(value))
    is_class = not is_datatype(value, terms.graph) and value not in w.UNSTATED
    return is_class and terms.has_links(subject) and subject not in terms.inferring
