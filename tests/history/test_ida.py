"""What a user of `ida` can count on, one situation at a time."""

import json

import pytest

import kgguard
from kgguard.history import ida
from kgguard.history.impact import subgraphs
from kgguard.model.errors import BudgetExceeded, InputError
from kgguard.store.database import Database

CLASSES = """
CLASS Case { id :: STRING KEY }; CLASS Code { id :: STRING KEY, title :: STRING }; CLASS Chapter IS Code;
CLASS Retired; RELATION CODED_AS; RELATION CHILD_OF; RELATION BELOW TRANSITIVE; RELATION SEEN MULTI;
"""
GRAPH = """
CREATE (c:Case {id: 'c'})-[:CODED_AS]->(a:Code {id: 'a', title: 'A'})-[:CHILD_OF]->(b:Code {id: 'b'}),
  (b)-[:CHILD_OF]->(:Chapter {id: 'top'}), (:Case {id: 'other'})-[:CODED_AS]->(:Code {id: 'z'})
"""
CODE = "PATH (c)-[:CODED_AS]->(:Code)"
PARENT = f"{CODE}-[:CHILD_OF]->(:Code)"
ANCESTORS = f"{CODE}-[:CHILD_OF*]->(:Code)"
ALL = "MATCH (c:Case {id: 'c'}), (a:Code {id: 'a'}), (b:Code {id: 'b'}), (top:Chapter), (z:Code {id: 'z'}) "
UNLINK = "MATCH (%s)-[r]->(%s) DELETE r"
REMAKE = "DETACH DELETE a CREATE (c)-[:CODED_AS]->(:Code {id: 'a', title: '%s'})-[:CHILD_OF]->(b)"


def prepare(kg, paths, setup="", static="(c:Case)"):
    kg.apply(text=f"{CLASSES} WATCH w FOR {static} {paths}")
    return kg.run(f"{GRAPH}; {ALL + setup if setup else ''}").version


def types_by_case(result):
    return {finding.node["id"]: " ".join(finding.types) for finding in result.findings}


