"""Random sequences of updates. KGGUARD_TEST_UPDATES says how many to run, and KGGUARD_TEST_SEED where to begin."""

import os
from random import Random

import pytest

from kgguard import Rejected
from tests.updates.constraints import ROOT, SCHEMA, broken
from tests.updates.facts import ROLES, split, triple
from tests.updates.judging import by_statement, by_update, has_statement, judge
from tests.updates.reference import LEVELS, close
from tests.updates.shapes import stated

_FIRST = int(os.environ.get("KGGUARD_TEST_SEED", "0"))
SEEDS = range(_FIRST, _FIRST + int(os.environ.get("KGGUARD_TEST_UPDATES", "2")))
STEPS = 40
NAMES = {
    "CL": ["C1", "C2", "D1", "D2", "D3", "R1", "R3", ROOT],
    "Pr": ["P", "P1", "P2", "P3"],
    "Ind": ["d1_0", "r1_0", "d2_0", "c1_0"],
}
_WEIGHTS = {"CL": 1, "Pr": 1, "Ind": 1, "CSub": 4, "PSub": 4, "Dom": 2, "Rng": 2, "CI": 3, "PI": 4}


def any_update(random, facts, mixing):
    """With the chance `mixing`, a term is one that usually has another role."""
    (kind,) = random.choices(list(_WEIGHTS), list(_WEIGHTS.values()))
    sign = "-" if random.random() < (0.15 if kind in ("Dom", "Rng") else 0.4) else "+"
    present = sorted(fact for fact in facts if fact[0] == kind and fact[2:] != (ROOT,))
    if sign == "-" and present and random.random() < 0.85:
        return sign + " ".join(random.choice(present))
    roles = [random.choice(list(NAMES)) if random.random() < mixing else role for role in ROLES[kind]]
    names = [random.choice(NAMES[role]) for role in roles]
    # What is said of a class or a property, by a predicate that is no property, is an annotation and none of the facts.
    if kind == "PI" and ("Pr", names[2]) not in facts and facts & {("CL", names[0]), ("Pr", names[0])}:
        return any_update(random, facts, mixing)
    return sign + " ".join([kind, *names])


def any_statement(random, facts, without=None):
    while True:
        update = any_update(random, facts, mixing=0)
        if has_statement(facts, update) and without not in update.split():
            return update


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("way", ["update", "statement", "both"])
def test_a_sequence_keeps_the_constraints(store, way, seed):
    random = Random(f"{way} {seed}")
    facts = close(stated(1, 3))
    store.load(random.choice([facts, stated(1, 3)]))
    for _ in range(STEPS):
        level, keep = random.choice([*LEVELS, "admin", "admin"]), random.random() < 0.6
        if way == "update" or (way == "both" and random.random() < 0.5):
            update, how = any_update(random, facts, mixing=0.07 * (way == "update")), by_update
        else:
            update, how = any_statement(random, facts), by_statement
            # RDF declares a property without a range as an attribute too, which a statement on the relation leaves.
            if way == "both" and split(update)[1][0] in SCHEMA and ":: ANY" in store.kg.schema().text:
                how = by_update
        print(update, level, "keep" * keep, how.__name__)
        facts = judge(store, facts, update, level, keep, how)
        assert store.exported() == facts
    assert store.kg.check().violations == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_closed_schema_at_admin_with_keep_is_setup(store, seed):
    """Without IDENTITY, Resource is a class like any other, so the updates leave it alone."""
    random = Random(seed)
    facts = close(stated(1, 3))
    store.load_closed(stated(1, 3))
    for _ in range(STEPS):
        print(update := any_statement(random, facts, without=ROOT))
        facts = judge(store, facts, update, way=by_statement)
    assert store.kg.check().violations == []


@pytest.mark.parametrize("seed", SEEDS)
def test_an_operation_of_several_facts_makes_them_all_or_none(store, seed):
    random = Random(seed)
    facts, accepted = close(stated(1, 3)), 0
    store.load(stated(1, 3))
    for _ in range(STEPS // 2):
        sign, word = random.choice([("+", "INSERT"), ("+", "INSERT"), ("-", "DELETE")])
        drawn = (split(any_update(random, facts, mixing=0)) for _ in range(100))
        asked = set([fact for its_sign, fact in drawn if its_sign == sign][: random.randint(2, 4)])
        keep, before = random.random() < 0.5, facts
        print(sign + str(asked), "keep" * keep)
        try:
            store.kg.update(f"{word} DATA {{ {' '.join(map(triple, sorted(asked)))} }}", level="admin", keep=keep)
        except Rejected:
            assert store.facts() == before
            continue
        facts, accepted = store.facts(), accepted + 1
        assert not broken(facts)
        assert asked <= facts if sign == "+" else asked.isdisjoint(facts)
        assert store.exported() == facts
    assert accepted >= STEPS // 8
    assert store.kg.check().violations == []
