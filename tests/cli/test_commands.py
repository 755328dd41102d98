import io
import socket
from pathlib import Path

import pytest

from tests.graphs import everything, links, nodes, properties

SCHEMA = """CLASS Person { id :: STRING KEY, name :: STRING, born :: DATE, age :: INTEGER };
CLASS Child IS Person; CLASS Girl IS Child;
RELATION LIVES_WITH FROM Person TO 0..1 Person SYMMETRIC;
CONSTRAINT young FOR (c:Child) WHERE c.age IS NOT NULL REQUIRE c.age < 18 MESSAGE "{c.name} is too old";
CONSTRAINT named FOR (p:Girl) REQUIRE p.name IS NOT NULL WARN;
RULE add($id :: STRING, $born :: DATE = null, $name = "N") WHERE NOT EXISTS { (:Person {id: $id}) }
  CREATE (:Girl {id: $id, born: $born, name: $name});
RULE older MATCH (p:Girl) SET p.age = coalesce(p.age, 0) + 0;
STRATEGY forever = older*;
WATCH home FOR (c:Girl) PATH (c)-[:LIVES_WITH]->();
"""
ALICE = {"labels": ["Child", "Girl", "Person"], "properties": {"id": "a", "name": "Alice"}}


@pytest.fixture
def clinic(cli):
    Path("schema.kg").write_text(SCHEMA)
    assert cli("apply", "schema.kg").code == 0
    return cli


def test_a_write_reports_its_version_rows_and_side_effects(clinic):
    ran = clinic("run", "CREATE (g:Girl {id: 'a', name: $name}) RETURN g.id AS id", "-p", "name=Alice", "--json")
    assert ran.code == 0
    assert (ran.json["ok"], ran.json["version"], ran.json["rows"]) == (True, 2, [{"id": "a"}])
    assert ran.json["side_effects"]["added"] == [{"label": "Child", "node": ALICE}, {"label": "Person", "node": ALICE}]
    assert ran.json["side_effects"]["removed"] == []


def test_a_write_for_people(clinic):
    assert clinic("run", "CREATE (g:Girl {id: 'a'}) RETURN g.id AS id").out.splitlines()[:8] == [
        "id",
        '"a"',
        "1 row",
        "Version 2: 1 node added.",
        "Side effects:",
        '  + (:Girl {id: "a"}) is Child, Person',
        "1 warning:",
        "  named  declared at schema.kg:5:12",
    ]


def test_a_refusal_names_the_constraint_its_place_and_the_nodes(clinic, driver):
    before, statement = everything(driver), "CREATE (:Girl {id: 'a', name: 'Alice', age: 30})"
    ran = clinic("run", statement)
    assert (ran.code, ran.out) == (1, "")
    for part in ("young", "schema.kg:4:12", "Alice is too old", '(:Girl {id: "a"})', "is 30", "less than 18"):
        assert part in ran.err
    ran = clinic("run", statement, "--json")
    (violation,) = ran.json["violations"]
    assert (ran.code, ran.json["ok"]) == (1, False)
    assert (violation["constraint"], violation["message"]) == ("young", "Alice is too old")
    assert [node["properties"]["id"] for node in violation["nodes"]] == ["a"]
    assert everything(driver) == before


def test_a_dry_run_shows_the_side_effects_and_changes_nothing(clinic, driver):
    before = everything(driver)
    ran = clinic("call", "add", "-p", "id=a", "--dry-run")
    assert ran.code == 0
    assert "Dry run" in ran.out
    assert "is Child, Person" in ran.out
    assert everything(driver) == before


def test_the_level_exact_adds_nothing(clinic):
    assert clinic("call", "add", "-p", "id=a", "--level", "exact").code == 1
    assert clinic("run", "CREATE (:Girl:Child:Person {id: 'a'})", "--level", "exact").code == 0


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        (["-p", "id=007"], {"id": "007", "name": "N"}),
        (["-p", "id=true", "-p", "name=x=y"], {"id": "true", "name": "x=y"}),
        (["-p", "id=a", "-p", 'name="5"'], {"id": "a", "name": "5"}),
        (["-p", "id=a", "-p", "name=NaN", "-p", "born=null"], {"id": "a", "name": "NaN"}),
        (["-p", "id=a", "-p", "born=2020-02-29"], {"id": "a", "name": "N", "born": "2020-02-29"}),
        (["--params", '{"id": "a", "born": "2020-02-29"}'], {"id": "a", "name": "N", "born": "2020-02-29"}),
    ],
)
def test_a_parameter_takes_its_declared_type(clinic, driver, given, stored):
    assert clinic("call", "add", *given).code == 0
    found = properties(driver, "(x:Girl)")
    assert {key: value if isinstance(value, str) else value.iso_format() for key, value in found.items()} == stored


