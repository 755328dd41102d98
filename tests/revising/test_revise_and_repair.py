import random

import pytest

import kgguard
from kgguard.revision import solving
from tests.graphs import everything, links, nodes, properties
from tests.revising.facts import THING, link, load, shorts

STAFF = f"""{THING} CLASS Manager; RELATION DIRECTS; RELATION WORKS_IN; RELATION SUPERVISES;
INFER manager FOR (x)-[:DIRECTS]->(d) MATCH (x)-[:WORKS_IN]->(d) THEN (x:Manager);
CONSTRAINT top FORBID ()-[:SUPERVISES]->(:Manager)"""
NEW = link("john", "SUPERVISES", "tom")


@pytest.fixture
def staff(kg, driver, neo4j_server):
    kg.apply(text=STAFF)
    load(kg, "tom john d")
    for author, relation in (("ann", "DIRECTS"), ("bob", "WORKS_IN")):
        kgguard.connect(driver, database=neo4j_server.database, author=author).run(link("tom", relation, "d"))
    return kg


@pytest.mark.parametrize(
    ("options", "gone"),
    [
        ({}, "tom DIRECTS d"),
        ({"weights": {"DIRECTS": 1.5}}, "tom WORKS_IN d"),
        ({"authors": {"ann": 2}}, "tom WORKS_IN d"),
        ({"authors": {"ann": 2}, "weights": {"WORKS_IN": 3}}, "tom DIRECTS d"),
        ({"weights": {"SUPERVISES": 0.5}}, "tom DIRECTS d"),
        ({"weights": {"SUPERVISES": 0.5}, "prefer": "none"}, "john SUPERVISES tom"),
        ({"incision": lambda kernels: [kernel[-1] for kernel in kernels]}, "tom WORKS_IN d"),
    ],
)
def test_the_cheapest_fact_goes(staff, driver, options, gone):
    outcome = staff.revise(NEW, **options)
    assert links(driver) == sorted({"john SUPERVISES tom", "tom DIRECTS d", "tom WORKS_IN d"} - {gone})
    assert shorts(outcome.side_effects.removed[:1]) == [gone]
    assert staff.check().ok


def test_the_author_of_a_label_is_who_set_it(kg, driver, neo4j_server):
    kg.apply(text=f"{THING} CLASS A; CLASS B")
    load(kg, "a:A")
    kgguard.connect(driver, database=neo4j_server.database, author="eve").run("MATCH (n) SET n:B")
    kg.run("MATCH (n) SET n.note = 1")
    assert shorts(kg.revise("", unwanted="(:A:B)", dry_run=True).side_effects.removed) == ["a:A"]
    assert shorts(kg.revise("", unwanted="(:A:B)", authors={"eve": 0.1}).side_effects.removed) == ["a:B"]


def test_an_unwanted_pattern_takes_parameters(staff, driver):
    outcome = staff.revise("", {"id": "tom"}, unwanted=["(:Manager {id: $id})"])
    assert outcome.side_effects.removed[0].reason == "supports the unwanted (:Manager {id: $id})"
    assert links(driver) == ["tom WORKS_IN d"]


@pytest.mark.parametrize("pattern", ["()-[:SUPERVISES]->()", "({id: 'tom'})"])
def test_an_unwanted_match_that_rests_on_nothing_old_is_refused(staff, driver, pattern):
    before = everything(driver)
    with pytest.raises(kgguard.Rejected, match="unwanted"):
        staff.revise(NEW, unwanted=[pattern])
    assert everything(driver) == before


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"incision": lambda kernels: []}, "left a kernel whole"),
        ({"incision": lambda kernels: ["x"]}, "in no kernel"),
        ({"incision": list, "weights": {"DIRECTS": 2}}, "no effect"),
        ({"weights": {"DIRECT": 2}}, "Did you mean DIRECTS"),
        ({"weights": {"DIRECTS": 0}}, "must be from"),
        ({"authors": {"ann": float("nan")}}, "must be from"),
        ({"prefer": "old"}, "new or none"),
        ({"level": "infer"}, "may not"),
        ({"unwanted": "(:Manger)"}, "Did you mean Manager"),
    ],
)
def test_bad_options_change_nothing(staff, driver, options, said):
    before = everything(driver)
    with pytest.raises(kgguard.InputError, match=said):
        staff.revise(NEW, **options)
    assert everything(driver) == before


