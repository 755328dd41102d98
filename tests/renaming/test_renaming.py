import re

import pytest
import rdflib
from rdflib.compare import isomorphic

import kgguard
from tests.graphs import everything, links, nodes, properties

ONTOLOGY = """
@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix sh: <http://www.w3.org/ns/shacl#> .
:Girl a owl:Class; rdfs:subClassOf :Person . :Person a owl:Class .
:knows a owl:ObjectProperty, owl:SymmetricProperty . :title a owl:DatatypeProperty .
:Shape a sh:NodeShape; sh:targetClass :Person; sh:property [ sh:path :title; sh:minCount 1; sh:uniqueLang true ] .
:a a :Girl; :title 1.50, 2.5; :knows :b . :b a :Person; :title "Bo"@en .
"""


@pytest.mark.parametrize(
    ("statement", "error"),
    [
        ("CLASS Person TO Stray", "1:24: Some nodes have the label Stray already."),
        ("CLASS Stray TO Person", "Some nodes have the label Person already."),
        ("RELATION KNOWS TO LIKES", "Some relationships have the type LIKES already."),
        ("PROPERTY Person.born TO note", "Some nodes of Person have the property note already."),
        ("PROPERTY Person.bron TO x", "the property Person.bron. Did you mean born?"),
        ("PROPERTY Persn.born TO x", "1:17: Neither the schema nor the data has the property Persn.born. Did you mean"),
        ("RELATION ABSENT TO X", "the relation ABSENT. If that is as it should be, add IF EXISTS."),
        ("PROPERTY Person.born TO x", "in CONSTRAINT early is Person.born: it also reads nodes that have the key"),
        ("PROPERTY Person.name TO x", "in CLASS Firm is Person.name: some nodes with the key are both Person and Firm"),
    ],
)
def test_what_the_data_has_against_it_is_refused(kg, driver, statement, error):
    kg.run("""CLASS Person { born :: INTEGER, name :: STRING }; CLASS Firm { name :: STRING }; RELATION KNOWS;
        CONSTRAINT early FORBID (n) WHERE n.born < 0;
        CREATE (:Person:Firm {born: 1, note: 1, name: 'a'})-[:LIKES]->(:Stray {born: 2})""")
    before = everything(driver)
    with pytest.raises(kgguard.InputError, match=re.escape(error)):
        kg.run(f"RENAME {statement}")
    assert everything(driver) == before


def test_a_note_names_the_users_indexes_that_stay_behind(kg):
    kg.run("CREATE CONSTRAINT one FOR (a:A) REQUIRE a.n IS UNIQUE; CREATE INDEX two FOR ()-[r:A]-() ON (r.n)")
    text = "CLASS A { m :: INTEGER KEY }; CREATE (:A {m: 1, n: 1}); RENAME PROPERTY A.m TO k; RENAME CLASS A TO B"
    (note,) = kg.run(text).notes
    assert note.startswith("Neo4j's own index or constraint one is still on A.")


def test_if_exists_passes_over_a_name_that_is_nowhere(kg):
    assert not kg.run("RENAME CLASS A TO B IF EXISTS; RENAME PROPERTY A.a TO b IF EXISTS").changed


def test_data_that_takes_a_declared_name_comes_under_its_declaration(kg, driver):
    kg.run("CLASS Child { id :: STRING KEY }; CLASS Girl IS Child; CREATE (:Gril {id: 'a'}), (:Grl)")
    with pytest.raises(kgguard.Rejected, match="id"):
        kg.run("RENAME CLASS Grl TO Girl")
    kg.run("RENAME CLASS Gril TO Girl")
    assert nodes(driver)["a"] == {"Girl", "child"}


def test_the_history_has_both_names_and_a_dry_run_has_none(kg, driver):
    kg.run("RELATION KNOWS; CREATE (:A {id: 'a'})-[:KNOWS {since: 1}]->(:B {id: 'b'})")
    before, text = everything(driver), "RENAME CLASS A TO C; RENAME RELATION KNOWS TO MET"
    assert kg.run(text, dry_run=True).summary.relationships_added == 1
    assert everything(driver) == before
    with kg.transaction() as transaction:
        transaction.run(text)
        assert transaction.run("MATCH (:C)-[r:MET]->() RETURN r.since AS since").rows == [{"since": 1}]
    diff = kg.diff(1, 2).model_dump(mode="json")
    assert [
        sorted(fact.get("declaration") or fact.get("label") or fact["type"] for fact in diff[side])
        for side in ("removed", "added")
    ] == [["A", "KNOWS", "RELATION KNOWS"], ["C", "MET", "RELATION MET"]]


def test_a_refusal_names_the_place_where_the_renamed_part_was_written(kg, driver):
    kg.apply(text="\nCLASS Person { id :: STRING KEY }")
    other = kgguard.connect(driver)
    other.run("RENAME CLASS Person TO Human")
    with pytest.raises(kgguard.Rejected) as refusal:
        other.run("CREATE (:Human)")
    assert refusal.value.violations[0].declared_at == "<schema>:2:16"


