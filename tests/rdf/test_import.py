"""Resources, names and literals as an import leaves them."""

import datetime

import pytest

import kgguard
from tests.rdf.samples import EX, PREFIXES, facts, load, properties, resources


def test_classes_are_labels_resources_are_linked_and_literals_are_values(kg, driver):
    outcome = load(kg, ':ada a :Person ; :knows :bo ; :name "Ada" ; :age 36 ; :height 1.65 ; :alive false .')
    assert (outcome.triples, outcome.summary.nodes_added, outcome.left_out) == (6, 2, [])
    assert facts(driver) == {("ada", "Person"), ("ada", "knows", "bo")}
    assert properties(driver, "ada") == {"name": "Ada", "age": 36, "height": 1.65, "alive": False}
    assert "IDENTITY Resource.uri;" in kg.schema().text


def test_an_iri_names_one_node(kg):
    load(kg, ":ada a :Person .")
    with pytest.raises(kgguard.Rejected, match="uri :: STRING KEY"):
        kg.run("CREATE (:Person {uri: $uri})", {"uri": EX + "ada"})


def test_labels_in_several_languages_are_all_kept(kg, driver):
    load(kg, ':cat rdfs:label "cat"@en, "chat"@fr .')
    load(kg, ':cat rdfs:label "Katze"@de, "cat"@EN .')
    assert properties(driver, "cat") == {"label": ["cat@en", "chat@fr", "Katze@de"]}


def test_values_of_mixed_types_are_all_kept(kg, driver):
    load(kg, ':a :code 7, "seven" ; :size 1, 2.5 ; :count "07"^^xsd:int ; :handle "me@you" .')
    assert properties(driver, "a") == {
        "code": ["7^^xsd:integer", "seven"],
        "size": [1.0, 2.5],
        "size__rdf": ["1^^xsd:integer", "2.5^^xsd:decimal"],
        "count": 7,
        "count__rdf": ["07^^xsd:int"],
        "handle": "me@you^^xsd:string",
    }


def test_times_can_be_compared_in_cypher(kg, driver):
    load(kg, ':a :born "2001-02-03"^^xsd:date ; :seen "2020-01-01T10:00:00Z"^^xsd:dateTime .')
    assert properties(driver, "a")["born"] == datetime.date(2001, 2, 3)
    assert kg.query("MATCH (n) RETURN n.seen = datetime('2020-01-01T10:00:00Z') AS same").rows == [{"same": True}]
    assert kg.check().ok


@pytest.mark.parametrize("domains", ["require", "infer"])
def test_a_second_import_changes_nothing(kg, domains):
    text = """
        :knows a owl:SymmetricProperty ; rdfs:domain :Person ; rdfs:label "knows"@en .
        :Person rdfs:subClassOf [ owl:onProperty :address ; owl:maxCardinality 2 ] .
        :ada a :Person ; :knows :bo ; :address [ :city "Rome" ], [ :city "Rome" ] ; :likes (1 2.50 :tea) ;
             :seen "2020-01-01T10:00:00.5+02:00"^^xsd:dateTime, "2020-01-01T10:00:00Z"^^xsd:dateTime .
        :bo a :Person ; :knows :ada .
    """
    first = load(kg, text, domains=domains)
    assert first.summary.nodes_added == 9
    assert [load(kg, text, **options).changed for options in ({}, {"domains": domains})] == [False, False]
    assert kg.check().ok


def test_names_that_clash_get_their_prefix_and_a_given_name_stays(kg, driver):
    first = load(kg, '@prefix b: <http://b.example/> . :x a :Person ; :name "x" ; b:name "y" .')
    assert first.renamed == {"example__name": EX + "name", "b__name": "http://b.example/name"}
    load(kg, '@prefix c: <http://c.example/> . :x a c:Person ; :name "z" ; c:uri "u" ; c:_kg 1 .')
    assert facts(driver) == {("x", "Person"), ("x", "c__Person")}
    assert properties(driver, "x") == {"example__name": ["x", "z"], "b__name": "y", "c__uri": "u", "c___kg": 1}


