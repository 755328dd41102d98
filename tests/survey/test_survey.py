"""`check --schema` works in memory, and must find what `apply`, which infers in Neo4j, is refused for."""

import os
from collections import Counter

import neo4j
import pytest

import kgguard
from tests.graphs import everything
from tests.model.generators.writes import history
from tests.model.playing import play
from tests.model.scripts import predicted

SCHEMA = """
CLASS Person { id :: STRING KEY }; CLASS Girl IS Person; CLASS Boy IS Person; CLASS Lonely;
CLASS Team { name :: INTEGER };
RELATION KNOWS FROM Person TO 0..1 Person SYMMETRIC { since :: INTEGER };
RELATION PART_OF TRANSITIVE ACYCLIC; RELATION IN_TEAM IS PART_OF;
INFER lonely FOR (p:Person) WHERE NOT EXISTS { (p)-[:KNOWS]->() } THEN (p:Lonely);
CONSTRAINT company FORBID (p:Lonely) MESSAGE "{p.id} knows nobody" WARN;
CONSTRAINT recent FOR (:Boy)-[k:KNOWS]->() REQUIRE k.since > 2000;
CONSTRAINT named FOR (t:Team) REQUIRE t.name ^ 1 > 0;
"""


@pytest.fixture
def reader(driver, neo4j_server, monkeypatch):
    """A connection whose every statement Neo4j refuses if it writes."""
    with neo4j_server.connect() as own:
        session = own.session
        monkeypatch.setattr(
            own, "session", lambda **options: session(**options | {"default_access_mode": neo4j.READ_ACCESS})
        )
        yield kgguard.connect(own, database=neo4j_server.database)


def test_the_constraints_are_checked_with_the_facts_that_would_follow(reader, driver):
    driver.execute_query("""
        CREATE (a:Girl {id: 'a'})-[:KNOWS {since: 1990}]->(b:Boy {id: 'b'}), (:Boy {id: 'a'}),
               (a)-[:IN_TEAM]->(t:Team {name: 0})-[:PART_OF]->(a)""")
    before = everything(driver)
    audit = reader.check(text=SCHEMA)
    assert sorted(
        (each.constraint, sorted(node.get("id", "t") for node in each.nodes)) for each in audit.violations
    ) == [
        ("CLASS Person { id :: STRING KEY }", ["a", "a"]),
        ("RELATION PART_OF ACYCLIC", ["a", "t"]),
        ("named", ["t"]),
        ("recent", ["a", "b"]),
    ]
    assert [each.message for each in audit.warnings] == ["a knows nobody"]
    assert (audit.ok, audit.version, everything(driver)) == (False, None, before)
    with pytest.raises(kgguard.Error):
        reader.apply(text=SCHEMA, baseline=True)


def test_a_graph_that_lacks_only_inferred_facts_is_fine(reader, driver):
    driver.execute_query("CREATE (:Girl {id: 'a'})-[:KNOWS {since: 2020}]->(:Boy {id: 'b'})")
    audit = reader.check(text=SCHEMA)
    assert (audit.ok, audit.notes) == (
        True,
        ["The graph lacks 3 of the facts that follow. They count here, and apply adds them."],
    )


def test_what_memory_cannot_evaluate_is_refused_with_the_alternative(reader, driver):
    driver.execute_query("CREATE (:Girl {id: 'a', age: 2})")
    with pytest.raises(kgguard.InputError, match="apply --dry-run"):
        reader.check(text=SCHEMA + "CONSTRAINT power FOR (p:Person) REQUIRE p.age ^ 2 > 0")


def found(violations):
    return Counter(
        (each.constraint, *sorted(repr(node.properties.get("n")) for node in each.nodes)) for each in violations
    )


def schemas(steps):
    return [step.text for step in steps if step.command[0] == "apply"]


@pytest.mark.parametrize("seed", range(int(os.environ.get("KGGUARD_TEST_HISTORIES", "3"))))
def test_it_agrees_with_apply_on_generated_graphs(kg, reader, driver, neo4j_server, seed):
    steps = predicted(history(seed, 15))
    play(steps, driver, neo4j_server.database, check_every=len(steps))
    texts = [schemas(steps)[0], *(schemas(predicted(history(1000 * other + seed, 1)))[0] for other in (1, 2))]
    compared = Counter()
    for is_guarded in (True, False):
        for text in texts[is_guarded:]:
            audit = reader.check(text=text)
            try:
                assert found(kg.apply(text=text, dry_run=True).warnings) <= found(audit.warnings)
                assert audit.ok
            except kgguard.Rejected as refusal:
                compared += found(refusal.violations)
                assert found(audit.violations) == found(refusal.violations), text
        kg.detach(keep_inferred=False)
    assert compared
