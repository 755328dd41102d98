"""The guard and the model agree on generated histories.

KGGUARD_TEST_HISTORIES=500 runs that many, and others each time. A failure is cut down, and shown as a script that
can be saved in cases/.
"""

import os

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.model.generators.writes import history
from tests.model.playing import Disagreement
from tests.model.reducing import reduced
from tests.model.scripts import predicted, script_text

_LONG = int(os.environ.get("KGGUARD_TEST_HISTORIES", "0"))
_LENGTH = 30 if _LONG else 20


@settings(
    max_examples=_LONG or 12,
    derandomize=not _LONG,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(seed=st.integers(0, 2**48))
def test_the_guard_agrees_with_the_model(player, seed):
    writes = history(seed, _LENGTH)
    try:
        player(predicted(writes), check_every=10)
    except Disagreement as first:
        what = first.what

        def fails(steps):
            try:
                player(steps)
            except Disagreement as again:
                return again.what == what
            return False

        pytest.fail(f"{first}\n\n{script_text(predicted(reduced(writes[: first.position + 1], fails)))}", pytrace=False)
