"""Cost follows the change. Each write is profiled on a graph, and again on one that is twenty times as large."""

from contextlib import suppress

import pytest

import kgguard
from tests.model.measuring import cost_of

GROWTH = 20

CLINICS = """
CLASS Thing { id :: INTEGER KEY };
CLASS Person IS Thing { email :: STRING UNIQUE, age :: INTEGER };
CLASS Patient IS Person; CLASS Worker IS Person; CLASS Clinic IS Thing; CLASS City IS Thing;
CLASS Busy; CLASS Waiting; CLASS Adult; CLASS Minding;
DISJOINT Person, Clinic, City;
RELATION KNOWN_AT;
RELATION AT IS KNOWN_AT FROM 1.. Patient TO 0..1 Clinic;
RELATION SERVES INVERSE OF AT;
RELATION VISITED FROM 1.. Patient TO Clinic MULTI;
RELATION IN FROM Clinic TO 1 City;
RELATION LIVES_IN;
RELATION ASSIGNED_TO FROM 0..10 Patient TO Worker;
CONSTRAINT caseload FOR (w:Worker) REQUIRE COUNT { (:Patient)-[:ASSIGNED_TO]->(w) } <= 3;
CONSTRAINT no_centenarian FOR (c:Clinic) REQUIRE NOT EXISTS { (c)<-[:AT]-(p) WHERE p.age > 99 };
CONSTRAINT in_use FOR (c:Clinic) REQUIRE EXISTS { (c)<-[:AT]-(:Patient) };
CONSTRAINT placed FOR (p:Patient)-[:AT]->(c:Clinic) REQUIRE EXISTS { (c)-[:IN]->(:City) };
CONSTRAINT own_carer FORBID (p)-[:ASSIGNED_TO]->(p);
CONSTRAINT carer FOR (p:Patient) WHERE p.carer IS NOT NULL REQUIRE EXISTS { (:Worker {id: p.carer}) };
INFER busy FOR (:Patient)-[:AT]->(c) THEN (c:Busy);
INFER minding FOR (c:Clinic) WHERE EXISTS { (c)<-[:AT]-(p) WHERE p.age < 3 } THEN (c:Minding);
INFER lives FOR (p)-[:AT]->()-[:IN]->(city) THEN (p)-[:LIVES_IN]->(city);
INFER waiting FOR (p:Patient) WHERE NOT EXISTS { (p)-[:ASSIGNED_TO]->() } THEN (p:Waiting);
INFER adult FOR (p:Person) WHERE p.age >= 18 THEN (p:Adult);
RULE assign($patient, $worker) MATCH (p:Patient {id: $patient}), (w:Worker {id: $worker})
  WHERE NOT EXISTS { (p)-[:ASSIGNED_TO]->() } CREATE (p)-[:ASSIGNED_TO]->(w);
"""
CLINIC_GRAPH = """
MERGE (c:Clinic:Thing {id: -1}) MERGE (city:City:Thing {id: -2}) MERGE (c)-[:IN]->(city)
WITH c UNWIND range($first, $last) AS i
CREATE (p:Patient {id: 2 * i, email: 'p' + i, age: 10})-[:AT]->(c), (p)-[:VISITED]->(c),
  (p)-[:ASSIGNED_TO]->(:Worker {id: 2 * i + 1})
"""
HUB, ONE = "(c:Thing {id: -1})", "(p:Thing {id: 2})"
CLINIC_WRITES = [
    f"MATCH {HUB} CREATE (p:Patient {{id: -5, email: 'new', age: 30, carer: -9}})-[:AT]->(c), (p)-[:VISITED]->(c)",
    f"MATCH {HUB} CREATE (:Patient {{id: -5, email: 'p1', age: 100}})-[:AT]->(c)",
    f"MATCH {ONE} SET p.age = 40, p.email = 'other'",
    f"MATCH {ONE} SET p.age = 2",
    f"MATCH {ONE}-[r:AT]->() DELETE r",
    f"MATCH {ONE}-[r:VISITED]->() DELETE r",
    f"MATCH {ONE} DETACH DELETE p",
    f"MATCH {HUB} SET c.name = 'Hill'",
    f"MATCH {ONE}-[r:ASSIGNED_TO]->() DELETE r; RUN assign(patient: 2, worker: 5)",
]

