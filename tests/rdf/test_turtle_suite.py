"""The W3C's tests of Turtle, and published ontologies, through import and export."""

from pathlib import Path

import pytest
import rdflib

from kgguard import InputError
from kgguard.cli import main
from tests.neo4j_server import wipe
from tests.rdf.triples import assert_isomorphic, oracle

BASE = "https://w3c.github.io/rdf-tests/rdf/rdf11/rdf-turtle/"
MANIFEST = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
KINDS = rdflib.Namespace("http://www.w3.org/ns/rdftest#")
FORMATS = ("turtle", "nt", "jsonld")


def cases(shared, kind):
    """Each test's file, and the file with its result."""
    folder = shared / "data/rdf-tests/rdf-turtle"
    manifest = rdflib.Graph().parse(folder / "manifest.ttl", publicID=BASE)
    return sorted(
        [folder / str(manifest.value(test, part)).removeprefix(BASE) for part in (MANIFEST.action, MANIFEST.result)]
        for test in manifest.subjects(rdflib.RDF.type, KINDS[kind])
    )


def text_of(file: Path):
    return file.read_bytes().decode()


def test_each_evaluation_test_survives_import_and_export(kg, driver, neo4j_server, shared):
    tests = cases(shared, "TestTurtleEval")
    assert len(tests) == 145
    for file, result in tests:
        print(file.name)
        wipe(driver, neo4j_server.database)
        kg.import_rdf(file, base=BASE + file.name)
        for format in FORMATS:
            assert_isomorphic(oracle(kg.export(format=format).text, format), oracle(text_of(result), "nt"))


def test_each_positive_test_imports(kg, shared):
    tests = cases(shared, "TestTurtlePositiveSyntax")
    assert len(tests) == 74
    for file, _ in tests:
        assert kg.import_rdf(file, dry_run=True).left_out == [], file.name


def test_each_negative_test_is_refused_with_a_position(kg, neo4j_server, shared, capsys):
    tests = cases(shared, "TestTurtleNegativeSyntax") + cases(shared, "TestTurtleNegativeEval")
    assert len(tests) == 94
    user, password = neo4j_server.auth
    for file, _ in tests:
        with pytest.raises(InputError) as refusal:
            kg.import_rdf(file)
        at = refusal.value.at
        assert at.source.name == str(file)
        assert main(["import", str(file), "--uri", neo4j_server.uri, "--user", user, "--password", password]) == 2
        assert f"{file.name}:{at.line}:{at.column}" in capsys.readouterr().err
    assert kg.log().total == 0


@pytest.mark.parametrize("name", ["foaf.ttl", "org.ttl", "skos.ttl", "pizza-2.0.owl", "schemaorg-29.0.ttl"])
def test_an_ontology_comes_back_as_it_was(kg, shared, name):
    file = shared / "data/ontologies" / name
    kg.import_rdf(file)
    exported = kg.export()
    original = oracle(text_of(file), "xml" if name.endswith(".owl") else "turtle", file.as_uri())
    assert_isomorphic(oracle(exported.text, "turtle"), original)
    assert exported.left_out == []
    assert not kg.import_rdf(text=exported.text).changed
