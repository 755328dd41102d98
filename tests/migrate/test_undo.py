"""`migrate --undo` from end to end, against what the bare driver saw before the migration."""

import pytest

import kgguard
from tests.graphs import everything, links, properties
from tests.history.reverting import picture
from tests.migrate.folders import write_files

PEOPLE = """
CLASS Person { id :: INTEGER KEY, name :: STRING }; CLASS Girl IS Person;
RELATION HAS_FATHER FROM Person TO 0..1 Person;
UNWIND range(1, 6) AS id CREATE (:Girl {id: id, name: 'n' + id % 3});
MATCH (a {id: 1}), (b {id: 2}) CREATE (a)-[:HAS_FATHER]->(b)
"""
SCORES = "MATCH (p:Person) WITH p ORDER BY p.id CALL (p) { SET p.score = p.id } IN TRANSACTIONS OF 2 ROWS"


@pytest.fixture
def folder(kg, tmp_path):
    kg.migrate(path := write_files(tmp_path / "migrations", {"V1__people.kg": PEOPLE}))
    return path


def states(kg, folder):
    return [migration.state for migration in kg.migration_status(folder).migrations]


def own_indexes(driver):
    text = "SHOW {} YIELD name, createStatement WHERE name STARTS WITH 'own_' RETURN createStatement"
    return sorted(row[0] for kind in ("INDEXES", "CONSTRAINTS") for row in driver.execute_query(text.format(kind))[0])


def test_migrations_are_taken_back_one_by_one_and_run_again(kg, driver, tmp_path):
    files = {
        "V1__people.kg": PEOPLE,
        "V2__rename.kg": """RENAME CLASS Girl TO Daughter; RENAME RELATION HAS_FATHER TO DAD;
            RENAME PROPERTY Person.name TO called; RELATION HAS_PARENT; RELATION DAD IS HAS_PARENT""",
        "V3__nothing.cypher": "MATCH (n:Nobody) DELETE n",
        "V4__prune.py": "def up(tx):\n    tx.run('MATCH (p:Person {id: 2}) DETACH DELETE p')\n",
    }
    folder, pictures = write_files(tmp_path / "migrations", files), []
    for number in range(1, 5):
        pictures.append(picture(kg, driver))
        kg.migrate(folder, to=number)
    for left in (3, 2, 1, 0):
        if left == 2:
            kg.migrate(folder)
            kg.undo_migration()
        assert kg.undo_migration().migration.file == list(files)[left]
        assert picture(kg, driver) == pictures[left]
        assert states(kg, folder) == ["applied"] * left + ["pending"] * (4 - left)
    with pytest.raises(kgguard.InputError, match="no migration"):
        kg.undo_migration()
    assert kg.check().ok


def test_a_later_write_prevents_it_only_where_it_meets_the_migration(kg, driver, folder):
    kg.migrate(write_files(folder, {"V2__score.cypher": "MATCH (p:Person) SET p.score = 0"}))
    kg.run("MATCH (p {id: 1}) SET p.name = 'Ann'")
    kg.run("MATCH (p {id: 2}) SET p.score = 9", message="well done")
    before = everything(driver)
    for dry_run in (True, False):
        with pytest.raises(kgguard.Rejected, match='version 4 "well done"') as caught:
            kg.undo_migration(dry_run=dry_run)
        assert caught.value.versions == [4]
        assert "V2__score.cypher" in caught.value.hint
        assert everything(driver) == before
    kg.run("MATCH (p {id: 2}) SET p.score = 0")
    before = everything(driver)
    assert kg.undo_migration(dry_run=True).summary.nodes_changed == 6
    assert everything(driver) == before
    kg.undo_migration()
    assert properties(driver, "(x {id: 1})") == {"id": 1, "name": "Ann"}


def test_what_a_forced_migration_removed_comes_back(kg, driver, folder):
    before = picture(kg, driver)
    text = "// kgguard: level=force\nMATCH (a {id: 1}), (b {id: 3}) CREATE (a)-[:HAS_FATHER]->(b)"
    kg.migrate(write_files(folder, {"V2__father.cypher": text}))
    assert links(driver) == ["1 HAS_FATHER 3"]
    kg.undo_migration()
    assert picture(kg, driver) == before


def test_a_baseline_goes_with_its_migration(kg, folder):
    text = "// kgguard: baseline\nCLASS Person { name :: STRING UNIQUE }"
    assert kg.migrate(write_files(folder, {"V2__unique.kg": text})).summary.tolerated == 3
    kg.migrate(write_files(folder, {"V3__mend.cypher": "MATCH (p:Person) SET p.name = 'p' + p.id"}))
    assert [kg.undo_migration().summary.tolerated for _ in range(2)] == [3, 0]
    assert kg.check().ok


