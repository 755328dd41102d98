import pytest

import kgguard
from kgguard.store.database import Transaction
from tests.conftest import ROOT
from tests.graphs import everything, links, properties

TAPE = """
CLASS Tape { text :: STRING, fuel :: INTEGER };
RULE a MATCH (t:Tape) SET t.text = t.text + 'a';
RULE say($word :: STRING = 'w') MATCH (t:Tape) SET t.text = t.text + $word;
RULE burn MATCH (t:Tape) WHERE t.fuel > 0 SET t.text = t.text + 'b', t.fuel = t.fuel - 1;
RULE never MATCH (t:Tape) WHERE t.fuel < 0 SET t.text = 'never';
STRATEGY twice($word) = say, say;
"""


@pytest.fixture
def play(kg, driver):
    """Runs a strategy on a tape with fuel for two burns, and returns what it wrote."""

    def run(strategy, arguments=None, signature="", connection=kg):
        kg.apply(text=f"{TAPE} STRATEGY s{signature} = {strategy}")
        version = kg.run("CREATE (:Tape {text: '', fuel: 2})").version
        before = everything(driver)
        try:
            assert connection.call("s", arguments).version <= version + 1
        except kgguard.Error:
            assert everything(driver) == before
            raise
        return properties(driver, "(x:Tape)")["text"]

    return run


@pytest.mark.parametrize(
    ("strategy", "written"),
    [
        ("SKIP", ""),
        ("a, burn, a", "aba"),
        ("never?, a?", "a"),
        ("a!", "a"),
        ("never | burn | a", "b"),
        ("never | SKIP | a", ""),
        ("burn*, a", "bba"),
        ("never*", ""),
        ("(burn, a)*", "baba"),
        ("(burn, burn*)*", "bb"),
        ("(never, a) | burn", "b"),
        ("a, never | burn", "ab"),
        ("a{3}", "aaa"),
        ("never{0}", ""),
        ("(burn | a){3}", "bba"),
        ("never{2} | a", "a"),
        ("say, say(word: 'x' + 'y'), twice(word: 'z')", "wxyzz"),
        ("burn* INVARIANT (EXISTS { (t:Tape) WHERE size(t.text) + t.fuel = 2 })", "bb"),
        ("burn* REQUIRES EXISTS { (:Tape {fuel: 2}) } ENSURES EXISTS { (:Tape {fuel: 0}) }", "bb"),
    ],
)
def test_what_a_strategy_writes(play, strategy, written):
    assert play(strategy) == written


@pytest.mark.parametrize(
    ("strategy", "constraint"),
    [
        ("never", "never"),
        ("a, never", "never"),
        ("(a, never) | burn", "never"),
        ("(a, never)?", "never"),
        ("burn{3}", "burn"),
        ("never! | a", "never!"),
        ("a REQUIRES EXISTS { (:Tape {fuel: 9}) }", "s REQUIRES"),
        ("burn ENSURES EXISTS { (:Tape {fuel: 0}) }", "s ENSURES"),
        ("burn* INVARIANT (EXISTS { (t:Tape) WHERE t.fuel > 0 })", "s INVARIANT"),
    ],
)
def test_a_step_that_fails_refuses_the_whole(play, strategy, constraint):
    with pytest.raises(kgguard.Rejected) as refusal:
        play(strategy)
    assert [violation.constraint for violation in refusal.value.violations] == [constraint]


def test_parameters_reach_repetitions_and_rules(play):
    assert play("say{$n}", {"n": 2, "word": "x"}, "($n, $word)") == "xx"


@pytest.mark.parametrize("n", [-1, 1.5, "2", None])
def test_a_repetition_takes_a_whole_number(play, n):
    with pytest.raises(kgguard.InputError, match="whole number"):
        play("a{$n}", {"n": n}, "($n)")


@pytest.mark.parametrize("strategy", ["a*", "SKIP*", "(never?)*", "a{100}"])
def test_the_step_budget(play, driver, neo4j_server, strategy):
    tight = kgguard.connect(driver, database=neo4j_server.database, limits=kgguard.Limits(strategy_steps=20))
    with pytest.raises(kgguard.BudgetExceeded):
        play(strategy, connection=tight)


