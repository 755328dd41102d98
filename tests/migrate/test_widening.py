"""A superclass over many members is given within Neo4j. All that can be seen must be as if the ledger had done it."""

import json

import pytest

import kgguard
from tests.migrate.test_batches import picture
from tests.neo4j_server import wipe
from tests.reliability.truth import assert_sound

START = """CLASS A { n :: INTEGER }; CLASS Sub IS A; CLASS Other; CLASS B; CLASS Top; CLASS Marked; CLASS Plain;
CLASS Near; CLASS Kin; RELATION R;
UNWIND range(1, 6) AS n CREATE (:A {n: n, born: date('2020-01-01'), at: point({x: n, y: 0})});
CREATE (:Sub {n: 7})-[:R]->(:Other {n: 8})-[:R]->(:A:B {n: 9}), (:Other:A {n: 10}), (:Near {n: 11});"""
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
    seen.append(ask("MATCH (n:_Kg) RETURN n._kg_inferred ORDER BY n.n, n._kg_inferred"))
    return [*seen, kg.check().violations]


@pytest.mark.parametrize(("earlier", "change"), CASES.values(), ids=CASES)
def test_it_is_as_the_ledger_would_have_it(driver, neo4j_server, files, ask, monkeypatch, earlier, change):
    for module in ("store", "guard"):
        monkeypatch.setattr(f"kgguard.{module}.widening.PAGE", 4)
    folder, seen = files({"V1__start.kg": START, "V2__earlier.kg": earlier, "V3__change.kg": change}), []
    for most in (1000, 1):
        wipe(driver)
        kg = kgguard.connect(driver, database=neo4j_server.database, limits=kgguard.Limits(members_in_memory=most))
        kg.migrate(folder, to=2)
        before = picture(ask)
        seen.append(observe(kg, folder, ask))
    assert seen[0] == seen[1]
    if kg.log().versions[0].version == 3:
        assert ask("MATCH (v:_KgVersion {_kg_version: 3}) RETURN v._kg_parts > 1") == [True]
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
    ask("MATCH (p:_KgPart) DELETE p")
    with pytest.raises(kgguard.Unavailable, match="should have 1 parts"):
        kg.diff(2)
