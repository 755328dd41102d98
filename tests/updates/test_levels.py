"""Each of the 18 updates at each level, by `update` and by kgguard's own statements."""

import pytest

from kgguard import Rejected
from tests.updates.constraints import DATA, SCHEMA
from tests.updates.facts import parse, split
from tests.updates.judging import attempt, by_statement, by_update, has_statement, judge, needed_by
from tests.updates.reference import LEVELS, close, is_allowed, level_needed

FACTS = close(
    parse("""CSub A B, CSub B C, CL Empty, CSub Leaf C, CSub Twig Bough, CI lone Lone,
    PSub p q, PSub q r, Dom p A, Rng p A, Dom q B, Rng q B, Dom r C, Rng r C, Dom idle C, Rng idle C, Pr free,
    PI x y p, PI y x r, CI b B, CI c C, Ind bare, PI b c own""")
)
# The update, the lowest level that accepts it, and what a refusal just below that may name: a constraint of RDF/S,
# or the declaration that stands for it.
CASES = [
    ("+CL New", "exact", ()),
    ("+CL bare", "force", (5,)),
    ("+CL idle", "admin", (4,)),
    ("-CL Leaf", "exact", ()),
    ("-CL Lone", "force", (11,)),
    ("-CL Bough", "admin", (7,)),
    ("-CL A", "admin", (9, 10)),
    ("-CL Resource", None, (12,)),
    ("+Pr new", "exact", ()),
    ("+Pr bare", "force", (6,)),
    ("+Pr Empty", "admin", (4,)),
    ("+Pr Resource", None, (4, 12)),
    ("-Pr idle", "exact", ()),
    ("-Pr p", "force", (14,)),
    ("-Pr r", "admin", (8,)),
    ("+Ind new", "exact", ()),
    ("+Ind Empty", "admin", (5,)),
    ("+Ind idle", "admin", (6,)),
    ("-Ind bare", "exact", ()),
    ("-Ind lone", "force", (11,)),
    ("-Ind y", "force", (11, 14)),
    ("+CSub Empty A", "exact", ()),
    ("+CSub Lone A", "infer", ("CLASS Lone IS A",)),
    ("+CSub Lone New", "admin", (7,)),
    ("+CSub C A", "admin", (19,)),
    ("+CSub A A", None, (19,)),
    ("+CSub Resource A", None, (12, 19)),
    ("-CSub Leaf C", "exact", ()),
    ("-CSub A B", "admin", (21, 23)),
    ("-CSub A C", "admin", (18,)),
    ("-CSub A Resource", None, (12,)),
    ("+PSub idle r", "exact", ()),
    ("+PSub p idle", "infer", ("RELATION p IS idle",)),
    ("+PSub idle new", "admin", (8,)),
    ("+PSub idle p", "admin", (21, 23)),
    ("+PSub r p", "admin", (22,)),
    ("+PSub p p", None, (22,)),
    ("-PSub p q", "exact", ()),
    ("-PSub p r", "admin", (20,)),
    ("+Dom idle A", "exact", ()),
    ("+Dom r B", "exact", ()),
    ("+Dom p Leaf", "admin", (21,)),
    ("+Dom own A", "force", ("RELATION own FROM A",)),
    ("+Dom idle New", "admin", (9,)),
    ("+Dom p Empty", "admin", (21,)),
    ("-Dom idle A", "exact", ()),
    ("-Dom idle C", "admin", (15,)),
    ("-Dom free Resource", "admin", (15,)),
    ("+Rng idle A", "exact", ()),
    ("+Rng own A", "force", ("RELATION own TO A",)),
    ("+Rng new A", "admin", (10,)),
    ("+Rng r Empty", "admin", (23,)),
    ("-Rng idle A", "exact", ()),
    ("-Rng q B", "admin", (15,)),
    ("+CI b A", "exact", ()),
    ("+CI c A", "infer", ("CLASS A IS B",)),
    ("+CI new Lone", "infer", (11,)),
    ("+CI bare New", "admin", (11,)),
    ("+CI A A", None, (5,)),
    ("-CI lone Lone", "exact", ()),
    ("-CI b C", "force", ("CLASS B IS C",)),
    ("-CI x A", "force", ("RELATION p FROM A",)),
    ("-CI y A", "force", ("RELATION p TO A",)),
    ("-CI lone Resource", "force", (11,)),
    ("+PI b c r", "exact", ()),
    ("+PI y x p", "infer", ("RELATION p IS q", "RELATION p IS r")),
    ("+PI bare new free", "infer", (14,)),
    ("+PI bare c r", "force", ("RELATION r FROM C",)),
    ("+PI c bare r", "force", ("RELATION r TO C",)),
    ("+PI b c new", "admin", (14,)),
    ("+PI b r r", None, (6,)),
    ("-PI y x r", "exact", ()),
    ("-PI x y r", "force", ("RELATION p IS r", "RELATION q IS r")),
]


def test_the_cases_cover_every_update_and_agree_with_the_reference():
    assert {update.split()[0] for update, _, _ in CASES} == {sign + kind for sign in "+-" for kind in SCHEMA + DATA}
    for update, level, _ in CASES:
        assert (level_needed(FACTS, update) if is_allowed(FACTS, update) else None) == level, update


def refused_levels(store, update, way):
    outcomes = {level: attempt(store, update, way, level=level, dry_run=True) for level in LEVELS}
    return tuple(level for level in LEVELS if isinstance(outcomes[level], Rejected))


def below(level):
    return LEVELS[: LEVELS.index(level)] if level else LEVELS


@pytest.mark.parametrize("kind", SCHEMA + DATA)
def test_an_update_needs_its_level(store, kind):
    cases = [case for case in CASES if split(case[0])[1][0] == kind]
    store.load(FACTS)
    untouched = store.everything()
    for update, needed, conditions in cases:
        assert refused_levels(store, update, by_update) == below(needed), update
        if conditions:
            named = attempt(store, update, level=below(needed)[-1]).violations[0].constraint.split(":")[0]
            assert named in [f"RDF/S {each}" if isinstance(each, int) else each for each in conditions], update
        if has_statement(FACTS, update):
            assert refused_levels(store, update, by_statement) == below(needed_by(by_statement, FACTS, update)), update
        assert store.everything() == untouched, update
    for update, needed, _ in (case for case in cases if case[1]):
        store.load(FACTS)
        judge(store, FACTS, update, needed, keep=False)