TREES = """
CLASS Unit { id :: INTEGER KEY }; CLASS Root; CLASS Closed; CLASS Open; CLASS Rooted;
RELATION UNDER FROM Unit TO 0..1 Unit ACYCLIC;
RELATION OVER INVERSE OF UNDER ACYCLIC;
RELATION WITHIN TRANSITIVE ACYCLIC; RELATION UNDER IS WITHIN;
RELATION HOLDS TRANSITIVE; RELATION OVER IS HOLDS;
CONSTRAINT rooted FOR (u:Open) REQUIRE EXISTS { (u)-[:UNDER*0..]->(:Root) };
CONSTRAINT downward FORBID (a:Unit)-[:OVER*]->(b:Unit) WHERE a.rank < b.rank;
CONSTRAINT upward FORBID (a:Unit)-[:UNDER*1..5]->(b:Unit) WHERE a.rank > b.rank;
CONSTRAINT all_open FOR (r:Root) REQUIRE NOT EXISTS { (r)-[:OVER*]->(:Closed) };
INFER root FOR (u:Root) THEN (u:Rooted);
INFER below FOR (u)-[:UNDER]->(:Rooted) THEN (u:Rooted);
"""
TREE_GRAPH = """
MERGE (root:Unit:Root {id: 0}) WITH root UNWIND range($first, $last) AS i
CREATE (:Unit:Open {id: 2 * i})-[:UNDER]->(:Unit:Open {id: 2 * i + 1})-[:UNDER]->(root)
"""
TREE_WRITES = [
    "MATCH (u:Unit {id: 2}) CREATE (:Unit:Open {id: -1})-[:UNDER]->(u)",
    "MATCH (u:Unit {id: 0}) CREATE (:Unit:Open {id: -1})-[:UNDER]->(u)",
    "MATCH (u:Unit {id: 2})-[r:UNDER]->(), (v:Unit {id: 4}) DELETE r CREATE (u)-[:UNDER]->(v)",
    "MATCH (u:Unit {id: 3})-[r:UNDER]->(), (v:Unit {id: 4}) DELETE r CREATE (u)-[:UNDER]->(v)",
    "MATCH (u:Unit {id: 3})-[r:UNDER]->() DELETE r",
    "MATCH (u:Unit {id: 2}) DETACH DELETE u",
    "MATCH (u:Unit {id: 2}) SET u.rank = 1, u:Closed",
]

CHAIN_GRAPH = """
MERGE (:Step {id: 0}) MERGE (:Step {id: -1});
UNWIND range($first, $last) AS i CREATE (:Step {id: i});
UNWIND range($first, $last) AS i MATCH (a:Step {id: i}) MATCH (b:Step {id: i - 1}) CREATE (a)-[:AFTER]->(b);
MATCH (s:Step {top: true}) REMOVE s.top; MATCH (s:Step {id: $last}) SET s.top = true
"""
CHAIN = "CLASS Step { id :: INTEGER KEY, top :: BOOLEAN UNIQUE }; RELATION AFTER FROM Step TO Step ACYCLIC"
CHAIN_WRITES = [
    "MATCH (s:Step {top: true}) CREATE (:Step {id: -2})-[:AFTER]->(s)",
    "MATCH (s:Step {top: true}) MATCH (lone:Step {id: -1}) CREATE (lone)-[:AFTER]->(s)",
    "MATCH (s:Step {id: 0}) MATCH (lone:Step {id: -1}) CREATE (s)-[:AFTER]->(lone)",
    "MATCH (s:Step {top: true})-[r:AFTER]->() DELETE r",
    "MATCH (s:Step {top: true})-[r:AFTER]->()-[:AFTER]->(t) WITH s, r, t LIMIT 1 DELETE r CREATE (s)-[:AFTER]->(t)",
]


def costs(kg, driver, writes, *, compiled=False):
    """With `compiled`, each is run once before, so that what is done once for a schema does not count."""

    def attempt(text):
        with suppress(kgguard.Rejected):
            kg.run(text, dry_run=True)

    driver.execute_query("CALL db.prepareForReplanning()")
    for text in writes if compiled else ():
        attempt(text)
    return {text: cost_of(lambda text=text: attempt(text)) for text in writes}


def before_and_after_growth(kg, driver, graph, writes, size):
    kg.run(graph, {"first": 1, "last": size})
    small = costs(kg, driver, writes)
    kg.run(graph, {"first": size + 1, "last": size * GROWTH})
    return small, costs(kg, driver, writes)