@pytest.mark.parametrize(
    ("paths", "setup", "change", "expected"),
    [
        pytest.param(PARENT, "", "DETACH DELETE a", "DD DI", id="the code goes, and its parent with it"),
        pytest.param(PARENT, "", "DETACH DELETE b", "DI", id="the parent goes"),
        pytest.param(PARENT, "", "DETACH DELETE top", None, id="beyond the path"),
        pytest.param(PARENT, "", "SET b.title = 'B'", "UI", id="a property is added"),
        pytest.param(PARENT, "", "SET b:Retired", "UI", id="a label is added"),
        pytest.param(PARENT, "", "SET b.id = 'b2'", "UI", id="a key changes"),
        pytest.param(PARENT, "SET b.n = 1", "SET b.n = 1.0", "UI", id="only the type of a value changes"),
        pytest.param(PARENT, "SET b.x = '1', b.y = '23'", "SET b.x = '12', b.y = '3'", "UI", id="same concatenation"),
        pytest.param(PARENT, "SET b.n = 0.0 / 0.0", "SET b.n = 0.0 / 0.0, z.n = 1, c.n = 1", None, id="NaN stays"),
        pytest.param(PARENT, "", "MATCH (a)-[r]->(b) SET r.since = 1", "UI", id="a relationship's property"),
        pytest.param(PARENT, "", "SET c.note = 'x'", None, id="the static node's own property"),
        pytest.param(PARENT, "", "DETACH DELETE c, a", None, id="the static node goes too"),
        pytest.param(PARENT, "", "CREATE (:Case {id: 'new'})-[:CODED_AS]->(a)", None, id="a static node comes"),
        pytest.param(PARENT, "", "REMOVE c:Case SET a.title = 'x'", None, id="it is static no longer"),
        pytest.param(CODE, "", "MATCH (c)-[r]->(a) DELETE r CREATE (c)-[:CODED_AS]->(b)", "DD AI", id="relinked"),
        pytest.param(CODE, "", "REMOVE a:Code", "DD", id="the code no longer fits"),
        pytest.param(f"{PARENT} IGNORE title", "", "SET a.title = 'x'", None, id="ignored"),
        pytest.param(f"{PARENT} IGNORE title", "", "SET a.title = 'x', a.n = 1", "UI", id="partly ignored"),
        pytest.param(
            "PATH (c)-[:CODED_AS]->(d WHERE d.title = 'A') IGNORE title",
            "",
            "SET a.title = 'x'",
            "DD",
            id="an ignored property decides a condition",
        ),
        pytest.param(f"{CODE}<-[:CHILD_OF]-(:Code)", "", "SET a.title = 'x'", "UI", id="only a prefix matches"),
        pytest.param(
            f"{CODE}<-[:CHILD_OF]-(:Code)", "", "CREATE (:Code {id: 'a1'})-[:CHILD_OF]->(a)", "AI", id="split"
        ),
        pytest.param(
            "PATH (c)-[:CODED_AS]->(d WHERE d.title = e.title)-[:CHILD_OF]->(e)",
            "",
            "SET a.n = 1",
            "UI",
            id="a prefix is free of a condition that looks beyond it",
        ),
        pytest.param(
            "PATH (c)-[:CODED_AS]->(d WHERE d.title = e.title)-[:CHILD_OF]->(e)",
            "",
            "SET b.title = 'A'",
            "AI",
            id="the whole path is not",
        ),
        pytest.param(
            "PATH (c)-[:CODED_AS]->(d WHERE NOT EXISTS { (d)-[:CHILD_OF*]->(:Retired) })",
            "",
            "SET top:Retired",
            "DD",
            id="a subquery sees a change off the path",
        ),
        pytest.param(
            "PATH (c)-[:CODED_AS]->(d WHERE NOT EXISTS { (r:Retired) WHERE r.code = d.id })",
            "",
            "CREATE (:Retired {code: 'a'})",
            "DD",
            id="a subquery joins by value",
        ),
        pytest.param(ANCESTORS, "", "SET top.title = 'x'", "UI", id="far up a chain"),
        pytest.param(f"{CODE}-[:CHILD_OF*..1]->()", "", "SET top.title = 'x'", None, id="beyond the upper bound"),
        pytest.param(f"{CODE}-[:CHILD_OF*]->(:Chapter)", "", "SET b.title = 'x'", "UI", id="inside a chain"),
        pytest.param(ANCESTORS, "", "CREATE (top)-[:CHILD_OF]->(a)", "AI", id="a chain becomes a cycle"),
        pytest.param(
            f"{CODE}-[:BELOW]->(:Chapter)",
            "CREATE (a)-[:BELOW]->(b)-[:BELOW]->(top)",
            "MATCH (b)-[r:BELOW]->(top) DELETE r",
            "DI",
            id="an inferred relationship is withdrawn",
        ),
        pytest.param(PARENT, "CREATE (c)-[:CODED_AS]->(b)", UNLINK % ("a", "b"), "DI", id="between two neighbours"),
        pytest.param(
            PARENT, "CREATE (c)-[:CODED_AS]->(b)", UNLINK % ("c", "b"), "DD DI", id="a neighbour stays, further off"
        ),
        pytest.param("PATH (c)-[:SEEN]-()", "CREATE (c)-[:SEEN]->(c)", UNLINK % ("c", "c"), "DD", id="own loop"),
        pytest.param(PARENT, "CREATE (a)-[:CHILD_OF]->(a)", UNLINK % ("a", "a"), "DI", id="a neighbour's loop"),
        pytest.param(PARENT, "", REMAKE % "A", None, id="deleted and made again"),
        pytest.param(PARENT, "", REMAKE % "x", "UI", id="deleted and made again with another title"),
        pytest.param(
            PARENT,
            "",
            "DETACH DELETE c CREATE (:Case {id: 'c'})-[:CODED_AS]->(a) SET a.n = 1",
            "UI",
            id="the static node is made again",
        ),
        pytest.param(
            "PATH (c)-[:SEEN]->(:Case)",
            "CREATE (c)-[:SEEN]->(:Case {id: 'twin'})",
            "MATCH (twin:Case {id: 'twin'}) SET twin.n = 1",
            None,
            id="another static node is updated",
        ),
        pytest.param(
            "PATH (c)-[:SEEN]->()",
            "CREATE (c)-[:SEEN]->(a), (c)-[:SEEN]->(a)",
            "MATCH (c)-[r:SEEN]->() WITH r LIMIT 1 DELETE r",
            "DD",
            id="one of two parallel relationships",
        ),
    ],
)
def test_types(kg, database, paths, setup, change, expected):
    before = prepare(kg, paths, setup)
    assert kg.run(ALL + change).changed
    assert types_by_case(ida(database, before)).get("c") == expected
    assert "new" not in types_by_case(ida(database, before))