def test_a_later_step_sees_what_earlier_ones_implied(kg, driver):
    kg.apply(
        text="""
        CLASS Node; CLASS Start; CLASS Reached; CLASS Frontier; RELATION NEXT; RELATION TOOK;
        INFER frontier FOR (:Reached)-[:NEXT]->(n) WHERE NOT n:Reached THEN (n:Frontier);
        INFER reached FOR ()-[:TOOK]->(n) THEN (n:Reached);
        CLASS Start IS Reached;
        RULE step MATCH (s:Start), (n:Frontier) CREATE (s)-[:TOOK]->(n);
        STRATEGY walk = step*"""
    )
    kg.run("CREATE (:Start {id: 0})-[:NEXT]->({id: 1})-[:NEXT]->({id: 2})-[:NEXT]->({id: 3}), ({id: 4})")
    kg.call("walk")
    assert [link for link in links(driver) if "TOOK" in link] == ["0 TOOK 1", "0 TOOK 2", "0 TOOK 3"]


def test_constraints_need_only_hold_at_the_end(kg):
    kg.apply(
        text="""CLASS A { n :: INTEGER NOT NULL }; RULE make CREATE (:A);
        RULE fill MATCH (a:A) WHERE a.n IS NULL SET a.n = 1; STRATEGY both = make{2}, fill*"""
    )
    with pytest.raises(kgguard.Rejected):
        kg.call("make")
    assert kg.call("both").summary.nodes_added == 2


def test_a_loop_keeps_to_the_order_of_its_rule_as_the_keys_change(kg, driver):
    kg.apply(
        text="""CLASS Job; CLASS Desk;
        RULE serve MATCH (j:Job), (d:Desk) WHERE j.desk IS NULL ORDER BY j.urgency DESC, d.load, d.id
          SET j.desk = d.id, d.load = d.load + j.urgency;
        STRATEGY all = serve*"""
    )
    urgencies = [7, 3, 9, 1, 8, 2, 6, 5, 4]
    kg.run(
        "UNWIND $all AS u CREATE (:Job {urgency: u}); UNWIND range(0, 4) AS i CREATE (:Desk {id: i, load: 0})",
        {"all": urgencies},
    )
    kg.call("all")
    loads, expected = [0] * 5, {}
    for urgency in sorted(urgencies, reverse=True):
        expected[urgency] = loads.index(min(loads))
        loads[expected[urgency]] += urgency
    assert dict(driver.execute_query("MATCH (j:Job) RETURN j.urgency, j.desk").records) == expected


def test_a_loop_finds_matches_that_its_own_steps_make(kg, driver):
    kg.apply(
        text="""CLASS N; RELATION NEXT;
        RULE grow MATCH (n:N) WHERE n.id < 5 AND NOT EXISTS { (n)-[:NEXT]->() } CREATE (n)-[:NEXT]->(:N {id: n.id + 1});
        RULE trim MATCH (n:N) WHERE n.id > 1 AND NOT EXISTS { (n)-[:NEXT]->() } DETACH DELETE n;
        RULE join MATCH (a:N), (b:N) WHERE a.id = b.id AND a <> b MERGE a INTO b;
        STRATEGY out = grow*; STRATEGY back = join*, trim*"""
    )
    kg.run("CREATE (:N {id: 0}), (:N {id: 3})")
    assert kg.call("out").summary.nodes_added == 7
    kg.call("back")
    assert links(driver) == ["0 NEXT 1"]


def test_the_work_of_intake_grows_with_the_patients_and_no_faster(kg, driver, monkeypatch):
    kg.apply(ROOT / "schema.kg")
    hits, run = [], Transaction.run

    def total(plan):
        return plan.get("dbHits", 0) + sum(map(total, plan.get("children", ())))

    def profiled(transaction, text, parameters=None):
        answer = run(transaction, f"PROFILE {text}", parameters)
        hits[-1] += total(answer.summary.profile)
        return answer

    for patients in (20, 200):
        kg.run(
            """MATCH (n) DETACH DELETE n;
            CREATE (:DefaultSocialWorker {id: 'waiting'});
            UNWIND range(1, $n / 20) AS n CREATE (:SocialWorker {id: 'w' + n});
            UNWIND range(1, $n) AS n CREATE (:Patient {id: 'p' + n})-[:SUFFERED]->(:Homelessness)""",
            {"n": patients},
        )
        hits.append(0)
        with monkeypatch.context() as patch:
            patch.setattr(Transaction, "run", profiled)
            assert kg.call("intake").summary.relationships_added == patients
    assert hits[1] < 12 * hits[0]


def test_a_loop_may_have_to_look_at_thousands_of_candidates_at_once(kg):
    kg.apply(
        text="""CLASS Job; CLASS Desk;
        RULE serve MATCH (j:Job), (d:Desk) WHERE j.size = d.size ORDER BY j.size SET d.size = null;
        STRATEGY all = serve*"""
    )
    kg.run("UNWIND range(1, 12000) AS n CREATE (:Job {size: n}); CREATE (:Desk {size: 11999}), (:Desk {size: 0})")
    assert kg.call("all").summary.nodes_changed == 1
