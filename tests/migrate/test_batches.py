"""A statement in batches, against what Neo4j does with the same statement."""

import pytest

import kgguard
from tests.neo4j_server import wipe

SEED = """UNWIND range(1, 7) AS n CREATE (a:A {n: n, born: date({year: 2000 + n})})
WITH collect(a) AS all UNWIND range(0, 5) AS i WITH all[i] AS a, all[i + 1] AS b CREATE (a)-[:R {w: a.n}]->(b)"""
COUNT = (
    "MATCH (a:A) WITH a ORDER BY a.n CALL (a) {{ SET a.times = coalesce(a.times, 0) + 1 {} }} IN TRANSACTIONS OF 2 ROWS"
)
TIMES = "MATCH (a:A) RETURN a.times ORDER BY a.n"

STATEMENTS = {
    "legacy": "MATCH (a:A) CALL { WITH a SET a.n = a.n + 10, a:B } IN TRANSACTIONS OF 3 ROWS",
    "makes its own matches": "MATCH (a:A) CALL (a) { CREATE (:A {n: -a.n}) } IN TRANSACTIONS OF 1 + 1 ROWS",
    "deletes twice": "MATCH (a:A)--() CALL (a) { DETACH DELETE a } IN TRANSACTIONS OF 5 ROWS",
    "relationships": "MATCH (a)-[r:R]->(b) CALL (*) { CREATE (b)-[s:S]->(a) SET s = properties(r) DELETE r } "
    "IN TRANSACTIONS OF 4 ROWS",
    "lists": "MATCH (a:A)-[r]->() WITH a.n % 2 AS odd, collect(a) AS all, collect(r) AS links CALL (odd, all, links) "
    "{ CREATE (g:G {odd: odd, w: reduce(w = 0, r IN links | w + r.w)}) WITH g UNWIND all AS a CREATE (a)-[:IN]->(g) } "
    "in transactions of 1 row",
    "values": "MATCH (a:A) WITH properties(a) AS row, a{.*} AS item, datetime('2020-01-01T00:00Z') AS `at time` "
    "CALL (row, item, `at time`) { CREATE (c:C) SET c = row, c.at = `at time`, c.size = size(keys(item)) } "
    "IN TRANSACTIONS",
    "nulls": "MATCH (a:A) OPTIONAL MATCH (a)-->(b) CALL (a, b) { SET a.last = b IS NULL, b.next = true "
    "RETURN 1 AS one } IN TRANSACTIONS OF 3 ROWS RETURN sum(one)",
    "no rows": "MATCH (z:Z) CALL (z) { DELETE z } IN TRANSACTIONS",
    "no variables": "CYPHER 5 CALL () { CREATE (:C) } IN TRANSACTIONS",
    "everything": "MATCH (n) CALL (n) { DETACH DELETE n } IN 1 CONCURRENT TRANSACTIONS OF 4 ROWS ON ERROR FAIL",
    "continues": "UNWIND [1, 2, 0, 4, 5] AS n CALL (n) { CREATE (:C {n: 20 / n}) } "
    "IN TRANSACTIONS OF 2 ROWS ON ERROR CONTINUE REPORT STATUS AS status RETURN status.committed",
    "breaks": "UNWIND [1, 2, 0, 4, 5] AS n CALL (n) { CREATE (:C {n: 20 / n}) } "
    "IN TRANSACTIONS OF 2 ROWS ON ERROR BREAK",
}
PLAIN = [
    "MATCH (a:A) WHERE a.n > 1 SET a.n = a.n * 2 RETURN count(*)",
    "MATCH (a:A)-[r]->(b) WITH a, r WHERE a.n < 6 DELETE r WITH a MERGE (h:Hub) CREATE (a)-[:IN]->(h)",
]


