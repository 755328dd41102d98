"""Results, errors, counters and the graph equal the bare driver's, and the journal is the true difference."""

import os
import traceback

import pytest

from kgguard import CypherError, wrap
from kgguard.store import indexes
from kgguard.store.database import Database
from tests.capture.comparing import Bench, run_each
from tests.capture.scenarios import STATEMENTS, own_scenarios, tck_scenarios

WAYS = [("wrap", True), ("run", False)]
if os.environ.get("KGGUARD_TEST_LONG"):
    WAYS += [("wrap", False), ("run", True)]


@pytest.fixture(params=WAYS, ids=lambda way: f"{way[0]}-{'inferring' if way[1] else 'plain'}")
def bench(request, driver):
    with driver.session() as session:
        yield Bench(driver, session, route=request.param[0], inferring=request.param[1])


def compare_all(bench, scenarios):
    failures = []
    for scenario in scenarios:
        try:
            bench.compare(scenario)
        except Exception:
            failures.append(f"{scenario.name}: {scenario.statements}\n{traceback.format_exc(-2)}")
    if failures:
        pytest.fail("\n".join(failures), pytrace=False)


@pytest.mark.parametrize("path", sorted(STATEMENTS.glob("*.txt")), ids=lambda path: path.stem)
def test_statements(bench, path, has_cypher_25):
    if path.stem == "cypher25" and not has_cypher_25:
        with pytest.raises(CypherError, match="25"):
            bench.kg.run("CYPHER 25 CREATE (:A)")
        return
    scenarios = list(own_scenarios(path))
    assert scenarios
    compare_all(bench, scenarios)


def test_opencypher_scenarios(bench, shared):
    scenarios = [one for path in sorted((shared / "data" / "tck").rglob("*.feature")) for one in tck_scenarios(path)]
    assert len(scenarios) > 100
    # Those with the same graph share one set-up.
    compare_all(bench, sorted(scenarios, key=lambda scenario: scenario.setup))


def test_catalogues(driver, kg):
    """An index lists its label even if no node has it, so here the bare run comes before kgguard has any."""
    scenarios = list(own_scenarios(STATEMENTS.parent / "catalogues.txt"))

    def outcomes(through):
        with through.session() as session:
            return {one.statements: run_each(session, one, {}) for one in scenarios}

    indexes.drop_all(Database(driver))
    driver.execute_query(scenarios[0].setup[0])
    expected = outcomes(driver)
    assert [one.fails for one in scenarios] == [outcome.error is not None for outcome in expected.values()]
    kg.apply(text="CLASS A { id :: INTEGER KEY }")
    assert outcomes(wrap(driver)) == expected
