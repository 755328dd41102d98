"""Reading a folder, with no database."""

import codecs
import subprocess
import sys

import pytest

from kgguard import InputError
from kgguard.language.parse import parse
from kgguard.migrate.directives import Directives
from kgguard.migrate.files import read_folder
from kgguard.migrate.naming import Number
from tests.migrate.folders import write_files

TEXT = "// assume that edition is community\n// kgguard: keep\nCREATE (:Note {text: 'Zoë;\nand 😀'});\n"


@pytest.fixture
def read(tmp_path):
    return lambda files: read_folder(write_files(tmp_path, files))


@pytest.fixture
def refusal(read):
    def refused(files):
        with pytest.raises(InputError) as caught:
            read(files)
        return caught.value

    return refused


def test_versions_run_in_numeric_order_and_plain_repeatables_last(read):
    names = [
        "z/V1__a.kg",
        "V1.4.1__b.cypher",
        "V1_16_1__c.py",
        "R2__d.cypher",
        "a/b/V009__e f.cypher",
        "V10__g.CYPHER",
        "V20240131120000__größe.cypher",
        "z/R__a.cypher",
        "R__b.py",
    ]
    found = read(dict.fromkeys(sorted(names), "")).migrations
    assert [file.name for file in found] == names
    assert [str(file.number) for file in found[:5]] == ["1", "1.4.1", "1.16.1", "2", "009"]
    assert [file.name for file in found if file.repeatable] == ["R2__d.cypher", "z/R__a.cypher", "R__b.py"]
    assert [file.name for file in found if file.is_python] == ["V1_16_1__c.py", "R__b.py"]


def test_a_number_has_many_spellings():
    assert len({Number.parse(text) for text in ("1.2", "1_2", "V1.2", "v001_02", "1.2.0")}) == 1
    assert Number.parse("0") < Number.parse("0.1") < Number.parse("1") < Number.parse("1.0.1") < Number.parse("1.10")


@pytest.mark.parametrize("text", ["", "V", "1..2", "1.", "-1", "latest", "١", "9" * 5000])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(InputError, match="is not a migration's version"):
        Number.parse(text)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-8"),
    ],
)
def test_a_file_saved_again_is_the_same_migration(read, mark, encoding, line_end):
    saved = mark + TEXT.replace("\n", line_end).encode(encoding)
    first, again = read({"V1__a.cypher": TEXT, "V2__a.cypher": saved}).migrations
    assert (again.source.text, again.checksum) == (TEXT, first.checksum)
    assert again.assumes
    assert again.directives.keep


def test_a_checksum_changes_with_the_text_but_not_with_its_last_line_end(read):
    texts = [TEXT, TEXT.rstrip(), TEXT.replace("Zoë", "Zoe"), TEXT + "// more"]
    sums = [file.checksum for file in read({f"V{n}__a.kg": text for n, text in enumerate(texts)}).migrations]
    assert [sums.index(each) for each in sums] == [0, 0, 2, 3]


def test_an_undecodable_file_is_named_with_its_line(refusal):
    assert "V1__a.cypher:2: " in str(refusal({"V1__a.cypher": "RETURN 1;\nRETURN 'Zoë';".encode("cp1252")}))


@pytest.mark.parametrize(
    "name",
    [
        *("V1_a.cypher", "v1__a.cypher", "V__a.cypher", "V1__.cypher", "V1.cypher", "1__a.cypher", "V1a__b.kg"),
        *("U1__a.cypher", "_V1__a.cypher", "schema.kg", "helpers.py", "aftermigrate.cypher", "README.cypher"),
        *("V1__a.xml", "catalog.xml", "V1__A.java", "V1__a.cql", "V1__a.sql", "V1__a", "V1__a.txt", "V1__a.cypher.txt"),
        *("afterMigrate.xml", "old/notes.cypher", "V1__a.cypher.gz", "V1__a.disabled.cypher"),
    ],
)
def test_a_file_that_cannot_run_is_named(refusal, name):
    assert name in refusal({"V0__fine.cypher": "", name: "RETURN 1"}).message


def test_what_was_never_meant_to_run_is_left_alone(read):
    others = ["README.md", "README", "notes.txt", ".gitkeep", "__init__.py", "_shared.py", "data/V1__people.csv"]
    others += ["__pycache__/V1__a.cpython-312.pyc", "V1__a.kg~", ".V1__a.kg.swp", "V1__a.kg.orig", ".git/config"]
    folder = read({"V1__a.kg": "", **dict.fromkeys(others, b"\xff")})
    assert [file.name for file in folder.migrations] == ["V1__a.kg"]


