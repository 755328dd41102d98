import pytest

import kgguard
from tests.migrate.folders import write_files

WORKS = """
from dataclasses import dataclass

from neo4j import Transaction

from _names import NAMES


@dataclass
class Person:
    name: str


def up(tx: Transaction) -> None:
    tx.run("CREATE CONSTRAINT one FOR (p:Person) REQUIRE p.name IS UNIQUE")
    tx.run("CLASS Person { name :: STRING, initial :: STRING }; CLASS Girl IS Person")
    tx.run("RULE add($name :: STRING) CREATE (:Girl {name: $name})")
    for name in NAMES:
        assert tx.call("add", name=Person(name).name) == 1
    for record in tx.run("MATCH (p:Person) RETURN p"):
        name = record["p"]["name"]
        done = tx.run("MATCH (p {name: $name}) SET p.initial = $initial", {"name": name}, initial=name[0])
        assert done.consume().counters.properties_set == 1
    counted = tx.run("MATCH (p:Person) RETURN count(p) AS n")
    assert counted.single()["n"] == counted.value()[0] == counted.values()[0][0] == 2
    assert counted.data() == counted.rows == [{"n": 2}]
"""


def test_up_has_a_guarded_transaction(kg, files, ask, indexes):
    folder = files({"V1__people.py": WORKS, "_names.py": "NAMES = ['Ada', 'Bea']"})
    (ran,) = kg.migrate(folder).migrations
    assert (ran.versions, ran.state, indexes()) == ([1], "applied", ["one"])
    assert ask("MATCH (p:Person) RETURN p.initial ORDER BY p.name") == ["A", "B"]
    assert (kg.migrate(folder).migrations, sorted(each.name for each in folder.iterdir())) == (
        [],
        ["V1__people.py", "_names.py"],
    )


@pytest.mark.parametrize(
    ("rest", "said", "line"),
    [
        ("    {}['missing']", "KeyError: 'missing'", 3),
        ("    raise SystemExit(0)", "SystemExit", 3),
        ("    tx.run('RETURN 1 / 0')", "by zero", 3),
        ("    try:\n        tx.run('RETURN 1 / 0')\n    except Exception:\n        pass", "by zero", 4),
        ("    tx.commit()", "commit", 3),
        ("    tx.run('CREATE INDEX $name FOR (a:A) ON a.n', name='x')", "cannot take parameters", 3),
        ("    yield", "plain function", 1),
        ("    if", "not valid Python", 3),
        ("del up", "no function up", 1),
    ],
)
def test_a_failure_names_its_line_and_leaves_nothing(kg, files, ask, rest, said, line):
    with pytest.raises(kgguard.InputError, match=said) as failed:
        kg.migrate(files({"V1__a.py": f"def up(tx):\n    tx.run('CREATE (:A)')\n{rest}\n"}))
    assert (failed.value.at.source.name.endswith("V1__a.py"), failed.value.at.line) == (True, line)
    assert ask("MATCH (n:A|_KgMigration) RETURN n") == []


def test_each_folder_has_its_own_modules(kg, tmp_path, ask):
    for number in (1, 2):
        text = "from _own import N\ndef up(tx):\n    tx.run('CREATE (:A {n: $n})', n=N)"
        kg.migrate(write_files(tmp_path / str(number), {"V1__a.py": text, "_own.py": f"N = {number}"}))
        assert ask("MATCH (a:A) RETURN a.n") == [number]
        kg.undo_migration()