def test_a_budget_that_runs_out_changes_nothing(kg, driver, neo4j_server):
    kg.apply(text=f"{THING} CLASS Hub; RELATION R; INFER hub FOR (a)-[:R]->() THEN (a:Hub)")
    kg.run("CREATE (a:Thing {id: 'a'}) FOREACH (i IN range(1, 500) | CREATE (a)-[:R]->())")
    short = kgguard.connect(driver, database=neo4j_server.database, limits=kgguard.Limits(reasoning_steps=10))
    with pytest.raises(kgguard.BudgetExceeded, match="--budget"):
        short.run("MATCH (n:Hub) REMOVE n:Hub", level="force")
    assert kg.run("MATCH (n:Hub) REMOVE n:Hub", level="force").summary.relationships_removed == 500


WARD = f"""{THING} CLASS Nurse; CLASS Bed; DISJOINT Nurse, Bed;
CLASS Patient {{ name :: STRING NOT NULL, email :: STRING UNIQUE, age :: INTEGER }};
RELATION LIES_IN FROM Patient TO 0..1 Bed; RELATION TENDS FROM Nurse TO Patient"""


@pytest.fixture
def ward(kg, driver):
    """With outside writes that break it in six ways."""
    kg.apply(text=WARD)
    kg.run(
        """CREATE (a:Thing:Patient {id: 'a', name: 'A', email: 'e'})-[:LIES_IN]->(:Thing:Bed {id: 'b1'}),
        (:Thing:Bed {id: 'b2'}), (:Thing:Patient {id: 'p', name: 'P'}), (:Thing {id: 'n'}), (:Thing:Nurse {id: 'm'})"""
    )
    for text in (
        link("a", "LIES_IN", "b2"),
        link("n", "TENDS", "a"),
        "MATCH (n {id: 'p'}) REMOVE n.name SET n.email = 'e', n.age = 'old'",
        "MATCH (n {id: 'm'}) SET n:Bed",
    ):
        driver.execute_query(text)
    return kg


def test_a_plan_has_its_alternatives_and_changes_nothing(ward, driver):
    before, plan = everything(driver), ward.repair()
    assert everything(driver) == before
    steps = {
        (*shorts(step.remove), *shorts(step.add)): [shorts(each.remove) for each in step.alternatives]
        for step in plan.steps
    }
    assert steps == {
        ("a LIES_IN b1",): [["a LIES_IN b2"]],
        ("n:Nurse",): [["n TENDS a"]],
        ("m:Nurse",): [["m:Bed"]],
        ("a.email",): [["p.email"]],
        ("p.age",): [],
    }
    assert [violation.constraint for violation in plan.left] == ["CLASS Patient { name :: STRING NOT NULL }"]
    assert (plan.ok, plan.applied, plan.version) == (False, False, 2)


def test_applying_is_one_version_and_tolerates_what_is_left(ward, driver):
    plan, done = ward.repair(), ward.repair(apply=True, message="Mend")
    assert (done.steps, done.version, done.applied) == (plan.steps, 3, True)
    assert links(driver) == ["a LIES_IN b2", "n TENDS a"]
    assert properties(driver, "(x {id: 'p'})") == {"id": "p", "email": "e"}
    audit = ward.check()
    assert (audit.violations, audit.tolerated) == ([], done.left)
    again = ward.repair(apply=True)
    assert (again.steps, again.changed) == ([], False)


def test_repair_ends_what_a_baseline_tolerates(kg, driver):
    kg.apply(text=f"{THING} CLASS A; CLASS B; RELATION R")
    load(kg, "a:A:B b", "a R b, b R a")
    kg.run("MATCH (n {id: 'b'}) SET n:Odd, n.note = 1")
    kg.apply(text=f"{THING} CLASS A; CLASS B; DISJOINT A, B; RELATION R ACYCLIC; CLOSED", baseline=True)
    done = kg.repair(apply=True, weights={"A": 2})
    assert (done.ok, done.summary.tolerated, kg.check().tolerated) == (True, 0, [])
    assert (nodes(driver), links(driver)) == ({"a": {"Thing", "A"}, "b": {"Thing"}}, ["b R a"])


