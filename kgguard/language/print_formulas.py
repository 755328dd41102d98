"""Prints conditions and patterns. The text is both kgguard's language and Cypher, and parses back to the same tree.

Every name and string that kgguard puts into a statement passes through `name` or `string` here.
"""

import re
import unicodedata
from typing import assert_never

from kgguard.model import formulas as f
from kgguard.model.errors import InputError
from kgguard.model.formulas import Direction, Expression
from kgguard.model.syntax import walk

_PLAIN_NAME = re.compile(r"[^\W\d]\w*")
# As a variable, one of these would be read as a keyword.
_KEYWORDS = frozenset(
    """ALL AND ANY AS CALL CASE COLLECT COUNT DISTINCT ELSE END EXISTS FALSE IN INF INFINITY IS MATCH NAN NONE NOT NULL
    OPTIONAL OR RETURN SHORTEST SINGLE SKIP THEN TRUE UNION UNWIND WHEN WHERE WITH XOR""".split()  # noqa: SIM905
)
_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}

_OR, _XOR, _AND, _NOT, _COMPARISON, _PREDICATE, _SUM, _PRODUCT, _POWER, _SIGN, _ATOM = range(11)
_BINDING = (
    {"OR": _OR, "XOR": _XOR, "AND": _AND, "+": _SUM, "-": _SUM, "||": _SUM, "^": _POWER}
    | dict.fromkeys(f.COMPARISONS, _COMPARISON)
    | dict.fromkeys(("*", "/", "%"), _PRODUCT)
)


def name(text: str) -> str:
    """A class, relation or key."""
    if _PLAIN_NAME.fullmatch(text) and text.isidentifier() and (text.isascii() or all(map(_needs_no_quotes, text))):
        return text
    if "\\" in text or "\0" in text:
        raise InputError("bad-name", f"The name {text!r} holds a backslash or NUL, which kgguard does not accept.")
    return "`" + text.replace("`", "``") + "`"


def _needs_no_quotes(letter: str) -> bool:
    """Neo4j takes only letters of 16 bits that its Java knows, and Python may know newer ones."""
    is_old = letter <= "\uffff" and unicodedata.ucd_3_2_0.category(letter) != "Cn"
    return letter.isascii() or (letter.isalpha() and is_old)


def variable(text: str) -> str:
    return f"`{text}`" if text.upper() in _KEYWORDS else name(text)


def string(text: str) -> str:
    return '"' + "".join(_ESCAPES.get(letter) or _visible(letter) for letter in text) + '"'


def _visible(letter: str) -> str:
    return letter if letter.isprintable() or ord(letter) > 0xFFFF else f"\\u{ord(letter):04x}"


def value_type(kind: f.ValueType) -> str:
    if kind.name == "UNION":
        return " | ".join(map(value_type, kind.parts))
    return f"LIST<{value_type(kind.parts[0])}>" if kind.name == "LIST" else kind.name


def expression(tree: Expression, at_least: int = _OR) -> str:
    text, binding = _expression(tree)
    return text if binding >= at_least else f"({text})"


def operand(tree: Expression) -> str:
    """In parentheses unless it can stand anywhere."""
    return expression(tree, _ATOM)


def entries(pairs: tuple[tuple[str, Expression], ...]) -> str:
    return ", ".join(f"{name(key)}: {expression(value)}" for key, value in pairs)


def label_test(test: f.LabelTest) -> str:
    if isinstance(test, f.Label):
        return name(test.name)
    parts = [label_test(part) if isinstance(part, f.Label) else f"({label_test(part)})" for part in test.operands]
    return f"!{parts[0]}" if test.operator == "!" else test.operator.join(parts)


def node(pattern: f.NodePattern) -> str:
    return f"({_inside(pattern, f':{label_test(pattern.labels)}' if pattern.labels else '')})"


def link(pattern: f.LinkPattern) -> str:
    types = ":" + "|".join(map(name, pattern.types)) if pattern.types else ""
    inside = _inside(pattern, types + (_length(pattern.length) if pattern.length else ""))
    line = f"-[{inside}]-" if inside else "--"
    return {Direction.LEFT: f"<{line}", Direction.RIGHT: f"{line}>"}.get(pattern.direction, line)


def path(pattern: f.Path) -> str:
    steps = "".join(link(between) + node(right) for _, between, right in pattern.steps())
    return (f"{variable(pattern.variable)} = " if pattern.variable else "") + node(pattern.nodes[0]) + steps


def match(clause: f.Match, before_where: str = " ") -> str:
    """Without the keyword MATCH."""
    return ", ".join(map(path, clause.paths)) + (
        f"{before_where}WHERE {expression(clause.where)}" if clause.where else ""
    )


def body(clauses: f.Body, separator: str = " ") -> str:
    """Without the first MATCH."""
    return f"{separator}MATCH ".join(match(clause, separator) for clause in clauses.matches)


