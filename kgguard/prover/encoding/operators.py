"""Arithmetic and functions: exact on integers, and otherwise known only by the kind of their result."""

from collections.abc import Sequence

from kgguard.model import formulas as f
from kgguard.prover.encoding.values import NULL, NUMBERS, TIMES, Kind, Value, choose_value, first_value
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import Term

ARITHMETIC = ("+", "-", "*", "/", "%")
STRING_TESTS = ("STARTS WITH", "ENDS WITH", "CONTAINS", "=~")
_MAKES = {
    "date": Kind.DATE,
    "time": Kind.ZONED_TIME,
    "localtime": Kind.LOCAL_TIME,
    "datetime": Kind.ZONED_DATETIME,
    "localdatetime": Kind.LOCAL_DATETIME,
    "duration": Kind.DURATION,
    "rand": Kind.FLOAT,
    "randomuuid": Kind.STRING,
    "timestamp": Kind.INTEGER,
    "split": Kind.LIST,
    "isempty": Kind.BOOLEAN,
    **dict.fromkeys(("size", "char_length", "character_length"), Kind.INTEGER),
    **dict.fromkeys(("tostring", "toupper", "tolower", "upper", "lower", "trim", "ltrim", "rtrim"), Kind.STRING),
    **dict.fromkeys(("btrim", "left", "right", "substring", "replace"), Kind.STRING),
}


def is_exact_on_integers(tree: f.Expression) -> bool:
    match tree:
        case f.Binary(operator):
            return operator in ARITHMETIC
        case f.Unary(operator):
            return operator in ("+", "-")
    return isinstance(tree, f.Call) and tree.function.lower() == "abs"


def refined(tree: f.Expression, operands: Sequence[Value], unknown: Value) -> Value:
    """`unknown` is the value of `tree`, an operator or a call on `operands`. Where Cypher fails, any value will do."""

    def of(kind: Kind) -> Value:
        return Value.of(kind, unknown.number, unknown.shown)

    def all_are(*kinds: Kind) -> Term:
        return t.all_of(operand.is_a(*kinds) for operand in operands)

    any_null = t.any_of(operand.is_a(Kind.NULL) for operand in operands)
    cases: list[tuple[Term, Value]] = []
    if is_exact_on_integers(tree):
        exact = Value.of(Kind.INTEGER, _on_integers(tree, [operand.number for operand in operands]), unknown.shown)
        floating = choose_value(unknown.is_a(Kind.NAN), of(Kind.NAN), of(Kind.FLOAT))
        cases = [(all_are(Kind.INTEGER), exact), (any_null, NULL), (all_are(*NUMBERS), floating)]
        if isinstance(tree, f.Binary) and tree.operator in ("+", "-"):
            left, right = operands
            cases.append((all_are(Kind.STRING), of(Kind.STRING)))
            cases += ((t.both(left.is_a(kind), right.is_a(Kind.DURATION)), of(kind)) for kind in (Kind.DATE, *TIMES))
    elif isinstance(tree, f.Binary) and tree.operator in STRING_TESTS:
        cases = [(all_are(Kind.STRING), of(Kind.BOOLEAN)), (t.TRUE, NULL)]
    elif isinstance(tree, f.Binary) and tree.operator == "||":
        cases = [(all_are(Kind.STRING), of(Kind.STRING))]
    elif isinstance(tree, f.Call) and (kind := _MAKES.get(tree.function.lower())):
        # A map may hold a null, and then so may the result.
        cases = [(t.negation(t.either(any_null, *(operand.is_a(Kind.MAP) for operand in operands))), of(kind))]
        cases.append((t.both(all_are(Kind.NULL), t.boolean(bool(operands))), NULL))
    elif isinstance(tree, f.ListOf | f.MapOf):
        cases = [(t.TRUE, of(Kind.LIST if isinstance(tree, f.ListOf) else Kind.MAP))]
    result = first_value(cases, unknown)
    expected = unknown.expected if is_exact_on_integers(tree) else result.expected
    return Value(result.kind, result.number, unknown.shown, result.possible, expected)


def _on_integers(tree: f.Expression, numbers: list[Term]) -> Term:
    match tree, numbers:
        case f.Binary("+"), [left, right]:
            return t.total([left, right])
        case f.Binary("-"), [left, right]:
            return t.total([left, t.minus(right)])
        case f.Binary("*"), [left, right]:
            return t.product(left, right)
        case f.Binary("/"), [left, right]:
            return _truncated(left, right)
        case f.Binary(), [left, right]:
            return t.total([left, t.minus(t.product(right, _truncated(left, right)))])
        case f.Unary(sign), [number]:
            return number if sign == "+" else t.minus(number)
    return _absolute(numbers[0])


def _absolute(number: Term) -> Term:
    return t.choose(t.at_most(t.ZERO, number), number, t.minus(number))


def _truncated(left: Term, right: Term) -> Term:
    size = t.quotient(_absolute(left), _absolute(right))
    return t.choose(t.equal(t.at_most(t.ZERO, left), t.at_most(t.ZERO, right)), size, t.minus(size))