def test_neither_version_need_be_the_newest_and_the_watch_may_come_later(kg, database):
    before = kg.run(GRAPH).version
    after = kg.run(ALL + REMAKE % "x").version
    kg.run("MATCH (n) DETACH DELETE n")
    kg.apply(text=f"{CLASSES} WATCH w FOR (c:Case) {PARENT}")
    assert types_by_case(ida(database, before, after)) == {"c": "UI"}
    assert (
        ida(database, 0, after).findings == ida(database, after).findings == ida(database, after, after).findings == []
    )


def test_backwards_tells_what_going_back_would_do(kg, database):
    before = prepare(kg, PARENT)
    after = kg.run(ALL + "DETACH DELETE b").version
    (finding,) = ida(database, after, before).findings
    assert (finding.types, [node.name for node in finding.added_nodes]) == (["AI"], ['(:Code {id: "b"})'])


def test_a_change_that_was_undone_is_none(kg, database):
    before = prepare(kg, PARENT)
    kg.run(ALL + "SET a.title = 'x' CREATE (a)-[:CHILD_OF]->(z)")
    kg.run(ALL + "SET a.title = 'A' WITH a, z " + UNLINK % ("a", "z"))
    assert ida(database, before).findings == []


def test_evidence_has_labels_and_values_before_and_after_as_json(kg, database):
    before = prepare(kg, f"{PARENT} IGNORE title", "SET a.since = date('2020-01-01'), a.old = 1")
    kg.run(ALL + "MATCH (a)-[r]->(b) SET a:Retired, a.title = 'x', a.since = date('2021-01-01'), a.old = null, r.n = 2")
    (finding,) = json.loads(ida(database, before).model_dump_json())["findings"]
    ((node,), (link,)) = finding["updated_nodes"], finding["updated_relationships"]
    assert (node["added_labels"], node["removed_labels"]) == (["Retired"], [])
    assert node["properties"] == [
        {"property": "old", "before": 1, "after": None},
        {"property": "since", "before": "2020-01-01", "after": "2021-01-01"},
    ]
    assert link["properties"] == [{"property": "n", "before": None, "after": 2}]
    assert (link["before"]["start"]["properties"]["title"], link["after"]["start"]["properties"]["title"]) == ("A", "x")


def test_one_watch_or_all_and_a_limit(kg, database):
    before = prepare(kg, f"{CODE}; WATCH again FOR (c:Case) {CODE}")
    kg.run(ALL + "SET a.n = 1 DETACH DELETE z")
    every, one, cut = ida(database, before), ida(database, before, watch="w"), ida(database, before, limit=1)
    assert [(each.watch, each.node["id"]) for each in every.findings] == [
        (watch, case) for watch in ("again", "w") for case in ("c", "other")
    ]
    assert (one.watches, one.findings, one.truncated) == (["w"], every.findings[2:], False)
    assert (cut.findings, cut.total, cut.truncated) == (every.findings[:1], 4, True)
    assert cut.totals == {"DD": 2, "DI": 0, "AI": 0, "UI": 2}


def test_no_watch_is_an_error_and_not_a_clean_bill(kg, database):
    with pytest.raises(InputError, match="no WATCH"):
        ida(database, 0)
    kg.apply(text=f"{CLASSES} WATCH coding FOR (c:Case) {CODE}")
    with pytest.raises(InputError, match="Did you mean coding"):
        ida(database, 0, watch="codng")


def test_names_that_need_quoting(kg, database):
    path = "(c)-[:`x]-()//`]->(d WHERE COUNT { (:`a ``b`) } = 1)"
    kg.apply(text=f"CLASS `a ``b`; RELATION `x]-()//`; WATCH `w 1` FOR (c:`a ``b`) PATH {path}")
    before = kg.run("CREATE (:`a ``b` {id: 'c'})-[:`x]-()//`]->({n: 1})").version
    kg.run("MATCH (d {n: 1}) SET d.n = 2")
    assert types_by_case(ida(database, before, watch="w 1")) == {"c": "UI"}


def test_a_condition_that_fails_names_the_watch_the_node_and_the_version(kg, database):
    before = prepare(kg, "PATH (c)-[:CODED_AS]->(d WHERE 1 / d.n > 0)", "SET a.n = 0")
    kg.run(ALL + "SET a.n = 1")
    with pytest.raises(kgguard.Error, match=rf'WATCH w .* \(:Case {{id: "c"}}\) in version {before}: .*zero'):
        ida(database, before)


