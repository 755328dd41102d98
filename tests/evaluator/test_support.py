"""What the evaluator declines, it declines beforehand where the text shows it."""

from datetime import date

import pytest

from kgguard.evaluator import Evaluator, MemoryGraph, Unsupported, check_watch, is_supported, mentioned_variables
from kgguard.language.draft import load
from kgguard.model.source import Source
from tests.evaluator.formulas import expression


@pytest.mark.parametrize(
    "text",
    [
        "sin(1) > 0",
        "2 ^ 3 = 8",
        "round(1.25, 1) = 1.3",
        "date('2021-W01-1') IS NULL",
        "datetime('2021-10-01T10:00') IS NULL",
        r"'a' =~ '\\p{L}'",
        "'a' =~ '[a-z&&[^b]]'",
        "'a' =~ 'a++'",
        "'a' =~ '(?m).'",
        "'a' =~ 'a{,2}'",
    ],
)
def test_what_is_declined_beforehand_is_never_answered(text: str) -> None:
    assert not is_supported(expression(f"EXISTS {{ (a WHERE {text}) }}"))
    with pytest.raises(Unsupported):
        Evaluator(MemoryGraph()).value(expression(text))


def test_what_depends_on_a_value_is_declined_when_it_is_met() -> None:
    tree = expression("$a + $b")
    assert is_supported(tree)
    with pytest.raises(Unsupported, match=r"DATE \+ INTEGER"):
        Evaluator(MemoryGraph(), {"a": date(2021, 10, 1), "b": 1}).value(tree)


@pytest.mark.parametrize(
    ("path", "column", "what"),
    [("(c)-[:R]->(d WHERE exp(d.v) > 1)", 25, r"exp\(\)"), ("p = (c)-[:R]->(d WHERE length(p) > 1)", 6, "whole PATH")],
)
def test_a_watch_is_refused_with_the_place(path: str, column: int, what: str) -> None:
    schema = load([Source("w.kg", f"CLASS A; RELATION R; WATCH w FOR (c:A)\nPATH {path}")]).schema
    with pytest.raises(Unsupported, match=f"w.kg:2:{column}: .*{what} cannot be used in a watch"):
        check_watch(schema.watches["w"])


def test_an_iteration_hides_its_own_variable() -> None:
    tree = expression("any(x IN a WHERE x = b) AND reduce(t = 0, y IN y | t + y) > COUNT { (c)-[r]->() }")
    assert mentioned_variables(tree) == {"a", "b", "y", "c", "r"}
