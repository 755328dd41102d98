"""`ida` and `diff` against the naive ones, between all versions of generated histories, in both directions.

KGGUARD_TEST_HISTORIES sets how many histories there are, and KGGUARD_TEST_SEED which.
"""

import os
from collections import Counter
from contextlib import suppress
from itertools import permutations
from random import Random

from hypothesis import HealthCheck, Phase, given, note, seed, settings
from hypothesis import strategies as st

import kgguard
from kgguard.history import diff, ida, log
from tests.history import generated
from tests.history.naive import Pair, comparable, comparable_facts, take_copy
from tests.neo4j_server import wipe

HISTORIES = int(os.environ.get("KGGUARD_TEST_HISTORIES", "20"))


def write(kg, statements):
    with kg.transaction() as transaction:
        for text, parameters in statements:
            transaction.run(text, parameters)


def test_generated_histories(kg, driver, database):
    seen = Counter()

    @seed(int(os.environ.get("KGGUARD_TEST_SEED", "3")))
    @settings(
        max_examples=HISTORIES,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.integers(0, 2**32), st.lists(st.integers(1, 3), min_size=3, max_size=4), st.booleans())
    def check(number, sizes, declared_first):
        wipe(driver)
        random = Random(number)
        watches = [generated.random_watch(random, f"w{index}") for index in range(4)]
        schema = generated.SCHEMA + "\n".join(watch.declaration() for watch in watches)
        note(schema)
        kg.apply(text=schema if declared_first else generated.SCHEMA)
        write(kg, generated.first_statements(random))
        copies = {2: take_copy(driver, watches)}
        for size in sizes:
            statements = [generated.random_statement(random) for _ in range(size)]
            note(statements)
            with suppress(kgguard.Rejected):
                write(kg, statements)
            copies[log(database, limit=0).total] = take_copy(driver, watches)
        kg.apply(text=schema)
        for before, after in permutations(copies, 2):
            pair = Pair(copies[before], copies[after], generated.KEYS, generated.SETS)
            found = diff(database, before, after)
            assert (comparable_facts(found.added), comparable_facts(found.removed)) == pair.facts(), (before, after)
            findings = ida(database, before, after).findings
            assert comparable(findings) == sum(map(pair.findings, watches), Counter()), (before, after)
            seen.update(name for finding in findings for name in finding.types)

    check()
    print(dict(seen))
    assert all(seen[name] >= HISTORIES for name in ("DD", "DI", "AI", "UI")), seen