def test_one_cut_that_ends_many_violations_is_chosen(kg, driver):
    kg.apply(text=f"{THING} CLASS Closed; RELATION IN_WARD")
    load(kg, "w:Closed " + " ".join(f"p{n}" for n in range(60)), ", ".join(f"p{n} IN_WARD w" for n in range(60)))
    kg.apply(
        text=f"{THING} CLASS Closed; RELATION IN_WARD; CONSTRAINT c FORBID ()-[:IN_WARD]->(:Closed)", baseline=True
    )
    (step,) = kg.repair().steps
    assert (shorts(step.remove), len(step.violations), [each.cost for each in step.alternatives]) == (
        ["w:Closed"],
        60,
        [60],
    )
    assert len(kg.repair(weights={"Closed": 100}).steps[0].remove) == 60


def test_counts_that_share_their_facts_get_the_cheapest_incision(kg):
    schema = f"{THING} CLASS Patient; CLASS Worker; RELATION SEES;"
    kg.apply(text=schema)
    patients = [f"p{n}" for n in range(100)]
    seen = ", ".join(f"{patient} SEES {worker}" for patient in patients for worker in "vw")
    load(kg, " ".join(f"{name}:Patient" for name in patients) + " v:Worker w:Worker", seen)
    cap = "CONSTRAINT cap FOR (w:Worker) REQUIRE COUNT { (:Patient)-[:SEES]->(w) } <= 10"
    kg.apply(text=schema + cap, baseline=True)
    costs = [kg.repair(weights={"Worker": 1000, "Patient": weight}).steps[0].cost for weight in (1.5, 3)]
    assert costs == [90 * 1.5, 180]


def test_a_search_that_is_cut_short_says_so_and_is_still_minimal(kg, driver, monkeypatch):
    monkeypatch.setattr(solving, "_BRANCHES", 1)
    schema, chance = f"{THING} CLASS On; RELATION HAS;", random.Random(1)
    triples = [chance.sample(range(120), 3) for _ in range(200)]
    kg.apply(text=schema)
    members = ", ".join(f"t{number} HAS n{each}" for number, triple in enumerate(triples) for each in triple)
    load(kg, " ".join((*(f"n{n}:On" for n in range(120)), *(f"t{n}" for n in range(200)))), members)
    kg.apply(text=f"{schema} CONSTRAINT c FOR (t:Thing) REQUIRE COUNT {{ (t)-[:HAS]->(:On) }} < 3", baseline=True)
    done = kg.repair(apply=True, weights={"HAS": 100})
    off = {int(name[1:]) for name, labels in nodes(driver).items() if name[0] == "n" and "On" not in labels}
    assert "cut short" in done.notes[0] and done.ok
    assert {next(iter(cut)) for triple in triples if len(cut := off.intersection(triple)) == 1} == off


def test_a_tolerated_violation_within_the_new_facts_is_a_refusal(kg):
    load(kg, "a:A:B b:C")
    kg.apply(text=f"{THING} CLASS A; CLASS B; DISJOINT A, B; CLASS C {{ name :: STRING NOT NULL }}", baseline=True)
    with pytest.raises(kgguard.Rejected) as caught:
        kg.revise("MATCH (n {id: 'a'}) SET n:A:B")
    assert [violation.constraint for violation in caught.value.violations] == ["DISJOINT A, B"]
    assert kg.revise("MATCH (n {id: 'a'}) SET n:A").summary.tolerated == 1


def test_the_weight_of_a_class_is_not_that_of_its_members_values(kg):
    kg.apply(text=f"{THING} CLASS A {{ n :: INTEGER }}")
    kg.run("CREATE (:Thing:A {id: 'a', n: 2})")
    assert shorts(kg.revise("", unwanted="(:A {n: 2})", weights={"A": 5}).side_effects.removed) == ["a.n"]
