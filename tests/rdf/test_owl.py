"""Each construct of RDFS and OWL: data that it accepts, data that it refuses, and what it infers."""

import pytest

import kgguard
from tests.rdf.samples import PREFIXES, facts, load


def some(kind, filler, on=":p"):
    return f"[ a owl:Restriction ; owl:onProperty {on} ; owl:{kind} {filler} ]"


LINKING = ":p a owl:ObjectProperty ."
VALUED = ":p a owl:DatatypeProperty ."
ADULT = "[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:minInclusive 18 ]) ]"
REQUIRED = {
    "domain": (":p rdfs:domain :A .", ":x a :A ; :p :y .", ":z :p :y ."),
    "domain of a literal": (":p rdfs:domain :A .", ":x a :A ; :p 1 .", ":z :p 1 ."),
    "domain above a literal": (":p rdfs:subPropertyOf :q . :q rdfs:domain :A .", ":x a :A ; :p 1 .", ":z :p 1 ."),
    "range": (":p rdfs:range :A .", ":x :p :y . :y a :A .", ":x :p :z ."),
    "literal for a class": (":p rdfs:range :A .", ":x :p :y . :y a :A .", ':x :p "y" .'),
    "resource for a datatype": (":p rdfs:range xsd:string .", ':x :p "y" .', ":x :p :y ."),
    "datatype": (":p rdfs:range xsd:integer .", ":x :p 1, 2 .", ':z :p "1" .'),
    "bounded datatype": (":p rdfs:range xsd:nonNegativeInteger .", ":x :p 0 .", ":z :p -1 ."),
    "date": (
        ":p rdfs:range xsd:date .",
        ':x :p "2020-01-01Z"^^xsd:date, "-0044-03-15"^^xsd:date .',
        ':z :p "2020-01-01" .',
    ),
    "ill-formed date": (":p rdfs:range xsd:date .", ':x :p "2020-01-01"^^xsd:date .', ':z :p "2020-13-01"^^xsd:date .'),
    "moments": (
        ":p rdfs:range xsd:dateTime .",
        ':x :p "2020-01-01T24:00:00"^^xsd:dateTime, "2020-01-01T10:00:00Z"^^xsd:dateTime .',
        ':z :p "2020-01-01"^^xsd:date .',
    ),
    "undeclared datatype": (
        f"{VALUED} :A rdfs:subClassOf {some('someValuesFrom', ':wkt')} .",
        ':x a :A ; :p "POINT(1 2)"^^:wkt .',
        ":z a :A .",
    ),
    "functional over both sorts": (":p a owl:FunctionalProperty .", ":x :p 1 .", ":x :p :y ."),
    "all, and a literal": (f":A rdfs:subClassOf {some('allValuesFrom', ':B')} .", ":x a :A .", ":x :p 1 ."),
    "all, and a resource": (f":A rdfs:subClassOf {some('allValuesFrom', 'xsd:int')} .", ":x a :A .", ":x :p :y ."),
    "different": (":A a owl:Class .", ":x owl:differentFrom :y .", ":x owl:differentFrom :x ."),
    "member of nothing": (":A a owl:Class .", ":x a :A .", ":x a owl:Nothing ."),
    "facet": (f":p rdfs:range {ADULT} .", ":x :p 18 .", ":z :p 17 ."),
    "listed values": (':p rdfs:range [ a rdfs:Datatype ; owl:oneOf ("a" "b") ] .', ':x :p "a" .', ':z :p "c" .'),
    "two domains": (":p rdfs:domain :A, :B .", ":x a :A, :B ; :p :y .", ":z a :A ; :p :y ."),
    "union": (":p rdfs:domain [ owl:unionOf (:A :B) ] .", ":x a :B ; :p :y .", ":z a :C ; :p :y ."),
    "includes": (":p schema:domainIncludes :A, :B .", ":x a :B ; :p :y .", ":z a :C ; :p :y ."),
    "includes, widened": (
        ":p schema:rangeIncludes :A . :q rdfs:subPropertyOf :p ; schema:rangeIncludes :B .",
        ":x :q :y . :y a :B .",
        ":x :p :z . :z a :C .",
    ),
    "includes, for text": (
        ":p schema:domainIncludes :A ; schema:rangeIncludes schema:Text, schema:URL .",
        ':x a :A ; :p "text", :page .',
        ':z :p "text" .',
    ),
    "disjoint": (":A owl:disjointWith :B .", ":x a :A .", ":x a :B ."),
    "all disjoint": ("[] a owl:AllDisjointClasses ; owl:members (:A :B :C) .", ":x a :A .", ":x a :C ."),
    "complement": (":A rdfs:subClassOf [ owl:complementOf :B ] .", ":x a :A .", ":x a :B ."),
    "disjoint union": (":A owl:disjointUnionOf (:B :C) .", ":x a :B .", ":z a :A ."),
    "functional": (":p a owl:FunctionalProperty .", ":x :p :y . :z :p :y .", ":x :p :z ."),
    "functional literal": (":p a owl:FunctionalProperty .", ":x :p 1 .", ":x :p 2 ."),
    "functional and typed": (":p a owl:FunctionalProperty ; rdfs:range xsd:integer .", ":x :p 1 .", ":x :p 2 ."),
    "inverse functional": (":p a owl:InverseFunctionalProperty .", ":x :p :y, :z .", ":z :p :y ."),
    "inverse functional literal": (f"{VALUED} :p a owl:InverseFunctionalProperty .", ":x :p 1 .", ":z :p 1 ."),
    "asymmetric": (":p a owl:AsymmetricProperty .", ":x :p :y .", ":y :p :x ."),
    "asymmetric loop": (":p a owl:AsymmetricProperty .", ":x :p :y .", ":x :p :x ."),
    "irreflexive": (":p a owl:IrreflexiveProperty .", ":x :p :y . :y :p :x .", ":x :p :x ."),
    "disjoint properties": (":p owl:propertyDisjointWith :q .", ":x :p :y ; :q :z .", ":x :q :y ."),
    "at least": (f":A rdfs:subClassOf {some('minCardinality', 2)} .", ":x a :A ; :p :y, 1 .", ":z a :A ; :p :y ."),
    "at most": (f"{VALUED} :A rdfs:subClassOf {some('maxCardinality', 1)} .", ":x a :A ; :p 1 .", ":x :p 2 ."),
    "exactly": (f"{LINKING} :A rdfs:subClassOf {some('cardinality', 1)} .", ":x a :A ; :p :y .", ":z a :A ."),
    "qualified": (
        f":A rdfs:subClassOf {some('maxQualifiedCardinality', '1 ; owl:onClass :B')} .",
        ":x a :A ; :p :y, :z . :y a :B .",
        ":z a :B .",
    ),
    "some": (
        f":A rdfs:subClassOf {some('someValuesFrom', ':B')} .",
        ":x a :A ; :p :y . :y a :B .",
        ":z a :A ; :p :x .",
    ),
    "some, backward": (
        f":A rdfs:subClassOf {some('someValuesFrom', ':B', '[ owl:inverseOf :p ]')} .",
        ":x a :A . :y a :B ; :p :x .",
        ":z a :A ; :p :y .",
    ),
    "all": (f":A rdfs:subClassOf {some('allValuesFrom', ':B')} .", ":x a :A ; :p :y . :y a :B .", ":x :p :z ."),
    "all values": (f":A rdfs:subClassOf {some('allValuesFrom', ADULT)} .", ":x a :A ; :p 18 .", ':x :p "old" .'),
    "has a value": (f":A rdfs:subClassOf {some('hasValue', 'true')} .", ":x a :A ; :p true .", ":z a :A ; :p false ."),
    "one of": (":A owl:equivalentClass [ owl:oneOf (:x :y) ] .", ":x a :A .", ":z a :A ."),
    "nothing": (":A rdfs:subClassOf owl:Nothing .", ":x a :B .", ":x a :A ."),
}


