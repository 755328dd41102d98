"""Each statement that a refusal offers is run, and the same write must then pass."""

from typing import NamedTuple

import pytest

import kgguard
from tests.neo4j_server import wipe


class Case(NamedTuple):
    schema: str
    write: str
    offers: list[str]
    data: str = ""
    level: str = "infer"


FAMILY = "CLASS Person; CLASS Child IS Person; CLASS Girl IS Child; CLASS Staff;"
LINK = "CREATE ()-[:R]->()"
CASES = {
    "type": Case("CLASS A { n :: INTEGER, m :: STRING }", "CREATE (:A {n: 'x'})", ["DROP CLASS A { n };"]),
    "type, closed": Case(
        "CLOSED; CLASS A { n :: INTEGER }", "CREATE (:A {n: 'x'})", ["DROP CLASS A { n }; CLASS A { n :: ANY };"]
    ),
    "required": Case(
        "CLASS A { n :: INTEGER NOT NULL }; CLASS B IS A",
        "CREATE (:B)",
        ["DROP CLASS A { n }; CLASS A { n :: INTEGER };", "DROP CLASS B IS A;"],
    ),
    "unique": Case(
        "CLASS A { n :: INTEGER UNIQUE }",
        "CREATE (:A {n: 1}), (:A {n: 1})",
        ["DROP CLASS A { n }; CLASS A { n :: INTEGER };"],
    ),
    "key, broken in three ways": Case(
        "CLASS A { n :: INTEGER KEY }", "CREATE (:A {n: 1}), (:A {n: 1}), (:A), (:A {n: 'x'})", ["DROP CLASS A { n };"]
    ),
    "part of a key": Case(
        "CLASS A { n :: INTEGER KEY, m :: INTEGER KEY }",
        "CREATE (:A {m: 1})",
        ["DROP CLASS A { n, m }; CLASS A { n :: INTEGER, m :: INTEGER NOT NULL };"],
        "CREATE (:A {n: 1, m: 1}), (:A {n: 2, m: 1})",
    ),
    "identity": Case(
        "IDENTITY Thing.uri",
        "CREATE (:Thing {uri: 'a'}), (:Thing {uri: 'a'})",
        ["DROP IDENTITY; DROP CLASS Thing { uri }; CLASS Thing { uri :: STRING NOT NULL };"],
    ),
    "attribute of a relation": Case(
        "RELATION R { n :: INTEGER NOT NULL }", LINK, ["DROP RELATION R { n }; RELATION R { n :: INTEGER };"]
    ),
    "disjoint": Case(
        FAMILY + "DISJOINT Person, Staff",
        "CREATE (:Girl:Staff)",
        ["DROP DISJOINT Person, Staff;", "DROP CLASS Child IS Person;", "DROP CLASS Girl IS Child;"],
    ),
    "no link that only some violations need": Case(
        FAMILY + "DISJOINT Person, Staff",
        "CREATE (:Girl:Staff), (:Child:Staff)",
        ["DROP DISJOINT Person, Staff;", "DROP CLASS Child IS Person;"],
    ),
    "no link that has a twin": Case(
        FAMILY + "CLASS Girl IS Person; DISJOINT Person, Staff",
        "CREATE (:Girl:Staff)",
        ["DROP DISJOINT Person, Staff;"],
    ),
    "no link that other data needs": Case(
        FAMILY + "DISJOINT Child, Staff; RELATION R FROM Child",
        "CREATE (:Girl:Staff)",
        ["DROP DISJOINT Child, Staff;"],
        "CREATE (:Girl)-[:R]->()",
    ),
    "a link past the dropped one": Case(
        FAMILY + "DISJOINT Child, Staff; RELATION R FROM Person",
        "CREATE (:Girl:Staff)",
        ["DROP DISJOINT Child, Staff;", "DROP CLASS Girl IS Child; CLASS Girl IS Person;"],
        "CREATE (:Girl)-[:R]->()",
    ),
    "no link whose loss infers a violation": Case(
        FAMILY + "DISJOINT Child, Staff; CLASS Odd; INFER odd FOR (g:Girl) WHERE NOT g:Child THEN (g:Odd);"
        "CONSTRAINT even FORBID (:Odd)",
        "CREATE (:Girl:Staff)",
        ["DROP DISJOINT Child, Staff;"],
    ),
    "end": Case("CLASS A; RELATION S TO A; RELATION R IS S", LINK, ["DROP RELATION S TO;", "DROP RELATION R IS S;"]),
    "end, by an inverse": Case(
        "CLASS A; RELATION S FROM A; RELATION R INVERSE OF S",
        LINK,
        ["DROP RELATION S FROM;", "DROP RELATION R INVERSE;"],
    ),
    "an inverse that both declare": Case(
        "CLASS A; RELATION S INVERSE OF R FROM A; RELATION R INVERSE OF S",
        LINK,
        ["DROP RELATION S FROM;", "DROP RELATION R INVERSE; DROP RELATION S INVERSE;"],
    ),
    "its own inverse": Case("RELATION R INVERSE OF R", LINK, ["DROP RELATION R INVERSE;"], level="exact"),
    "end of a least count": Case(
        "CLASS A; CLASS B; RELATION R FROM A TO 1..2 B",
        "CREATE ()-[:R]->(:B)",
        ["DROP RELATION R FROM; DROP RELATION R TO; RELATION R TO 0..2 B;"],
    ),
    "too many": Case(
        "CLASS A; RELATION R FROM 0..1 A",
        "CREATE (:A)-[:R]->()<-[:R]-(:A)",
        ["DROP RELATION R FROM; RELATION R FROM A;"],
    ),
    "too few": Case(
        "CLASS A; CLASS B IS A; CLASS C; RELATION R FROM A TO 1 C",
        "CREATE (:B)",
        ["DROP RELATION R TO; RELATION R TO C;", "DROP CLASS B IS A;"],
    ),
    "cycle": Case(
        "RELATION R ACYCLIC; RELATION S IS R",
        "CREATE (a)-[:R]->()-[:S]->(a)",
        ["DROP RELATION R ACYCLIC;", "DROP RELATION S IS R;"],
    ),
    "pair": Case("RELATION R", "CREATE (a)-[:R {n: 1}]->(b), (a)-[:R {n: 2}]->(b)", ["RELATION R MULTI;"]),
    "closed": Case("CLOSED; CLASS A", "CREATE (:B)", ["DROP CLOSED;"]),
    "domain": Case(
        "CLASS A; CLASS B; DISJOINT A, B; RELATION R; INFER domain FOR (a)-[:R]->() THEN (a:A)",
        "CREATE (:B)-[:R]->()",
        ["DROP DISJOINT A, B;", "DROP INFER domain;"],
    ),
    "constraint": Case(
        "RELATION R TRANSITIVE; CLASS A; CONSTRAINT `not A; to A` FORBID (:A)-[:R]->(:A)",
        "CREATE (:A)-[:R]->()-[:R]->(:A)",
        ["DROP CONSTRAINT `not A; to A`;", "DROP RELATION R TRANSITIVE;"],
    ),
    "placeholder": Case(
        "CLASS A; CLASS B; RELATION R; INFER some FOR (a:A) THEN (a)-[:R]->(:B); CONSTRAINT no FORBID (:A)-[:R]->()",
        "CREATE (:A)",
        ["DROP CONSTRAINT no;", "DROP INFER some;"],
    ),
    "equality": Case(
        "RELATION R; INFER one FOR (c)-[:R]->(a) MATCH (c)-[:R]->(b) THEN a = b",
        "CREATE ()<-[:R]-()-[:R]->()",
        ["DROP INFER one;"],
    ),
    "example 3.5": Case(
        "CLASS Abuse; CLASS PhysicalAbuse IS Abuse",
        "CREATE (:PhysicalAbuse)",
        ["DROP CLASS PhysicalAbuse IS Abuse;"],
        level="exact",
    ),
    "missing mirror": Case("RELATION R SYMMETRIC", LINK, ["DROP RELATION R SYMMETRIC;"], level="exact"),
    "lost support": Case(
        "CLASS A; CLASS B IS A", "MATCH (n:B) REMOVE n:B", ["DROP CLASS B IS A;"], "CREATE (:B)", "exact"
    ),
    "uneven mirror": Case(
        "RELATION R; RELATION S INVERSE OF R",
        "MATCH ()-[r:R]->() SET r.n = 1",
        ["DROP RELATION S INVERSE;"],
        LINK,
        "exact",
    ),
    "torn mirror": Case(
        "RELATION R; RELATION S INVERSE OF R",
        "MATCH ()-[r:R]->(), ()-[s:S]->() SET r.n = 1, s.n = 2",
        ["DROP RELATION S INVERSE;"],
        LINK,
    ),
    "still follows": Case(
        FAMILY,
        "MATCH (n:Girl) REMOVE n:Person",
        ["DROP CLASS Child IS Person;", "DROP CLASS Girl IS Child;"],
        "CREATE (:Girl)",
    ),
    "forced": Case("CLASS A; CLASS B; DISJOINT A, B", "CREATE (:A:B)", ["DROP DISJOINT A, B;"], level="force"),
}