def test_a_name_is_only_text(kg, driver):
    label, link = "<urn:x:b%60)%20DELETE>", "<urn:x:p;DROP(c)>"
    load(kg, f"<urn:x:a> a {label} ; {link} <urn:x:a> . {link} rdfs:domain {label} .")
    assert facts(driver) == {("urn:x:a", "b%60)%20DELETE"), ("urn:x:a", "p;DROP(c)", "urn:x:a")}


def test_a_graph_of_neosemantics_is_adopted(kg, driver):
    driver.execute_query(
        """CREATE (:_GraphConfig {handleVocabUris: 0}), (:_NsPrefDef {ns0: $namespace}),
        (:Resource:ns0__Person {uri: $namespace + "ada", ns0__name: "Ada"})""",
        namespace=EX,
    )
    load(kg, ':Person rdfs:subClassOf :Agent . :ada a :Person ; :name "Ada" ; :knows :bo .')
    assert facts(driver) == {("ada", "ns0__Person"), ("ada", "ns0__Agent"), ("ada", "ns0__knows", "bo")}
    assert properties(driver, "ada") == {"ns0__name": "Ada"}


def test_data_passes_the_guard_of_a_schema_that_was_declared(kg, driver):
    kg.apply(text="CLASS Person { name :: STRING NOT NULL, tags :: LIST<STRING> }; CLASS Girl IS Person;")
    with pytest.raises(kgguard.Rejected, match="has no name"):
        load(kg, ":ada a :Girl .")
    load(kg, ':ada a :Girl ; :name "Ada" ; :tags "one" .')
    assert properties(driver, "ada") == {"name": "Ada", "tags": ["one"]}
    assert kg.run("CREATE (:Girl {name: 'No IRI'})").changed


def test_a_closed_schema_takes_no_term_that_only_data_uses(kg):
    load(kg, ":Person a rdfs:Class . :age rdfs:domain :Person ; rdfs:range xsd:int .")
    kg.run("CLOSED")
    assert load(kg, ':ada a :Person ; :age "07"^^xsd:int .').changed
    with pytest.raises(kgguard.Rejected, match="undeclared label Persn"):
        load(kg, ":bo a :Persn .")


def test_only_admin_may_import_an_ontology(kg, driver):
    load(kg, ":Person a rdfs:Class .")
    kg.run("GRANT admin TO somebody_else")
    assert load(kg, ":ada a :Person ; :knows :bo .").summary.declarations_added == []
    for text in (":Person rdfs:subClassOf :Agent .", ':Person rdfs:label "person" .'):
        with pytest.raises(kgguard.Rejected, match="only admin"):
            load(kg, text)
    assert facts(driver) == {("ada", "Person"), ("ada", "knows", "bo")}


def test_a_declaration_that_was_dropped_stays_away_until_it_is_imported_again(kg, driver):
    link = ":Girl rdfs:subClassOf :Child ."
    load(kg, link)
    kg.run("DROP CLASS Girl IS Child")
    load(kg, ":Boy rdfs:subClassOf :Child . :a a :Girl .")
    assert facts(driver) == {("a", "Girl")}
    load(kg, link)
    assert facts(driver) == {("a", "Girl"), ("a", "Child")}


def test_a_dry_run_leaves_nothing(kg, driver):
    assert load(kg, ":Girl rdfs:subClassOf :Child . :a a :Girl .", dry_run=True).side_effects.added_total == 1
    assert (resources(driver), kg.schema().text) == (set(), "")


LEFT_OUT = """
    <http://example.org/onto> a owl:Ontology ; owl:imports <http://example.org/other> .
    :Person owl:hasKey (:ssn) . :Company owl:hasKey (:vat) . :a owl:sameAs :b .
"""


def test_what_is_not_taken_over_is_counted_and_listed(kg):
    found = {each.what: (each.count, each.examples) for each in load(kg, LEFT_OUT).left_out}
    assert found == {
        "owl:hasKey": (2, [":Person owl:hasKey []", ":Company owl:hasKey []"]),
        "owl:imports": (1, [":onto owl:imports :other"]),
        "owl:sameAs as identity": (1, [":a, :b"]),
    }


def test_strict_refuses_it(kg, driver):
    with pytest.raises(kgguard.InputError, match=r"owl:hasKey \(2") as raised:
        load(kg, LEFT_OUT, strict=True)
    assert (raised.value.code, resources(driver), kg.schema().text) == ("unsupported", set(), "")


