"""The text of an update."""

import pytest

import kgguard
from tests.rdf.samples import facts, load, properties, resources


def test_operations_run_in_turn_as_one_version(kg, driver):
    version = load(kg, ':a a :Person ; :name "A" .').version
    outcome = kg.update(
        '''# A comment with } and INSERT DATA {
        prefix e: <http://example.org/>
        delete data { e:a e:name "A" . } ;
        BASE <http://example.org/>
        Insert Data { <a> :name """B } #""", 'C;' ; :age 7 } ;
        INSERT DATA {} ; INSERT DATA { :b a :Person # }
        };'''
    )
    assert outcome.version == version + 1
    assert properties(driver, "a") == {"name": ["B } #", "C;"], "age": 7}
    assert facts(driver) == {("a", "Person"), ("b", "Person")}


def test_a_blank_node_is_new_each_time_and_is_deleted_by_its_uri(kg, driver):
    load(kg, ":Visit a rdfs:Class .")
    for _ in range(2):
        kg.update("INSERT DATA { [] a :Visit }")
    one, other = resources(driver)
    kg.update(f"DELETE DATA {{ <{one}> a :Visit, rdfs:Resource }}")
    assert resources(driver) == {other}


def test_deleting_what_is_not_there_changes_nothing(kg):
    load(kg, ":a a :Person .")
    text = 'DELETE DATA { :a a :Robot ; :name "A" ; :knows :b . :Robot a rdfs:Class . :z a rdfs:Resource }'
    assert not kg.update(text).changed


def test_a_graph_that_has_no_rdf_yet_takes_an_update(kg, driver):
    kg.apply(text="CLASS Person; CLASS Girl IS Person")
    kg.update("PREFIX : <http://example.org/> INSERT DATA { :a a :Girl }")
    assert facts(driver) == {("a", "Girl"), ("a", "Person")}


def test_a_class_is_declared_also_where_an_ontology_speaks_of_rdf_type(kg):
    load(kg, ":kind rdfs:subPropertyOf rdf:type . :a rdf:type [ :name 1 ] .")
    kg.update("INSERT DATA { :Cat a rdfs:Class }")
    assert "CLASS Cat IS Resource;" in kg.schema().text


def test_an_axiom_can_be_inserted_and_deleted(kg):
    load(kg, ":a a :Cat . :Dog a owl:Class .")
    kg.update("INSERT DATA { :Cat owl:disjointWith :Dog }")
    with pytest.raises(kgguard.Rejected, match="DISJOINT Cat, Dog"):
        kg.update("INSERT DATA { :a a :Dog }")
    assert kg.update("DELETE DATA { :Cat owl:disjointWith :Dog } ; INSERT DATA { :a a :Dog }").changed


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        ("DELETE WHERE { ?s ?p ?o }", "unsupported", (1, 1)),
        ("INSERT DATA { :a a :B } ;\nLOAD <http://example.org/>", "unsupported", (2, 1)),
        ("INSERT DATA { GRAPH :g { :a a :B } }", "unsupported", (1, 15)),
        ("INSERT DATA { ?s a :B }", "syntax", (1, 15)),
        ("INSERT DATA {\n :a a nope:B }", "syntax", (2, 7)),
        ("INSERT DATA { :a a :B", "syntax", (1, 22)),
        ("INSERT DATA { :a a :B } INSERT DATA { }", "syntax", (1, 25)),
        ("DELETE DATA { [] a :B }", "syntax", (1, 13)),
        ("SELECT * { ?s ?p ?o }", "syntax", (1, 1)),
        ("", "syntax", (1, 1)),
    ],
)
def test_a_mistake_has_its_place(kg, text, code, place):
    version = load(kg, ":B a rdfs:Class .").version
    with pytest.raises(kgguard.InputError) as raised:
        kg.update(text)
    assert (raised.value.code, (raised.value.at.line, raised.value.at.column)) == (code, place)
    assert kg.log().total == version