@pytest.mark.parametrize("construct", REQUIRED)
def test_what_is_required(kg, construct):
    ontology, accepted, refused = REQUIRED[construct]
    load(kg, ontology)
    assert load(kg, accepted).changed
    with pytest.raises(kgguard.Rejected):
        load(kg, refused)
    assert not load(kg, ontology).changed


INFERRED = {
    "equivalence": (":A owl:equivalentClass :B . :x a :B .", {("x", "A")}),
    "cycle": (
        ":A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :C rdfs:subClassOf :A . :x a :B .",
        {("x", "A"), ("x", "C")},
    ),
    "second inverse": (":p owl:inverseOf :q, :r . :x :q :y .", {("y", "p", "x"), ("x", "r", "y")}),
    "chain": (":r owl:propertyChainAxiom (:p [ owl:inverseOf :p ]) . :x :p :y .", {("x", "r", "x")}),
    "has value": (f":A rdfs:subClassOf {some('hasValue', ':v')} . :x a :A .", {("x", "p", "v")}),
    "by a literal": (f":A owl:equivalentClass {some('someValuesFrom', ADULT)} . :x :p 18 . :y :p 3 .", {("x", "A")}),
    "intersection": (":A owl:intersectionOf (:B :C) . :x a :B, :C . :y a :A .", {("x", "A"), ("y", "B"), ("y", "C")}),
}