LADDER = """UNWIND range(0, 40) AS level UNWIND ['l', 'r'] AS side CREATE (:Code {id: side + level, level: level});
MATCH (low:Code), (high:Code) WHERE high.level = low.level + 1 CREATE (low)-[:CHILD_OF]->(high);
MATCH (code:Code {id: 'l0'}), (top:Code {id: 'l40'}) SET top:Chapter CREATE (:Case {id: 'c'})-[:CODED_AS]->(code)"""


@pytest.mark.parametrize("chain", ["-[:CHILD_OF*]->(:Chapter)", "-[:CHILD_OF*]-(:Code)", "-[:CHILD_OF*5..45]->()"])
def test_a_hierarchy_with_a_trillion_chains(kg, database, chain):
    kg.apply(text=f"{CLASSES} WATCH w FOR (c:Case) {CODE}{chain}")
    before = kg.run(LADDER).version
    kg.run("MATCH (code:Code {id: 'r20'}) DETACH DELETE code")
    (finding,) = ida(database, before).findings
    assert (finding.types, len(finding.removed_nodes), len(finding.removed_relationships)) == (["DI"], 1, 4)


def test_chains_that_must_be_tried_have_a_budget(kg, database, monkeypatch):
    monkeypatch.setattr(subgraphs, "MOST_CHAINS", 1000)
    kg.apply(text=f"{CLASSES} WATCH w FOR (c:Case) {CODE}-[:CHILD_OF*]-(:Chapter)")
    before = kg.run(LADDER).version
    kg.run("MATCH (code:Code {id: 'r20'}) DETACH DELETE code")
    with pytest.raises(BudgetExceeded, match=r"WATCH w .* 1,000 chains"):
        ida(database, before)


def profiled(database, before):
    """The types that `ida` finds, and how many records Neo4j read for it."""
    hits = []

    def total(plan):
        return plan.get("dbHits", 0) + sum(map(total, plan.get("children", ())))

    class Profiled(Database):
        def run(self, text, parameters=None):
            answer = super().run(f"PROFILE {text}", parameters)
            assert answer.summary.query_type == "r"
            hits.append(total(answer.summary.profile))
            return answer

    return types_by_case(ida(Profiled(database.driver, database.name), before)), sum(hits)


def test_what_it_reads_follows_the_change_and_not_the_graph(kg, database):
    prepare(kg, f"{ANCESTORS} PATH (c)-[:CODED_AS]->(d WHERE EXISTS {{ (d)<-[:CHILD_OF]-() }})")
    before = kg.run("""MATCH (top:Chapter) UNWIND range(1, 3000) AS n
    CREATE (:Case {id: toString(n)})-[:CODED_AS]->(:Code {id: toString(n)})-[:CHILD_OF]->(top)""").version
    kg.run(ALL + "SET b.n = 1")
    types, hits = profiled(database, before)
    assert types == {"c": "UI"}
    assert 0 < hits < 500


def test_a_change_to_a_whole_catalogue_is_not_followed_if_static_nodes_are_few(kg, database):
    prepare(kg, ANCESTORS)
    before = kg.run("UNWIND range(1, 3000) AS n CREATE (:Code {id: toString(n)})").version
    kg.run("MATCH (d:Code) WHERE d.id <> 'z' SET d.n = 1")
    types, hits = profiled(database, before)
    assert types == {"c": "UI"}
    assert 0 < hits < 500


def test_what_was_written_outside_the_guard_is_not_seen_until_it_is_adopted(kg, driver, database):
    before = prepare(kg, PARENT)
    kg.run(ALL + "SET a.n = 1")
    driver.execute_query(ALL + "CREATE (a)-[:CHILD_OF]->(:Code {id: 'x'}), (:Case {id: 'y'})-[:CODED_AS]->(a)")
    assert types_by_case(ida(database, before)) == {"c": "UI"}
    kg.adopt()
    assert types_by_case(ida(database, before)) == {"c": "AI UI"}


def test_a_relationship_that_is_recorded_as_deleted_after_its_end(kg, driver, database):
    before = prepare(kg, f"{CODE}-[:CHILD_OF*]-()")
    driver.execute_query(ALL + UNLINK % ("a", "b"))
    deleted = kg.run(ALL + "DETACH DELETE b").version
    adopted = kg.adopt().version
    assert types_by_case(ida(database, before, deleted)) == types_by_case(ida(database, before, adopted)) == {"c": "DI"}
