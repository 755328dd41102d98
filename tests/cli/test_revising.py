import pytest

SCHEMA = """CLASS P { id :: STRING KEY, name :: STRING NOT NULL }; CLASS Emp; CLASS Idle; RELATION WORKS_IN TO 0..1 P;
RELATION DIRECTS; INFER works FOR (x)-[:WORKS_IN]->() THEN (x:Emp); INFER directs FOR (x)-[:DIRECTS]->() THEN (x:Emp);
INFER idle FOR (x:Emp) WHERE NOT EXISTS { ()-[:DIRECTS]->(x) } THEN (x:Idle)"""
MOVE = "MATCH (t:P {id: 'tom'}), (d:P {id: 'd2'}) CREATE (t)-[:WORKS_IN]->(d)"


@pytest.fixture
def staff(cli):
    data = """CREATE (t:P {id: 'tom', name: '\\u001b[2J'})-[:WORKS_IN]->(d:P {id: 'd1', name: ''}), (t)-[:DIRECTS]->(d),
    (:P {id: 'd2', name: ''})"""
    assert cli("run", f"{SCHEMA}; {data}").code == 0
    return cli


def test_why_prints_a_tree_for_each_kernel(staff):
    ran = staff("why", "(:Idle {id: $id})", "-p", "id=tom", "--limit", "1")
    assert (ran.code, ran.out.splitlines()) == (
        0,
        [
            "1 kernel, and there are more.",
            "",
            "Kernel 1: 1 fact",
            '  (:P {id: "tom"}) is Idle  by idle',
            '    (:P {id: "tom"}) is Emp  by directs',
            '      (:P {id: "tom"})-[:DIRECTS]->(:P {id: "d1"})  asserted',
            '    no match of ()-[:DIRECTS]->(x), for x = (:P {id: "tom"})  absence',
        ],
    )


def test_why_as_json_and_its_exit_codes(staff):
    kernels = staff("why", "(:Emp)", "--json").json["kernels"]
    assert [[sorted(fact) for fact in kernel] for kernel in kernels] == [[["end", "properties", "start", "type"]]] * 2
    ran = [staff("why", *arguments) for arguments in (["(:Emp {id: 'd1'})"], ["(:Emp"], ["(:Emp)", "--budget", "2"])]
    assert [each.code for each in ran] == [1, 2, 4]
    assert "\x1b" not in staff("why", "(n:P) WHERE n.name <> ''").out


def test_a_forced_write_gives_its_reasons(staff):
    ran = staff("run", MOVE, "--level", "force", "--dry-run")
    assert '- (:P {id: "tom"})-[:WORKS_IN]->(:P {id: "d1"})  would break RELATION WORKS_IN TO 0..1 P' in ran.out
    kept = staff("run", "MATCH ()-[r]->() DELETE r", "--keep", "--json").json["side_effects"]["kept"]
    assert [fact["label"] for fact in kept] == ["Emp", "Idle"]


def test_revise_takes_several_patterns_and_weights(staff):
    patterns = ["(:Emp {id: 'd1'})", "(x)-[:DIRECTS]->() MATCH (x)-[:WORKS_IN]->()"]
    ran = staff("revise", "", "--unwanted", *patterns, "--weight", "WORKS_IN=2", "--trust", "neo4j=3", "--json")
    assert [fact["type"] for fact in ran.json["side_effects"]["removed"]] == ["DIRECTS"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["(:Emp)"], "--unwanted"),
        (["--weight", "Emp"], "NAME=NUMBER"),
        (["--weight", "Emp=1", "--weight", "Emp=2"], "two numbers"),
        (["--level", "infer"], "may not"),
    ],
)
def test_revise_names_a_bad_option(staff, arguments, said):
    ran = staff("revise", MOVE, *arguments)
    assert ran.code == 2 and said in ran.err


def test_repair_plans_and_then_applies(staff, driver):
    assert staff("repair").out == "There is nothing to repair.\n"
    driver.execute_query(MOVE)
    plan = staff("repair")
    assert plan.code == 0 and "Nothing was written." in plan.out
    assert 'or, at cost 1: - (:P {id: "tom"})-[:WORKS_IN]->(:P {id: "d2"})' in plan.out
    assert staff("check").code == 1
    assert staff("repair", "--apply", "--json").json["version"] == 2
    assert staff("check").code == 0
    driver.execute_query("MATCH (n {id: 'd2'}) REMOVE n.name")
    left = staff("repair")
    assert left.code == 1 and "For a person: 1 violation" in left.out
