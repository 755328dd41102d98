"""The other tools' folders and databases, from end to end."""

import codecs

import pytest

import kgguard
from kgguard.store.database import Database
from tests.migrate.folders import restore, write_files

THEIRS = """MATCH (m:__Neo4jMigration) OPTIONAL MATCH (m)-[r]->()
RETURN labels(m), properties(m), properties(r) ORDER BY m.version, r.at"""


@pytest.fixture
def database(driver, neo4j_server):
    return Database(driver, neo4j_server.database)


def step(name):
    return f"MERGE (log:Log) SET log.steps = coalesce(log.steps, []) + '{name}';\n"


def steps(database):
    return [each for row in database.run("MATCH (log:Log) RETURN log.steps").rows for each in row[0]]


@pytest.mark.parametrize("case", ["java", "java-catalog-and-class", "python"])
def test_a_database_is_taken_over_and_only_what_is_new_runs(kg, database, tmp_path, case):
    write_files(tmp_path, restore(database, case, with_schema=True) | {"V100__new.cypher": "CREATE (:Ran {n: 100})"})
    theirs = database.run(THEIRS).rows
    assert kg.validate_migrations(tmp_path).ok
    assert [each.file for each in kg.migrate(tmp_path, dry_run=True).migrations] == ["V100__new.cypher"]
    migrated = kg.migrate(tmp_path)
    assert len(migrated.taken_over) == len({row[1]["version"] for row in theirs} - {"BASELINE"})
    assert kg.query("MATCH (r:Ran) RETURN r.n AS n").rows == [{"n": 100}]
    again = kg.migrate(tmp_path)
    assert (again.migrations, again.taken_over, again.version) == ([], [], migrated.version)
    assert database.run(THEIRS).rows == theirs
    assert kg.check().ok


def test_a_folder_of_neo4j_migrations_does_what_it_did_there(kg, database, tmp_path):
    files = restore(database, "java")
    database.run("MATCH (m) DETACH DELETE m")
    name, edition = database.run(
        "CALL db.info() YIELD name CALL dbms.components() YIELD edition RETURN name, edition"
    ).rows[0]
    kg.migrate(
        write_files(tmp_path, {file: text.replace(":use neo4j", f":use {name}") for file, text in files.items()})
    )
    ran = [row["n"] for row in kg.query("MATCH (r:Ran) RETURN r.n AS n").rows]
    assert sorted(ran) == sorted([1, 2, 2.1, 3 if edition == "community" else -3, 5, 6.2, 7])


def test_an_edit_before_the_takeover_stops_it_and_one_after_it_shows(kg, database, tmp_path):
    files = restore(database, "python")
    write_files(tmp_path, files | {"V0001__initial.cypher": "RETURN 1;", "V4__new.cypher": step(4)})
    with pytest.raises(kgguard.InputError, match=r"V0001__initial\.cypher is edited"):
        kg.migrate(tmp_path)
    assert steps(database) == []
    kg.migrate(write_files(tmp_path, files))
    write_files(tmp_path, {"V0002__fill_in.py": "def up(tx): ..."})
    assert [(each.file, each.state) for each in kg.validate_migrations(tmp_path).problems] == [
        ("V0002__fill_in.py", "edited")
    ]


def test_a_repeatable_that_was_taken_over_runs_again_when_it_changes(kg, database, tmp_path):
    kg.migrate(write_files(tmp_path, restore(database, "java")))
    write_files(tmp_path, {"R006__Views.cypher": step("views")})
    kg.migrate(tmp_path)
    kg.migrate(tmp_path)
    assert steps(database) == ["views"]


def test_numeric_order_and_files_saved_again(kg, database, tmp_path):
    files = {f"V{number}__step.cypher": step(f"{number}\né") for number in ("1.16.1", "1.4.1")}
    kg.migrate(
        write_files(tmp_path, {name: text.replace("\n", "\r\n").encode("utf-16") for name, text in files.items()})
    )
    write_files(tmp_path, {name: codecs.BOM_UTF8 + text.encode() for name, text in files.items()})
    assert kg.validate_migrations(tmp_path).ok
    assert kg.migrate(tmp_path).migrations == []
    assert steps(database) == ["1.4.1\né", "1.16.1\né"]


@pytest.mark.parametrize(
    ("name", "text"),
    [("V2__catalog.xml", "<migration/>"), ("V2_b.cypher", ""), ("V2__b.cypher", "// assume q' RETRUN true")],
)
def test_nothing_runs_beside_a_file_that_cannot(kg, database, tmp_path, name, text):
    write_files(tmp_path, {"V1__a.cypher": step(1), name: text})
    with pytest.raises(kgguard.InputError, match=name):
        kg.migrate(tmp_path)
    assert steps(database) == []


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_precondition_sees_the_migrations_before_it(kg, tmp_path, dry_run):
    files = {
        "V1__a.cypher": "CREATE (:Setting {on: true})",
        "V2__b.cypher": "// assume q' MATCH (s:Setting) RETURN s.on\nRETURN 2",
        "V3__c.cypher": "// assume q' MATCH (s:Setting) RETURN count(s) = 0\nRETURN 3",
        "V4__d.cypher": "// assert q' MATCH (s:Setting) RETURN s.on\nRETURN 4",
    }
    assert kg.validate_migrations(write_files(tmp_path, files)).ok
    migrated = kg.migrate(tmp_path, dry_run=dry_run)
    assert [each.number for each in migrated.migrations] == ["1", "2", "4"]
    assert [each.number for each in migrated.skipped] == ["3"]


def test_a_query_without_an_answer_stops_the_run_at_its_turn(kg, database, tmp_path):
    write_files(tmp_path, {"V1__a.cypher": step(1), "V2__b.cypher": "// assume q' RETURN null\n" + step(2)})
    with pytest.raises(kgguard.InputError, match=r"V2__b.cypher:1:1: .* gives null"):
        kg.migrate(tmp_path)
    assert steps(database) == ["1"]


def test_an_assertion_stops_the_run(kg, database, tmp_path):
    files = {"V1__a.cypher": "// assert that version is lt 4.0\n" + step(1), "V2__b.cypher": step(2)}
    with pytest.raises(kgguard.Error, match=r"V1__a.cypher:1:1: .* does not hold"):
        kg.migrate(write_files(tmp_path, files))
    assert steps(database) == []


def test_callbacks_run_around_their_commands(kg, database, tmp_path):
    phases = [f"{when}{what}" for what in ("Migrate", "Info", "Validate", "Clean") for when in ("before", "after")]
    names = ["beforeFirstUse", *phases, "afterMigrate__then", "V1__a"]
    files = {f"{name}.cypher": step(name) for name in names}
    write_files(tmp_path, files | {"afterMigrate__never.cypher": "// assume q' RETURN false\n" + step("never")})
    kg.migrate(tmp_path, dry_run=True)
    assert steps(database) == []
    kg.migrate(tmp_path)
    kg.migration_status(tmp_path)
    kg.validate_migrations(tmp_path)
    assert steps(database) == [
        *("beforeFirstUse", "beforeMigrate", "V1__a", "afterMigrate", "afterMigrate__then"),
        *("beforeFirstUse", "beforeInfo", "afterInfo"),
        *("beforeFirstUse", "beforeValidate", "afterValidate"),
    ]