@pytest.mark.parametrize("level", ["exact", "infer"])
def test_a_rename_does_not_excuse_what_came_before_it(kg, level):
    kg.run("CLASS Child; CLASS Girl IS Child; CREATE (:Girl)")
    with pytest.raises(kgguard.Rejected, match="cannot be removed"):
        kg.run("MATCH (n) REMOVE n:Child; RENAME CLASS Child TO Kid", level=level)


def test_the_level_exact_still_refuses_a_side_effect_before_it(kg):
    kg.run("CLASS Child; CLASS Girl IS Child; CREATE (:Girl)")
    with pytest.raises(kgguard.Rejected, match="Kid") as refusal:
        kg.run("CREATE (:Girl); RENAME CLASS Child TO Kid", level="exact")
    assert refusal.value.total == 1


def test_force_takes_a_renamed_fact_for_an_old_one(kg, driver):
    kg.run("CLASS P; RELATION FATHER TO 0..1 P; CREATE (:P {id: 'a'})-[:FATHER]->(:P {id: 'b'})")
    kg.run("RENAME RELATION FATHER TO DAD; MATCH (a {id: 'a'}) CREATE (a)-[:DAD]->(:P {id: 'c'})", level="force")
    assert links(driver) == ["a DAD c"]


def test_what_was_tolerated_stays_tolerated_and_nothing_else(kg, driver):
    driver.execute_query("""CREATE (a:A:B:Stray {id: 1, odd: 1}), (b:A {id: 1}), (c:B {odd: 1}),
        (a)-[:R {n: 'x'}]->(b)-[:R]->(a), (a)-[:R {n: 'x'}]->(b), (a)-[:R]->(c), (a)-[:S]->(b)""")
    schema = """CLOSED; CLASS A { id :: STRING KEY }; CLASS B; DISJOINT A, B;
        RELATION R FROM A TO 0..1 A ACYCLIC { n :: INTEGER }; CONSTRAINT c FORBID (:B)-[r:R]->(:B)"""
    tolerated = kg.apply(text=schema, baseline=True).summary.tolerated
    assert tolerated > 12
    for statement in (
        "PROPERTY A.id TO code",
        "PROPERTY A.odd TO even",
        "PROPERTY R.n TO m",
        "CLASS A TO Z",
        "CLASS Stray TO Lost",
        "RELATION R TO Q",
        "RELATION S TO T",
    ):
        assert kg.run(f"RENAME {statement}").summary.tolerated == tolerated, statement
        assert kgguard.connect(driver).check().ok, statement
    assert len(links(driver, "_kg")) == 5
    with pytest.raises(kgguard.Rejected, match="Z"):
        kg.run("CREATE (:Z:B {code: 'new'})")


def test_an_iri_keeps_its_triples_under_its_new_name(kg, driver):
    def exported():
        return rdflib.Graph().parse(data=kg.export(format="turtle").text, format="turtle")

    kg.import_rdf(text=ONTOLOGY)
    before = exported()
    kg.run("""RENAME PROPERTY Resource.title TO heading; RENAME CLASS Person TO Human; RENAME RELATION knows TO met;
        RENAME PROPERTY Resource.uri TO iri; RENAME CLASS Resource TO Thing""")
    assert properties(driver, "(x:Girl:Human:Thing)-[:met]->()").keys() == {"iri", "heading", "heading__rdf"}
    assert isomorphic(exported(), before)
    assert not kg.import_rdf(text=ONTOLOGY).changed
    with pytest.raises(kgguard.Rejected):
        kg.run("MATCH (n:Girl) REMOVE n.heading, n.heading__rdf")


@pytest.mark.parametrize(
    ("statement", "error"),
    [
        ("CLASS Girl TO title", "title is the name of <http://example.org/title> already."),
        ("PROPERTY Girl.age TO years", "age stands for <http://example.org/age>, which is also used where"),
    ],
)
def test_an_iri_has_one_name_and_a_name_one_iri(kg, statement, error):
    kg.import_rdf(text=ONTOLOGY + ":a :age 3 . :b :age 4 .")
    kg.run("DROP CLASS Resource { age }")
    with pytest.raises(kgguard.InputError, match=re.escape(error)):
        kg.run(f"RENAME {statement}")


@pytest.mark.parametrize("level", ["infer", "admin"])
def test_drop_takes_single_parts_and_leaves_the_data(kg, driver, level):
    kg.run("""CLASS A { id :: STRING KEY, n :: INTEGER }; RELATION R FROM A TO A SYMMETRIC { n :: INTEGER };
        CREATE (:A {id: 'a', n: 1})-[:R]->(:A {id: 'b'})""")
    kg.run("DROP CLASS A { n }; DROP RELATION R TO SYMMETRIC { n }", level=level)
    assert kg.schema().text == "CLASS A { id :: STRING KEY };\n\nRELATION R FROM A;\n"
    assert (links(driver), properties(driver, "(x {id: 'a'})")) == (["a R b"], {"id": "a", "n": 1})
    for text, error in (("CLASS A { n }", "does not itself declare"), ("RELATION R MULTI", "not declared with MULTI")):
        with pytest.raises(kgguard.InputError, match=error):
            kg.run(f"DROP {text}", level=level)
        assert not kg.run(f"DROP {text} IF EXISTS", level=level).changed
