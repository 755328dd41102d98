"""With domains that infer, the types and pairs of individuals are those that owlrl finds."""

import os
import random

import owlrl
import pytest
import rdflib
from rdflib.namespace import OWL, RDF, RDFS

import kgguard
from tests.rdf.samples import EX, PREFIXES

CASES = int(os.environ.get("KGGUARD_TEST_ONTOLOGIES", "12"))


def about_individuals(graph):
    """Those of the example namespace whose names begin with `i`."""

    def is_individual(term):
        return isinstance(term, rdflib.URIRef) and term.startswith(EX + "i")

    return {
        (subject, predicate, value)
        for subject, predicate, value in graph
        if is_individual(subject) and isinstance(value, rdflib.URIRef) and isinstance(predicate, rdflib.URIRef)
        if predicate != OWL.sameAs and value not in (OWL.Thing, RDFS.Resource)
    }


def assert_agreement(kg, graph, tmp_path):
    graph.serialize(tmp_path / "in.nt", format="nt", encoding="utf-8")
    kg.import_rdf(tmp_path / "in.nt", domains="infer")
    kg.export(tmp_path / "out.nt", inferred=True)
    stated = about_individuals(graph)
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    expected = about_individuals(graph)
    assert expected > stated
    assert about_individuals(rdflib.Graph().parse(tmp_path / "out.nt")) == expected


def generated(chance):
    def pick(letter, count):
        return f":{letter}{chance.randrange(count)}"

    def restriction(kind, filler):
        return f"[ a owl:Restriction ; owl:onProperty {pick('p', 5)} ; owl:{kind} {filler} ]"

    def both(kind):
        return f"[ a owl:Class ; owl:{kind} ({' '.join(chance.sample([f':C{n}' for n in range(7)], 2))}) ]"

    axioms = [
        lambda: f"{pick('C', 7)} rdfs:subClassOf {pick('C', 7)}",
        lambda: f"{pick('C', 7)} owl:equivalentClass {chance.choice([pick('C', 7), both('intersectionOf')])}",
        lambda: f"{both('unionOf')} rdfs:subClassOf {pick('C', 7)}",
        lambda: f"{restriction('someValuesFrom', pick('C', 7))} rdfs:subClassOf {pick('C', 7)}",
        lambda: f"{pick('C', 7)} rdfs:subClassOf {restriction('allValuesFrom', pick('C', 7))}",
        lambda: f"{pick('C', 7)} owl:equivalentClass {restriction('hasValue', pick('i', 6))}",
        lambda: f"{pick('p', 5)} {chance.choice(['rdfs:domain', 'rdfs:range'])} {pick('C', 7)}",
        lambda: f"{pick('p', 5)} {chance.choice(['rdfs:subPropertyOf', 'owl:inverseOf'])} {pick('p', 5)}",
        lambda: f"{pick('p', 5)} owl:equivalentProperty {pick('p', 5)}",
        lambda: f"{pick('p', 5)} a owl:{chance.choice(['Symmetric', 'Transitive'])}Property",
        lambda: f"{pick('p', 5)} owl:propertyChainAxiom ({pick('p', 5)} {pick('p', 5)})",
    ]
    lines = [":C0 rdfs:subClassOf :Top", ":i0 a :C0", ":value rdfs:domain :C1", f"{pick('i', 6)} :value 1"]
    lines += (chance.choice(axioms)() for _ in range(9))
    lines += (f"{pick('i', 6)} a {pick('C', 7)}" for _ in range(3))
    lines += (f"{pick('i', 6)} {pick('p', 5)} {pick('i', 6)}" for _ in range(6))
    return PREFIXES + "".join(f"{line} .\n" for line in lines)


@pytest.mark.parametrize("seed", range(CASES))
def test_generated_ontologies(kg, tmp_path, seed):
    text = generated(random.Random(seed))
    assert kgguard.translate(text=text, domains="infer").left_out == []
    assert_agreement(kg, rdflib.Graph().parse(data=text, format="turtle"), tmp_path)


PIZZA = rdflib.Namespace("http://www.co-ode.org/ontologies/pizza/pizza.owl#")
UNSATISFIABLE = {PIZZA.IceCream, PIZZA.CheeseyVegetableTopping}


@pytest.mark.parametrize("file", ["foaf.ttl", "org.ttl", "skos.ttl", "pizza-2.0.owl"])
def test_published_ontologies(kg, shared, tmp_path, file):
    graph = rdflib.Graph().parse(shared / "data/ontologies" / file)
    graph.remove((None, OWL.hasKey, None))  # It is not taken over.
    classes = sorted(each for each in graph.subjects(RDF.type, OWL.Class) if isinstance(each, rdflib.URIRef))
    individuals = (rdflib.URIRef(f"{EX}i{number}") for number in range(10_000))
    for each in (each for each in classes[::3] if each not in UNSATISFIABLE and each != PIZZA.Country):
        graph.add((next(individuals), RDF.type, each))
    for each in sorted(graph.subjects(RDF.type, OWL.ObjectProperty)):
        graph.add((next(individuals), each, next(individuals)))
    for each in sorted(graph.subjects(RDF.type, OWL.TransitiveProperty)):
        first, second, third = (next(individuals) for _ in range(3))
        graph += [(first, each, second), (second, each, third)]
    for each in sorted(graph.subjects(RDF.type, OWL.DatatypeProperty)):
        graph.add((next(individuals), each, rdflib.Literal(str(each))))
    assert_agreement(kg, graph, tmp_path)