def test_a_parameter_without_a_type_is_json_or_else_a_string(cli):
    given = ("a=5", "b=[1, null]", "c=007", "d=", 'e={"x": true}')
    ran = cli("query", "RETURN [$a, $b, $c, $d, $e] AS all", *(f"-p{each}" for each in given), "--json")
    assert ran.json["rows"] == [{"all": [5, [1, None], "007", "", {"x": True}]}]


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["call", "ad"], 2, "Did you mean add?"),
        (["call", "add", "-p", "id=a", "-p", "born=soon"], 2, "2025-12-31"),
        (["call", "add", "-p", "id"], 2, "NAME=VALUE"),
        (["call", "add", "--params", "[1]"], 2, "JSON object"),
        (["call", "older"], 1, "nothing matches (p:Girl)"),
        (["run"], 2, "-f FILE"),
        (["run", "-f", "missing.kg"], 2, "missing.kg cannot be read"),
        (["run", "CREATE (n", "--level", "infer"], 2, "<statement>:1:"),
        (["run", "CREATE ()", "--level", "infre"], 2, "Did you mean infer?"),
        (["run", "CREATE ()", "--tag", "12"], 2, "reads as a number"),
        (["run", "CREATE ()", "--at", "2001-01-01"], 2, "before version 1"),
        (["run", "CREATE ()", "--frobnicate"], 2, "--frobnicate"),
        (["query", "CREATE ()"], 2, "only reads"),
        (["diff", "0", "9"], 2, "no version 9"),
        (["ida", "--from", "0", "--watch", "hom"], 2, "Did you mean home?"),
        (["import", "schema.kg"], 2, "--as"),
        (["log", "--password", "wrong-secret"], 3, "refused the login"),
        (["log", "--uri", "nonsense://x"], 2, "not valid"),
    ],
)
def test_a_failure_has_its_exit_code_and_one_json_document(clinic, driver, arguments, code, said):
    before = everything(driver)
    plain, machine = clinic(*arguments), clinic(*arguments, "--json")
    assert (plain.code, machine.code, machine.json["ok"]) == (code, code, False)
    assert said in plain.err
    assert said in (machine.json["violations"][0] if code == 1 else machine.json["error"])["message"]
    assert "Traceback" not in plain.err
    assert "wrong-secret" not in plain.err + machine.out
    assert everything(driver) == before


def test_no_connection_is_a_fault_of_the_environment(offline):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        ran = offline("log", "--uri", f"bolt://127.0.0.1:{ours.getsockname()[1]}", "--json")
    assert (ran.code, ran.json["error"]["code"]) == (3, "no-connection")


def test_a_loop_that_does_not_end_exits_with_4(clinic, driver):
    clinic("call", "add", "-p", "id=a")
    before = everything(driver)
    ran = clinic("call", "forever", "--max-steps", "5", "--json")
    assert (ran.code, ran.json["error"]["code"]) == (4, "step-budget")
    assert everything(driver) == before


def test_the_connection_may_come_from_options_or_an_env_file(offline, driver, neo4j_server):
    user, password = neo4j_server.auth
    options = ("--uri", neo4j_server.uri, "--user", user, "--password", password, "--database", neo4j_server.database)
    assert offline("run", "CREATE ({id: 1})", *options).code == 0
    settings = {"URI": neo4j_server.uri, "USERNAME": user, "PASSWORD": password, "DATABASE": neo4j_server.database}
    Path(".env").write_text("".join(f"NEO4J_{key}={value}\n" for key, value in settings.items()) + "AURA_ID=1\n")
    assert offline("query", "MATCH (n) RETURN n.id AS id", "--json").json["rows"] == [{"id": 1}]
    assert not Path(".kgguard").exists()


def test_the_printed_schema_applies_without_a_change(clinic):
    Path("again.kg").write_text(clinic("schema").out)
    ran = clinic("apply", "again.kg", "--json")
    assert (ran.json["changed"], ran.json["version"]) == (False, 1)


def test_statements_may_come_from_a_file_or_standard_input(clinic, driver, monkeypatch):
    Path("é x.cypher").write_bytes("CREATE (:Person {id: 'é'});\r\nRUN add(id: 'b')".encode("utf-16"))
    assert clinic("run", "-f", "é x.cypher").code == 0
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"CREATE (:Person {id: 'c'})")))
    assert clinic("run", "-f", "-").code == 0
    assert set(nodes(driver)) == {"é", "b", "c"}


