"""Exports as RDF."""

import gzip
import io
import tracemalloc
from pathlib import Path

import pytest
import rdflib

import kgguard
from kgguard.store.streaming import GraphStream
from tests.cli.conftest import cli, offline  # noqa: F401
from tests.graphs import everything
from tests.neo4j_server import wipe
from tests.rdf.triples import assert_isomorphic, oracle

HEAD = """@prefix : <urn:kgguard:> . @prefix e: <http://e.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix n: <urn:kgguard:_kg/> .
@prefix p: <urn:kgguard:Person/> . """
ONE = '"1"^^xsd:nonNegativeInteger'
PERSON = f""":Person a rdfs:Class ; owl:hasKey (:id) ; rdfs:subClassOf
    [ a owl:Restriction ; owl:onProperty :id ; owl:allValuesFrom xsd:string ],
    [ a owl:Restriction ; owl:onProperty :id ; owl:cardinality {ONE} ] . :id a owl:DatatypeProperty . """


def exports(kg, expected, **options):
    for format in ("turtle", "nt", "jsonld"):
        exported = kg.export(format=format, **options)
        graph = oracle(exported.text, format)
        assert_isomorphic(graph, oracle(HEAD + expected, "turtle"))
        assert exported.triples == len(graph)
    return exported


def left_out(exported):
    return {each.what: (each.count, each.examples) for each in exported.left_out}


def test_an_empty_database(kg, driver):
    assert exports(kg, "").version == 0
    assert everything(driver) == {}


def test_asserted_facts_or_all(kg):
    schema = """e:A rdfs:subClassOf e:B . e:B rdfs:subClassOf e:C .
    e:p rdfs:subPropertyOf e:q . e:q rdfs:subPropertyOf e:r . e:x a e:A ; e:p e:y . """
    kg.import_rdf(text=HEAD + schema)
    exports(kg, schema)
    follows = "e:A rdfs:subClassOf e:C . e:p rdfs:subPropertyOf e:r . e:x a e:B, e:C ; e:q e:y ; e:r e:y ."
    exports(kg, schema + follows, inferred=True)


def test_a_resource_is_said_to_be_one_only_if_nothing_else_shows_it(kg):
    kg.import_rdf(text=HEAD + "e:alone a rdfs:Resource . e:x a rdfs:Resource ; e:p e:y . e:y a rdfs:Resource .")
    exports(kg, "e:alone a rdfs:Resource . e:x e:p e:y .")


def test_what_cypher_did_to_resources_is_still_valid_rdf(kg):
    kg.import_rdf(text=HEAD + 'e:x e:n "007"^^xsd:int .')
    kg.run("""MATCH (x:Resource) SET x.n = 8, x.odd = ["a@en-x", "b^^<no>", "c@de"], x.`http://e.org/%zz` = 1
    CREATE (x)-[:`to be`]->(:Resource {uri: "not an <IRI>"}), (x)-[:`to be`]->(:Resource {uri: "bnode://a b"})""")
    expected = """e:x e:n "8"^^xsd:int ; :odd "a@en-x", "b^^<no>", "c"@de ;
    <urn:kgguard:http%3A%2F%2Fe.org%2F%25zz> 1 ; :to%20be <urn:kgguard:Resource/not%20an%20%3CIRI%3E>, [] ."""
    assert [each.examples for each in exports(kg, expected).left_out] == [["not an <IRI>"]]


def test_a_dropped_link_of_an_imported_hierarchy_is_gone_and_a_declared_one_is_there(kg):
    kg.import_rdf(text=HEAD + "e:A a owl:Class ; rdfs:subClassOf e:B .")
    kg.run("DROP CLASS A IS B; CLASS Own IS A")
    exports(kg, "e:A a owl:Class . e:B a rdfs:Class . :Own a rdfs:Class ; rdfs:subClassOf e:A .")