def _inside(pattern: f.NodePattern | f.LinkPattern, kinds: str) -> str:
    parts = (
        (variable(pattern.variable) if pattern.variable else "") + kinds,
        f"{{{entries(pattern.properties)}}}" if pattern.properties else "",
        f"WHERE {expression(pattern.where)}" if pattern.where else "",
    )
    return " ".join(part for part in parts if part)


def _length(length: f.Range) -> str:
    if length.high is None:
        return "*" if length.low == 1 else f"*{length.low}.."
    return f"*{length.low}" if length.low == length.high else f"*{length.low}..{length.high}"


def _expression(tree: Expression) -> tuple[str, int]:
    match tree:
        case f.Literal(value):
            text = string(value) if isinstance(value, str) else "null" if value is None else repr(value).lower()
            return text.replace("e+", "e") if isinstance(value, float) else text, _SIGN if text[0] == "-" else _ATOM
        case f.Unary("NOT", inner):
            return f"NOT {expression(inner, _NOT)}", _NOT
        case f.Unary("-" | "+" as sign, inner):
            return sign + (f"({expression(inner)})" if isinstance(inner, f.Literal) else operand(inner)), _SIGN
        case f.Unary(test, inner):
            return f"{expression(inner, _SUM)} {test}", _PREDICATE
        case f.Binary(operator, left, right):
            binding = _BINDING.get(operator, _PREDICATE)
            left_binding = binding if binding >= _SUM else binding + 1
            return f"{expression(left, left_binding)} {operator} {expression(right, binding + 1)}", binding
        case f.Junction(operator, operands):
            binding = _BINDING[operator]
            return f" {operator} ".join(expression(part, binding + 1) for part in operands), binding
        case f.HasType(subject, kind, not_null):
            return f"{expression(subject, _SUM)} IS :: {value_type(kind)}{' NOT NULL' * not_null}", _PREDICATE
        case f.HasLabels(subject, test):
            return f"{operand(subject)}:{label_test(test)}", _PREDICATE
        case _:
            return _atom(tree), _ATOM


def _atom(
    tree: f.Parameter
    | f.Variable
    | f.Property
    | f.ListOf
    | f.MapOf
    | f.Index
    | f.Slice
    | f.Call
    | f.Case
    | f.Iteration
    | f.Reduce
    | f.Subquery,
) -> str:
    match tree:
        case f.Parameter():
            return f"${name(tree.name)}"
        case f.Variable():
            return variable(tree.name)
        case f.Property(subject, key):
            return f"{operand(subject)}.{name(key)}"
        case f.ListOf(items):
            # A bare `x IN list` would be read as the start of a comprehension.
            return f"[{', '.join(expression(item, _SUM) for item in items)}]"
        case f.MapOf(pairs):
            return f"{{{entries(pairs)}}}"
        case f.Index(subject, index):
            return f"{operand(subject)}[{expression(index)}]"
        case f.Slice(subject, low, high):
            return f"{operand(subject)}[{_optional('', low)}..{_optional('', high)}]"
        case f.Call(function, arguments):
            return f"{'.'.join(map(name, function.split('.')))}({', '.join(map(expression, arguments))})"
        case f.Case(subject, branches, otherwise):
            whens = "".join(f" WHEN {expression(when)} THEN {expression(then)}" for when, then in branches)
            return f"CASE{_optional(' ', subject)}{whens}{_optional(' ELSE ', otherwise)} END"
        case f.Iteration(kind, item, source, where, result):
            if kind != "list":
                return f"{kind}({variable(item)} IN {expression(source)}{_optional(' WHERE ', where)})"
            condition = f" WHERE {_barless(where, operand(where))}" if where else ""
            mapping = f" | {_barless(result, operand(result))}" if result else ""
            return f"[{variable(item)} IN {_barless(source, expression(source))}{condition}{mapping}]"
        case f.Reduce(total, initial, item, source, step):
            start = f"{variable(total)} = {expression(initial)}"
            return f"reduce({start}, {variable(item)} IN {_barless(source, operand(source))} | {expression(step)})"
        case f.Subquery():
            return _subquery(tree)
        case _:
            assert_never(tree)


def _barless(tree: Expression, text: str) -> str:
    """A bar between labels or types must not be taken for the one before a result, and CASE does not enclose it."""
    return f"({text})" if "|" in text and any(isinstance(part, f.Case) for part in walk(tree)) else text


def _optional(prefix: str, tree: Expression | None) -> str:
    return "" if tree is None else prefix + expression(tree)


def _subquery(tree: f.Subquery) -> str:
    text = body(tree.body)
    if tree.results:
        columns = (
            expression(result) + ("" if len(tree.results) == 1 else f" AS _kg_{number}")
            for number, result in enumerate(tree.results)
        )
        text += f" RETURN {'DISTINCT ' * tree.distinct}{', '.join(columns)}"
        text += "" if tree.limit is None else f" LIMIT {tree.limit}"
    return f"{tree.kind} {{ {'MATCH ' if tree.results or len(tree.body.matches) > 1 else ''}{text} }}"