def test_all_batches_are_taken_back_as_one_version(kg, driver, folder):
    before = picture(kg, driver)
    migrated = kg.migrate(write_files(folder, {"V2__scores.cypher": SCORES}))
    assert len(migrated.migrations[0].versions) == 3
    assert kg.undo_migration().version == migrated.version + 1
    assert picture(kg, driver) == before


def test_a_migration_that_stopped_is_taken_back_around_the_writes_between_its_batches(kg, driver, folder):
    kg.run("CONSTRAINT low FOR (p:Person) REQUIRE coalesce(p.score, 0) < 3")
    write_files(folder, {"V2__scores.cypher": SCORES})
    for cap in (5, 6):
        with pytest.raises(kgguard.Rejected):
            kg.migrate(folder)
        kg.run(f"CONSTRAINT low FOR (p:Person) REQUIRE coalesce(p.score, 0) < {cap}; MATCH (p {{id: 1}}) SET p.x = 1")
    assert kg.undo_migration().summary.nodes_changed == 4
    assert properties(driver, "(x {id: 1})") == {"id": 1, "name": "n1", "x": 1}
    assert states(kg, folder) == ["applied", "pending"]
    kg.run("DROP CONSTRAINT low")
    assert kg.migrate(folder).summary.nodes_changed == 6


def test_data_that_the_migration_only_found_stays(kg, driver, tmp_path):
    driver.execute_query("CREATE (:Old {id: 1})-[:R]->(:Old {id: 2})")
    folder = write_files(tmp_path / "migrations", {"V1__mark.cypher": "MATCH (n:Old) SET n.seen = true"})
    kg.migrate(folder)
    driver.execute_query("MATCH (a {id: 1}) CREATE (a)-[:R]->(:Old {id: 3}), (:Old {id: 4})")
    text = "MATCH (n:Old) SET n.again = true; MATCH (n {id: 3}) DETACH DELETE n"
    kg.migrate(write_files(folder, {"V2__again.cypher": text}))
    kg.undo_migration()
    kg.undo_migration()
    assert [properties(driver, f"(x {{id: {id}}})") for id in range(1, 5)] == [{"id": id} for id in range(1, 5)]
    assert links(driver) == ["1 R 2", "1 R 3"]
    assert kg.check().ok


def test_neo4js_indexes_and_constraints_are_restored(kg, driver, folder):
    driver.execute_query("CREATE INDEX own_old FOR (p:Girl) ON (p.age)")
    before, indexes = picture(kg, driver), own_indexes(driver)
    text = """DROP INDEX own_old; MATCH (p:Person) SET p.name = 'p' + p.id;
    CREATE CONSTRAINT own_name FOR (p:Person) REQUIRE p.name IS UNIQUE"""
    kg.migrate(write_files(folder, {"V2__names.cypher": text}))
    kg.run("MATCH (p {id: 1}) SET p.name = 'Ann'")
    migrated = own_indexes(driver)
    assert migrated != indexes
    with pytest.raises(kgguard.Rejected):
        kg.undo_migration()
    assert (own_indexes(driver), states(kg, folder)) == (migrated, ["applied", "applied"])
    kg.run("MATCH (p {id: 1}) SET p.name = 'p1'")
    kg.undo_migration()
    assert (picture(kg, driver), own_indexes(driver)) == (before, indexes)
    assert states(kg, folder) == ["applied", "pending"]


@pytest.mark.parametrize(
    ("constraint", "repeat", "mend"),
    [
        ("(p:Person) REQUIRE p.mail", "MATCH (p:Person) SET p.mail = 'same'", "MATCH (p:Person) SET p.mail = p.id"),
        (
            "()-[r:`SAW ``IT```]-() REQUIRE (r.`a, b`, r.c)",
            "MATCH (p:Person) CREATE (p)-[:`SAW ``IT``` {`a, b`: 1, c: 1}]->(p)",
            "MATCH (p)-[r]->(p) REMOVE r.c",
        ),
    ],
)
def test_a_later_write_against_a_dropped_constraint_of_neo4j_prevents_it(kg, driver, folder, constraint, repeat, mend):
    driver.execute_query(f"CREATE CONSTRAINT own_one FOR {constraint} IS UNIQUE")
    indexes = own_indexes(driver)
    kg.migrate(write_files(folder, {"V2__lax.cypher": "DROP CONSTRAINT own_one; MATCH (p:Person) SET p.lax = true"}))
    kg.run(repeat)
    before = picture(kg, driver)
    with pytest.raises(kgguard.Rejected, match="own_one") as caught:
        kg.undo_migration()
    assert caught.value.versions == [3]
    assert (picture(kg, driver), states(kg, folder)) == (before, ["applied", "applied"])
    kg.run(mend)
    kg.undo_migration()
    assert own_indexes(driver) == indexes
