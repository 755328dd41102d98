"""The published ontologies."""

import pytest

import kgguard
from tests.rdf.samples import facts, load


@pytest.mark.parametrize("domains", ["require", "infer"])
@pytest.mark.parametrize("file", ["foaf.ttl", "org.ttl", "skos.ttl", "pizza-2.0.owl"])
def test_it_imports_and_a_second_import_changes_nothing(kg, driver, neo4j_server, shared, file, domains):
    path = shared / "data/ontologies" / file
    assert len(kg.import_rdf(path, domains=domains).summary.declarations_added) > 30
    # Another connection reads the schema back from its text.
    assert not kgguard.connect(driver, database=neo4j_server.database).import_rdf(path).changed


def test_a_new_release_of_schema_org_over_data(kg, driver, neo4j_server, shared):
    old, new = (shared / f"data/ontologies/schemaorg-{release}.ttl" for release in ("28.0", "29.0"))
    breaches = {each.constraint.split(":")[0] for each in kg.import_rdf(old).breaches}
    assert {"RDF/S 5", "RDF/S 21", "RDF/S 23"} <= breaches
    assert not kg.import_rdf(old).changed
    load(
        kg,
        """:ada a schema:Patient ; schema:name "Ada" ; schema:worksFor :ward ; schema:url <https://example.org/ada> .
        :ward a schema:Hospital ; schema:openingHoursSpecification :hours .
        :hours a schema:OpeningHoursSpecification ; schema:dayOfWeek schema:Monday .""",
    )
    for wrong in (":hours schema:worksFor :ward .", ':ward schema:birthDate "2001-01-01" .'):
        with pytest.raises(kgguard.Rejected):
            load(kg, wrong)
    before = {fact for fact in facts(driver) if "schema.org" not in fact[0]}
    assert {("ada", "Person"), ("ward", "Organization")} <= before
    assert kg.import_rdf(new, sync=True).changed
    assert {fact for fact in facts(driver) if "schema.org" not in fact[0]} == before
    other = kgguard.connect(driver, database=neo4j_server.database)
    assert not other.import_rdf(new, sync=True).changed
    assert words(other.schema().text) == words(kgguard.translate(new).text)
    assert other.check().ok


def words(text):
    """Of each declaration, in any order."""
    return sorted(sorted(each.replace(",", " ").split()) for each in text.split(";"))
