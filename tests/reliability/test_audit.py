"""The audit lets Neo4j pick the suspects. It must find just what the check of a single write finds."""

import pytest

import kgguard

VALUES = """true, 1, 1.0, 0.0 / 0.0, '', date(), time(), localtime(), datetime(), localdatetime(), duration('P1D'),
point({x: 1, y: 2}), [], [1], ['a'], [1.5], $bytes, null"""
TYPES = [
    *("BOOLEAN", "STRING NOT NULL", "INTEGER", "FLOAT", "DATE", "LOCAL TIME", "ZONED TIME", "LOCAL DATETIME"),
    *(
        "ZONED DATETIME",
        "DURATION",
        "POINT",
        "INTEGER | STRING",
        "LIST<INTEGER>",
        "LIST<STRING> NOT NULL",
        "ANY NOT NULL",
    ),
]


@pytest.mark.parametrize(
    ("schema", "write"),
    [
        *(
            pytest.param(
                f"CLASS A {{ x :: {kind} }}; RELATION R {{ x :: {kind} }}",
                f"UNWIND [{VALUES}] AS x CREATE (:A {{x: x}})-[:R {{x: x}}]->({{x: x}})",
                id=kind,
            )
            for kind in TYPES
        ),
        pytest.param(
            "CLASS A; CLASS B; CLASS C; DISJOINT A, B, C; RELATION R FROM A | B TO C; RELATION S TO A",
            "CREATE (a:A:B)-[:R]->(c:C)-[:R]->(:A:B:C)-[:S]->(a)-[:S]->(c), (:B)-[:R]->(:D)",
            id="classes",
        ),
    ],
)
def test_the_audit_misses_nothing(kg, driver, schema, write):
    parameters = {"bytes": b"ab"}
    kg.apply(text=schema)
    with pytest.raises(kgguard.Rejected) as refusal:
        kg.run(write, parameters)
    driver.execute_query(write, parameters)
    audited = [each.constraint for each in kg.check().violations if each.constraint != "history"]
    assert sorted(audited) == sorted(each.constraint for each in refusal.value.violations)
