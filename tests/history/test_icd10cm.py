"""The real update: ICD-10-CM of January 2021 is replaced by that of April 2025, under 20,000 made-up cases."""

import csv
import gzip
from collections import Counter
from random import Random

from kgguard.history import diff, ida, log
from kgguard.model.results import NodeFact, NodePropertyFact
from tests.history.naive import Pair, Watch, comparable, comparable_facts, take_copy

SCHEMA = """
CLASS Code { code :: STRING KEY, title :: STRING NOT NULL, billable :: BOOLEAN };
CLASS Case { id :: INTEGER KEY };
RELATION CHILD_OF FROM Code TO 0..1 Code;
RELATION CODED_AS FROM Case TO Code;
"""
CODED = "(c)", "-[:CODED_AS]->(:Code)"
WATCHES = [
    Watch("coding", "(c:Case)", ((*CODED, "<-[:CHILD_OF]-(:Code)"),), ("title",)),
    Watch("family", "(c:Case)", ((*CODED, "-[:CHILD_OF*]->(:Code)"), (*CODED, "-[:CHILD_OF]->()", "<-[:CHILD_OF]-()"))),
]
CODE_CASES = """UNWIND $cases AS row CREATE (c:Case {id: row[0]})
WITH c, row UNWIND row[1] AS code MATCH (d:Code {code: code}) CREATE (c)-[:CODED_AS]->(d)"""


def rows(file):
    with gzip.open(file, "rt", encoding="utf-8", newline="") as lines:
        return {row["code"]: row for row in csv.DictReader(lines)}


def test_the_update_from_2021_to_2025(kg, driver, database, shared):
    files = [shared / "data" / "icd10cm" / f"{year}.csv.gz" for year in (2021, 2025)]
    old, new = map(rows, files)
    # Every code that the update touches has a case. The other cases have one to three codes, taken at random.
    random, billable = Random(2021), [code for code, row in old.items() if row["billable"] == "true"]
    codings = [[code] for code, row in old.items() if new.get(code) != row]
    codings += [random.sample(billable, random.randint(1, 3)) for _ in range(20_000 - len(codings))]

    def load(file):
        return kg.import_csv(file, as_class="Code", links={"parent": "CHILD_OF"}, sync=True)

    kg.apply(text=SCHEMA + "".join(watch.declaration() for watch in WATCHES))
    assert load(files[0]).summary.nodes_added == 95_358
    # Right after a load, Neo4j's statistics may still be those of an empty database.
    driver.execute_query("CALL db.prepareForReplanning()")
    before = kg.run(CODE_CASES, {"cases": [list(case) for case in enumerate(codings)]}).version
    first_copy = take_copy(driver, WATCHES)
    after = load(files[1]).version
    pair = Pair(first_copy, take_copy(driver, WATCHES), {"Case": "id", "Code": "code"}, {"CHILD_OF", "CODED_AS"})

    result = diff(database, before, after)
    added, removed = (
        {f.node["code"] for f in side if isinstance(f, NodeFact)} for side in (result.added, result.removed)
    )
    assert (len(added), len(removed)) == (2_505, 279)
    assert (added, removed) == (new.keys() - old.keys(), old.keys() - new.keys())
    assert Counter(fact.property for fact in result.added if isinstance(fact, NodePropertyFact))["title"] == 97
    assert (comparable_facts(result.added), comparable_facts(result.removed)) == pair.facts()

    findings = ida(database, before, after).findings
    assert comparable(findings) == sum(map(pair.findings, WATCHES), Counter())
    assert {name for finding in findings for name in finding.types} == {"DD", "DI", "AI", "UI"}
    types = {finding.node["id"]: finding.types for finding in findings if finding.watch == "coding"}
    assert types[codings.index(["Z59.0"])] == ["AI", "UI"]
    assert types[codings.index(["T40.7X1A"])] == ["DD"]
    print(Counter((finding.watch, *finding.types) for finding in findings))

    assert not load(files[1]).changed
    assert log(database, limit=0).total == after