def picture(ask):
    def own(properties):
        return sorted((key, repr(value)) for key, value in properties.items() if not key.startswith("_kg"))

    nodes = ask("MATCH (n:!_KgMeta) RETURN [[l IN labels(n) WHERE NOT l STARTS WITH '_Kg'], properties(n)]")
    links = ask("MATCH (a)-[r]->(b) RETURN [type(r), properties(a), properties(r), properties(b)]")
    return (
        sorted((sorted(labels), own(properties)) for labels, properties in nodes),
        sorted((kind, *map(own, rest)) for kind, *rest in links),
    )


@pytest.mark.parametrize(
    "text",
    [*STATEMENTS.values(), *(f"// kgguard: batch=2\n{each}" for each in PLAIN)],
    ids=[*STATEMENTS, "asks for batches", "asks, with a WITH"],
)
def test_it_does_what_neo4j_does(kg, driver, files, ask, text):
    ask(SEED)
    ask(text)
    expected = picture(ask)
    wipe(driver)
    ask(SEED)
    kg.migrate(files({"V1__a.cypher": text}))
    assert picture(ask) == expected
    assert (kg.check().ok, ask("MATCH (b:_KgBatch) RETURN b")) == (True, [])


def test_each_batch_is_a_version_with_its_inferences(kg, files, ask):
    kg.run(SEED)
    reports = []
    text = "// kgguard: batch=3\nCLASS C; CLASS B IS C; MATCH (a:A) SET a:B; CREATE (:Done)"
    migrated = kg.migrate(files({"V1__a.kg": text}), tag="all", progress=lambda *report: reports.append(report))
    log = kg.log().versions[:5][::-1]
    assert [(each.nodes.changed, each.tag) for each in log] == [(0, None), (3, None), (3, None), (1, None), (0, "all")]
    assert log[2].message == "V1__a.kg, batch 2 of 3"
    assert (migrated.migrations[0].versions, reports) == ([2, 3, 4, 5, 6], [(0, 3), (1, 3), (2, 3)])
    assert (migrated.side_effects.added_total, ask("MATCH (c:C) RETURN count(c)")) == (7, [7])


def test_it_resumes_after_a_refusal_without_doing_a_row_twice(kg, files, ask):
    kg.run(f"{SEED}; CLASS A {{ n :: INTEGER, times :: INTEGER }}; CONSTRAINT five FORBID (a:A {{n: 5, times: 1}})")
    folder = files({"V1__a.cypher": f"CREATE (:Once); {COUNT.format('')}", "V2__b.cypher": "CREATE (:Later)"})
    for _ in range(2):
        with pytest.raises(kgguard.Rejected) as refused:
            kg.migrate(folder)
        assert "stopped after version 4" in refused.value.hint
        assert ask(TIMES) == [1, 1, 1, 1, None, None, None]
    kg.run("DROP CONSTRAINT five; MATCH (a:A {n: 6}) DETACH DELETE a; CREATE (:A {n: 8})")
    first, _ = kg.migrate(folder).migrations
    assert (first.resumed, first.versions) == (True, [2, 3, 4, 6, 7])
    assert (ask(TIMES), ask("MATCH (o:Once) RETURN count(o)")) == ([1] * 6 + [None], [1])


def test_its_body_may_be_mended_but_not_its_rows(kg, files, ask):
    kg.run(SEED)
    folder = files({"V1__a.cypher": COUNT.format(", a.x = 1 / (a.n - 3)")})
    with pytest.raises(kgguard.CypherError, match="by zero"):
        kg.migrate(folder)
    files({"V1__a.cypher": COUNT.format("").replace("WITH a", "WHERE a.n <> 3 WITH a")})
    with pytest.raises(kgguard.InputError, match="has been edited"):
        kg.migrate(folder)
    files({"V1__a.cypher": f"CREATE (:First); {COUNT.format('')}"})
    kg.migrate(folder)
    assert (ask(TIMES), ask("MATCH (f:First) RETURN count(f)")) == ([1] * 7, [1])


