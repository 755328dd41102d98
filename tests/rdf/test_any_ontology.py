"""Whatever is said with OWL's words, well-formed or not, is taken over or listed, and comes back whole."""

import os
import random
from contextlib import suppress

import pytest

import kgguard
from tests.rdf.samples import PREFIXES
from tests.rdf.triples import assert_isomorphic, oracle

CASES = int(os.environ.get("KGGUARD_TEST_ONTOLOGIES", "12"))
CLASSES = [":A", ":B", ":C", ":D", "owl:Thing", "rdfs:Resource", "owl:Nothing"]
PROPERTIES = [":p", ":q", ":r", ":s"]
DATATYPES = ["xsd:integer", "xsd:string", "xsd:byte", "rdfs:Literal", "xsd:dateTime", "schema:Text", "schema:URL"]
VALUES = [":i", ":j", "1", "2.5", "1e30", '"{x}"@en', "true", '"2020-01-01"^^xsd:date', "[]"]
KINDS = "Object Datatype Annotation Functional InverseFunctional Symmetric Transitive Asymmetric Irreflexive"


def generated(chance):
    pick = chance.choice

    def any_term():
        return pick([*CLASSES, *PROPERTIES, *DATATYPES, *VALUES])

    def listed(item):
        return f"({' '.join(item() for _ in range(chance.randrange(4)))})"

    def role():
        return pick([*PROPERTIES * 6, f"[ owl:inverseOf {pick(PROPERTIES)} ]", any_term()])

    def filler():
        facet = f"[ owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:minInclusive {pick(VALUES)} ]) ]"
        return pick([concept(), concept(), pick(DATATYPES), facet])

    def concept():
        if chance.random() < 0.75:
            return pick([*CLASSES[:4] * 5, *CLASSES, any_term()])
        count = pick(["minCardinality", "maxCardinality", "cardinality"])
        return pick(
            [
                lambda: f"[ owl:{pick(['unionOf', 'intersectionOf'])} {listed(concept)} ]",
                lambda: f"[ owl:complementOf {concept()} ]",
                lambda: f"[ owl:oneOf {listed(lambda: pick(VALUES))} ]",
                lambda: f"[ owl:onProperty {role()} ; owl:{pick(['some', 'all'])}ValuesFrom {filler()} ]",
                lambda: f"[ owl:onProperty {role()} ; owl:hasValue {pick(VALUES)} ]",
                lambda: f"[ owl:onProperty {role()} ; owl:{count} {chance.randrange(3)} ]",
                lambda: f"[ owl:onProperty {role()} ; owl:qualifiedCardinality 1 ; owl:onClass {filler()} ]",
            ]
        )()

    def subject(term):
        return term if term.startswith((":", "[", "owl", "rdfs", "xsd", "schema")) else ":A"

    among = ["rdfs:subClassOf", "owl:equivalentClass", "owl:disjointWith"]
    between = ["rdfs:subPropertyOf", "owl:equivalentProperty", "owl:inverseOf", "owl:propertyDisjointWith"]
    ends = ["rdfs:domain", "rdfs:range", "schema:domainIncludes", "schema:rangeIncludes"]
    axioms = [
        lambda: f"{subject(concept())} {pick(among)} {concept()}",
        lambda: f"{pick(CLASSES[:4])} rdfs:subClassOf {concept()}",
        lambda: f"{subject(role())} {pick(between)} {role()}",
        lambda: f"{subject(role())} {pick(ends)} {filler()}",
        lambda: f"{subject(role())} a owl:{pick(KINDS.split())}Property",
        lambda: f"{subject(role())} owl:propertyChainAxiom {listed(role)}",
        lambda: f"{pick(CLASSES[:4])} owl:disjointUnionOf {listed(concept)}",
        lambda: f"[] a owl:AllDisjointClasses ; owl:members {listed(concept)}",
    ]
    return PREFIXES + "".join(f"{pick(axioms)()} .\n" for _ in range(8))


@pytest.mark.parametrize("domains", ["require", "infer"])
def test_its_schema_can_be_read_again(domains):
    for seed in range(20 * CASES):
        text = kgguard.translate(text=generated(random.Random(seed)), domains=domains).text
        assert kgguard.compile(text=text).notes == [], seed


@pytest.mark.parametrize("seed", range(CASES))
def test_it_comes_back_whole_and_its_checks_run(kg, driver, neo4j_server, seed):
    text = generated(random.Random(seed))
    try:
        kg.import_rdf(text=text, domains=("require", "infer")[seed % 2])
    except kgguard.Rejected as refusal:
        # An individual that the ontology names can break it.
        assert all(each.nodes for each in refusal.violations)
        return
    other = kgguard.connect(driver, database=neo4j_server.database)
    assert not other.import_rdf(text=text).changed
    expected, exported = oracle(text, "turtle"), oracle(other.export().text, "turtle")
    for triple in [each for each in exported if str(each[2]).endswith("#Resource") and each not in expected]:
        if str(triple[1]).endswith("#type"):
            exported.remove(triple)
    assert_isomorphic(exported, expected)
    # Accepted or refused: any other error is a statement that Neo4j cannot run.
    with suppress(kgguard.Rejected):
        other.run("CREATE (n:Resource:A:B:C:D {uri: 'urn:x', p: [1, 2], q: 'a'})-[:p]->(n)-[:q]->(n)-[:r]->(n)")
    assert other.check().ok
