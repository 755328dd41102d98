"""A folder beside the records of an earlier form of it."""

import pytest

from kgguard import InputError
from kgguard.migrate.files import read_folder
from kgguard.migrate.standing import standing
from kgguard.store.migrations import MigrationRecord
from tests.migrate.folders import write_files

YES, NO = "// assume q' RETURN true\n", "// assume q' RETURN false\n"


@pytest.fixture
def states(tmp_path):
    def compare(runs, files, **fields):
        records = []
        for rank, (name, text) in enumerate(runs, start=1):
            (ran,) = read_folder(write_files(tmp_path / str(rank), {name: text})).migrations
            number = ran.number and str(ran.number)
            records.append(MigrationRecord(rank, name, number, ran.description, ran.repeatable, ran.checksum, **fields))
        folder = read_folder(write_files(tmp_path / "now", files))
        entries = standing(folder, records, lambda file: "No." if NO in file.source.text else None)
        return [(each.file.name if each.file else each.record.file, each.state) for each in entries]

    return compare


def test_each_state_in_running_order(states):
    runs = [("V1__a.kg", "a"), ("V3__c.kg", "c"), ("V4__d.kg", "d"), ("V10__f.kg", "f"), ("R__r.kg", "r")]
    files = {"V01__moved.kg": "a", "V2__b.kg": "", "V3__c.kg": "C", "V5__e.kg": NO, "V10__f.kg": "f", "V11__g.kg": ""}
    assert states(runs, files) == [
        ("V01__moved.kg", "applied"),
        ("V2__b.kg", "out-of-order"),
        ("V3__c.kg", "edited"),
        ("V4__d.kg", "missing"),
        ("V5__e.kg", "skipped"),
        ("V10__f.kg", "applied"),
        ("V11__g.kg", "pending"),
        ("R__r.kg", "missing"),
    ]


@pytest.mark.parametrize("name", ["R__r.kg", "R1__r.kg"])
@pytest.mark.parametrize(("text", "state"), [("new", "applied"), ("old", "pending"), (NO + "newer", "skipped")])
def test_the_last_run_of_a_repeatable_counts(states, name, text, state):
    runs = [(name, "old"), ("V2__a.kg", ""), (name, "new")]
    assert dict(states(runs, {name: text, "V2__a.kg": ""})) == {name: state, "V2__a.kg": "applied"}


def test_a_repeatable_puts_nothing_out_of_order(states):
    found = states(
        [("V2__a.kg", ""), ("R9__z.kg", "")], dict.fromkeys(["R1__r.kg", "V2__a.kg", "V3__b.kg", "R9__z.kg"], "")
    )
    assert [state for _, state in found] == ["pending", "applied", "pending", "applied"]


def test_what_ran_once_cannot_become_repeatable(states):
    assert states([("V1__a.kg", "a")], {"R1__a.kg": "b"}) == [("R1__a.kg", "edited")]


@pytest.mark.parametrize("text", ["a", "mended"])
def test_a_migration_that_stopped_is_unfinished(states, text):
    assert states([("V1__a.kg", "a")], {"V1__a.kg": text}, finished=False) == [("V1__a.kg", "unfinished")]


def test_assumptions_choose_among_alternatives(states):
    assert states([], {"a/V1__x.kg": NO, "b/V1__x.kg": YES}) == [("a/V1__x.kg", "skipped"), ("b/V1__x.kg", "pending")]


def test_alternatives_that_both_hold_are_refused(states):
    with pytest.raises(InputError, match=r"a/V1__x.kg and .*b/V1__x.kg both have the version 1"):
        states([], {"a/V1__x.kg": YES, "b/V1__x.kg": YES})


def test_no_alternative_runs_once_one_has(states):
    found = states([("V1__x.kg", NO + "old")], {"new/V1__x.kg": YES + "new", "old/V1__x.kg": NO + "old"})
    assert found == [("new/V1__x.kg", "skipped"), ("old/V1__x.kg", "applied")]


def test_a_file_that_has_run_may_gain_a_precondition(states):
    assert states([("V1__x.kg", "RETURN 1;\n")], {"V1__x.kg": NO + "RETURN 1;\n"}) == [("V1__x.kg", "applied")]
