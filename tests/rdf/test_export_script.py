"""Exports as a script."""

from collections import Counter

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from kgguard.guard.exporting.script import SCHEMA_BEGINS
from tests.conftest import ROOT
from tests.graphs import OWN
from tests.neo4j_server import wipe


def picture(driver):
    """The graph by its contents, with the marks of what is inferred."""

    def content(labels, properties):
        inferred = properties.get("_kg_inferred")
        shown = {key: value for key, value in properties.items() if not key.startswith(OWN)}
        inferred = [each for each in inferred if not each.startswith(OWN)] if isinstance(inferred, list) else inferred
        return repr((sorted(set(labels) - {"_Kg"}), sorted(shown.items()), inferred))

    text = """MATCH (n:!_KgMeta) RETURN [[labels(n), properties(n)]] AS parts UNION ALL MATCH (a)-[r]->(b)
    RETURN [[labels(a), properties(a)], [[type(r)], properties(r)], [labels(b), properties(b)]] AS parts"""
    return Counter(tuple(content(*part) for part in parts) for (parts,) in driver.execute_query(text).records)


@pytest.fixture
def rebuilt(kg, driver, neo4j_server, tmp_path):
    """Exports, empties the database, runs the script, and requires that all is as before."""

    def rebuild():
        before = picture(driver), kg.schema().text
        exported = kg.export(tmp_path / "graph.cypher")
        wipe(driver, neo4j_server.database)
        kg.run_file(tmp_path / "graph.cypher")
        assert (picture(driver), kg.schema().text) == before
        return exported

    return rebuild


def test_nothing(rebuilt):
    assert rebuilt().nodes == 0


def test_schema_inferences_and_placeholders(kg, rebuilt):
    kg.run("""CLOSED; CLASS Person { id :: STRING KEY, exported :: INTEGER }; CLASS Child IS Person; CLASS Alone;
    RELATION KNOWS SYMMETRIC { since :: DATE }; RELATION ABOVE TRANSITIVE; RELATION CALLED MULTI; RELATION MOTHER;
    INFER mother FOR (c:Child) THEN (c)-[:MOTHER]->(:Person);
    INFER alone FOR (c:Child) WHERE NOT EXISTS { (c)-[:KNOWS]->() } THEN (c:Alone);
    RULE make($id) CREATE (:Person {id: $id});
    CREATE (a:Child {id: "a", exported: 1})-[:KNOWS {since: date("2020-01-01")}]->(b:Child:Person {id: "b"}),
      (a)-[:ABOVE]->(b)-[:ABOVE]->(c:Child {id: "c"}), (a)-[:CALLED]->(a), (a)-[:CALLED]->(a)""")
    exported = rebuilt()
    assert (exported.nodes, exported.relationships, exported.left_out, exported.notes) == (3, 5, [], [])
    assert kg.check().ok


def test_the_clinics_schema(kg, rebuilt):
    kg.apply(ROOT / "schema.kg")
    assert "RULE" in kg.schema().text
    rebuilt()


def test_every_type_of_value(kg, rebuilt):
    values = [
        "-9223372036854775808",
        "9223372036854775807",
        "1.0",
        "-0.0",
        "1e300",
        "5e-324",
        "0.0/0.0",
        "-1.0/0.0",
        "true",
        '""',
        'date("0001-01-01")',
        'localtime("23:59:59.999999999")',
        'time("01:02:03-09:30")',
        'time("01:02Z")',
        'localdatetime("9999-12-31T23:59")',
        'datetime("2024-10-27T02:30+01:00[Europe/Vienna]")',
        'datetime("2024-10-27T02:30+02:00[Europe/Vienna]")',
        'datetime("2024-01-01T00:00Z")',
        'datetime("2024-01-01T00:00[UTC]")',
        'datetime("2024-01-01T00:00:00.000000001+05:45")',
        "duration({months: -13, days: 2, seconds: -1, nanoseconds: 5})",
        "point({x: 1, y: -2.5})",
        "point({x: 1, y: 2, z: 3})",
        "point({longitude: 16.4, latitude: 48.2})",
        "point({longitude: 1, latitude: 2, height: 3})",
    ]
    entries = ", ".join(f"k{number}: {value}, l{number}: [{value}, {value}]" for number, value in enumerate(values))
    kg.run(f"CREATE (a {{none: [], {entries}}})-[:R {{{entries}}}]->(a) SET a.zones = [a.k15, a.k17, a.k19]")
    rebuilt()


