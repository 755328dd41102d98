"""Generated histories are taken back, and compared with what the bare driver saw on the way.

KGGUARD_TEST_HISTORIES=200 runs that many.
"""

import json
import os
import random

import pytest

from kgguard.guard.reverting import Prevented
from tests.history.reverting import take_back
from tests.model.generators.writes import history
from tests.model.reading import Snapshot
from tests.model.scripts import predicted
from tests.placeholders.facts import equivalent, stored
from tests.placeholders.generating import Generator
from tests.placeholders.test_against_nemo import History

_SEEDS = range(int(os.environ.get("KGGUARD_TEST_HISTORIES", "1")))


class Played:
    def __init__(self, kg, driver, database, seed, length):
        self.kg, self.driver, self.database = kg, driver, database
        self.states = {0: self.state()}
        for step in predicted(history(seed, length)):
            command, *words = step.command
            if not (step.refusing or step.some_refusing or "dry_run" in words):
                level = "exact" if "exact" in words else "infer"
                if command == "apply":
                    outcome = kg.apply(text=step.text, baseline="baseline" in words, level=level)
                else:
                    outcome = kg.run(step.text, level=level)
                self.states[outcome.version] = self.state()

    def state(self):
        """With the stable ids, and whether each fact is inferred."""
        snapshot = Snapshot.of(self.driver, self.database)
        return snapshot.nodes, snapshot.links, self.kg.schema().text

    def bookkeeping(self):
        return Snapshot.of(self.driver, self.database).bookkeeping

    def audit(self):
        assert [violation.message for violation in self.kg.check().violations] == []


def comparable(state):
    """Which of several parallel relationships is whose mirror is open, so inferred ones go without their ids."""
    nodes, links, text = state
    stated = {identity: link for identity, link in links.items() if not link[3]}
    return nodes, stated, sorted(link for link in links.values() if link[3]), text


def facts(state):
    """What somebody asserted."""
    nodes, links, _ = state
    found = {}
    for identity, (labels, inferred, properties) in nodes.items():
        found |= {(identity, ":", label): True for label in ["", *labels] if label not in inferred}
        found |= {(identity, ".", key): repr(value) for key, value in json.loads(properties).items()}
    for identity, (*pair, inferred, properties) in links.items():
        if not inferred:
            found[identity, ":", ""] = pair
            found |= {(identity, ".", key): repr(value) for key, value in json.loads(properties).items()}
    return found


@pytest.mark.parametrize("seed", _SEEDS)
def test_a_history_is_unwound_to_the_empty_graph_and_wound_up_again(kg, driver, neo4j_server, seed):
    played, dice = Played(kg, driver, neo4j_server.database, seed, 16), random.Random(seed)
    last = top = max(played.states)
    undoings = []
    while last:
        first = max(last - dice.choice((0, 0, 0, 1, 3)), 1)
        outcome = take_back(kg, *range(first, last + 1))
        assert comparable(played.state()) == comparable(played.states[first - 1]), (first, last)
        undoings += [outcome.version] * outcome.changed
        last = first - 1
        if dice.random() < 0.3:
            played.audit()
    take_back(kg, *undoings)
    assert comparable(played.state()) == comparable(played.states[top])
    assert (kg.diff(top).added, kg.diff(top).removed) == ([], [])
    played.audit()


@pytest.mark.parametrize("seed", _SEEDS)
def test_later_writes_stay_or_are_named(kg, driver, neo4j_server, seed):
    played = Played(kg, driver, neo4j_server.database, 1000 + seed, 16)
    states, top = played.states, max(played.states)
    for version in sorted(random.Random(seed).sample(range(1, top), min(top - 1, 6)), reverse=True):
        present, bookkeeping = played.state(), played.bookkeeping()
        before, after, now = facts(states[version - 1]), facts(states[version]), facts(present)
        own = {key for key in before.keys() | after.keys() if before.get(key) != after.get(key)}
        try:
            outcome, in_the_way = take_back(kg, version), None
        except Prevented as refusal:
            in_the_way = refusal.versions
        if in_the_way is not None:
            assert (played.state(), played.bookkeeping()) == (present, bookkeeping)
            assert min(in_the_way) > version
            take_back(kg, *range(version, max(states) + 1), dry_run=True)
            continue
        assert all(now.get(key) in (before.get(key), after.get(key)) for key in own)
        expected = {key: before.get(key) if key in own else now[key] for key in now.keys() | own}
        assert facts(played.state()) == {key: value for key, value in expected.items() if value is not None}
        states[outcome.version] = played.state()
        played.audit()


@pytest.mark.parametrize("seed", _SEEDS)
def test_a_history_with_placeholders_is_unwound(kg, driver, seed):
    chased, seen = History(kg, driver, Generator(f"back {seed}", equalities=seed % 2 == 0)), {}
    for number in range(8):
        seen[kg.log(limit=1).versions[0].version] = stored(driver)
        chased.step(number)
    for version in range(kg.log(limit=1).versions[0].version, min(seen), -1):
        take_back(kg, version)
        (found, asserted), (expected, expected_asserted) = stored(driver), seen[version - 1]
        assert asserted == expected_asserted
        assert equivalent(found, expected)
        if version % 3 == 0:
            chased.require_rest()
    assert not kg.adopt().changed
