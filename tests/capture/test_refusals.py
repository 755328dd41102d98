"""What may not be written, and what cannot be guarded."""

from typing import Any

import pytest

from kgguard.guard.capture import StatementKind, classify
from kgguard.model.errors import InputError
from kgguard.store.database import Database
from kgguard.wrapping import wrap

PARAMETERS: dict[str, Any] = {"label": "_Kg", "key": "_kg_inferred", "map": {"_kg": 1}, "rows": [{"_kg_x": 1}]}
RESERVED = [
    "CREATE (:_Kg)",
    "CREATE (:A:`_KgMeta`)",
    "CREATE (:\\u005fKg)",
    "CREATE ({_kg: 1})",
    "CREATE ()-[:_KG_LINK]->()",
    "CREATE ()-[:T {_kg_inferred: true}]->()",
    "CREATE (n $map)",
    "INSERT (:A&_KgPlaceholder)",
    "MERGE (:_KgHead)",
    "MERGE (n:A) ON CREATE SET n._kg = 1",
    "CREATE (:$($label))",
    "CREATE ()-[:$($label)]->()",
    "MERGE (:$(['A', $label]) {id: 1})",
    "MATCH (n) SET n._kg = 1",
    "MATCH (n) SET n['_kg'] = 1",
    "MATCH (n) SET n[$key] = []",
    "MATCH (n) SET n:$($label)",
    "MATCH (n) SET n:$(toString('_K' + 'G'))",
    "MATCH (n) SET n = {_kg: 1}",
    "MATCH (n) SET n = $map",
    "MATCH (n) SET n += $map",
    "MATCH (n) SET n += n{.*, _kg: 5}",
    "MATCH (n) SET n += n{._kg}",
    "MATCH (n) UNWIND $rows AS row SET n += row",
    "MATCH (n) UNWIND [$map] AS row SET n = row",
    "UNWIND $rows AS row CREATE (n) SET n = row",
    "MATCH (n) REMOVE n:_Kg",
    "MATCH (n) REMOVE n:$($label)",
    "MATCH (n) REMOVE n[$key]",
    "MATCH ()-[r]->() FOREACH (x IN [r] | REMOVE x._kg)",
    "MATCH (m:_KgMeta) SET m.x = 1",
    "MATCH (m:_KgHead) DELETE m",
    "MATCH (m {_kg_version: 1}) WITH collect(m) AS all DETACH DELETE all[0]",
    "MATCH (m:_KgHead) CREATE (m)-[:T]->()",
    "MATCH (m:_KgHead) CREATE (m)-[:T]->() WITH m RETURN count(*)",
    "CREATE (a) WITH a MATCH (m:_KgMark) DELETE m",
    "MATCH (n:Place) CALL db.create.setNodeVectorProperty(n, $key, [1.0])",
    "MATCH (n:Place) CALL db.create.setNodeVectorProperty([n][0], $key, [1.0])",
    "MATCH (_kg__1) SET _kg__1.x = 1",
    "DROP INDEX _kg_id",
    "CREATE CONSTRAINT FOR (n:_Kg) REQUIRE n.id IS UNIQUE",
]


@pytest.fixture
def database(driver):
    return Database(driver)


def test_reserved_names_cannot_be_written(people, driver):
    wrapped = wrap(driver)

    def code(write, text):
        try:
            write(text, PARAMETERS)
        except InputError as refusal:
            return refusal.code

    for write in (people.run, wrapped.execute_query):
        assert {text: code(write, text) for text in RESERVED} == dict.fromkeys(RESERVED, "reserved-name")
    assert people.check().ok


@pytest.mark.parametrize(
    "text",
    [
        "UNWIND [1] AS i CALL (i) { CREATE ({i: i}) } IN TRANSACTIONS",
        "MATCH (n) CALL { WITH n DELETE n } IN 2 CONCURRENT TRANSACTIONS OF 10 ROWS",
        "CALL apoc.periodic.iterate('MATCH (n) RETURN n', 'SET n.x = 1', {})",
        "MATCH (n) CALL `apoc`.nodes.delete(n, 10) YIELD value RETURN value",
        "CALL gds.pageRank.write('g', {})",
        "USE elsewhere CREATE ()",
        "CALL { USE graph.byName('elsewhere') CREATE () }",
    ],
)
def test_what_commits_elsewhere_is_refused_with_the_alternative(database: Database, text: str) -> None:
    with pytest.raises(InputError) as refused:
        classify(text, database)
    assert refused.value.code == "unguardable"
    assert refused.value.hint


def test_kinds(database: Database) -> None:
    expected = {
        "MATCH (create) RETURN create.set, 'DELETE n' // MERGE (n)": StatementKind.READ,
        "SHOW CONSTRAINTS YIELD name, createStatement": StatementKind.READ,
        "EXPLAIN CREATE ()": StatementKind.READ,
        "USE system SHOW USERS": StatementKind.READ,
        "CALL db.info()": StatementKind.READ,
        "CALL dbms.components()": StatementKind.READ,
        "CREATE index = ()": StatementKind.WRITE,
        "CALL () { CALL () { FOREACH (i IN [] | CREATE ()) } }": StatementKind.WRITE,
        "CALL db.createLabel('A')": StatementKind.WRITE,
        "CREATE INDEX FOR (n:A) ON (n.id)": StatementKind.SCHEMA,
        "cypher 5 /* first */ create text index name if not exists for (n:A) on n.name": StatementKind.SCHEMA,
        "DROP CONSTRAINT name": StatementKind.SCHEMA,
        "CREATE OR REPLACE USER someone SET PASSWORD $password": StatementKind.SCHEMA,
        "CALL db.index.vector.createNodeIndex('i', 'A', 'v', 2, 'cosine')": StatementKind.SCHEMA,
    }
    assert {text: classify(text, database) for text in expected} == expected