def refusal_of(kg, case):
    kg.apply(text=case.schema)
    if case.data:
        kg.run(case.data)
    with pytest.raises(kgguard.Rejected) as caught:
        kg.run(case.write, level=case.level)
    return caught.value


@pytest.mark.parametrize("name", CASES)
def test_each_offer_lets_the_write_pass(kg, driver, neo4j_server, name):
    case = CASES[name]
    for position, offer in enumerate(case.offers):
        if position:
            wipe(driver, neo4j_server.database)
        for violation in refusal_of(kg, case).violations:
            assert violation.ways_out.change_schema == case.offers
            assert (bool(violation.ways_out.change_data), violation.ways_out.notes) == (True, [])
        assert kg.run(offer).changed
        kg.run(case.write, level=case.level)


def test_a_fact_that_follows_in_two_ways_needs_both_dropped(kg):
    case = Case(FAMILY + "CLASS Staff IS Person", "MATCH (n:Staff) REMOVE n:Person", [], "CREATE (:Girl:Staff)")
    (offer,) = refusal_of(kg, case).violations[0].ways_out.change_schema
    assert sorted(offer.removesuffix(";").split("; ")) == ["DROP CLASS Child IS Person", "DROP CLASS Staff IS Person"]
    kg.run(offer)
    kg.run(case.write)