def test_rows_follow_their_elements_to_other_element_ids(kg, files, ask):
    """As after a dump is loaded into another database."""
    kg.run(SEED)
    text = "MATCH (a:A)-[r]->() WITH a, r ORDER BY a.n CALL (a, r) { SET a.times = 1 / (a.n - $zero), r.seen = true } "
    folder = files({"V1__a.cypher": text.replace("$zero", "3") + "IN TRANSACTIONS OF 2 ROWS"})
    with pytest.raises(kgguard.CypherError):
        kg.migrate(folder)
    ask("""MATCH (a:A) CREATE (b:Copy:_Kg) SET b = properties(a) WITH count(*) AS all
    MATCH (a:A)-[r]->(b:A), (c:Copy {n: a.n}), (d:Copy {n: b.n}) CREATE (c)-[s:R]->(d) SET s = properties(r)""")
    ask("MATCH (a:A) DETACH DELETE a WITH count(*) AS all MATCH (c:Copy) SET c:A REMOVE c:Copy")
    files({"V1__a.cypher": text.replace("1 / (a.n - $zero)", "2") + "IN TRANSACTIONS OF 2 ROWS"})
    kg.migrate(folder)
    assert (ask(TIMES), ask("MATCH ()-[r]->() RETURN r.seen")) == ([0, -1, 2, 2, 2, 2, None], [True] * 6)


def test_rows_that_were_written_outside_are_adopted(kg, files, ask):
    kg.run("CREATE (:Seen)")
    ask(SEED)
    (ran,) = kg.migrate(files({"V1__a.cypher": COUNT.format("")})).migrations
    assert (ask(TIMES), ran.summary.nodes_changed, ran.summary.nodes_added) == ([1] * 7, 7, 0)
    kg.undo_migration()
    assert ask(TIMES) == [None] * 7


def test_a_failure_in_the_first_batch_leaves_nothing(kg, files, ask):
    kg.run(SEED)
    folder = files({"V1__a.cypher": "\n" + COUNT.format(", a.x = 1 / 0")})
    with pytest.raises(kgguard.CypherError) as failed:
        kg.migrate(folder)
    assert (failed.value.at.line, ask("MATCH (n:_KgBatch|_KgMigration) RETURN n")) == (2, [])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("MATCH p = ()-->() CALL (p) { DELETE p } IN TRANSACTIONS", "p holds a path"),
        ("MATCH (a) WITH {a: a} AS m CALL (m) { DELETE m.a } IN TRANSACTIONS", "m holds a path, or nodes"),
        ("MATCH (a) CALL (a) { SET a:B } IN TRANSACTIONS CALL (a) { SET a:C } IN TRANSACTIONS", "only one"),
        ("MATCH (a) CALL (a) { SET a:B } IN TRANSACTIONS CREATE (:C)", "Only reading may follow"),
        ("MATCH (a) CALL (a) { SET a:B } IN TRANSACTIONS OF 0 ROWS", "0"),
        ("MATCH (a) CALL (a) { SET b:B } IN TRANSACTIONS", "`b` not defined"),
        ("MATCH (a) CALL (a) { SET a:B } IN TRANSACTIONS ON ERROR", "ends too soon"),
        ("MATCH (a) CALL (a) { SET a:B } IN 2 BATCHES", "Invalid input"),
        ("// kgguard: batch=2\nMATCH (a) SET a:B WITH count(*) AS n CREATE (:C {n: n})", "several rows"),
    ],
)
def test_what_cannot_run_in_batches_is_refused(kg, files, ask, text, said):
    kg.run(SEED)
    before = picture(ask)
    with pytest.raises(kgguard.InputError, match=said) as failed:
        kg.migrate(files({"V1__a.cypher": text}))
    assert (failed.value.at.source.name.endswith("V1__a.cypher"), picture(ask)) == (True, before)


def test_a_dry_run_says_that_a_real_one_would_pass_over_an_error(kg, files):
    text = "UNWIND [1, 0] AS n CALL (n) { CREATE (:A {n: 1 / n}) } IN TRANSACTIONS OF 1 ROW ON ERROR CONTINUE"
    with pytest.raises(kgguard.CypherError, match="ON ERROR CONTINUE passes over this"):
        kg.migrate(files({"V1__a.cypher": text}), dry_run=True)