def test_a_graph_that_never_was_rdf(kg, driver, neo4j_server):
    kg.run("""CLASS Person { id :: STRING KEY }; CLASS Worker IS Person; CLASS Ward; DISJOINT Person, Ward;
    RELATION KNOWS FROM Person TO Person SYMMETRIC; RELATION AT FROM 0..9 Worker TO 0..1 Ward ACYCLIC;
    RELATION HAS INVERSE OF AT; RELATION LEADS IS KNOWS TRANSITIVE; RELATION CALLED MULTI { minutes :: INTEGER };
    CONSTRAINT own_call FORBID (w)-[:CALLED]->(w); RULE hire CREATE (:Worker {id: "new"});
    CREATE (:Ward {floor: 1.5, name: "x@en"});
    MATCH (w:Ward) CREATE (a:Worker {id: "a/b c", tags: ["x", "y"], none: []})-[:AT]->(w), (b:Person {id: "b"}),
      (a)-[:CALLED]->(b), (a)-[:CALLED]->(b), (b)-[:CALLED {minutes: 3}]->(a)""")
    call = "[] a rdf:Statement ; rdf:predicate :CALLED ; rdf:subject %s ; rdf:object %s . "
    a = "p:a%2Fb%20c"
    expected = f"""{PERSON} :Worker a rdfs:Class ; rdfs:subClassOf :Person . :Person owl:disjointWith :Ward .
    :KNOWS a rdf:Property, owl:SymmetricProperty ; rdfs:domain :Person ; rdfs:range :Person .
    :AT a rdf:Property, owl:FunctionalProperty ; rdfs:domain :Worker ; rdfs:range :Ward .
    :Ward a rdfs:Class ; rdfs:subClassOf
      [ a owl:Restriction ; owl:onProperty [ owl:inverseOf :AT ] ; owl:maxCardinality "9"^^xsd:nonNegativeInteger ] .
    :HAS a rdf:Property ; owl:inverseOf :AT . :CALLED a rdf:Property .
    :LEADS a rdf:Property, owl:TransitiveProperty ; rdfs:subPropertyOf :KNOWS .
    n:1 a :Ward ; :floor "1.5"^^xsd:double ; :name "x@en" . p:b a :Person ; :id "b" ; :CALLED {a} .
    {a} a :Worker ; :id "a/b c" ; :tags "x", "y" ; :AT n:1 ; :CALLED p:b .
    {call % (a, "p:b") * 2} {call % ("p:b", f"{a} ; :minutes 3")}"""
    exported = exports(kg, expected)
    assert (exported.version, exported.nodes, exported.relationships) == (1, 3, 4)
    assert left_out(exported) == {
        "ACYCLIC": (1, ["AT"]),
        "MULTI": (1, ["CALLED"]),
        "attribute of a relation": (1, ["RELATION CALLED { minutes :: INTEGER }"]),
        "CONSTRAINT": (1, ["own_call"]),
        "RULE": (1, ["hire"]),
        "empty list": (1, ["none"]),
        "order of a list, and its repeats": (1, ["tags"]),
    }
    wipe(driver, neo4j_server.database)
    kg.import_rdf(text=exported.text, format="jsonld")
    exports(kg, expected)
    assert kg.query("MATCH (:Ward)-[:HAS]->(p:Person) RETURN p.id AS id").rows == [{"id": "a/b c"}]


VALUES = {
    "BOOLEAN": ("true", "true"),
    "INTEGER": ("-9223372036854775808", "-9223372036854775808"),
    "FLOAT": ("1e300", '"1e+300"^^xsd:double'),
    "DATE": ('date("0001-02-03")', '"0001-02-03"^^xsd:date'),
    "LOCAL TIME": ('localtime("01:02:03.000000004")', '"01:02:03.000000004"^^xsd:time'),
    "ZONED TIME": ('time("01:02:03+05:30")', '"01:02:03+05:30"^^xsd:time'),
    "LOCAL DATETIME": ('localdatetime("2024-01-02T03:04")', '"2024-01-02T03:04:00"^^xsd:dateTime'),
    "ZONED DATETIME": ('datetime("2024-07-02T03:04[Europe/Vienna]")', '"2024-07-02T03:04:00+02:00"^^xsd:dateTime'),
    "DURATION": ('duration("-P1Y2DT3S")', '"-P1Y2DT3S"^^xsd:duration'),
    "POINT": ("point({x: 1, y: 2.5})", '"POINT(1.0 2.5)"^^<http://www.opengis.net/ont/geosparql#wktLiteral>'),
    "INTEGER | STRING": ('"a^^xsd:int"', '"a^^xsd:int"'),
    "LIST<FLOAT>": ("[0.5, 0.0 / 0.0]", '"0.5"^^xsd:double, "NaN"^^xsd:double'),
    "ANY": ("1", "1"),
}


