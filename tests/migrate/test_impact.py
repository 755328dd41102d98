"""The report of a dry run, against what the real run then does."""

import pickle
from collections import Counter

import pytest

import kgguard
from kgguard.guard.options import WriteOptions
from kgguard.guard.statements import run_statements
from kgguard.guard.verdict import judge
from kgguard.language.parse import parse
from kgguard.migrate.impact import Impact, assess, with_proofs
from kgguard.model.source import Source
from kgguard.model.versions import Tally
from kgguard.offline import read_schema
from tests.graphs import OWN, everything

OLD = """
CLASS Person { id :: STRING KEY }; CLASS Child IS Person; CLASS Girl IS Child; CLASS Minor; CLASS Worker IS Person;
RELATION HAS_FATHER; RELATION HAS_PARENT; RELATION KNOWS SYMMETRIC; RELATION ASSIGNED_TO;
CONSTRAINT caseload FOR (w:Worker) REQUIRE COUNT { ()-[:ASSIGNED_TO]->(w) } <= 3;
RULE assign($c :: STRING, $w :: STRING) MATCH (c:Child {id: $c}), (w:Worker {id: $w})
  WHERE COUNT { ()-[:ASSIGNED_TO]->(w) } < 3 CREATE (c)-[:ASSIGNED_TO]->(w);
RULE release($c :: STRING) MATCH (:Child {id: $c})-[r:ASSIGNED_TO]->() DELETE r;
WATCH family FOR (c:Girl) PATH (c)-[:HAS_PARENT]->()-[:KNOWS]->() PATH (c)-[:KNOWS]->();
"""
DATA = """
CREATE (a:Girl {id: 'a'}), (b:Girl:Minor {id: 'b'}), (c:Child {id: 'c'}), (f:Person {id: 'f'}), (w:Worker {id: 'w'}),
  (a)-[:HAS_FATHER]->(f), (b)-[:HAS_FATHER]->(f), (b)-[:HAS_PARENT]->(f), (w)-[:KNOWS]->(f), (c)-[:KNOWS]->(a),
  (a)-[:ASSIGNED_TO]->(w), (b)-[:ASSIGNED_TO]->(w)
"""
CHANGES = {
    "a superclass": OLD + "CLASS Child IS Minor;",
    "a relation above": OLD + "RELATION HAS_FATHER IS HAS_PARENT;",
    "a link goes": OLD.replace("Worker IS Person", "Worker"),
    "a mirror goes": OLD.replace(" SYMMETRIC", ""),
    "an inverse": OLD + "RELATION HAS_FATHER IS HAS_PARENT; RELATION HAS_CHILD INVERSE OF HAS_PARENT;",
    "placeholders": OLD + "INFER parent FOR (c:Child) THEN (c)-[:HAS_PARENT]->(:Person);",
}


@pytest.fixture
def clinic(kg):
    kg.apply(text=OLD)
    kg.run(DATA)
    return kg


def facts(driver):
    """Each with whether it is inferred."""
    found = {}
    for (node,) in driver.execute_query("MATCH (n) WHERE NOT n:_KgMeta RETURN n").records:
        for label in (each for each in node.labels if each == "_KgPlaceholder" or not each.startswith(OWN)):
            found["class", label, node.get("id", node.element_id)] = label in node.get("_kg_inferred", ())
    for link, start, end in driver.execute_query("MATCH (a)-[r]->(b) RETURN r, a.id, b.id").records:
        found["relation", link.type, start, end] = bool(link.get("_kg_inferred"))
    return found


def difference(before, after):
    counts = Counter()
    for verb, own, other in (("added", after, before), ("removed", before, after)):
        for fact in own.keys() - other.keys():
            counts[*fact[:2], verb] += 1
            counts[*fact[:2], f"{verb}_inferred"] += own[fact]
    return +counts


def reported(impact):
    tables = {"class": impact.classes, "relation": impact.relations}
    return {
        (kind, name, verb): number
        for kind, table in tables.items()
        for name, counts in table.items()
        for verb, number in counts
        if number
    }


def whole(driver):
    shown = (f"SHOW {kind} YIELD name RETURN name ORDER BY name" for kind in ("INDEXES", "CONSTRAINTS"))
    return everything(driver), [driver.execute_query(text).records for text in shown]


@pytest.mark.parametrize("change", CHANGES)
def test_counts_and_findings_are_those_of_the_real_run(clinic, driver, change):
    before, untouched = facts(driver), whole(driver)
    impact = clinic.apply(text=CHANGES[change], dry_run=True).impact
    assert whole(driver) == untouched
    version = clinic.apply(text=CHANGES[change]).version
    assert reported(impact) == difference(before, facts(driver)) != {}
    found = clinic.ida(version - 1, version)
    assert (impact.findings, impact.findings_total) == (found.findings, found.total)
    assert found.total


def test_statements_that_change_the_data_are_counted_once_and_net(clinic, driver):
    steps = [
        "MATCH (c {id: 'c'}) DETACH DELETE c; CREATE (:Worker {id: 'gone'}); MATCH (f {id: 'f'}) SET f.age = 40",
        "RELATION HAS_FATHER IS HAS_PARENT; MATCH (n {id: 'gone'}) DELETE n;"
        "MATCH (b {id: 'b'}) CREATE (b)-[:KNOWS]->(:Child {id: 'new'})",
    ]
    before, untouched = facts(driver), whole(driver)
    with clinic._engine.locked(WriteOptions(dry_run=True)) as work:
        for step in steps:
            run_statements(work, parse(Source("step", step)), {})
            verdict = judge(work)
        impact = assess(work, verdict)
    assert whole(driver) == untouched
    version = clinic.run(";".join(steps)).version
    assert reported(impact) == difference(before, facts(driver))
    assert (impact.nodes, impact.node_properties) == (Tally(added=1, removed=1, changed=1), {"age": Tally(added=1)})
    assert impact.findings == clinic.ida(version - 1, version).findings != []