def test_a_drop_that_other_data_stands_against_says_so(kg):
    case = Case(FAMILY + "RELATION R FROM Person", "MATCH (n:Child) REMOVE n:Person", [], "CREATE (:Child)-[:R]->()")
    ways = refusal_of(kg, case).violations[0].ways_out
    assert ways.notes == ["The first drop withdraws facts that RELATION R FROM Person may need."]
    with pytest.raises(kgguard.Rejected, match="RELATION R FROM Person"):
        kg.run(ways.change_schema[0])


def test_a_way_that_was_not_read_is_not_taken_to_be_absent(kg):
    schema = FAMILY + "DISJOINT Child, Staff; RELATION R; INFER busy FOR (a)-[:R]->() THEN (a:Child)"
    data = "CREATE (g:Girl) FOREACH (n IN range(1, 300) | CREATE (g)-[:R]->())"
    (violation,) = refusal_of(kg, Case(schema, "MATCH (g:Girl) SET g:Staff", [], data)).violations
    assert violation.ways_out.change_schema == ["DROP DISJOINT Child, Staff;"]


@pytest.mark.parametrize(("domains", "kinds"), [("require", ["RELATION"]), ("infer", ["DISJOINT", "CLASS", "INFER"])])
def test_the_domain_of_an_imported_ontology_is_offered(kg, driver, neo4j_server, tmp_path, domains, kinds):
    prefixes = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."""
    ontology, data = tmp_path / "ontology.ttl", tmp_path / "data.ttl"
    ontology.write_text(
        f"""{prefixes} :Doctor a owl:Class ; rdfs:subClassOf :Person . :Person a owl:Class ; owl:disjointWith :Drug .
        :Drug a owl:Class . :treats a owl:ObjectProperty ; rdfs:domain :Doctor ."""
    )
    data.write_text(f"{prefixes} :aspirin a :Drug ; :treats :pain .")
    for position in range(len(kinds)):
        wipe(driver, neo4j_server.database)
        kg.import_rdf(ontology, domains=domains)
        with pytest.raises(kgguard.Rejected) as caught:
            kg.import_rdf(data)
        offers = caught.value.violations[0].ways_out.change_schema
        assert [offer.split()[1] for offer in offers] == kinds
        kg.run(offers[position])
        assert kg.import_rdf(data).changed


def test_offers_can_end_the_change_that_brings_the_axiom(kg):
    kg.run(FAMILY + "UNWIND range(1, 40) AS n CREATE (:Girl)")
    change = "CLASS Minor { age :: INTEGER NOT NULL }; CLASS Child IS Minor;"
    with pytest.raises(kgguard.Rejected) as caught:
        kg.run(change)
    ways = caught.value.violations[-1].ways_out
    assert ways.change_schema[1:] == ["DROP CLASS Child IS Minor;", "DROP CLASS Girl IS Child;"]
    assert ways.notes == ["The axiom comes with this change, so it can also be left out there."]
    for offer in ways.change_schema:
        assert kg.run(change + offer, dry_run=True).changed
