"""What kgguard stores is a promise: docs/format.md describes it, and a database written earlier still opens."""

import json
import re
import zlib
from datetime import UTC, datetime
from pathlib import Path

import pytest

import kgguard
from kgguard.model.errors import InputError, Unavailable

HERE = Path(__file__).parent


@pytest.fixture
def dumped(kg, driver):
    documents = json.loads((HERE / "dumps" / "format-1.json").read_text(encoding="utf-8"))
    values = {name: zlib.compress(json.dumps(document).encode()) for name, document in documents.items()}
    for statement in (HERE / "dumps" / "format-1.cypher").read_text(encoding="utf-8").split(";\n"):
        driver.execute_query(statement, values, raw=b"\x00\xff")
    return kg


def shown(properties):
    return {key: repr(value) for key, value in properties.items() if key != "_kg"}


def test_its_history_is_read(dumped, driver):
    assert [(each.version, each.tag, each.message, each.schema_changed) for each in dumped.log().versions] == [
        (4, "new", "Update", False),
        (3, None, None, False),
        (2, "old", None, True),
        (1, None, "Load", False),
    ]
    assert (dumped.log().versions[0].author, dumped.log().versions[0].time) == (
        "importer",
        datetime(2021, 4, 1, tzinfo=UTC),
    )
    assert (dumped.diff(0).added_total, dumped.diff(0).removed_total) == (6 + 5 + 4, 0)
    assert [(each.node["id"], each.types) for each in dumped.ida("old", "new").findings] == [
        ("p1", ["UI"]),
        ("p2", ["DD"]),
    ]
    (journalled,) = dumped.diff("old", "2021-03-15").added
    (live,) = driver.execute_query("MATCH (n:Values) RETURN properties(n)").records[0]
    assert len(live) == 18
    assert shown(journalled.node.properties) == shown(live)


def test_its_graph_agrees_with_its_history_and_its_baseline(dumped):
    audit = dumped.check()
    assert (audit.ok, audit.version, audit.violations) == (True, 4, [])
    assert [(each.constraint, each.nodes[0]["id"]) for each in audit.tolerated] == [
        ("RELATION CODED_AS TO 0..1 Code", "p1")
    ]


def test_it_goes_on_being_guarded(dumped, driver):
    with pytest.raises(kgguard.Rejected) as refusal:
        dumped.run("CREATE (:Patient {id: 'p1'})")
    assert refusal.value.violations[0].declared_at == "clinic.kg:2:16"
    assert dumped.run("CREATE (:Patient {id: 'p3'})").version == 5
    assert driver.execute_query("MATCH (p:Person {id: 'p3'}) RETURN p._kg").records[0][0] == 12
    assert dumped.run("MATCH (:Patient {id: 'p1'})-[r:KNOWS]->() DELETE r").summary.relationships_removed == 2


def test_every_kind_of_value_is_journalled_as_the_dump_has_it(dumped, driver):
    version = dumped.run("MATCH (n:Values) DELETE n").version
    (packed,) = driver.execute_query("MATCH (v:_KgVersion {_kg_version: $n}) RETURN v._kg_changes", n=version).records[
        0
    ]
    expected = json.loads((HERE / "dumps" / "format-1.json").read_text(encoding="utf-8"))["changes_3"]
    ((identity, _, state),) = expected["nodes"]
    expected["nodes"] = [[identity, state, None]]
    assert json.dumps(json.loads(zlib.decompress(packed)), sort_keys=True) == json.dumps(expected, sort_keys=True)


def test_a_newer_format_is_refused(dumped, driver):
    driver.execute_query("MATCH (head:_KgHead) SET head._kg_format = 2")
    for reading in (dumped.log, lambda: dumped.diff(0), lambda: dumped.ida(0)):
        with pytest.raises(Unavailable, match="format 2"):
            reading()


def test_every_name_that_is_stored_is_documented(kg, driver):
    kg.run("CREATE (:A)-[:R]->(:A {id: 1})", message="text", tag="first")
    kg.apply(text="CLASS B { id :: INTEGER KEY }; CLASS A IS B; RELATION R SYMMETRIC", baseline=True)
    stored = driver.execute_query(
        "MATCH (n) OPTIONAL MATCH (n)-[r]->() RETURN labels(n) + keys(n) + coalesce(keys(r), [])"
    )
    names = {name for (row,) in stored.records for name in row if name.lower().startswith("_kg")}
    names |= {
        re.sub("[0-9a-f]{16}$", "HASH", index["name"]) for index in driver.execute_query("SHOW RANGE INDEXES").records
    }
    documented = set(re.findall(r"`:?(\w+)`", (HERE.parent.parent / "docs" / "format.md").read_text(encoding="utf-8")))
    assert len(names) > 30
    assert names - documented == set()


@pytest.mark.parametrize("value", ["date('+99999-01-01')", "[datetime('-0001-01-01T00:00Z')]"])
def test_a_value_that_the_driver_cannot_read_is_refused_by_name(kg, value):
    with pytest.raises(InputError, match="The property until "):
        kg.run(f"CREATE ({{until: {value}}})")
    assert kg.log().total == 0