def test_query_shows_nodes_links_and_paths_without_bookkeeping(clinic):
    clinic(
        "run", "CREATE (:Girl {id: 'a', name: 'Alice'})-[:LIVES_WITH {since: date('2020-01-02')}]->(:Person {id: 'b'})"
    )
    text = "MATCH p = (a:Girl)-[r]->() RETURN a, r, p"
    (row,) = clinic("query", text, "--json").json["rows"]
    bob = {"labels": ["Person"], "properties": {"id": "b"}}
    assert row["a"] == ALICE
    assert row["r"] == {"type": "LIVES_WITH", "start": ALICE, "end": bob, "properties": {"since": "2020-01-02"}}
    path = '(:Child:Girl:Person {id: "a", name: "Alice"})-[:LIVES_WITH {since: 2020-01-02}]->(:Person {id: "b"})'
    assert clinic("query", text).out.count(path) == 2


def test_log_diff_and_ida(clinic):
    clinic("run", "CREATE (:Girl {id: 'a', name: 'Alice'})", "--tag", "first", "-m", "Admit", "--author", "desk")
    clinic("run", "MATCH (a:Girl) CREATE (a)-[:LIVES_WITH]->(:Person {id: 'b'})", "--at", "2999-01-01T00:00:00Z")
    last, tagged, _ = clinic("log", "--json").json["versions"]
    assert (tagged["tag"], tagged["message"], tagged["author"]) == ("first", "Admit", "desk")
    assert last["time"].startswith("2999-01-01T00:00:00")
    assert "2 (first)" in clinic("log").out
    changes = clinic("diff", "first", "3", "--json").json
    assert (changes["removed"], [fact["type"] for fact in changes["added"] if "type" in fact]) == (
        [],
        ["LIVES_WITH"] * 2,
    )
    assert '- (:Girl {id: "a"})-[:LIVES_WITH]->(:Person {id: "b"})' in clinic("diff", "3", "2").out
    ran = clinic("ida", "--from", "first", "--json")
    (finding,) = ran.json["findings"]
    assert (ran.code, finding["watch"], finding["node"], finding["types"]) == (1, "home", ALICE, ["AI"])
    assert "AI" in clinic("ida", "--from", "first").out
    assert clinic("ida", "--from", "1", "--to", "2").code == 0


def test_check_adopt_and_detach(clinic, driver, monkeypatch):
    assert clinic("check").code == 0
    driver.execute_query("CREATE (:Girl {id: 'a', name: 'Alice'})")
    ran = clinic("check", "--json")
    assert (ran.code, {each["constraint"] for each in ran.json["violations"]}) == (1, {"history", "inference"})
    assert "kgguard adopt" in clinic("check").out
    assert clinic("adopt").code == 0
    assert clinic("check", "--json").json["ok"]
    before = everything(driver)
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert clinic("detach").code == 2
    assert clinic("detach", "--dry-run", "--json").json["inferred_labels"] == 2
    assert everything(driver) == before
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    assert clinic("detach").code == 0
    assert list(everything(driver).values()) == [[["Girl"], {"id": "a", "name": "Alice"}]]


def test_a_baseline_is_listed_apart(cli, driver):
    driver.execute_query("CREATE (:Girl {id: 'a', name: 'Alice', age: 40})")
    Path("schema.kg").write_text(SCHEMA)
    assert cli("apply", "schema.kg").code == 1
    assert "tolerates 1 violation" in cli("apply", "schema.kg", "--baseline").out
    ran = cli("check")
    assert ran.code == 0
    assert "1 tolerated" in ran.out


def test_import(clinic, driver):
    Path("people.csv").write_text("id,name,home\na,Alice,b\nb,Bea,\n")
    ran = clinic("import", "people.csv", "--as", "Girl", "--link", "home=LIVES_WITH", "--sync", "--json")
    assert (ran.code, ran.json["version"], ran.json["summary"]["nodes_added"]) == (0, 2, 2)
    assert links(driver) == ["a LIVES_WITH b", "b lives_with a"]


def test_text_from_the_graph_cannot_steer_the_terminal(clinic):
    hostile = "\x1b[2J\x9b\r\n\u202e[red]x"
    shown = [
        clinic("run", "CREATE (:Girl {id: $x, name: $x})", "-p", f"x={hostile}", "-m", hostile, "--tag", hostile),
        clinic("run", "MATCH (g:Girl) SET g.age = 99"),
        clinic("query", f"MATCH (g:Girl) RETURN g, g.name AS `{hostile}`"),
        clinic("run", f"CLASS A IS `{hostile}`"),
        clinic("log"),
        clinic("diff", "1", "2"),
    ]
    for ran in shown:
        text = ran.out + ran.err
        assert "\\u001b[2J" in text
        assert not set(text) & set("\x1b\x9b\r\u202e")
    assert clinic("log", "--json").json["versions"][0]["message"] == hostile
