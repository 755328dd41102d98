import pytest

import kgguard
from tests.graphs import everything, links, nodes, properties
from tests.revising.facts import THING, link, load, short, shorts, unlink

FAMILY = f"""{THING} CLASS Person; CLASS Child IS Person; CLASS Female; CLASS Male;
CLASS Girl IS Child, Female; CLASS Boy IS Child, Male; DISJOINT Female, Male;
RELATION HAS_PARENT FROM Person TO Person; RELATION HAS_FATHER IS HAS_PARENT FROM Person TO 0..1 Male;
RELATION SPOUSE FROM Person TO 0..1 Person SYMMETRIC {{ since :: INTEGER }}; RELATION PART_OF TRANSITIVE;"""


@pytest.fixture
def family(kg):
    kg.apply(text=FAMILY)
    yield kg
    assert kg.check().violations == []


def force(kg, text, **options):
    return kg.run(text, level="force", **options).side_effects


def refused(kg, driver, text, match, **options):
    before = everything(driver)
    with pytest.raises(kgguard.Rejected, match=match):
        force(kg, text, **options)
    assert everything(driver) == before


def test_a_removed_class_takes_its_subclasses_with_it(family, driver):
    load(family, "a:Girl")
    effects = force(family, "MATCH (n:Girl) REMOVE n:Child")
    assert nodes(driver) == {"a": {"Thing"}}
    assert {short(fact): fact.reason for fact in effects.removed} == {
        "a:Girl": 'supports what was removed: (:Girl:Thing {id: "a"}) is Child',
        "a:Female": "no longer follows from Girl",
        "a:Person": "no longer follows from Child",
    }


def test_a_later_statement_sees_the_supports_gone(family):
    load(family, "a:Girl")
    assert family.run("MATCH (n) REMOVE n:Child; MATCH (n:Girl) RETURN count(n) AS n", level="force").rows == [{"n": 0}]


def test_missing_ends_are_added(family, driver):
    load(family, "a b")
    effects = force(family, link("a", "HAS_FATHER", "b"))
    assert nodes(driver) == {"a": {"Thing", "Person"}, "b": {"Thing", "Person", "Male"}}
    assert {short(fact): fact.reason for fact in effects.added}["b:Male"].startswith(
        "is required by RELATION HAS_FATHER"
    )


def test_an_added_end_displaces_a_disjoint_class_and_that_is_followed_through(family, driver):
    family.run("RELATION HAS_MOTHER FROM Person TO Female")
    load(family, "a:Person b:Girl c:Person", "c HAS_MOTHER b")
    force(family, link("a", "HAS_FATHER", "b"))
    assert nodes(driver)["b"] == {"Thing", "Male", "Person"}
    assert links(driver) == ["a HAS_FATHER b", "a has_parent b"]


def test_the_older_of_two_fathers_goes_and_a_dry_run_shows_it(family, driver):
    load(family, "a:Person b:Boy c:Boy", "a HAS_FATHER b")
    before = everything(driver)
    shown = force(family, link("a", "HAS_FATHER", "c"), dry_run=True)
    assert everything(driver) == before
    assert force(family, link("a", "HAS_FATHER", "c")) == shown
    assert shorts(shown.removed) == ["a HAS_FATHER b", "a HAS_PARENT b"]
    assert links(driver) == ["a HAS_FATHER c", "a has_parent c"]
    assert shorts(family.diff(2).removed) == shorts(shown.removed)


def test_a_marriage_ends_the_earlier_ones_of_both(family, driver):
    load(family, "a:Person b:Person c:Person d:Person", "a SPOUSE b, d SPOUSE c")
    force(family, link("a", "SPOUSE", "c"))
    assert links(driver) == ["a SPOUSE c", "c spouse a"]


@pytest.mark.parametrize("ends", ["ab", "ba"])
def test_a_pair_stated_anew_replaces_the_old_one(family, driver, ends):
    load(family, "a:Person b:Person")
    family.run(link("a", "SPOUSE", "b", "{since: 1}"))
    force(family, link(ends[0], "SPOUSE", ends[1], "{since: 2}"))
    assert [properties(driver, f"({{id: '{end}'}})-[x]->()") for end in "ab"] == [{"since": 2}] * 2