def test_a_condition_that_fails_on_a_mistyped_value_leaves_the_rest_of_the_report(clinic):
    clinic.run("MATCH (w:Worker) SET w.age = true")
    added = "CLASS Worker { age :: INTEGER }; CONSTRAINT adult FOR (w:Worker) REQUIRE w.age - 18 >= 0"
    with pytest.raises(kgguard.Rejected) as caught:
        clinic.apply(text=CHANGES["a superclass"] + added, dry_run=True)
    impact = caught.value.impact
    assert impact.violations[0].examples[0].ways_out.change_schema == ["DROP CLASS Worker { age };"]
    assert (impact.classes["Minor"].added, len(impact.notes)) == (2, 1)


@pytest.mark.parametrize("extra", ["", "CONSTRAINT none FORBID (:Minor);"])
def test_a_database_that_was_never_guarded_stays_untouched(kg, driver, extra):
    driver.execute_query(DATA)
    before, untouched = facts(driver), whole(driver)
    try:
        impact = kg.apply(text=CHANGES["an inverse"] + extra, dry_run=True).impact
    except kgguard.Rejected as refusal:
        impact = refusal.impact
    assert whole(driver) == untouched
    assert (impact.ok, impact.adopted, impact.nodes.added) == (not extra, 12, 0)
    assert {each.node.properties["id"] for each in impact.findings} == {"a", "b"}
    kg.apply(text=CHANGES["an inverse"])
    assert reported(impact) == difference(before, facts(driver))


def test_a_refusal_has_the_whole_report(clinic):
    clinic.run("UNWIND range(1, 30) AS n CREATE (:Child {id: toString(n)})")
    text = CHANGES["a superclass"].replace("<= 3", "<= 1") + "CLASS Minor { age :: INTEGER NOT NULL };"
    with pytest.raises(kgguard.Rejected) as caught:
        clinic.apply(text=text + "CONSTRAINT odd FORBID (:Worker) WARN;", dry_run=True)
    impact = pickle.loads(pickle.dumps(caught.value)).impact
    groups = {each.constraint: (each.total, len(each.examples)) for each in impact.violations}
    assert groups == {"caseload": (1, 1), "CLASS Minor { age :: INTEGER NOT NULL }": (33, 5)}
    assert [each.constraint for each in impact.warnings] == ["odd"]
    assert (impact.ok, impact.classes["Minor"].added) == (False, 32)
    assert [(each.rule, each.constraint, each.was_proved) for each in impact.lost_proofs] == [
        ("assign", "caseload", True)
    ]


def test_a_proof_that_needed_parallel_relationships_is_lost_with_them(kg):
    schema = """CLASS A; RELATION R MULTI;
    RULE twice MATCH (a:A) CREATE (a)-[:R]->(a), (a)-[:R]->(a) ENSURES COUNT { ()-[:R]->() } >= 2"""
    kg.apply(text=schema)
    lost = kg.apply(text=schema.replace(" MULTI", ""), dry_run=True).impact.lost_proofs
    assert ("twice ENSURES", True) in [(each.constraint, each.was_proved) for each in lost]


def test_proofs_for_which_there_is_no_time_are_named():
    old, new = (read_schema([], text).schema for text in (OLD, OLD.replace("< 3", "< 4")))
    impact = with_proofs(Impact(declarations_added=["RULE assign"]), old, new, seconds=0)
    assert impact.lost_proofs == []
    assert impact.notes == ["The time for proofs ran out before the end of assign. `kgguard prove` takes longer."]


def test_a_baseline_tells_what_it_would_tolerate(clinic):
    impact = clinic.apply(text=OLD.replace("<= 3", "<= 1"), baseline=True, dry_run=True).impact
    assert impact.ok
    assert [(each.constraint, each.total) for each in impact.tolerated] == [("caseload", 1)]


@pytest.mark.parametrize(
    ("new", "loses"),
    [
        (OLD.replace("<= 3", "<= 2"), True),
        (OLD.replace("<= 3", "<= 4"), False),
        (OLD.replace("< 3", "< 4"), True),
        (OLD + "RELATION HAS_FATHER IS ASSIGNED_TO;", True),
        (OLD + "CONSTRAINT kept FOR (c:Girl) REQUIRE EXISTS { (c)-[:ASSIGNED_TO]->() };", True),
        (OLD + "CLASS Other;", False),
    ],
    ids=["tighter", "looser", "rule", "link", "constraint", "unrelated"],
)
def test_lost_proofs_are_those_that_prove_tells(kg, new, loses):
    def failing(text):
        return {(each.rule, each.constraint) for each in kgguard.prove(text=text).results if each.status != "proved"}

    kg.apply(text=OLD)
    lost = {(each.rule, each.constraint) for each in kg.apply(text=new, dry_run=True).impact.lost_proofs}
    assert lost == failing(new) - failing(OLD)
    assert bool(lost) == loses