@pytest.mark.parametrize("construct", INFERRED)
def test_what_is_inferred(kg, construct):
    text, expected = INFERRED[construct]
    added = load(kg, text, strict=True).side_effects.added
    shown = (
        (each.node["uri"], each.label) if hasattr(each, "label") else (each.start["uri"], each.type, each.end["uri"])
        for each in added
    )
    assert {tuple(part.rpartition("/")[2] for part in each) for each in shown} == expected


def test_a_cycle_that_a_later_file_closes_becomes_inferences(kg, driver):
    load(kg, ":A rdfs:subClassOf :B . :x a :B .")
    load(kg, ":B rdfs:subClassOf :A .")
    assert facts(driver) == {("x", "A"), ("x", "B")}
    kg.run("MATCH (n) REMOVE n:B, n:A")
    assert facts(driver) == set()


def test_domains_go_on_inferring_for_later_files_until_they_are_required(kg, driver):
    ontology = ":p rdfs:domain :A ."
    load(kg, ontology, domains="infer")
    load(kg, ":x :p :y . :z :p 1 .")
    assert facts(driver) == {("x", "A"), ("x", "p", "y"), ("z", "A")}
    with pytest.raises(kgguard.Rejected):
        load(kg, ontology, domains="require")


def test_where_domains_infer_a_fact_that_is_only_missing_is_a_warning(kg):
    outcome = load(kg, f":A rdfs:subClassOf {some('someValuesFrom', ':B')} . :x a :A .", domains="infer")
    assert [each.nodes[0]["uri"] for each in outcome.warnings] == ["http://example.org/x"]


@pytest.mark.parametrize(
    ("text", "what"),
    [
        (":p a owl:ReflexiveProperty .", "owl:ReflexiveProperty"),
        (f":A rdfs:subClassOf {some('hasSelf', 'true')} .", "owl:hasSelf"),
        (f":A owl:equivalentClass {some('allValuesFrom', ':B')} .", "owl:allValuesFrom as a sufficient condition"),
        (f"{VALUED} :p rdfs:subPropertyOf :q .", "rdfs:subPropertyOf for literal values"),
        (f":x a {some('someValuesFrom', ':B')} .", "a class expression as a type"),
        (":A owl:unionOf :notAList .", "an ill-formed list"),
        (
            ":A rdfs:subClassOf _:loop . _:loop owl:complementOf _:loop .",
            "a class expression that is more than 12 deep",
        ),
        (':A rdfs:subClassOf "B" .', "a literal in the place of a class"),
        (':p owl:inverseOf "q" .', "a property without a name"),
        (":p rdfs:subPropertyOf rdf:type .", "an axiom about rdf:type, or about a word of RDFS or OWL"),
        ("rdf:type rdfs:domain :A .", "rdfs:domain of a property that is no relation"),
        (":p rdfs:range rdf:List .", "rdf:List as a required end"),
        ("[] a owl:NegativePropertyAssertion ; owl:sourceIndividual :x .", "owl:NegativePropertyAssertion"),
        (f":A rdfs:subClassOf {some('minCardinality', -1)} .", "an owl:minCardinality that is no whole number"),
    ],
)
def test_what_is_not_supported_is_named(text, what):
    assert [each.what for each in kgguard.translate(text=PREFIXES + text).left_out] == [what]
