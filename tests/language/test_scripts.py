"""Texts of several statements, on a real server."""

import pytest

import kgguard


def names(kg):
    return [row["name"] for row in kg.query("MATCH (n) RETURN n.name AS name ORDER BY name")]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("start", ["", "\ufeff"])
def test_every_real_statement_runs_once(kg, tmp_path, start, line_end):
    lines = [
        "CLASS Thing;",
        "// CREATE (:Thing {name: 'commented'});",
        "CREATE (:Thing {name: 'a;b'});;",
        "/* CREATE (:Thing {name: 'blocked'}); */ CREATE (:`Odd;Name` // it's; here",
        """{name: "c\\";CREATE (:Thing {name: 'quoted'});//"});""",
        "CREATE (:Thing {name: 'last'}) // no end;",
    ]
    text, file = start + line_end.join(lines), tmp_path / "script.cypher"
    expected = ["a;b", "c\";CREATE (:Thing {name: 'quoted'});//", "last"]
    kg.run(text)
    assert names(kg) == expected
    file.write_bytes(text.encode())
    kg.run_file(file)
    assert names(kg) == sorted(expected * 2)


@pytest.mark.parametrize("text", ["", ";", "// nothing;", "/* ; */ ;\n"])
def test_a_text_without_statements_changes_nothing(kg, text):
    assert not kg.run(text).changed


@pytest.mark.parametrize(
    ("statement", "error"),
    [
        ("CLAS Foo", "2:1: Invalid input 'CLAS'. Did you mean CLASS?"),
        ("CRATE (:Foo)", "2:1: Invalid input 'CRATE'. Did you mean CREATE?"),
        ("MATCH (n)\n  RETRUN n", "3:3: Invalid input 'RETRUN'. Did you mean RETURN?"),
        ("MATCH (n) RETURN m", "2:18: Variable `m` not defined"),
        ("CREATE (:A {name: '\\u0041', x: y})", "2:32: Variable `y` not defined"),
        ("CREATE (:A {name: '😀', x: y})", "2:27: Variable `y` not defined"),
        ("MATCH (n) RETURN", "2:17: The statement ends too soon."),
        ("RUN nothing()", "2:5: No rule or strategy is named nothing."),
        ("DROP CLASS Thng", "2:1: The schema has no CLASS Thng. Did you mean Thing?"),
        ("RENAME CLASS Thng TO Item", "2:14: Neither the schema nor the data has the class Thng. Did you mean Thing?"),
    ],
)
def test_an_error_is_placed_in_the_whole_text_and_nothing_is_kept(kg, statement, error):
    with pytest.raises(kgguard.InputError) as failure:
        kg.run(f"CLASS Thing; CREATE (:Thing {{name: 'first'}});\n{statement}")
    assert str(failure.value) == f"<statement>:{error}"
    assert (names(kg), kg.schema().text) == ([], "")


def test_a_message_without_a_full_stop_is_parted_from_its_hint():
    assert str(kgguard.InputError("syntax", "Invalid input", hint="Mend it.")) == "Invalid input. Mend it."


def test_declarations_add_to_the_stored_schema_and_drop_takes_away(kg):
    kg.apply(text="CLASS Girl; CLASS Minor; RELATION HAS_PARENT; RELATION HAS_FATHER IS HAS_PARENT")
    kg.run("CLASS Girl IS Minor; CONSTRAINT caseload FORBID (:Girl:Minor)-->(); CLOSED")
    kg.run("DROP CLASS Girl IS Minor; DROP RELATION HAS_FATHER IS HAS_PARENT; DROP CLOSED")
    with pytest.raises(kgguard.InputError, match="The class Girl is not declared"):
        kg.run("DROP CLASS Girl")
    kg.run("DROP CONSTRAINT caseload; DROP CLASS Girl; DROP CLASS Boy IF EXISTS")
    assert kg.schema().text == "CLASS Minor;\n\nRELATION HAS_PARENT;\nRELATION HAS_FATHER;\n"


@pytest.mark.parametrize("options", [{"level": "forse"}, {"level": None}])
def test_an_unknown_level_is_refused(kg, options):
    with pytest.raises(kgguard.InputError, match="There is no level"):
        kg.run("CREATE ()", **options)
