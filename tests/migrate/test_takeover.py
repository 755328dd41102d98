"""Databases that neo4j-migrations and neo4j-python-migrations have migrated."""

import json
from datetime import datetime

import pytest

import kgguard
from kgguard.migrate.files import read_folder
from kgguard.migrate.standing import standing
from kgguard.migrate.takeover import foreign_records
from kgguard.store.database import Database
from tests.migrate.folders import TAKEN, restore, write_files


@pytest.fixture
def database(driver, neo4j_server):
    return Database(driver, neo4j_server.database)


def taken(database, path, own=()):
    return foreign_records(database.run, database.name, read_folder(path, with_foreign=True), own)


def not_applied(path, records):
    entries = standing(read_folder(path, with_foreign=True), records, lambda file: "No." if file.assumes else None)
    return {
        each.file.name if each.file else each.record.file: each.state
        for each in entries
        if each.state not in ("applied", "skipped")
    }


@pytest.mark.parametrize(
    ("case", "tool", "numbers"),
    [
        ("java", "neo4j-migrations", ["001", "002", "002.1", "003", "005", "007", "008", "006"]),
        ("java-flyway-checksums", "neo4j-migrations", ["1", "10", "2"]),
        ("java-catalog-and-class", "neo4j-migrations", ["1", "2", "3"]),
        ("python", "neo4j-python-migrations", ["0001", "0002", "0003"]),
    ],
)
def test_all_that_ran_is_applied_however_it_is_saved_now(database, tmp_path, case, tool, numbers):
    files = restore(database, case)
    records = taken(database, write_files(tmp_path, files))
    assert [(each.rank, each.number) for each in records] == list(enumerate(numbers, start=1))
    assert {(each.taken_from, each.author) for each in records} == {(tool, "ada")}
    assert not_applied(tmp_path, records) == {}
    assert taken(database, tmp_path, records) == []
    assert taken(database, tmp_path, records[:1]) == records[1:]
    for line_end, encoding in (("\n", "utf-8-sig"), ("\r\n", "utf-16")):
        plain = {name: text.replace("\r\n", "\n") for name, text in files.items() if "Mixed" not in name}
        write_files(tmp_path, {name: text.replace("\n", line_end).encode(encoding) for name, text in plain.items()})
        assert taken(database, tmp_path) == records


def test_a_repeatable_has_the_time_of_its_last_run(database, tmp_path):
    last = taken(database, write_files(tmp_path, restore(database, "java")))[-1]
    at = json.loads((TAKEN / "java.json").read_text())["links"][-1]["properties"]["at"]
    assert last.time == round(datetime.fromisoformat(at.removesuffix("[UTC]")).timestamp() * 1e6)


def test_edited_and_missing_files_show_until_they_are_put_back(database, tmp_path):
    files = restore(database, "java")
    write_files(tmp_path, files | {"V001__People.cypher": "RETURN 1;", "R006__Views.cypher": "MERGE (:Ran {n: 6});\n"})
    (tmp_path / "V005__Use.cypher").unlink()
    records = taken(database, tmp_path)
    expected = {"V001__People.cypher": "edited", "V005__Use.cypher": "missing", "R006__Views.cypher": "pending"}
    assert not_applied(tmp_path, records) == expected
    assert not_applied(write_files(tmp_path, files), records) == {}


def test_a_precondition_added_after_the_run_is_no_edit(database, tmp_path):
    files = restore(database, "java")
    name = "V002__Saved_on_Windows.cypher"
    write_files(tmp_path, files | {name: "// assume that version is 4.4\r\n" + files[name]})
    assert not_applied(tmp_path, taken(database, tmp_path)) == {}


def test_another_python_file_does_not_pass_for_the_one_that_ran(database, tmp_path):
    write_files(tmp_path, restore(database, "python"))
    (tmp_path / "V0002__fill_in.py").rename(tmp_path / "V0002__other.py")
    assert not_applied(tmp_path, taken(database, tmp_path)) == {"V0002__other.py": "edited"}


def test_xml_and_java_that_ran_may_be_absent_or_rewritten(database, tmp_path):
    files = restore(database, "java-catalog-and-class")
    del files["V2__Catalog.xml"]
    records = taken(database, write_files(tmp_path, files))
    assert not_applied(tmp_path, records) == {}
    write_files(tmp_path, {"V2__Catalog.cypher": "RETURN 2", "V3__Fill_in.py": "def up(tx): ..."})
    assert not_applied(tmp_path, records) == not_applied(tmp_path, taken(database, tmp_path)) == {}


def test_xml_that_has_not_run_is_refused(database, tmp_path):
    write_files(tmp_path, restore(database, "java-catalog-and-class") | {"V4__More.xml": "<migration/>"})
    with pytest.raises(kgguard.InputError, match=r"V4__More\.xml is an XML catalog"):
        not_applied(tmp_path, taken(database, tmp_path))


def test_the_folder_chooses_the_project(database, tmp_path):
    write_files(tmp_path, restore(database, "python-projects") | {"new/V1__new.cypher": ""})
    assert [each.file for each in taken(database, tmp_path / "people")] == ["V1__people.py"]
    assert [each.file for each in taken(database, tmp_path / "orders")] == [
        "V1__orders.cypher",
        "V2__more_orders.cypher",
    ]
    with pytest.raises(kgguard.InputError, match=r"several projects \(orders, people\)"):
        taken(database, tmp_path / "new")


@pytest.mark.parametrize("is_named", [True, False])
def test_what_ran_on_another_database_is_not_taken(database, tmp_path, is_named):
    write_files(tmp_path, restore(database, "python"))
    name = database.run("CALL db.info() YIELD name").rows[0][0]
    database = Database(database.driver, name if is_named else None)
    for target, count in (("other", 0), (name, 3)):
        database.run("MATCH (m:__Neo4jMigration) SET m.migrationTarget = $target", {"target": target})
        assert len(taken(database, tmp_path)) == count