def grown(small, large, *, factor, more_statements=0):
    """The writes that cost more than they may."""
    return {
        text: (len(cost.statements), len(large[text].statements), cost.hits, large[text].hits, large[text].dearest())
        for text, cost in small.items()
        if len(large[text].statements) > len(cost.statements) + more_statements or large[text].hits > factor * cost.hits
    }


@pytest.mark.parametrize(
    ("schema", "graph", "writes"),
    [(CLINICS, CLINIC_GRAPH, CLINIC_WRITES), (TREES, TREE_GRAPH, TREE_WRITES), (CHAIN, CHAIN_GRAPH, CHAIN_WRITES)],
    ids=["a dense node", "paths in a wide tree", "an acyclic chain"],
)
def test_a_larger_graph_costs_no_more(kg, driver, schema, graph, writes):
    kg.apply(text=schema)
    assert grown(*before_and_after_growth(kg, driver, graph, writes, 40), factor=1.2) == {}


def test_a_transitive_chain_costs_as_much_as_the_pairs_that_change(kg, driver):
    """Twenty times as long, the chain has four hundred times the pairs, and each write changes twenty times as many."""
    kg.apply(text=CHAIN + " TRANSITIVE")
    writes = [
        *CHAIN_WRITES[:3],
        "MATCH (s:Step {top: true}) MATCH (t:Step {id: s.id - 1}) MATCH (s)-[r:AFTER]->(t) DELETE r",
        "MATCH (:Step {id: 1})-[r:AFTER]->(:Step {id: 0}) DELETE r",
        "MATCH (a:Step {id: 5}) MATCH (b:Step {id: 3}) CREATE (a)-[:AFTER]->(b)",
    ]
    small, large = before_and_after_growth(kg, driver, CHAIN_GRAPH, writes, 8)
    assert grown(small, large, factor=1.5 * GROWTH, more_statements=1) == {}


def test_a_path_constraint_visits_each_node_once(kg, driver):
    """A ladder of forty rungs has more ways through it than could ever be followed."""
    kg.apply(text="CLASS Rung { id :: INTEGER KEY }; CLASS Bad; RELATION TO_NEXT ACYCLIC")
    kg.run(
        """UNWIND range(0, 79) AS i CREATE (:Rung {id: i});
        MATCH (a:Rung), (b:Rung) WHERE b.id / 2 = a.id / 2 + 1 CREATE (a)-[:TO_NEXT]->(b);
        CONSTRAINT ordered FORBID (a:Rung)-[:TO_NEXT*]->(b:Rung) WHERE a.id > b.id;
        CONSTRAINT clean FOR (a:Rung) REQUIRE NOT EXISTS { (a)-[:TO_NEXT*]->(:Bad) }"""
    )
    write = "MATCH (a:Rung {id: 40}), (b:Rung {id: 44}) CREATE (a)-[:TO_NEXT]->(b)"
    assert costs(kg, driver, [write])[write].hits < 50_000


def test_a_larger_ontology_costs_no_more(kg, driver):
    def ontology(size):
        parts = """CLASS C{0} IS Thing {{ note :: STRING }}; RELATION R{0} IS RELATED FROM C{0} TO Thing;
        CONSTRAINT c{0} FOR (n:C{0}) REQUIRE n.note <> "" ; INFER i{0} FOR (n:C{0})-[:R{0}]->() THEN (n:Linked);"""
        shared = "CLASS Thing { id :: INTEGER KEY }; CLASS Linked; RELATION RELATED { since :: INTEGER }; CLOSED;"
        disjoint = f"DISJOINT {', '.join(f'C{number}' for number in range(size))}"
        return shared + "".join(map(parts.format, range(size))) + disjoint

    writes = [
        "MATCH (b:Thing {id: 2}) CREATE (:C1 {id: 3, note: 'new'})-[:R1]->(b)",
        "MATCH (a:Thing {id: 1}) SET a.note = 'other'",
        "MATCH (:Thing {id: 1})-[r:R0]->() DELETE r",
        "MATCH (a:Thing {id: 2}) REMOVE a:C1 SET a:C2",
    ]
    kg.apply(text=ontology(4))
    kg.run("CREATE (:C0 {id: 1, note: 'a'})-[:R0]->(:C1 {id: 2, note: 'b'})")
    small = costs(kg, driver, writes, compiled=True)
    kg.apply(text=ontology(4 * GROWTH))
    large = costs(kg, driver, writes, compiled=True)
    assert grown(small, large, factor=1.2) == {}
    assert {
        text: (small[text].calls, cost.calls) for text, cost in large.items() if cost.calls > 1.2 * small[text].calls
    } == {}
