"""A database in format 1, with a migration that stopped between two batches and a version with widened nodes."""

import json
import re
import zlib
from dataclasses import fields

import pytest

from kgguard.store.migrations import MigrationRecord
from tests.conftest import ROOT

FILES = {
    "V1__people.kg": "CLASS A; CREATE (:A {n: 1})-[:R]->(:A {n: 2})",
    "V2__above.kg": "CLASS B; CLASS A IS B",
    "V3__days.cypher": "CREATE (:Once); MATCH (a:A) OPTIONAL MATCH (a)<-[r]-() WITH a, r, {d: date('2020-01-02')} AS m "
    "ORDER BY a.n CALL (a, r, m) { SET a.day = m.d, r.seen = true } IN TRANSACTIONS OF 1 ROW",
}
NODES = json.loads((ROOT / "tests" / "migrate" / "format-1.json").read_text(encoding="utf-8"))


@pytest.fixture
def folder(ask, files):
    for node in NODES:
        packed = {key: zlib.compress(json.dumps(value).encode()) for key, value in node["compressed"].items()}
        ask("CREATE (n:$($labels)) SET n = $properties", labels=node["labels"], properties=node["properties"] | packed)
    ask("MATCH (a:A {n: 1}), (b:A {n: 2}) CREATE (a)-[:R {_kg: 3}]->(b) SET a.day = date('2020-01-02')")
    return files(FILES)


def test_it_is_read_resumed_and_taken_back(kg, folder, ask):
    assert [each.state for each in kg.migration_status(folder).migrations] == ["applied", "applied", "unfinished"]
    assert [(fact.label, fact.node["n"]) for fact in kg.diff(1, 2).added if hasattr(fact, "label")] == [
        ("B", 1),
        ("B", 2),
    ]
    assert kg.migrate(folder).migrations[0].versions == [3, 4, 5]
    assert ask("MATCH (:A)-[r]->(a:A) RETURN [r.seen, toString(a.day), COUNT { (:Once) }]") == [[True, "2020-01-02", 1]]
    assert kg.check().ok
    for _ in range(2):
        kg.undo_migration()
    assert ask("MATCH (n:_Kg) RETURN [size(labels(n)), size(keys(n))]") == [[2, 2], [2, 2]]


def test_every_name_in_it_is_documented():
    documented = set(re.findall(r"`:?(\w+)`", (ROOT / "docs" / "format.md").read_text(encoding="utf-8")))
    stored = {name for node in NODES for part in node.values() for name in part if name.lower().startswith("_kg")}
    names = {name.replace("Inferred_B", "Inferred_NAME") for name in stored}
    assert (names | {each.name for each in fields(MigrationRecord)}) - documented == set()
