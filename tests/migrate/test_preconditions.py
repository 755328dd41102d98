"""`// assume` and `// assert`. Whether a file runs is what neo4j-migrations 2.19.2 did with it, unless a test says."""

import pytest

import kgguard
from kgguard.migrate.files import read_folder
from kgguard.migrate.preconditions import Checker, has_version
from kgguard.store.database import Database
from tests.migrate.folders import write_files

NO = "// assume q' RETURN false\n"


@pytest.fixture
def file(tmp_path):
    return lambda text, name="V1__a.cypher": read_folder(write_files(tmp_path, {name: text})).migrations[0]


@pytest.fixture
def database(bare_driver, neo4j_server):
    return Database(bare_driver, neo4j_server.database)


@pytest.fixture
def checker(database):
    return Checker(database, database.run)


@pytest.mark.parametrize(
    ("written", "holding"),
    [
        ("5", ["5.2.0", "5.26.30", "5.27-aura"]),
        ("4.4, 5.26", ["4.4.9", "5.26.30"]),
        ("4.4.9 or 2025.01 (both tried)", ["4.4.9", "2025.01.0"]),
        ("lt 5.26", ["4.4.9", "5.2.0"]),
        ("GE 5.26.30", ["5.26.30", "5.27-aura", "2025.01.0"]),
        ("ge 5.27.0", ["5.27-aura", "2025.01.0"]),
        # neo4j-migrations compares the text, and so takes in 5.26 too.
        ("5.2", ["5.2.0"]),
    ],
)
def test_versions_are_compared_by_their_parts(file, written, holding):
    (precondition,) = file(f"// assume that version is {written}").preconditions
    versions = ["4.4.9", "5.2.0", "5.26.30", "5.27-aura", "2025.01.0"]
    assert [each for each in versions if has_version(each, precondition)] == holding


@pytest.mark.parametrize(
    ("written", "holds"),
    [
        ("that version is ge 5.0", True),
        ("THAT VERSION IS 4.4", False),
        ("q'RETURN true, 1", True),
        ("q' RETURN 'a' = 'b';", False),
        ("in target q' RETURN false", False),
        ("in schema q' CYPHER 5 RETURN true", True),
        ("q' SHOW DATABASES YIELD name RETURN count(*) > 0", True),
        ("q' SHOW INDEXES YIELD name RETURN count(*) < 0", False),
        ("q' CALL db.labels() YIELD label RETURN count(*) < 0", False),
    ],
)
def test_an_assumption_skips_and_an_assertion_refuses(file, checker, written, holds):
    assumed, asserted = file(f"// assume {written}\nRETURN 1"), file(f"RETURN 1;\n// assert {written}\nRETURN 2")
    checker.require(assumed)
    assert checker.unmet(asserted) is None
    if holds:
        assert checker.unmet(assumed) is None
        checker.require(asserted)
    else:
        assert written in checker.unmet(assumed)
        with pytest.raises(kgguard.Error, match=r"V1__a.cypher:2:1: `assert .* does not hold"):
            checker.require(asserted)


def test_one_edition_holds(file, checker, database):
    edition = database.run("CALL dbms.components() YIELD edition").rows[0][0]
    for each in ("Community", "Enterprise"):
        assert (checker.unmet(file(f"// assume that edition is {each}")) is None) == (each.lower() == edition)


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (f"RETURN 1;\n{NO}RETURN 2", True),
        (f"RETURN 1;\n{NO}", True),
        (f"// Why\n  {NO}", True),
        (f"WITH 1 AS x\n{NO}RETURN x", False),
        (f"RETURN '\n{NO}", False),
        (f"/*\n{NO}*/", False),
        ("// assume nothing\n", False),
        ("// Why\n\n// assume that all is well\n", False),
        # neo4j-migrations overlooks these two.
        (f"// Why\n\n{NO}", True),
        (f"/* Why */\n{NO}", True),
    ],
)
def test_a_precondition_stands_between_statements(file, text, counts):
    assert file(text).assumes == counts


def test_a_python_file_has_them_too(file):
    text = "# assume that people exist\n# assume that edition is enterprise\ndef up(tx):\n    # assert q' x\n    pass"
    assert [each.subject for each in file(text, "V1__a.py").preconditions] == ["edition"]


@pytest.mark.parametrize(
    "written",
    ["that version is", "that version is 4.4.x", "that version is gt 4", "that edition is aura", "that x", "q'"],
)
def test_a_malformed_one_is_refused(file, written):
    with pytest.raises(kgguard.InputError, match=r"V1__a.cypher:2:1: This precondition cannot be read"):
        file(f"// Why\n// assume {written}\nRETURN 1")


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("RETURN 1", "another kind of value"),
        ("RETURN null", "gives null"),
        ("UNWIND [] AS x RETURN x", "0 rows"),
        ("UNWIND [true, true] AS x RETURN x", "2 rows"),
        ("RETURN 1 / 0 = 1", "by zero"),
        ("RETRUN true", "RETRUN"),
        ("CREATE (:Written) RETURN true", "only read"),
        ("CALL () { CREATE (:Written) } RETURN true", "only read"),
        ("CALL db.createLabel('Written') RETURN true", "only read"),
        ("CREATE INDEX written FOR (n:Written) ON (n.x)", "only read"),
        ("CREATE USER written SET PASSWORD 'long enough'", "cannot run"),
    ],
)
def test_a_query_gives_one_truth_value_and_writes_nothing(file, checker, database, query, said):
    with pytest.raises(kgguard.InputError, match=rf"(?s)V1__a.cypher:1:1: .*{said}"):
        checker.unmet(file(f"// assume q' {query}"))
    assert database.run("MATCH (n:Written) RETURN n").rows == []


def test_a_query_sees_its_transaction_and_no_bookkeeping(file, kg, database):
    kg.run("CREATE (:Person)")
    transaction = database.begin()
    try:
        transaction.run("CREATE (:Person)")
        text = "// assume q' MATCH (n) RETURN count(n) = 2\n// assume q' SHOW INDEXES YIELD name RETURN count(*) >= 0"
        assert Checker(database, transaction.run).unmet(file(text)) is None
    finally:
        transaction.close()


def test_use_may_name_only_the_database_being_migrated(file, checker, database):
    name = database.run("CALL db.info() YIELD name").rows[0][0]
    checker.require(file(f":use {name.upper()};\nRETURN 1"))
    with pytest.raises(kgguard.InputError, match=r"V1__a.cypher:2:1: .* cannot switch to the database system"):
        checker.require(file("RETURN 1;\n:use system\nSHOW USERS"))
