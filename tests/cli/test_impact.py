from pathlib import Path

import pytest

SCHEMA = """CLASS Person { id :: STRING KEY }; CLASS Child IS Person; CLASS Staff; DISJOINT Child, Staff;
RULE hire MATCH (c:Child) SET c:Staff;"""


@pytest.fixture
def family(cli):
    Path("schema.kg").write_text(SCHEMA)
    Path("more.kg").write_text("CLASS Person IS Staff")
    Path("children.csv").write_text("id\na\n")
    cli("apply", "schema.kg")
    cli("run", "CREATE (:Child {id: 'a'})")
    return cli


@pytest.mark.parametrize(
    "command",
    [
        ("run", "MATCH (c:Child) SET c:Staff"),
        ("call", "hire"),
        ("import", "children.csv", "--each", "MATCH (c:Child {id: row.id}) SET c:Staff"),
        ("apply", "schema.kg", "more.kg"),
        ("apply", "schema.kg", "more.kg", "--dry-run"),
    ],
)
def test_every_refusal_shows_both_ways_out(family, command):
    advice, drop = "Keep the node in only one of Child and Staff.", "DROP DISJOINT Child, Staff;"
    ran = family(*command)
    assert ran.code == 1
    assert f"    Change the data:   {advice}\n    or drop the axiom: {drop}\n" in ran.err
    ways = family(*command, "--json").json["violations"][0]["ways_out"]
    assert (ways["change_data"], ways["change_schema"][0]) == (advice, drop)


@pytest.mark.parametrize(("above", "code"), [("Staff", 1), ("Minor", 0)])
def test_a_dry_run_reports_whether_or_not_it_would_be_accepted(family, above, code):
    Path("more.kg").write_text(f"CLASS Minor; CLASS Person IS {above}")
    ran = family("apply", "schema.kg", "more.kg", "--dry-run")
    assert ran.code == code
    assert ["class", above, "1", "inferred"] in [line.split() for line in (ran.out + ran.err).splitlines()]
    ran = family("apply", "schema.kg", "more.kg", "--dry-run", "--json")
    impact = ran.json["impact"]
    assert (ran.code, ran.json["ok"], impact["ok"]) == (code, not code, not code)
    assert (impact["classes"][above]["added"], len(impact["violations"])) == (1, code)