def test_a_rule_is_forced_like_plain_cypher(family, driver):
    family.run("RULE adopt($c, $f) MATCH (c:Thing {id: $c}), (f:Thing {id: $f}) CREATE (c)-[:HAS_FATHER]->(f)")
    load(family, "a:Person b:Boy c:Girl", "a HAS_FATHER b")
    family.call("adopt", {"c": "a", "f": "c"}, level="force")
    assert links(driver) == ["a HAS_FATHER c", "a has_parent c"]
    assert nodes(driver)["c"] == {"Thing", "Male", "Person"}


def test_a_removed_end_takes_the_relationships_that_need_it(family, driver):
    load(family, "a:Person b:Boy", "a HAS_FATHER b, a SPOUSE b")
    force(family, "MATCH (n:Boy) REMOVE n:Male")
    assert links(driver) == ["a SPOUSE b", "b spouse a"]
    assert nodes(driver)["b"] == {"Thing", "Person"}


def test_a_chain_is_broken_once_at_its_oldest_link(family, driver):
    load(family, "a b c d")
    for pair in ("bc", "ab", "cd"):
        family.run(link(pair[0], "PART_OF", pair[1]))
    force(family, unlink("a", "PART_OF", "d"))
    assert links(driver) == ["a PART_OF b", "c PART_OF d"]


@pytest.mark.parametrize(
    ("text", "match"),
    [
        ("CREATE (:Thing:Girl:Boy {id: 'x'})", "DISJOINT"),
        (f"{link('a', 'HAS_FATHER', 'b')}; {link('a', 'HAS_FATHER', 'c')}", "at most 1"),
        ("MATCH (n {id: 'b'}) SET n:Boy, n:Female", "DISJOINT"),
        ("MATCH (n {id: 'b'}) SET n:Boy REMOVE n:Child", "cannot be removed"),
        ("MATCH (n {id: 'a'}) REMOVE n.id", "required"),
        ("MATCH (n {id: 'a'}) SET n.id = 'b'", "only one member"),
        ("MATCH (n {id: 'a'}) SET n.id = 7", "INTEGER"),
        (f"MATCH (n {{id: 'c'}}) REMOVE n:Male; {link('a', 'HAS_FATHER', 'c')}", "must end at"),
    ],
)
def test_what_was_asked_is_never_undone_and_no_value_is_invented(family, driver, text, match):
    load(family, "a:Person b:Boy c:Boy", "a HAS_FATHER b")
    refused(family, driver, text, match)


def test_an_end_that_needs_a_value_is_not_added(kg, driver):
    kg.apply(
        text=f"""{THING} CLASS Nurse {{ licence :: STRING NOT NULL }}; CLASS Aide;
        RELATION SEES TO Nurse; RELATION ASKS TO Nurse | Aide"""
    )
    load(kg, "a b")
    refused(kg, driver, link("a", "SEES", "b"), "must end at")
    assert shorts(force(kg, link("a", "ASKS", "b")).added) == ["b:Aide"]


CASELOAD = f"""{THING} CLASS Patient; CLASS Worker; RELATION ASSIGNED_TO;
CONSTRAINT caseload FOR (w:Worker) REQUIRE COUNT {{ (:Patient)-[:ASSIGNED_TO]->(w) }} <= 10"""


def assign(kg, patients):
    load(
        kg,
        " ".join(("w:Worker new:Patient", *(f"p{n}:Patient" for n in range(patients)))),
        ", ".join(f"p{n} ASSIGNED_TO w" for n in range(patients)),
    )


def test_under_a_counting_constraint_the_oldest_relationship_goes(kg):
    kg.apply(text=CASELOAD)
    assign(kg, 10)
    (gone,) = force(kg, link("new", "ASSIGNED_TO", "w")).removed
    assert (short(gone), gone.reason) == ("p0 ASSIGNED_TO w", "would break caseload")


def test_what_the_baseline_tolerates_is_left_alone(kg):
    kg.apply(text=f"{THING} CLASS Patient; CLASS Worker; RELATION ASSIGNED_TO")
    assign(kg, 13)
    kg.apply(
        text=CASELOAD.replace("RELATION ASSIGNED_TO;", "RELATION ASSIGNED_TO FROM Patient TO Worker;"), baseline=True
    )
    assert shorts(force(kg, link("new", "ASSIGNED_TO", "w")).removed) == ["p0 ASSIGNED_TO w"]


