"""Operators and functions, on every pair of a set of awkward values, against Neo4j."""

import math
from datetime import date, time
from itertools import product
from typing import Any

import neo4j
import pytest

from kgguard.evaluator import EvaluationError, Evaluator, MemoryGraph, Unsupported, check_supported
from kgguard.language import print_formulas as show
from tests.evaluator.formulas import expression

VALUES = r"""[null, true, false, 0, 1, -1, 2, 7, -7, 9007199254740993, 9223372036854775807, -9223372036854775808,
0.0, -0.0, 1.0, -0.5, 2.5, -2.5, 0.49999999999999994, 1e7, 1.25e-4, 9007199254740992.0, 0.0 / 0.0, 1.0 / 0.0,
"", "a", "ab", "B", " a\tb\u00a0\n", "12", "-1.9", " TRUE ", "ß", "\uffff", "😀a", "a,b,",
[], [1], [1.0], [1, 2], [1, null], [null], [2, null], ["a"], [[1]], [1, "a"], [0.0 / 0.0],
{}, {a: 1}, {a: 1.0}, {a: null}, {a: 2, b: null},
date("2021-10-01"), date("2025-01-31"), localtime("10:00"), time("10:00Z"), time("11:00+01:00"),
localdatetime("2021-10-01T10:00:00.000000001"), localdatetime("2021-10-01T10:00"), datetime("2021-10-01T10:00Z"),
datetime("2021-10-01T12:00+02:00"), datetime("2021-10-01T12:00[Europe/Berlin]"),
duration("P1D"), duration("PT24H"), point({x: 1, y: 2}), point({x: 2, y: 3}), point({longitude: 1, latitude: 2})]"""

ALWAYS_ANSWERED = [
    "a = b",
    "a <> b",
    "a IN [b, 1]",
    "a IN b",
    "a STARTS WITH b",
    "a ENDS WITH b",
    "a CONTAINS b",
    "nullIf(a, b) IS NULL",
    "coalesce(a, b) IS NULL",
    "CASE a WHEN b THEN 1 WHEN 2 THEN 2 END",
    "any(x IN a WHERE x = b)",
    "all(x IN a WHERE x = b)",
    "none(x IN a WHERE x = b)",
    "single(x IN a WHERE x = b)",
    "size([x IN a WHERE x <> b | 1])",
]
OF_TWO = [
    *(f"a {operator} b" for operator in ("<", "<=", ">", ">=", "+", "-", "*", "/", "%", "||", "AND", "OR", "XOR")),
    *("a[b]", "a[b..]", "a[..b]", "left(a, b)", "right(a, b)", "substring(a, b)", "substring(a, 1, b)"),
    *("split(a, b)", "replace(a, b, 'x')", "btrim(a, b)", "range(size(toString(a)), 3, size(toString(b)) - 3)"),
]
FUNCTIONS = """abs sign ceil floor round sqrt isNaN size isEmpty head last tail reverse char_length toLower toUpper
trim ltrim rtrim toInteger toFloat toBoolean toString toIntegerOrNull toFloatOrNull toBooleanOrNull toStringOrNull"""
OF_ONE = [
    *(f"{function}(a)" for function in FUNCTIONS.split()),
    *("-a", "NOT a", "a IS NULL", "a IS NOT NULL", "a.a", "a.year", "a.hour", "size(keys(a))"),
    *("a IS :: INTEGER", "a IS :: FLOAT | STRING", "a IS :: LIST<INTEGER>", "a IS :: DATE NOT NULL"),
    *("a IS :: ZONED DATETIME", "a IS :: LOCAL TIME", "a IS :: DURATION | POINT", "a IS :: LIST<ANY>"),
    *("CASE WHEN a THEN 1 ELSE 2 END", "reduce(sum = 0, x IN a | sum + 1)", "a < date('2022-01-01')"),
    *("a = datetime('2021-10-01T12:00+02:00')", "a > localdatetime('2021-10-01T10:00')", "a <= time('10:00Z')"),
    *("a =~ '(?s).+'", "a =~ '(?is)A.*'", "a =~ '(?s:.*).'", "a =~ '((?s:.)|b).*'", "valueType(a)"),
    *("a = localtime('10:00:00')", "a =~ '(?i)[a-b]+'", r"a =~ '^-?\\d{1,2}(\\.\\d)?$'", r"a =~ '.\\w?|\\s.*'"),
]


@pytest.fixture(scope="module")
def values(bare_driver: neo4j.Driver) -> list[Any]:
    return bare_driver.execute_query(f"RETURN {VALUES}").records[0][0]


def comparable(value: Any) -> Any:
    if isinstance(value, list):
        return [comparable(item) for item in value]
    if isinstance(value, dict):
        return {key: comparable(item) for key, item in value.items()}
    return repr(value)


def compare_with_neo4j(driver: neo4j.Driver, text: str, rows: list[dict[str, Any]]) -> int:
    """Returns how many rows got a value. The rows come from a list, so Neo4j cannot fold constants."""
    tree, evaluator = expression(text), Evaluator(MemoryGraph())
    check_supported(tree)
    answered, failed = [], {}
    for row in rows:
        try:
            answered.append((row, evaluator.value(tree, row)))
        except EvaluationError:
            # A failure costs a round trip, so one row stands for all with its types.
            failed[tuple(map(type, row.values()))] = row
        except Unsupported:
            continue
    statement = f"CYPHER 5 UNWIND $rows AS row WITH row.a AS a, row.b AS b RETURN collect([{show.operand(tree)}])"
    with driver.session() as session:
        expected = session.run(statement, rows=[row for row, _ in answered]).single(strict=True)[0]
        pairs = zip(answered, expected, strict=True)
        assert [(row, own, its) for (row, own), (its,) in pairs if comparable(own) != comparable(its)] == []
        assert [row for row in list(failed.values())[::3] if not fails(session, statement, row)] == []
    return len(answered)


def fails(session: neo4j.Session, statement: str, row: dict[str, Any]) -> bool:
    try:
        session.run(statement, rows=[row]).consume()
    except neo4j.exceptions.Neo4jError:
        return True
    return False


@pytest.mark.parametrize("text", ALWAYS_ANSWERED)
def test_total_operators(bare_driver: neo4j.Driver, values: list[Any], text: str) -> None:
    rows = [{"a": a, "b": b} for a, b in product(values, repeat=2)]
    assert compare_with_neo4j(bare_driver, text, rows) == len(rows)


@pytest.mark.parametrize("text", OF_TWO)
def test_operators_that_can_fail(bare_driver: neo4j.Driver, values: list[Any], text: str) -> None:
    rows = [{"a": a, "b": b} for a, b in product(values, repeat=2)]
    assert compare_with_neo4j(bare_driver, text, rows) > len(values)


@pytest.mark.parametrize("text", OF_ONE)
def test_functions_of_one_value(bare_driver: neo4j.Driver, values: list[Any], text: str) -> None:
    assert compare_with_neo4j(bare_driver, text, [{"a": a} for a in values]) > 3


def test_the_standard_library_serves_for_dates_and_times() -> None:
    evaluator = Evaluator(MemoryGraph(), {"day": date(2021, 10, 1), "noon": time(12), "odd": math.nan})
    assert evaluator.holds(expression("$day = date('2021-10-01') AND $noon > localtime('11:59') AND $odd <> $odd"))