NAMES = st.lists(
    st.sampled_from([*"`'\"\\;\n\r$:{}é😀 a|,", "%2C", "//", "/*", "\\u0060", "exported"]), min_size=1, max_size=4
)
NAMES = NAMES.map("".join)
MAPS = st.dictionaries(NAMES, NAMES | st.text(max_size=9), max_size=3)


@settings(
    max_examples=8, phases=[Phase.generate], deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(st.lists(st.tuples(st.lists(NAMES, max_size=2), MAPS, NAMES, MAPS).map(list), min_size=1, max_size=4))
def test_names_and_strings_stay_text(driver, neo4j_server, rebuilt, rows):
    wipe(driver, neo4j_server.database)
    text = "UNWIND $rows AS row CREATE (a:$(row[0]))-[r:$(row[2])]->() SET a += row[1], r += row[3]"
    driver.execute_query(text, rows=rows)
    rebuilt()


def test_values_that_are_longer_than_a_statement_may_be(kg, rebuilt):
    long = {"text": "\x01" * 350_000 + "end", "texts": ["a", "é" * 510_000, "b"], "numbers": [2**62] * 26_000}
    kg.run("CREATE (a:A)-[r:R]->(:B)-[:R]->(a) SET a += $long, r.text = $long.text", {"long": long})
    rebuilt()


def test_many_batches(kg, rebuilt, tmp_path):
    kg.run("""UNWIND range(0, 2999) AS i CREATE (n:A {i: i, text: reduce(s = "", x IN range(1, 40) | s + "abcde")})
    WITH collect(n) AS all UNWIND all AS a UNWIND [7, 11, 13] AS step
    WITH a, all[(a.i * step) % 3000] AS b CREATE (a)-[:R {text: left(a.text, 60)}]->(b)""")
    assert rebuilt().relationships == 9000
    script = (tmp_path / "graph.cypher").read_text()
    assert min(script.count("CREATE (x"), script.count("CREATE (a")) > 1


def test_what_stands_before_the_schema_runs_on_a_bare_neo4j(kg, driver, neo4j_server):
    kg.run("CLASS B; CLASS A IS B; RELATION R SYMMETRIC; CREATE (:A {id: 1})-[:R]->({id: 2})")
    script = kg.export(format="cypher", inferred=True).text
    wipe(driver, neo4j_server.database)
    for statement in script.partition(SCHEMA_BEGINS)[0].split(";\n")[:-1]:
        driver.execute_query(statement)
    found = picture(driver)
    wipe(driver, neo4j_server.database)
    driver.execute_query("CREATE (a:A:B {id: 1})-[:R]->({id: 2})-[:R]->(a)")
    assert found == picture(driver)


def test_what_a_script_cannot_carry_is_said(kg, rebuilt):
    kg.import_rdf(text='<http://e.org/x> a <http://e.org/A> ; <http://e.org/n> "07"^^<http://e.org/t>, 1 .')
    (note,) = rebuilt().notes
    assert "IRIs" in note
    kg.run("CREATE (:B {raw: $raw})", {"raw": b"\x01\xff"})
    kg.apply(text="CLASS B { id :: STRING KEY }", baseline=True)
    exported = kg.export(format="cypher")
    assert ([each.examples for each in exported.left_out], "raw,integer[],1,-1" in exported.text) == ([["raw"]], True)
    assert "--baseline" in exported.notes[-1]
