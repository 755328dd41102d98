"""Each file in cases/ is a script, in the form that scripts.py describes."""

from pathlib import Path

import pytest

from tests.model.scripts import read_script

CASES = sorted((Path(__file__).parent / "cases").glob("*.txt"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_case(player, case):
    steps = read_script(case.read_text(encoding="utf-8"))
    assert steps
    player(steps, check_every=len(steps))