def test_attributes_of_every_type_are_described_as_they_are_written(kg, driver, neo4j_server):
    declared = ", ".join(f"k{number} :: {kind} NOT NULL" for number, kind in enumerate(VALUES))
    values = ", ".join(f"k{number}: {cypher}" for number, (cypher, _) in enumerate(VALUES.values()))
    kg.run(f"CLASS A {{ {declared} }}; CREATE (:A {{{values}}})")
    text = kg.export().text
    said = "; ".join(f":k{number} {turtle}" for number, (_, turtle) in enumerate(VALUES.values()))
    facts = oracle(text, "turtle").triples((rdflib.URIRef("urn:kgguard:_kg/1"), None, None))
    assert_isomorphic(facts, oracle(f"{HEAD} n:1 a :A ; {said} .", "turtle"))
    wipe(driver, neo4j_server.database)
    kg.import_rdf(text=text)
    assert_isomorphic(oracle(kg.export().text, "turtle"), oracle(text, "turtle"))
    with pytest.raises(kgguard.Rejected):
        kg.run('MATCH (a:A) SET a.k1 = "text"')


def test_placeholders_are_blank_nodes_among_the_inferred_facts(kg, driver, neo4j_server):
    kg.run("""CLASS Person { id :: STRING KEY }; CLASS Child IS Person; RELATION MOTHER;
    INFER mother FOR (c:Child) THEN (c)-[:MOTHER]->(:Person); CREATE (:Child {id: "c"})""")
    rest = ':Child a rdfs:Class ; rdfs:subClassOf :Person . :MOTHER a rdf:Property . p:c a :Child ; :id "c" . '
    exports(kg, PERSON + rest)
    loose = PERSON.replace("owl:cardinality", "owl:maxCardinality")
    exported = exports(kg, loose + rest + "p:c a :Person ; :MOTHER [ a :Person ] .", inferred=True)
    assert set(left_out(exported)) == {"NOT NULL", "INFER"}
    wipe(driver, neo4j_server.database)
    assert kg.import_rdf(text=exported.text, format="jsonld").changed


def test_no_two_nodes_share_an_iri(kg, driver):
    driver.execute_query("""CREATE (:A {k: 1}), (:A {k: "1"}), (:A {k: [1]}), (:A {k: "twin"}), (:A {k: "twin"}), (:A),
    (:B {x: "a/b", y: "c"}), (:B {x: "a", y: "b/c"}), (:B {x: "..", y: "c"}), (:B {x: ".", y: ""}), (), ()""")
    for _ in range(2):
        graph = oracle(kg.export(base="http://e.org/g").text, "turtle")
        nodes = {each for each in graph.subjects() if each.startswith("http://e.org/g/") and each.count("/") > 4}
        assert len(nodes) == 12
        kg.apply(text="CLASS A { k :: ANY KEY }; CLASS B { x :: STRING KEY, y :: STRING KEY }", baseline=True)
    assert rdflib.URIRef("http://e.org/g/B/a%2Fb/c") in nodes


def test_a_class_that_is_only_called_resource(kg):
    kg.run('CLASS Resource; CREATE (:Resource {name: "a@en"})')
    exports(kg, ':Resource a rdfs:Class . n:1 a :Resource ; :name "a@en" .')


def test_a_graph_of_neosemantics_has_its_iris(kg, driver):
    driver.execute_query("""CREATE (:_NsPrefDef {ns0: "http://e.org/"}), (:_GraphConfig {_handleVocabUris: 0}),
    (:Resource:ns0__A {uri: "http://e.org/x", ns0__name: ["chat@fr", "cat@en"], ns0__age: 3})
    -[:ns0__knows]->(:Resource {uri: "bnode://genid-1"})""")
    before = everything(driver)
    exports(kg, 'e:x a e:A ; e:name "chat"@fr, "cat"@en ; e:age 3 ; e:knows [] .')
    assert everything(driver) == before


def test_a_write_during_the_export_does_not_tear_it(kg, driver, neo4j_server, monkeypatch):
    kg.run("UNWIND range(1, 2500) AS i CREATE (:A {round: 0})")
    other = kgguard.connect(driver, database=neo4j_server.database, limits=kgguard.Limits(lock_seconds=0))
    undisturbed, writes = GraphStream.all, []

    def disturbed(stream, keys):
        for number, each in enumerate(undisturbed(stream, keys)):
            if number == 10:
                try:
                    writes.append(other.run("MATCH (a:A) SET a.round = a.round + 1").version)
                except kgguard.Unavailable as failure:
                    writes.append(failure.code)
            yield each

    monkeypatch.setattr(GraphStream, "all", disturbed)
    exported = kg.export(format="nt")
    assert writes == [2, "lock-timeout"]
    assert (exported.version, exported.triples, exported.text.count('round> "1"')) == (2, 5000, 2500)


