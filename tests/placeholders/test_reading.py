"""Placeholders in answers, in the history, and in what the other commands print."""

import kgguard
from tests.placeholders.conftest import ANCESTRY, FAMILY, ONE_MOTHER

LABELS = ["Female", "Person", "_KgPlaceholder"]


def test_it_shows_its_label_and_nothing_else_of_kgguards(family):
    (row,) = family.query("MATCH (f:Female) RETURN f, labels(f) AS labels, properties(f) AS map, keys(f) AS keys")
    assert (row["f"].labels, row["f"].properties) == (LABELS, {})
    assert (sorted(row["labels"]), row["map"], row["keys"]) == (LABELS, {}, [])


def test_certain_answers_hold_none(family):
    family.run("CREATE (:Child {id: 'd'})-[:HAS_MOTHER]->(:Female {id: 'm'})")

    def children(returned, *, certain=True):
        text = f"MATCH p = (c)-[r:HAS_MOTHER]->(m) RETURN c.id AS id, {returned} AS x ORDER BY id"
        return [row["id"] for row in family.query(text, certain=certain)]

    for returned in ("m", "r", "p", "[[m]]", "{mother: m}", "relationships(p)"):
        assert (children(returned), children(returned, certain=False)) == (["d"], ["c", "d"]), returned
    assert children("c") == children("m.name") == ["c", "d"]


def test_the_command_line_leaves_them_out_and_tells_of_the_bound(cli):
    cli("run", ANCESTRY + "CREATE (:Person {id: 'a'})")
    every, certain = (cli("query", "MATCH (p:Person) RETURN p", *flags) for flags in ((), ("--certain",)))
    assert (every.out.count("_KgPlaceholder"), certain.out.count("_KgPlaceholder")) == (2, 0)
    assert "has_parent has reached its bound, DEPTH 2" in certain.err
    assert cli("query", "RETURN 1", "--json").json["bound_reached"] is True


def test_the_history_holds_them(family):
    family.run("WATCH mothers FOR (c:Child) PATH (c)-[:HAS_MOTHER]->()")
    version = family.run("MATCH (c:Child) CREATE (c)-[:HAS_MOTHER]->(:Female {id: 'm'})").version
    assert "_KgPlaceholder" in family.diff(0, 1).model_dump_json()
    gone = [fact.node.labels for fact in family.diff(version - 1, version).removed if hasattr(fact, "node")]
    assert LABELS in gone
    assert family.ida(version - 1, version).total == 1


def test_a_drafted_schema_passes_them_by(family):
    draft = family.draft_schema()
    assert "id :: STRING KEY" in draft
    assert "_Kg" not in draft


def test_the_listing_has_their_statements_and_neo4j_takes_them(driver):
    statements = kgguard.compile(text=FAMILY + ONE_MOTHER).statements
    own = [each for each in statements if each.name in ("has_mother", "one_mother")]
    assert [(each.kind, each.name) for each in own] == [
        ("constraint", "one_mother"),
        *[("inference", "has_mother")] * 3,
        ("inference", "one_mother"),
    ]
    for each in own:
        assert driver.execute_query(f"EXPLAIN {each.cypher}").summary.query_type == "r"