@pytest.mark.parametrize(("first", "second"), [("Cook", "Driver"), ("Driver", "Cook")])
def test_of_two_old_labels_the_older_goes(kg, first, second):
    kg.apply(text=f"{THING} CLASS Cook; CLASS Driver; CLASS Minor; CONSTRAINT c FORBID (:Cook:Driver:Minor)")
    load(kg, "a")
    for label in (first, second):
        kg.run(f"MATCH (n) SET n:{label}")
    assert shorts(force(kg, "MATCH (n) SET n:Minor").removed) == [f"a:{first}"]


def test_a_cut_that_leads_nowhere_gives_way_to_another(kg, driver):
    kg.apply(
        text=f"""{THING} CLASS Open; CLASS Flagged; RELATION OWNS; RELATION RENTS; RELATION LOCKS;
        CONSTRAINT clash FORBID (a:Flagged)-[:OWNS]->() MATCH (a)-[:RENTS]->();
        CONSTRAINT flagged FOR (a:Flagged) REQUIRE EXISTS {{ (a)-[:OWNS]->() }}"""
    )
    load(kg, "a b", "a OWNS b, a RENTS b")
    assert shorts(force(kg, "MATCH (n {id: 'a'}) SET n:Flagged").removed) == ["a RENTS b"]
    assert links(driver) == ["a OWNS b"]
    assert kg.check().ok and kg.log().versions[0].relationships.removed == 1


def test_a_cut_that_later_cuts_make_needless_is_taken_back(kg, driver):
    kg.apply(
        text=f"""{THING} CLASS A; CLASS B; CLASS New; DISJOINT A, New; RELATION R FROM A TO Thing;
        CONSTRAINT c FORBID (:New:B)-[:R]->()"""
    )
    load(kg, "a:A:B b")
    kg.run(link("a", "R", "b"))
    assert shorts(force(kg, "MATCH (n {id: 'a'}) SET n:New").removed) == ["a R b", "a:A"]
    assert nodes(driver)["a"] == {"Thing", "B", "New"}


@pytest.mark.parametrize("trait", ["ACYCLIC", "TRANSITIVE ACYCLIC"])
def test_cycles_are_broken_where_one_cut_does(kg, driver, trait):
    kg.apply(text=f"{THING} RELATION R {trait}")
    load(kg, "a b c d e", "a R b, a R c, b R d, c R d, d R e")
    force(kg, link("e", "R", "a"))
    assert [each for each in links(driver) if " R " in each] == ["a R b", "a R c", "b R d", "c R d", "e R a"]


def test_a_wrong_value_costs_a_class_but_never_the_one_with_the_key(kg, driver):
    kg.apply(
        text="""CLASS Thing { id :: STRING KEY, age :: INTEGER }; CLASS Minor;
        CONSTRAINT minor FOR (n:Minor) REQUIRE n.age < 18; CONSTRAINT born FOR (n:Thing) REQUIRE n.age >= 0"""
    )
    kg.run("CREATE (:Thing:Minor {id: 'a', age: 17})")
    refused(kg, driver, "MATCH (n) SET n.age = -1", "born")
    refused(kg, driver, "MATCH (n) REMOVE n.age", "minor")
    assert shorts(force(kg, "MATCH (n) SET n.age = 18").removed) == ["a:Minor"]


def test_a_new_declaration_can_be_forced(family, driver):
    load(family, "a:Person b:Person", "a HAS_PARENT b, a HAS_PARENT a")
    assert shorts(force(family, "CONSTRAINT own FORBID (n)-[:HAS_PARENT]->(n)").removed) == ["a HAS_PARENT a"]


def test_a_forced_import_keeps_what_its_file_restates(kg, driver, tmp_path):
    kg.apply(text=f"{THING} RELATION IN_BED FROM 0..2 Thing TO Thing")
    load(kg, "a b bed", "a IN_BED bed, b IN_BED bed")
    (file := tmp_path / "beds.csv").write_text("id,bed\na,bed\nc,bed\n")
    kg.import_csv(file, as_class="Thing", links={"bed": "IN_BED"}, level="force")
    assert links(driver) == ["a IN_BED bed", "c IN_BED bed"]


def test_kept_facts_stay_as_asserted(family, driver):
    load(family, "a:Girl b:Boy", "a HAS_FATHER b")
    effects = family.run(f"{unlink('a', 'HAS_FATHER', 'b')}; MATCH (n:Girl) REMOVE n:Girl", keep=True).side_effects
    assert nodes(driver)["a"] == {"Thing", "Child", "Person", "Female"}
    assert links(driver) == ["a HAS_PARENT b"]
    assert (shorts(effects.kept), effects.removed) == (["a HAS_PARENT b", "a:Child", "a:Female", "a:Person"], [])


