import re
from dataclasses import asdict
from pathlib import Path

import pytest

import kgguard
from kgguard.model import limits

DOCS = Path(__file__).parents[2] / "docs"


def test_the_examples_do_what_they_say(kg):
    examples = re.findall(r"```kg\n(.*?)```", (DOCS / "language.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(examples) > 10
    for example in examples:
        if refusal := re.match(r"// (Refused.*)", example):
            with pytest.raises(kgguard.Rejected, match=re.escape(refusal[1])):
                kg.run(example)
        else:
            outcome = kg.run(example)
            assert (outcome.changed, outcome.notes) == (True, []), example
    assert kg.check().ok


def test_the_stated_limits_are_the_real_ones():
    page = (DOCS / "guarantees.md").read_text(encoding="utf-8")
    fixed = [value for name, value in vars(limits).items() if re.fullmatch("[A-Z][A-Z_]+", name)]
    assert re.findall(r"\| ([\d,]+) \|$", page, re.MULTILINE) == [f"{value:,}" for value in fixed]
    for name, value in asdict(kgguard.Limits()).items():
        assert f"| `{name}` | {value and format(int(value), ',')} |" in page
