"""The real results of what is not encoded, for a few likely operands. A search that keeps to them finds real graphs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import Any

from kgguard.evaluator import Evaluator, MemoryGraph
from kgguard.model import formulas as f
from kgguard.model.errors import InputError
from kgguard.model.syntax import walk
from kgguard.prover.encoding.operators import is_exact_on_integers
from kgguard.prover.encoding.values import Kind, Value
from kgguard.prover.encoding.vocabulary import Computed, Vocabulary
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import for_all
from kgguard.prover.logic.terms import Term, Unsupported
from kgguard.prover.refuting.examples import matching

_MOST_ROWS = 400
Row = tuple[tuple[Any, ...], Any]


def tabled(formulas: Sequence[Term], vocabulary: Vocabulary) -> Iterator[Term]:
    """For each application in the formulas: its operands are in the table, and it has that result."""
    computed = {
        symbol: each for each in vocabulary.computed.values() for symbol in (each.result.kind, each.result.number)
    }
    applications: dict[Computed, dict[tuple[Term, ...], None]] = {}
    for term in t.subterms(formulas):
        if term.operator == "apply" and term.data in computed and term.data.approximates:
            applications.setdefault(computed[term.data], {})[term.arguments] = None
    pool = _pool(vocabulary) if applications else []
    # The result of one may be the operand of another.
    results = [result for each in applications for _, result in _rows(each, pool)] if len(applications) > 1 else []
    for each, uses in applications.items():
        rows = [
            row
            for values, result in _rows(each, _distinct([*pool, *results]))
            if (row := _coded((*values, result), vocabulary))
        ]
        for arguments in uses:
            operands = [
                Value(kind, number, t.text("")) for kind, number in zip(arguments[::2], arguments[1::2], strict=True)
            ]
            actual = (*operands, each.result(t.text(""), *arguments))
            is_exact = t.both(
                t.boolean(is_exact_on_integers(each.template) and _has_only_integers(each)),
                *(value.is_a(Kind.INTEGER, Kind.NULL) for value in operands),
            )
            holds = t.either(is_exact, *(t.all_of(map(_is, actual, row)) for row in rows)) if rows else t.TRUE
            yield for_all(sorted(holds.free, key=lambda each: each.data), holds)


def _is(value: Value, constant: Value) -> Term:
    return t.both(
        t.equal(value.kind, constant.kind), t.either(constant.is_a(Kind.NULL), t.equal(value.number, constant.number))
    )


def _has_only_integers(computed: Computed) -> bool:
    return all(part.kind is int for part in walk(computed.template) if isinstance(part, f.Literal))


def _pool(vocabulary: Vocabulary) -> list[Any]:
    """Values at, and just beside, the constants of the schema."""
    parts = [part for each in vocabulary.computed for part in walk(each)]
    tests = (part.right for part in parts if isinstance(part, f.Binary) and part.operator == "=~")
    patterns = [test.value for test in tests if isinstance(test, f.Literal)]
    found: list[Any] = [None, "a", "b", 0, 1, 0.5, "", "A", -1, True, False, ["a"], [1], [], "c", "d", " a"]
    found += (text for pattern in patterns if isinstance(pattern, str) for text in matching(pattern))
    for value in dict.fromkeys((*(part.value for part in parts if isinstance(part, f.Literal)), *vocabulary.literals)):
        if isinstance(value, str) and value not in patterns:
            found += value, f"{value}a", f"a{value}", f"a{value}b", [value]
        elif isinstance(value, int | float) and not isinstance(value, bool):
            found += value, value + 1, value - 1, float(value), value + 0.5
            if isinstance(value, int) and 0 <= value <= 1000:
                found += "a" * value, "a" * (value + 1), *([["a"] * (value + 1)] if value < 20 else [])
    return _distinct(found)


def _distinct(values: list[Any]) -> list[Any]:
    return list({repr(value): value for value in values}.values())


def _rows(computed: Computed, pool: list[Any]) -> Iterator[Row]:
    width = len({part.name for part in walk(computed.template) if isinstance(part, f.Parameter)})
    chosen = pool[: int(_MOST_ROWS ** (1 / max(width, 1)))]
    for values in islice(product(chosen, repeat=width), _MOST_ROWS):
        with suppress(InputError):
            yield (
                values,
                Evaluator(MemoryGraph(), {str(at): value for at, value in enumerate(values)}).value(computed.template),
            )


def _coded(values: tuple[Any, ...], vocabulary: Vocabulary) -> list[Value] | None:
    try:
        coded = [constant for value in values if (constant := vocabulary.domain.constant(value)) is not None]
    except Unsupported:
        return None
    return coded if len(coded) == len(values) else None
