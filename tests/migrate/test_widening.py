"""A superclass over many members is given within Neo4j. All that can be seen must be as if the ledger had done it."""

import json

import pytest

import kgguard
from kgguard.store.widening import Widening
from tests.migrate.test_batches import picture
from tests.neo4j_server import wipe
from tests.reliability.truth import assert_sound

START = """CLASS A { n :: INTEGER }; CLASS Sub IS A; CLASS Other; CLASS B; CLASS Top; CLASS Marked; CLASS Plain;
CLASS Near; CLASS Kin; RELATION R;
UNWIND range(1, 6) AS n CREATE (:A {n: n, born: date('2020-01-01'), at: point({x: n, y: 0})});
CREATE (:Sub {n: 7})-[:R]->(:Other {n: 8})-[:R]->(:A:B {n: 9}), (:Other:A {n: 10}), (:Near {n: 11});"""
TWIN = "RULE twin($n) MATCH (a:A {n: $n}) CLONE a AS b SET b.n = 51"
CASES = {
    "alone": ("", "CLASS A IS B"),
    "with what is above": ("CLASS B IS Top", "CLASS A IS B"),
    "two classes, two parents": ("", "CLASS A IS B; CLASS Other IS Top; CLASS Near IS Kin"),
    "twice": ("", "CLASS A IS B; CREATE (:A {n: 20}); CLASS B IS Top"),
    "read by an inference": ("INFER marked FOR (o:Other)-[:R]-(:B) THEN (o:Marked)", "CLASS A IS B"),
    "read under a negation": ("INFER plain FOR (a:A) WHERE NOT a:B THEN (a:Plain)", "CLASS A IS B"),
    "making placeholders": ("INFER kin FOR (b:B) WHERE b.n < 3 THEN (b)-[:R]->(:Kin)", "CLASS A IS B"),
    "written before": ("", "MATCH (a:A {n: 1}) SET a.n = 0; CLASS A IS B"),
    "written after": ("", "CLASS A IS B; MATCH (b:B) WHERE b.n < 3 SET b.n = -b.n; MATCH (b:B {n: 7}) DETACH DELETE b"),
    "linked after": ("", "CLASS A IS B; MATCH (a:A {n: 1}), (b:A {n: 2}) CREATE (a)-[:R]->(b)"),
    "asserted and lost after": ("", "CLASS A IS B; MATCH (a:A {n: 1}) SET a:B; MATCH (a:A {n: 2}) REMOVE a:A"),
    "renamed after": ("", "CLASS A IS B; RENAME CLASS B TO C; RENAME PROPERTY A.born TO since"),
    "renamed before": ("", "RENAME CLASS Other TO Another; RENAME CLASS B TO C; CLASS A IS C"),
    "dropped again": ("", "CLASS A IS B; CREATE (:Other {n: 20}); DROP CLASS A IS B"),
    "on a class that goes": ("", "DROP CLASS Sub IS A; CLASS A IS B"),
    "removed while it follows": ("", "CLASS A IS B; MATCH (a:A {n: 1}) REMOVE a:B"),
    "against DISJOINT": ("DISJOINT B, Other", "CLASS A IS B"),
    "against an attribute": ("CLASS Top { born :: DATE NOT NULL }", "CLASS A IS Top"),
    "against a key": ("CLASS Top { born :: DATE UNIQUE }", "CLASS A IS Top"),
    "against a count": ("RELATION S FROM Top TO 1..1 Near", "CLASS A IS Top"),
    "against a constraint": ("CONSTRAINT no FORBID (:B)-[:R]->(:Other)", "CLASS A IS B"),
    "mended in time": ("DISJOINT B, Other", "CLASS A IS B; MATCH (a:A) REMOVE a:Other"),
    "under a watch": ("WATCH w FOR (o:Other) PATH (o)-[:R]->(:A)", "CLASS A IS Top"),
    "ending what was tolerated": ("// kgguard: baseline\nRELATION R FROM B TO 0..5 A|Other", "CLASS A IS B"),
}


def unordered(facts):
    return sorted(json.dumps(fact.model_dump(mode="json"), sort_keys=True) for fact in facts)


def inferred(ask):
    """In either of the ways that docs/format.md describes."""
    listed = "[l IN labels(n) WHERE l IN n._kg_inferred OR '_KgInferred_' + l IN labels(n)]"
    return sorted((n, sorted(labels)) for n, labels in ask(f"MATCH (n:_Kg) RETURN [coalesce(n.n, 0), {listed}]"))


def observe(kg, folder, ask):
    try:
        tried = kg.migrate(folder, dry_run=True).impact
        done = kg.migrate(folder)
    except kgguard.Rejected as refusal:
        return sorted(each.message for each in refusal.violations), refusal.impact.classes, refusal.impact.nodes
    effects, diff = done.side_effects, kg.diff(2)
    seen = [tried, done.summary, kg.log().versions[0].nodes, picture(ask), effects.added_total, effects.removed_total]
    seen += map(unordered, (diff.added, diff.removed))
    seen.append(sorted((fact.label, fact.node.properties["n"]) for fact in effects.added if hasattr(fact, "label")))
    seen.append(inferred(ask))
    return [*seen, kg.check().violations]


