"""Results, errors, counters and the graph equal the bare driver's, and the captured difference is the true one."""

from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

import pytest

from kgguard.compiler.instrument import instrument
from kgguard.language.outline.tree import Form
from kgguard.store.database import Database
from tests.capture.comparing import add_bookkeeping, build, run_bare, run_captured
from tests.capture.scenarios import STATEMENTS, Scenario, own_scenarios, tck_scenarios


def compare_all(database: Database, scenarios: Iterable[Scenario]) -> int:
    count = 0
    for setup, group in groupby(scenarios, key=lambda scenario: scenario.setup):
        build(database, setup)
        expected = [(scenario, run_bare(database, scenario)) for scenario in group]
        add_bookkeeping(database)
        for scenario, bare in expected:
            try:
                assert scenario.fails in (None, bare.error is not None), bare.error
                assert bare.error or all(instrument(text).form is not Form.UNKNOWN for text in scenario.statements)
                assert run_captured(database, scenario) == bare
            except Exception as failure:
                failure.add_note(f"{scenario.name}: {scenario.statements}")
                raise
            count += 1
    return count


@pytest.mark.parametrize("path", sorted(STATEMENTS.glob("*.txt")), ids=lambda path: path.stem)
def test_statements(database: Database, path: Path, has_cypher_25: bool) -> None:
    scenarios = list(own_scenarios(path))
    if path.stem == "cypher25" and not has_cypher_25:
        pytest.skip("the server has no Cypher 25; set KGGUARD_NEO4J_RELEASE to a 2026 release")
    assert compare_all(database, scenarios) == len(scenarios) > 0


def test_opencypher_scenarios(database: Database, shared: Path) -> None:
    scenarios = [one for path in sorted((shared / "data" / "tck").rglob("*.feature")) for one in tck_scenarios(path)]
    # Those with the same graph share one set-up.
    assert compare_all(database, sorted(scenarios, key=lambda scenario: scenario.setup)) > 100
