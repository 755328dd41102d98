"""Any text gives a plan or a diagnostic, quickly. No database is needed."""

import re
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kgguard.compiler.instrument import instrument
from kgguard.language.lexer import tokenize
from kgguard.language.outline.tree import Form
from kgguard.model import limits
from kgguard.model.errors import InputError
from kgguard.model.source import Source
from tests.capture.scenarios import STATEMENTS, own_scenarios

TEXTS = [text for path in sorted(STATEMENTS.glob("*.txt")) for one in own_scenarios(path) for text in one.statements]
PIECES = [re.findall(r"\w+\s*|\S\s*", text) for text in TEXTS]
VOCABULARY = sorted({piece for pieces in PIECES for piece in pieces})
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=1500)


@st.composite
def mutated(draw: st.DrawFn) -> str:
    pieces = list(draw(st.sampled_from(PIECES)))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(pieces)))
        pieces[start : start + draw(st.integers(0, 2))] = draw(st.lists(st.sampled_from(VOCABULARY), max_size=2))
    return "".join(pieces)


@SEEDED
@given(mutated() | st.text(max_size=40) | st.lists(st.sampled_from(VOCABULARY), max_size=12).map("".join))
def test_any_text_gives_a_plan_or_a_diagnostic(text: str) -> None:
    try:
        plan = instrument(text)
    except InputError as refusal:
        assert refusal.code in ("reserved-name", "unguardable", "limit")
        return
    if plan.form is Form.QUERY:
        assert tokenize(Source("rewritten", plan.text))
    elif plan.form is not Form.SHOW:
        assert plan.text == text


@pytest.mark.parametrize(
    "text",
    [
        "RETURN " + "(" * 10_000 + "1" + ")" * 10_000,
        "RETURN " + "CASE WHEN true THEN " * 10_000,
        "CALL { " * 100 + "RETURN 1" + " }" * 100,
        "RETURN '" + "x" * limits.STATEMENT_CHARACTERS + "'",
    ],
    ids=["parentheses", "case", "subqueries", "length"],
)
def test_past_a_limit_the_refusal_names_it(text: str) -> None:
    with pytest.raises(InputError, match=r"The limit of [\d,]+ (levels of nesting|characters)"):
        instrument(text)


@pytest.mark.parametrize(
    "text",
    [
        "RETURN " + "NOT " * 20_000 + "true",
        "RETURN " + "1 + " * 20_000 + "1",
        "MATCH (n) RETURN n" + ".a" * 20_000,
        "MATCH " + "(), " * 10_000 + "() RETURN 1",
        "MATCH (n) WHERE (n)" + "--()" * 10_000 + " RETURN 1",
        "MATCH (n) " + "SET n = {} " * 5_000,
        "".join(f"CREATE (n{i}) WITH * " for i in range(5_000)) + "RETURN *",
        "MATCH (n) RETURN " + "properties(" * 55 + "n" + ")" * 55,
        "RETURN " + "COUNT { MATCH (n WHERE " * 20 + "true" + ") }" * 20,
    ],
    ids=lambda text: text[:30],
)
def test_long_statements_take_linear_time(text: str) -> None:
    started = time.process_time()
    assert instrument(text).form is Form.QUERY
    assert time.process_time() - started < 5


def test_a_read_that_cannot_show_bookkeeping_is_left_alone() -> None:
    text = "MATCH (p:Person)-[r]->(q) WHERE p.id = $id RETURN p.name, type(r), collect(q.name), count(q)"
    plan = instrument(text)
    assert (plan.text, plan.exposes, plan.doubtful) == (text, False, False)


def test_a_string_with_expressions_hides_no_clause() -> None:
    text = """CYPHER 25 MATCH (n:A) WITH n, s"{'"'}" AS quote DELETE n // '"""
    assert instrument(text).writes