def test_breaches_of_rdfs_are_listed_and_the_import_goes_on(kg):
    outcome = load(
        kg,
        """:A rdfs:subClassOf :B . :B rdfs:subClassOf :A . :Eagle a rdfs:Class, :Species .
        :p rdfs:subPropertyOf :q ; rdfs:domain :A, :B . :q rdfs:domain :Eagle . :x :seeAlso :p .""",
    )
    assert [(each.constraint.split(":")[0], each.message) for each in outcome.breaches] == [
        ("RDF/S 5", ":Eagle is a class and an individual."),
        ("RDF/S 6", ":p is a property and an individual."),
        ("RDF/S 16", ":p has more than one domain."),
        ("RDF/S 19", ":A is below itself."),
        ("RDF/S 19", ":B is below itself."),
        ("RDF/S 21", "The domain of :p does not lie below that of :q."),
    ]


def test_the_printed_schema_is_the_one_that_an_import_stores(kg, driver):
    text = PREFIXES + ":Girl rdfs:subClassOf :Child . :age rdfs:domain :Child ; rdfs:range xsd:byte . :a :knows :b ."
    printed = kgguard.translate(text=text).text
    kg.import_rdf(text=text)
    assert kg.schema().text == printed
    assert not kg.apply(text=printed).changed
    assert not kg.import_rdf(text=text).changed


def test_the_printed_schema_finds_its_prefixed_names_again(kg, driver):
    text = PREFIXES + "<http://xmlns.com/foaf/0.1/Person> a owl:Class . :Person rdfs:subClassOf :Child ."
    kg.apply(text=kgguard.translate(text=text).text)
    load(kg, ":a a :Person .")
    assert facts(driver) == {("a", "example__Person"), ("a", "Child")}


def test_an_individual_that_cypher_made_outlasts_its_class(kg, driver):
    load(kg, ":Girl a owl:Class .")
    kg.run("CREATE (:Girl {uri: $uri})", {"uri": EX + "a"})
    kg.run("MATCH (n) REMOVE n:Girl")
    assert resources(driver) == {"a"}
    assert kg.check().ok


def test_a_term_that_is_a_member_of_a_class_has_data_in_any_file(kg, driver):
    load(kg, ":Eagle a owl:Class, :Species . :birds a owl:Ontology, :Scheme ; :top :Eagle .")
    load(kg, ":Eagle :wingspan 2 .")
    kg.update("INSERT DATA { :Eagle :eggs 3 }")
    assert facts(driver) == {("Eagle", "Species"), ("birds", "Scheme"), ("birds", "top", "Eagle")}
    assert properties(driver, "Eagle") == {"wingspan": 2, "eggs": 3}


def test_a_blank_node_of_the_ontology_and_the_data_keeps_its_facts(kg):
    load(kg, ':onto a owl:Ontology ; :creator _:p . :book :author _:p . _:p a :Person ; :name "Ann" .')
    assert kg.query("MATCH ()-[:author]->(p:Person) RETURN p.name AS name").rows == [{"name": "Ann"}]


@pytest.mark.parametrize(
    ("data", "ontology"),
    [(':a :p "Bob" .', ":p a owl:ObjectProperty ."), (":a :p :b .", ":p rdfs:range xsd:integer .")],
)
def test_an_ontology_is_refused_for_data_of_the_wrong_sort(kg, data, ontology):
    load(kg, data)
    with pytest.raises(kgguard.Rejected, match=":a :p"):
        load(kg, ontology)


def test_a_literal_that_an_axiom_does_not_reach_is_listed(kg):
    assert load(kg, ":nick rdfs:subPropertyOf :name .").left_out == []
    (left_out,) = load(kg, ':a :nick "A" ; :name "Ann" .').left_out
    assert (left_out.what, left_out.examples) == ("rdfs:subPropertyOf for literal values", [':a :nick "A"'])


def test_domains_are_not_ignored_for_data_alone(kg):
    load(kg, ":p rdfs:domain :A .")
    with pytest.raises(kgguard.InputError, match="Import its ontology again"):
        load(kg, ":a :p :b .", domains="infer")