@pytest.mark.parametrize("name", ["a.ttl", "a.cypher"])
def test_memory_does_not_follow_the_graph(kg, driver, tmp_path, monkeypatch, name):
    """Whether two of the socket's buffers are alive at once is chance. Keeping 50 bytes for each node would fail."""
    buffers = 2 * 64 * 1024
    # The smaller graph must fill a batch of relationships too.
    monkeypatch.setattr("kgguard.guard.exporting.script._MOST_ENDS", 2000)

    def peak(added):
        driver.execute_query(
            """MERGE (hub:Hub) WITH hub
        UNWIND range(1, $added) AS i CREATE (hub)-[:HAS]->(:A {text: $text})""",
            added=added,
            text="x" * 1000,
        )
        tracemalloc.start()
        try:
            kg.export(tmp_path / name)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    kg.export()
    smaller, larger = peak(2500), peak(10_000)
    assert larger - smaller < smaller / 10 + buffers


def test_a_failed_export_leaves_the_file_as_it_was(kg, driver, tmp_path):
    driver.execute_query("CREATE (:A {far: date({year: 12024})})")
    (file := tmp_path / "a.ttl").write_text("before")
    stream = io.BytesIO()
    for target in (file, stream):
        with pytest.raises(kgguard.InputError, match="The property far has a value"):
            kg.export(target)
    assert (list(tmp_path.iterdir()), file.read_text(), stream.getvalue()) == ([file], "before", b"")


def test_a_stream_that_cannot_take_it(kg):
    class Full(io.BytesIO):
        def write(self, data):
            raise OSError(28, "No space left on device")

    with pytest.raises(kgguard.Unavailable, match="cannot be written: No space left"):
        kg.export(Full())
    with pytest.raises(kgguard.InputError, match="must take bytes"):
        kg.export(io.StringIO())


def test_a_file_keeps_its_mode_and_its_links(kg, tmp_path):
    (file := tmp_path / "a.nt").write_text("before")
    file.chmod(0o600)
    (link := tmp_path / "link.nt").symlink_to(file)
    kg.export(link)
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "", 0o600)


def test_the_command(cli):  # noqa: F811
    cli("run", 'CLASS A; RULE make CREATE (:A); CREATE (:A {name: "é\\u001b"})')
    expected = oracle(HEAD + ':A a rdfs:Class . n:1 a :A ; :name "é\\u001b" .', "turtle")
    ran = cli("export")
    assert_isomorphic(oracle(ran.out, "turtle"), expected)
    assert (ran.code, "\x1b" in ran.out, "RULE" in ran.err, "make" in ran.err) == (0, False, True, True)
    assert_isomorphic(oracle(cli("export", "--json", "--format", "nt").json["text"], "nt"), expected)
    ran = cli("export", "-o", "a.JSONLD.gz")
    assert (ran.out, "3 triples, 1 node" in ran.err) == ("", True)
    assert_isomorphic(oracle(gzip.decompress(Path("a.JSONLD.gz").read_bytes()), "jsonld"), expected)
    document = cli("export", "-o", "a.nt", "--base", "http://e.org/#", "--json").json
    assert (document["ok"], document["file"], document["triples"], document["text"]) == (True, "a.nt", 3, None)
    assert document["left_out"] == [{"what": "RULE", "count": 1, "examples": ["make"]}]
    assert "<http://e.org/#_kg/1> <http://e.org/#name> " in Path("a.nt").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--format", "trutle"], "Did you mean turtle?"),
        (["-o", "a.rdf"], "no export as .rdf"),
        (["-o", "missing/a.ttl"], "missing/a.ttl cannot be written"),
        (["-o", "."], "cannot be written"),
        (["--base", "a b"], "no absolute IRI"),
        (["--base", "http://e.org/", "--format", "cypher"], "is for RDF"),
    ],
)
def test_bad_options(cli, tmp_path, options, said):  # noqa: F811
    ran = cli("export", *options)
    assert (ran.code, ran.out, said in ran.err, list(tmp_path.iterdir())) == (2, "", True, [])
