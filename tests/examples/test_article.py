"""The examples of Brenas and Shaban-Nejad, "Proving the Correctness of Knowledge Graph Update" (2021)."""

from collections import Counter

import pytest

import kgguard
from tests.conftest import ROOT
from tests.graphs import everything, links, nodes

ABUSE = "CLASS Abuse; CLASS PhysicalAbuse IS Abuse;"
LIVING = "RELATION LIVES_WITH SYMMETRIC;"


@pytest.fixture(params=["a rule", "plain Cypher"])
def write(request, kg):
    """Applies a schema, and returns a function that makes one change: as a rule, or as the same words in Cypher."""

    def prepare(schema, change, data=None):
        kg.apply(text=f"{schema} RULE change {change}")
        if data:
            kg.run(data)
        return lambda **options: (
            kg.call("change", **options) if request.param == "a rule" else kg.run(change, **options)
        )

    return prepare


def test_3_1_a_physical_abuse_is_an_abuse(write, driver):
    change = write(ABUSE, "CREATE (:PhysicalAbuse {id: 'pa'})")
    with pytest.raises(kgguard.Rejected, match="Abuse"):
        change(level="exact")
    assert [fact.label for fact in change().side_effects.added] == ["Abuse"]
    assert nodes(driver) == {"pa": {"PhysicalAbuse", "abuse"}}


def test_3_2_living_with_is_symmetric(write, driver):
    change = write(LIVING, "MATCH (b {id: 'b'}) CREATE ({id: 'a'})-[:LIVES_WITH]->(b)", "CREATE ({id: 'b'})")
    with pytest.raises(kgguard.Rejected, match="LIVES_WITH"):
        change(level="exact")
    change()
    assert links(driver) == ["a LIVES_WITH b", "b lives_with a"]


def test_3_3_alice_is_a_girl_who_lives_with_bob(write, driver):
    alice = "MATCH (b {id: 'bob'}) CREATE (:Girl {id: 'alice'})-[:LIVES_WITH]->(b)"
    write(f"{LIVING} CLASS Child; CLASS Girl IS Child;", alice, "CREATE ({id: 'bob'})")()
    assert nodes(driver) == {"alice": {"Girl", "child"}, "bob": set()}
    assert links(driver) == ["alice LIVES_WITH bob", "bob lives_with alice"]


def test_3_4_a_label_that_follows_cannot_be_removed(write, kg, driver):
    change = write(ABUSE, "MATCH (n {id: 'pa'}) REMOVE n:Abuse", "CREATE (:PhysicalAbuse:Abuse {id: 'pa'})")
    before = everything(driver)
    with pytest.raises(kgguard.Rejected, match="follows from PhysicalAbuse"):
        change()
    assert everything(driver) == before
    kg.run("MATCH (n) REMOVE n:PhysicalAbuse")
    change()
    assert nodes(driver) == {"pa": set()}


def test_3_5_the_axiom_can_go_instead(kg, driver):
    kg.apply(text=ABUSE)
    kg.run("CREATE (:PhysicalAbuse {id: 'old'})")
    outcome = kg.apply(text="CLASS Abuse; CLASS PhysicalAbuse;")
    assert [fact.label for fact in outcome.side_effects.removed] == ["Abuse"]
    kg.run("CREATE (:PhysicalAbuse {id: 'pa'})", level="exact")
    assert nodes(driver) == {"old": {"PhysicalAbuse"}, "pa": {"PhysicalAbuse"}}


def test_3_6_a_new_axiom_reaches_the_data_that_is_there(kg, driver):
    driver.execute_query(
        "CREATE ({id: 'a'})-[:HAS_FATHER]->(f {id: 'f'})<-[:HAS_FATHER]-(b {id: 'b'}), (b)-[:HAS_PARENT]->(f)"
    )
    kg.apply(text="RELATION HAS_PARENT; RELATION HAS_FATHER;")
    outcome = kg.run("RELATION HAS_FATHER IS HAS_PARENT")
    assert (outcome.version, outcome.side_effects.added_total) == (2, 1)
    assert links(driver) == ["a HAS_FATHER f", "a has_parent f", "b HAS_FATHER f", "b HAS_PARENT f"]


def test_3_7_intake_fills_the_caseloads_and_then_the_waiting_lists(kg, driver):
    kg.apply(ROOT / "schema.kg")
    kg.run("""
        CREATE (:SocialWorker {id: 'w'}), (:Psychologist {id: 's'}), (:CaseWorker {id: 'c'}),
               (:DefaultSocialWorker {id: 'dw'}), (:DefaultPsychologist {id: 'ds'});
        UNWIND range(1, 12) AS n CREATE (:Patient {id: 'h' + n, phone: '1'})-[:SUFFERED]->(:Homelessness);
        UNWIND range(1, 4) AS n CREATE (:Patient {id: 'a' + n, email: 'e'})-[:SUFFERED]->(:PhysicalAbuse)""")
    assert kg.call("intake", {"n": 13}).version == 3
    assigned = Counter(link.split()[-1] for link in links(driver) if "ASSIGNED_TO" in link)
    assert assigned == {"w": 10, "dw": 2, "s": 4, "c": 13}
    assert kg.query("MATCH (v:Vacancy) RETURN v:SocialWorkerVacancy AS worker").rows == [{"worker": True}]
    before = everything(driver)
    with pytest.raises(kgguard.Rejected, match="enrol_"):
        kg.call("intake", {"n": 4})
    assert everything(driver) == before
