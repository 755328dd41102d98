import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import kgguard
from tests.graphs import everything
from tests.neo4j_server import wipe


def declarations(text):
    return [line.split("  //")[0] for line in text.splitlines() if line and not line.startswith("//")]


def test_init_overwrites_nothing(tmp_path):
    schema, first = kgguard.init(tmp_path / "new").files
    assert kgguard.compile(schema) == kgguard.compile(first)
    with pytest.raises(kgguard.InputError, match="already exists"):
        kgguard.init(tmp_path / "new")
    (tmp_path / "migrations").mkdir()
    (tmp_path / "migrations" / "V1__theirs.cypher").touch()
    assert kgguard.init(tmp_path, schema="CLASS A;").files == [str(tmp_path / "schema.kg")]


def test_a_draft_shows_hierarchies_keys_types_ends_and_counts(kg, driver):
    driver.execute_query("""
        CREATE (w:Ward {code: 1, tags: []}), (:Ward {code: 2, tags: ['a']}), (:__Neo4jMigration {version: '1'}),
               (d:Person:Doctor {id: 'd', name: 'Same', pay: 1.5})-[:SAW {on: date()}]->(w), (d)-[:SAW]->(w)
        FOREACH (n IN range(1, 10) | CREATE (:Person:Patient {id: 'p' + n, name: 'Same'})-[:LIES_IN]->(w))""")
    before = everything(driver)
    assert declarations(kg.draft_schema()) == [
        "CLASS Person { id :: STRING KEY, name :: STRING NOT NULL };",
        "CLASS Ward { code :: INTEGER KEY, tags :: LIST<STRING> NOT NULL };",
        "CLASS Doctor IS Person { pay :: FLOAT NOT NULL };",
        "CLASS Patient IS Person;",
        "RELATION LIES_IN FROM Patient TO 0..1 Ward;",
        "RELATION SAW FROM Doctor TO Ward MULTI { on :: DATE };",
    ]
    assert everything(driver) == before


NAMES = st.sampled_from(["A", "B", "C", "KEY", "odd `name`\n", "back\\slash", "患者"])
VALUES = st.sampled_from([1, 2, 3, 1.0, "a", "b", True, [], [1], ["x"], b"\x01", float("nan")])
PROPERTIES = st.dictionaries(st.sampled_from(["id", "name", "x y", "a\\b"]), VALUES, max_size=2)


@settings(max_examples=25, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.tuples(st.lists(NAMES, max_size=3), PROPERTIES), min_size=1, max_size=6),
    st.lists(st.tuples(st.integers(0, 5), NAMES, st.integers(0, 5), PROPERTIES), max_size=14),
)
def test_any_graph_satisfies_its_draft(kg, driver, neo4j_server, nodes, links):
    wipe(driver, neo4j_server.database)
    driver.execute_query(
        """UNWIND $nodes AS row CREATE (n:$(row[0])) SET n = row[1] WITH collect(n) AS made
        UNWIND $links AS row WITH row, made[row[0] % size(made)] AS a, made[row[2] % size(made)] AS b
        CREATE (a)-[r:$(row[1])]->(b) SET r = row[3]""",
        nodes=nodes,
        links=links,
    )
    outcome = kg.apply(text=kg.draft_schema(), level="exact", dry_run=True)
    assert (outcome.side_effects.added_total, outcome.notes) == (0, [])