def test_keep_does_not_keep_a_mirror_nor_what_implies_the_removed_fact(family, driver):
    family.run("CLASS Baby IS Girl")
    load(family, "a:Baby b:Person", "a SPOUSE b")
    force(family, f"{unlink('b', 'SPOUSE', 'a')}; MATCH (n:Baby) REMOVE n:Child", keep=True)
    assert (nodes(driver)["a"], links(driver)) == ({"Thing", "Person", "Female"}, [])


def test_keep_without_force_refuses_what_a_kept_fact_brings_back(family, driver):
    family.run("CLASS Baby IS Girl")
    load(family, "a:Baby")
    with pytest.raises(kgguard.Rejected, match="cannot be removed"):
        family.run("MATCH (n) REMOVE n:Baby:Child", keep=True)


def test_keep_holds_through_a_schema_change(family, driver):
    load(family, "a:Girl")
    family.run("DROP CLASS Girl IS Female", keep=True)
    assert nodes(driver)["a"] == {"Thing", "Girl", "Female", "child", "person"}


def test_keep_at_the_level_exact_is_refused(kg):
    with pytest.raises(kgguard.InputError, match="exact"):
        kg.run("RETURN 1", level="exact", keep=True)


def test_a_transaction_and_a_wrapped_driver_can_force(family, driver, neo4j_server):
    load(family, "a:Girl b:Girl")
    with family.transaction(level="force") as tx:
        tx.run("MATCH (n {id: 'a'}) SET n:Male")
    kgguard.wrap(driver, level="force").execute_query("MATCH (n {id: 'b'}) SET n:Boy", database_=neo4j_server.database)
    assert nodes(driver) == {"a": {"Thing", "Male"}, "b": {"Thing", "Boy", "male", "child", "person"}}


def test_keep_lets_go_of_facts_that_support_each_other(kg, driver):
    kg.apply(text=f"{THING} CLASS C; CLASS B IS C; CLASS A IS B; INFER back FOR (x:C) THEN (x:A)")
    load(kg, "b:C")
    force(kg, "MATCH (n) REMOVE n:A", keep=True)
    assert nodes(driver) == {"b": {"Thing"}}


def test_a_least_count_costs_a_class_but_never_the_one_with_the_key(kg, driver):
    kg.apply(text=f"{THING} CLASS Ward IS Thing; RELATION HAS_GUARDIAN FROM Ward TO 1 Thing")
    kg.run("CREATE (:Ward:Thing {id: 'a'})-[:HAS_GUARDIAN]->(:Thing {id: 'g'})<-[:HAS_GUARDIAN]-(:Ward {id: 'b'})")
    refused(kg, driver, unlink("b", "HAS_GUARDIAN", "g"), "must have exactly 1")
    assert shorts(force(kg, unlink("a", "HAS_GUARDIAN", "g")).removed) == ["a:Ward"]


def test_a_label_is_not_added_if_another_added_one_implies_it(kg, driver):
    kg.apply(text=f"{THING} CLASS Female; CLASS Girl IS Female; RELATION R TO Female; RELATION S TO Girl")
    load(kg, "a b")
    force(kg, f"{link('a', 'R', 'b')}; {link('a', 'S', 'b')}")
    assert nodes(driver)["b"] == {"Thing", "Girl", "female"}


def test_a_label_that_is_added_and_then_cut_does_not_come_back_unreported(kg, driver):
    kg.apply(
        text=f"""{THING} CLASS A IS D; CLASS C IS D; CLASS D; CLASS B; CLASS Z;
        RELATION R IS T; RELATION S INVERSE OF T FROM Thing TO A | C; RELATION T FROM D TO B | D;
        INFER back FOR (x:C) MATCH (x)-[:T|R*1..2]->(y) THEN (y)-[:R]->(x);
        INFER lacks FOR (x:A) WHERE NOT EXISTS {{ (:C)-[:T]->(x) }} THEN (x:Z); CONSTRAINT never FORBID (:Z)-[:R]->()"""
    )
    load(kg, "a:B b:B:A:D c:A d", "c T a, b T b")
    writes = link("a", "R", "b"), link("d", "T", "a"), unlink("c", "T", "a"), "MATCH (b {id: 'b'}) REMOVE b:A"
    assert "a:C" in shorts(force(kg, ";".join(writes)).added)
    assert nodes(driver)["a"] == {"Thing", "B", "C", "d"}