def test_links_are_followed_once_and_a_broken_one_is_named(tmp_path):
    folder = write_files(tmp_path / "migrations", {"V1__a.kg": ""})
    (folder / "loop").symlink_to(folder)
    (folder / "more").symlink_to(write_files(tmp_path / "elsewhere", {"V2__b.kg": ""}))
    assert [file.name for file in read_folder(folder).migrations] == ["V1__a.kg", "more/V2__b.kg"]
    (folder / "V3__c.kg").symlink_to(tmp_path / "gone")
    with pytest.raises(InputError, match=r"V3__c\.kg cannot be read"):
        read_folder(folder)


def test_a_folder_must_be_one(tmp_path):
    assert read_folder(tmp_path).migrations == []
    with pytest.raises(InputError, match=r"There is no folder .*gone"):
        read_folder(tmp_path / "gone")
    with pytest.raises(InputError, match="is not a folder"):
        read_folder(write_files(tmp_path, {"V1__a.kg": ""}) / "V1__a.kg")


@pytest.mark.parametrize(
    "names",
    [("V1__a.cypher", "V001__b.py"), ("V1_2__a.kg", "b/V1.2__a.kg"), ("R1__a.kg", "V1__a.kg"), ("R__a.kg", "R__a.py")],
)
def test_two_files_of_one_migration_are_both_named(refusal, names):
    error = refusal(dict.fromkeys(names, ""))
    assert error.code == "duplicate-migration"
    assert all(name in error.message for name in names)


def test_callbacks_are_in_the_order_of_their_descriptions(read):
    after = ["z/afterMigrate.cypher", "afterMigrate__a_b.py", "a/afterMigrate__c.kg"]
    folder = read(dict.fromkeys([*after, "beforeFirstUse.cypher"], ""))
    assert [file.name for file in folder.callbacks("afterMigrate")] == after
    assert (folder.migrations, folder.callbacks("beforeMigrate")) == ([], [])


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("V1__a.kg", "// kgguard: level=force keep baseline batch=5000\n", Directives("force", True, True, 5000)),
        ("V1__a.kg", "RETURN 1; //kgguard:level = EXACT,\n// KGGuard: batch=1_000", Directives("exact", batch=1000)),
        ("V1__a.kg", "RETURN '\n// kgguard: keep\n' /*\n// kgguard: keep\n*/ // kgguard runs this", Directives()),
        ("V1__a.py", '"""\n# kgguard: keep\n"""\n# kgguard: level=admin\ndef up(tx): ...', Directives("admin")),
    ],
)
def test_directives_are_read_from_comments_only(read, name, text, expected):
    assert read({name: text}).migrations[0].directives == expected


@pytest.mark.parametrize(
    ("written", "column", "said"),
    [
        ("keep levle=force", 18, "Did you mean level?"),
        ("level=forse", 13, "Did you mean force?"),
        ("level", 13, "needs a value"),
        ("keep=false", 13, "takes no value"),
        ("batch=0", 13, "above 0"),
        ("batch=5k", 13, "above 0"),
        ("batch=5,000", 21, "no directive 000"),
        ("batch=1 batch=2", 21, "twice"),
        ("keep level=exact", 18, "may change none"),
        ("", 1, "no directive"),
    ],
)
def test_a_bad_directive_is_refused_at_its_place(refusal, written, column, said):
    error = refusal({"V1__a.cypher": f"RETURN 1;\n// kgguard: {written}\n"})
    assert (error.at.line, error.at.column) == (2, column)
    assert said in str(error)


def test_use_is_no_statement_and_moves_none(read):
    (file,) = read({"V1__a.cypher": ":use neo4j\nMATCH (n\n:use) RETURN '\n:use x';\n:USE `a-b`;\nRETURN 2"}).migrations
    assert [(each.text, each.at.line) for each in parse(file.source)] == [
        ("MATCH (n\n:use) RETURN '\n:use x'", 2),
        ("RETURN 2", 6),
    ]
    assert [each.values for each in file.preconditions] == [("neo4j",), ("a-b",)]


@pytest.mark.parametrize("command", [":begin", ":param x => 1;", ":source other.cypher", ":use"])
def test_other_commands_of_the_shell_are_refused(refusal, command):
    error = refusal({"V1__a.cypher": f"RETURN 1;\n{command}\nRETURN 2;"})
    assert error.at.line == 2
    assert command.split()[0] in error.message


def test_reading_a_folder_loads_no_driver():
    script = "import sys, kgguard.migrate.files; sys.exit('neo4j' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
