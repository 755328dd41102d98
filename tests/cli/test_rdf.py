"""`import` of RDF, and `update`."""

import gzip
from pathlib import Path

import pytest

from tests.rdf.samples import PREFIXES

ONTOLOGY = PREFIXES + ":Girl rdfs:subClassOf :Child ; owl:hasKey (:id) . :ada a :Girl ."


def test_an_import_lists_what_it_left_out(cli):
    Path("a.ttl.gz").write_bytes(gzip.compress(ONTOLOGY.encode()))
    assert cli("import", "a.ttl.gz", "--strict", "--json").json["error"]["code"] == "unsupported"
    ran = cli("import", "a.ttl.gz")
    assert (ran.code, "Not taken over: 1\n  owl:hasKey  1\n    :Girl owl:hasKey []" in ran.out) == (0, True)
    again = cli("import", "a.ttl.gz", "--json").json
    assert (again["changed"], again["triples"], again["left_out"][0]["what"]) == (False, 5, "owl:hasKey")


def test_the_printed_schema_needs_no_database_and_compiles(offline):
    Path("a.ttl").write_text(ONTOLOGY)
    ran = offline("import", "a.ttl", "--print-schema")
    assert ("CLASS Girl IS Child;" in ran.out, "owl:hasKey" in ran.err, Path(".kgguard").exists()) == (
        True,
        True,
        False,
    )
    Path("a.kg").write_text(ran.out)
    assert offline("compile", "a.kg").code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.ttl", "--batch", "5"], "--batch is not for RDF"),
        (["a.csv", "--as", "Code", "--strict"], "--strict is not for CSV"),
        (["a.ttl", "a.csv"], "a.ttl is RDF"),
        (["a.ttl", "--print-schema", "--domains", "guess"], "require or infer"),
    ],
)
def test_options_that_do_not_fit_are_refused(offline, arguments, message):
    Path("a.ttl").write_text(ONTOLOGY)
    ran = offline("import", *arguments)
    assert (ran.code, message in ran.err) == (2, True)


def test_an_update_comes_from_a_file_and_its_tree_is_in_the_json(cli):
    Path("a.ttl").write_text(ONTOLOGY)
    Path("change.ru").write_text("DELETE DATA { :ada a :Child }")
    cli("import", "a.ttl")
    assert cli("update", "-f", "change.ru").code == 1
    (root,) = cli("update", "-f", "change.ru", "--level", "force", "--json").json["tree"]
    assert (root["fact"], [each["fact"] for each in root["effects"]]) == (":ada a :Child", [":ada a :Girl"])
