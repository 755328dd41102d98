from pathlib import Path

import pytest

import kgguard
from kgguard.language.print_declarations import schema_text
from kgguard.migrate.replay import replay
from tests.conftest import ROOT

FILES = {
    "V1__start.kg": "CLASS A IS B; CREATE (:A); CLASS B { n :: INTEGER }; CONSTRAINT c FOR (a:A) REQUIRE a.n IS NULL",
    "V2__names.cypher": "RENAME CLASS A TO C; CREATE (:Loose); RENAME CLASS Loose TO Free; CLASS A",
    "sub/V9__key.kg": "RENAME PROPERTY B.n TO m; RULE make CREATE (:C); RUN make(); CLASS D; CONSTRAINT d FORBID (:D)",
    "V10__drop.kg": "// kgguard: level=admin\nDROP CLASS D; DROP CONSTRAINT theirs IF EXISTS; CLASS E IS C",
    "R__last.kg": "CLASS E { e :: DATE }",
}
FINAL = """CLASS C IS B;
CLASS B { m :: INTEGER };
CLASS A;
CLASS E IS C { e :: DATE };

CONSTRAINT c FOR (a:C)
  REQUIRE a.m IS NULL;

RULE make
  CREATE (:C);
"""


def folder_of(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    return root


def test_replay_gives_what_running_the_files_gives(kg, tmp_path):
    for name, text in FILES.items():
        kg.run(text, level="admin" if "admin" in text else "infer", message=name)
    schema, warnings = replay(folder_of(tmp_path, FILES))
    assert (schema_text(schema), kg.schema().text, warnings) == (FINAL, FINAL, [])


def test_files_are_taken_in_their_order_and_other_files_add_to_them(tmp_path):
    folder_of(tmp_path, {**FILES, "V11__theirs.cypher": "DROP CONSTRAINT neo4js; CREATE INDEX FOR (a:A) ON (a.n)"})
    expected = kgguard.compile(text=FINAL)
    assert kgguard.compile(tmp_path) == kgguard.compile(*sorted(tmp_path.rglob("*__*"), reverse=True)) == expected
    more = "RULE more CREATE (:E)"
    assert kgguard.compile(tmp_path, text=more) == kgguard.compile(text=FINAL + more) != expected


def test_what_only_a_database_can_tell_is_said(tmp_path):
    files = {
        "V1__data.py": "class Helper: ...\ndef up(tx):\n    tx.run('CREATE (:A)')",
        "V2__schema.py": "def up(tx):\n    tx.run('CLASS A')",
        "V3__data.cypher": "// assume that edition is enterprise\nCREATE (:A)",
        "V4__schema.kg": "// assume that edition is enterprise\nCLASS B",
    }
    first, second = kgguard.compile(folder_of(tmp_path, files)).notes
    assert ("V2__schema.py is Python" in first, "V4__schema.kg runs" in second) == (True, True)


def test_an_error_names_its_file(tmp_path):
    with pytest.raises(kgguard.InputError, match=r"V2__b.kg:1:1: The schema has no CLASS B"):
        replay(folder_of(tmp_path, {"V1__a.kg": "CLASS A", "V2__b.kg": "DROP CLASS B"}))


def test_check_takes_migrations(kg, driver, tmp_path):
    driver.execute_query("CREATE (:C:B {m: 1})")
    assert [each.constraint for each in kg.check(folder_of(tmp_path, FILES)).violations] == ["c"]


@pytest.mark.parametrize("pattern", ["migrations", "migrations/*.kg"])
def test_apply_sends_migrations_to_migrate(kg, monkeypatch, pattern):
    monkeypatch.chdir(ROOT)
    with pytest.raises(kgguard.InputError, match="Migrations are run with `kgguard migrate migrations`"):
        kg.apply(*sorted(Path().glob(pattern)))