@pytest.mark.parametrize(("earlier", "change"), CASES.values(), ids=CASES)
def test_it_is_as_the_ledger_would_have_it(driver, neo4j_server, files, ask, monkeypatch, earlier, change):
    widened, widen = [], Widening.widen
    monkeypatch.setattr(Widening, "widen", lambda self: widened.append(self) or widen(self))
    folder, seen = files({"V1__start.kg": START, "V2__earlier.kg": earlier, "V3__change.kg": change}), []
    for most in (1000, 1):
        wipe(driver)
        kg = kgguard.connect(driver, database=neo4j_server.database, limits=kgguard.Limits(members_in_memory=most))
        kg.migrate(folder, to=2)
        before = picture(ask)
        widened.clear()
        seen.append(observe(kg, folder, ask))
        assert bool(widened) == (most == 1)
    assert seen[0] == seen[1]
    if kg.log().versions[0].version == 3:
        assert_sound(kg, driver)
        kg.undo_migration()
    assert picture(ask) == before


def test_the_ledger_holds_none_of_them(driver, neo4j_server, kg, files, ask):
    kg.run("CLASS A; CLASS B; UNWIND range(1, 300) AS n CREATE (:A {n: n})")
    ask("CREATE (:A {n: 0})")
    limits = kgguard.Limits(members_in_memory=100, elements=10)
    folder = files({"V1__b.kg": "CLASS A IS B", "V2__top.kg": "CLASS Top; CLASS B IS Top"})
    small = kgguard.connect(driver, database=neo4j_server.database, limits=limits)
    tried = small.migrate(folder, dry_run=True)
    assert (tried.impact.nodes.changed, tried.impact.classes["Top"].added_inferred) == (301, 301)
    assert [each.summary.nodes_changed for each in tried.migrations] == [301, 301]
    assert small.migrate(folder).side_effects.added_total == 602
    assert (ask("MATCH (t:Top:B) RETURN count(t)"), kg.check().ok) == ([301], True)
    assert {len(fact.node.labels) for fact in kg.diff(3).added if hasattr(fact, "label")} == {3}
    ask("MATCH (v:_KgVersion) WHERE v._kg_widened IS NOT NULL SET v._kg_widened = $cut", cut=b"x")
    with pytest.raises(kgguard.Unavailable, match="version 3 cannot be read"):
        kg.diff(2)


def test_many_members_that_were_written_outside_are_adopted_first(driver, neo4j_server, files, ask):
    limits = kgguard.Limits(members_in_memory=10, elements=20, adoption_at_once=15, adoption_batch=15)
    kg = kgguard.connect(driver, database=neo4j_server.database, limits=limits)
    folder = files({"V1__a.kg": "CLASS A; CLASS B"})
    kg.migrate(folder)
    ask("UNWIND range(1, 40) AS n CREATE (:A {n: n})")
    assert kg.migrate(files({"V2__c.kg": "CLASS C"})).version == 2
    assert kg.migrate(files({"V3__b.kg": "CLASS A IS B"})).summary.nodes_changed == 40
    assert (ask("MATCH (b:B) RETURN count(b)"), kg.check().ok) == ([40], True)


def sort_labels(rows):
    return sorted(json.dumps(row, sort_keys=True) for row in rows.model_dump(mode="json")["rows"])


def later_on(kg, driver, tmp_path):
    """Each way in which kgguard asks whether a label is inferred, or must hide how it knows."""
    yield kg.why("(b:B {n: 1})").model_dump()
    yield from (sorted(kg.export(format="nt", inferred=each).text.splitlines()) for each in (False, True))
    yield kg.draft_schema(), kg.check(text="CLASS A; CLASS B; DISJOINT A, B").ok
    for text in (
        "MATCH (n) UNWIND labels(n) AS l RETURN n, l",
        "CALL db.labels()",
        "CALL db.schema.nodeTypeProperties() YIELD nodeType AS t, nodeLabels AS l RETURN size(t), size(l)",
    ):
        yield sort_labels(kg.query(text))
    yield sorted(sorted(row[0].labels) for row in kgguard.wrap(driver).execute_query("MATCH (n) RETURN n").records)
    (tmp_path / "b.csv").write_text("n\n6\n")
    yield kg.import_csv(tmp_path / "b.csv", as_class="B").summary
    for text in (
        "MATCH (a:A {n: 1}) SET a:B",
        "MATCH (a:A {n: 2}) REMOVE a:A",
        "MATCH (a:A {n: 2}) SET a:B",
        "MATCH (a:A {n: 3}) REMOVE a:A:B",
        "MATCH (a {n: 3}) SET a:B",
        "MATCH (a:A {n: 4}) SET a = {n: 4}",
        "MATCH (a:A {n: 5}) CREATE (:$(labels(a)) {n: 50})",
        "RUN twin(n: 5)",
    ):
        yield kg.run(text).summary
    yield kg.run("DROP CLASS A IS B", dry_run=True).side_effects.removed_total
    driver.execute_query("MATCH (a:A {n: 10}) REMOVE a:A")
    yield len(kg.check().violations), kg.adopt().summary, kg.check().ok


@pytest.mark.parametrize("keep_inferred", [False, True])
def test_widened_nodes_go_on_like_any_others(driver, neo4j_server, ask, tmp_path, keep_inferred):
    seen = []
    for most in (1000, 1):
        wipe(driver)
        kg = kgguard.connect(driver, database=neo4j_server.database, limits=kgguard.Limits(members_in_memory=most))
        kg.run(f"{START} CLASS B {{ n :: INTEGER KEY }}; {TWIN}")
        kg.run("CLASS A IS B")
        assert ask("MATCH (n:_KgInferred_B) RETURN count(n)") == [8 if most == 1 else 0]
        own = [] if keep_inferred else list(later_on(kg, driver, tmp_path))
        own += inferred(ask), kg.detach(keep_inferred=keep_inferred)
        seen.append([*own, sorted(map(sorted, ask("MATCH (n) RETURN labels(n)")))])
    for ledgers, widened in zip(*seen, strict=True):
        assert widened == ledgers
