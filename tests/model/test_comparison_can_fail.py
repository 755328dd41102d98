"""With a part of the guard broken on purpose, some generated history shows it."""

import pytest

from kgguard.guard import finishing
from kgguard.guard.checks.constraints import ConstraintCheck
from kgguard.guard.deriving import Deriver
from kgguard.guard.recording import changes_of
from kgguard.guard.transitivity import Transitive
from tests.model.generators.writes import history
from tests.model.playing import Disagreement
from tests.model.scripts import predicted

BREAKS = {
    "nothing is withdrawn": (Deriver, "in_doubt", lambda *_: []),
    "transitivity adds nothing": (Transitive, "following", lambda *_: []),
    "constraints are not checked": (ConstraintCheck, "near", lambda *_: []),
    "the journal lacks relationships": (finishing, "changes_of", lambda ledger: changes_of(ledger)._replace(links=[])),
}
NEEDS = {"transitivity adds nothing": "TRANSITIVE", "constraints are not checked": "CONSTRAINT"}


@pytest.mark.parametrize("name", BREAKS)
def test_a_broken_guard_is_noticed(player, monkeypatch, name):
    monkeypatch.setattr(*BREAKS[name])
    scripts = (predicted(history(seed, 10)) for seed in range(30))
    with pytest.raises(Disagreement, match=r"graph|journal|refusal|warnings"):
        for steps in scripts:
            if any(NEEDS.get(name, "INFER") in step.text for step in steps[:2]):
                player(steps, check_every=len(steps))
