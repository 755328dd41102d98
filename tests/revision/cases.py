"""A generated case, and the running of many. KGGUARD_TEST_REVISIONS=100 runs that many in each test, others each time.

A failure is cut down, and shown as the schema, the facts and what was asked.
"""

import os
from dataclasses import dataclass, fields, replace
from functools import cached_property
from random import Random
from traceback import format_exception

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.revision.oracle.facts import Value
from tests.revision.oracle.theory import Theory

_LONG = int(os.environ.get("KGGUARD_TEST_REVISIONS", "0"))


@dataclass(frozen=True)
class Case:
    """A write adds the `new` facts and deletes the `denied`. Facts are as written: a pair may face either way."""

    declarations: tuple
    facts: tuple
    new: tuple = ()
    denied: tuple = ()
    patterns: tuple = ()
    weights: tuple = ()

    def __str__(self):
        parts = ((field.name, getattr(self, field.name)) for field in fields(self))
        return "\n".join(f"{name}: {'; '.join(map(str, items))}" for name, items in parts if items)

    @cached_property
    def theory(self):
        return Theory(self.declarations)

    @cached_property
    def before(self):
        return self.theory.facts(self.facts)

    @cached_property
    def asked(self):
        return self.theory.facts(self.new)

    @cached_property
    def written(self):
        """The asserted facts after the write, without side effects."""
        overwritten = {fact.owner for fact in self.new if type(fact) is Value}
        kept = {fact for fact in self.before if not (type(fact) is Value and fact.owner in overwritten)}
        return frozenset(kept - self.theory.facts(self.denied)) | self.asked

    def smaller(self):
        for field in fields(self):
            items = getattr(self, field.name)
            for position in range(len(items)):
                yield replace(self, **{field.name: items[:position] + items[position + 1 :]})


def for_all(generate, check, *, quick, suits=lambda case: True):
    """Checks `quick` cases, always the same. Each is the first from its seed that `suits`."""

    @settings(
        max_examples=_LONG or quick,
        derandomize=not _LONG,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(seed=st.integers(0, 2**48))
    def run(seed):
        random = Random(f"{os.environ['PYTEST_CURRENT_TEST']} {seed}")
        while not suits(case := generate(random)):
            pass
        if failure := _failure(check, case):
            failures.append((case, failure))

    failures = []
    run()
    if failures:
        kinds = {_kind(failure): (case, failure) for case, failure in failures}
        shown = (_reduced(check, suits, *each) for each in kinds.values())
        reports = "\n".join(f"{case}\n{''.join(format_exception(failure, limit=-3))}" for case, failure in shown)
        pytest.fail(f"{len(failures)} failed, such as:\n\n{reports}", pytrace=False)


def _failure(check, case):
    try:
        check(case)
    except Exception as failure:
        return failure
    return None


def _kind(failure):
    trace = failure.__traceback__
    while trace.tb_next:
        trace = trace.tb_next
    return type(failure), trace.tb_frame.f_code, trace.tb_lineno


def _reduced(check, suits, case, failure):
    for smaller in case.smaller():
        if suits(smaller) and (again := _failure(check, smaller)) and _kind(again) == _kind(failure):
            return _reduced(check, suits, smaller, again)
    return case, failure
