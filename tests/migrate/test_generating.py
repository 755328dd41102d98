import re
from pathlib import Path

import pytest

import kgguard
from kgguard.language.draft import load
from kgguard.migrate.generating import new_migration
from kgguard.migrate.replay import replay
from kgguard.model.source import Source
from tests.conftest import ROOT
from tests.graphs import nodes
from tests.model.generators.formulas import Dice
from tests.model.generators.schemas import Declarations

ACCEPTED = [
    file.read_text(encoding="utf-8").partition("// is stored as\n")[0]
    for file in sorted(ROOT.glob("tests/language/accepted/*.kg"))
]


@pytest.fixture
def towards(tmp_path):
    def write(text, name="next"):
        (tmp_path / "schema.kg").write_text(text, encoding="utf-8")
        return new_migration(tmp_path / "migrations", name, [tmp_path / "schema.kg"])

    return write


def meaning(schema):
    """The order of parents, attributes and disjoint classes says nothing."""
    loose = ("parents", "attributes", "classes")
    return {
        (type(each), *(frozenset(value) if key in loose else value for key, value in vars(each).items() if key != "at"))
        for each in map(_bare, schema.declarations())
    }


def _bare(declared):
    """Without its cached properties."""
    return declared.__class__(**{name: getattr(declared, name) for name in declared.__dataclass_fields__})


def declared(text):
    return meaning(load([Source("text", text)]).schema)


def generated(seed):
    """Each schema is near the one before, or has nothing to do with it."""
    declarations = Declarations(Dice(seed))
    for _ in range(2):
        schema = declarations.schema()
        yield str(schema)
        yield str(declarations.varied(schema, 3)[0])


@pytest.mark.parametrize("seed", range(40))
def test_replaying_it_gives_the_schema(towards, tmp_path, seed):
    for text in generated(seed):
        towards(text)
        assert meaning(replay(tmp_path / "migrations").schema) == declared(text)
        assert towards(text).file is None


def test_it_leads_from_any_schema_of_the_language_to_any_other(towards, tmp_path):
    for text in (*ACCEPTED, *reversed(ACCEPTED), ""):
        towards(text)
        assert meaning(replay(tmp_path / "migrations").schema) == declared(text)


def test_neo4j_ends_with_the_schema(towards, kg):
    for text in generated("database"):
        kg.run_file(towards(text).file)
        assert declared(kg.schema().text) == declared(text)


def test_each_step_that_loses_data_is_flagged_and_no_other(towards, kg, driver):
    before = """CLASS A { id :: STRING KEY, up :: DATE, old :: INTEGER }; CLASS B IS A, Top; CLASS Top; CLASS Gone;
        RELATION R FROM A SYMMETRIC; RELATION S; CONSTRAINT c FORBID (:Gone:A); INFER i FOR (a:Gone) THEN (a:Top)"""
    kg.run_file(towards(before).file)
    kg.run("CREATE (:A {id: 'a', old: 1}), (:Gone {id: 'g'})")
    new = towards("CLASS Top { up :: DATE }; CLASS A IS Top { id :: STRING KEY }; CLASS B IS A; RELATION R")
    flagged = re.findall(r"^// LOSES DATA: .*\n(.*);", new.text, re.MULTILINE)
    assert flagged == [each.partition(":")[0] for each in new.losses]
    assert flagged == [
        "DROP INFER i",
        "DROP RELATION S",
        "DROP RELATION R SYMMETRIC",
        "DROP CLASS Gone",
        "DROP CLASS A { old }",
    ]
    kg.run_file(new.file)
    assert nodes(driver, "old") == {1: {"A", "top"}, None: {"Gone"}}
    kg.run(new.text.partition("undeclared:\n")[2].replace("// ", ""))
    assert (nodes(driver), set(nodes(driver, "old"))) == ({"a": {"A", "top"}, "g": set()}, {None})


def test_a_probable_rename_gets_a_hint(towards):
    towards("CLASS P { born :: DATE, n :: INTEGER }; CLASS Girl IS P; RELATION KNOWS FROM P; RELATION X SYMMETRIC")
    new = towards("CLASS P { birth :: DATE, s :: STRING }; CLASS Daughter IS P; RELATION KNOW TO P; RELATION Y")
    expected = ["RENAME CLASS Girl TO Daughter", "RENAME PROPERTY P.born TO birth", "RENAME RELATION KNOWS TO KNOW"]
    assert re.findall("RENAME[^;]*", "\n".join(new.notes)) == re.findall("RENAME[^;]*", new.text) == expected


@pytest.mark.parametrize(
    ("there", "expected"),
    [
        ([], "V1"),
        (["V9__a.kg", "V10__b.cypher", "R__c.cypher"], "V11"),
        (["V009__a.cypher"], "V010"),
        (["V1_4_1__a.kg", "V1_16_09__b.kg"], "V1_16_10"),
        (["V2.0__a.kg"], "V2.1"),
        (["V1__a.kg", "V2__catalog.xml"], "V3"),
        (["V20990101120000__a.kg"], "V20990101120001"),
    ],
)
def test_an_empty_one_is_numbered_as_the_others_are(tmp_path, there, expected):
    for name in there:
        (tmp_path / name).touch()
    new = new_migration(tmp_path, "../Add people, v2.0")
    assert Path(new.file) == tmp_path / f"{expected}__Add_people_v2_0.kg"
    assert Path(new.file).read_text(encoding="utf-8") == new.text


@pytest.mark.parametrize(
    ("text", "name", "error"),
    [
        ("CLASS A; CLASS B { n :: INTEGER }", "next", "would undo"),
        ("CLASS A", "next", "would not run"),
        ("CLASS A", "..", "letters or digits"),
        ("RUN x()", "next", "holds only declarations"),
    ],
)
def test_nothing_is_written_that_would_not_give_the_schema(towards, tmp_path, text, name, error):
    towards("CLASS A")
    (tmp_path / "migrations" / "R__again.kg").write_text("CLASS B { n :: DATE }")
    with pytest.raises(kgguard.InputError, match=error):
        towards(text, name)
    assert len(list((tmp_path / "migrations").iterdir())) == 2
