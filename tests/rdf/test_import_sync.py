"""A new release of an ontology, or of data, in the place of the old one."""

import pytest

import kgguard
from tests.rdf.samples import PREFIXES, facts, load, properties, resources


def test_the_ontology_becomes_the_new_release_and_the_data_follows(kg, driver):
    load(kg, ":Girl rdfs:subClassOf :Child . :Old a owl:Class ; owl:disjointWith :Girl . :knows rdfs:domain :Girl .")
    load(kg, ":a a :Girl ; :knows :b .")
    release = ":Girl rdfs:subClassOf :Minor . :knows rdfs:domain :Minor ."
    load(kg, release, sync=True)
    assert facts(driver) == {("a", "Girl"), ("a", "Minor"), ("a", "knows", "b")}
    expected = kgguard.translate(text=PREFIXES + release).text
    assert sorted(kg.schema().text.splitlines()) == sorted(expected.splitlines())
    assert not load(kg, release, sync=True).changed


def test_other_ontologies_shapes_and_own_declarations_stay(kg):
    load(kg, "@prefix o: <http://other.example/> . o:Dog rdfs:subClassOf o:Animal .")
    load(kg, ":Girl rdfs:subClassOf :Child .")
    load(kg, "@prefix sh: <http://www.w3.org/ns/shacl#> . :Shape sh:targetClass :Girl ; sh:nodeKind sh:IRI .")
    kg.run("CLASS Girl IS Animal; CONSTRAINT own FORBID (:Girl:Dog)")
    before = kg.schema().text.splitlines()
    load(kg, ":Girl a rdfs:Class .", sync=True)
    assert set(before) ^ set(kg.schema().text.splitlines()) == {
        "CLASS Child IS Resource;",
        "CLASS Girl IS Child, Animal;",
        "CLASS Girl IS Animal;",
    }


def test_a_class_that_is_gone_stays_declared_while_it_has_members(kg, driver):
    load(kg, ":Girl rdfs:subClassOf :Child . :Boy rdfs:subClassOf :Child . :a a :Girl .")
    load(kg, ":Child rdfs:subClassOf :Person .", sync=True)
    assert ("CLASS Girl IS Resource" in kg.schema().text, "Boy" in kg.schema().text) == (True, False)
    assert facts(driver) == {("a", "Girl")}


def test_a_release_that_the_data_breaks_is_refused_whole(kg, driver):
    load(kg, ":Girl rdfs:subClassOf :Child . :plays rdfs:domain :Child . :a a :Girl ; :plays :b .")
    before = kg.schema().text
    with pytest.raises(kgguard.Rejected, match="plays FROM Child"):
        load(kg, ":Girl a rdfs:Class . :plays rdfs:domain :Child .", sync=True)
    assert kg.schema().text == before


def test_data_becomes_what_the_files_say(kg, driver):
    load(kg, ":Girl rdfs:subClassOf :Child . :knows a owl:SymmetricProperty .")
    load(kg, ":acme a :Company ; :employs :a . <http://other.example/x> a :Child .")
    load(
        kg,
        """:a a :Girl, :Child, :Pupil ; :name "A", "Ann" ; :age 7 ; :knows :b ; :likes :tea ;
           :lives [ :in [ :zip 1 ] ] .
        :b a :Child . :gone a :Child ; :lives [ :zip 2 ] .""",
    )
    release = ':a a :Girl ; :name "Ann" ; :lives [ :zip 3 ] . :b a :Child ; :knows :a .'
    load(kg, release, sync=True)
    (blank,) = (each for each in resources(driver) if each.startswith("bnode://"))
    assert resources(driver) == {"a", "b", "acme", "http://other.example/x", blank}
    assert facts(driver) == {
        *(("a", "Girl"), ("a", "Child"), ("b", "Child"), ("a", "knows", "b"), ("b", "knows", "a")),
        *(("a", "lives", blank), ("acme", "Company"), ("acme", "employs", "a"), ("http://other.example/x", "Child")),
    }
    assert properties(driver, "a") == {"name": "Ann"}
    assert not load(kg, release, sync=True).changed
    assert kg.check().ok


@pytest.mark.parametrize("stub", [":Girl a owl:Class . :a a :Girl .", ':Girl rdfs:label "fille"@fr .'])
def test_a_file_that_only_names_a_term_is_no_release_of_its_ontology(kg, stub):
    load(kg, ":Girl rdfs:subClassOf :Child . :Boy rdfs:subClassOf :Child .")
    assert load(kg, stub, sync=True).summary.declarations_removed == []


def test_a_release_may_have_nothing_but_its_terms(kg):
    load(kg, ":Girl rdfs:subClassOf :Child .")
    load(kg, ":Girl a rdfs:Class . :Child a rdfs:Class .", sync=True)
    assert "CLASS Girl IS Resource;" in kg.schema().text


def test_what_all_individuals_have_in_common_does_not_make_them_the_files(kg, driver):
    load(kg, ':acme a owl:NamedIndividual, owl:Thing, :Company ; :employs [ a :Person ; :name "Bob" ] .')
    before = facts(driver)
    load(kg, ':red a owl:NamedIndividual, owl:Thing, :Colour . [] a :Person ; :name "Zed" .', sync=True)
    assert facts(driver) > before


def test_an_empty_file_removes_nothing(kg):
    load(kg, ":Girl rdfs:subClassOf :Child . :a a :Girl .")
    assert not load(kg, "", sync=True).changed
