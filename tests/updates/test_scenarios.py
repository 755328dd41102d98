"""Table 1 of SetUp, at `admin` with `keep`."""

import pytest

from tests.updates.judging import judge
from tests.updates.reference import close, result
from tests.updates.shapes import SCENARIOS, SHAPES, stated


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize(("instances", "storeys"), SHAPES)
def test_scenario(store, instances, storeys, scenario):
    facts = stated(instances, storeys)
    update = SCENARIOS[scenario].format(t=storeys)
    store.load(facts)
    after = judge(store, close(facts), update)
    assert after == result(close(facts), update)
    assert store.exported() == after
