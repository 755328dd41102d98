"""Parses conditions and patterns, with Cypher's precedence.

Cypher reserves no word, and `(a)` may begin a pattern or a sum. So this is a recursive descent that looks past
brackets where it must, and never backtracks.
"""

from dataclasses import replace
from itertools import pairwise

from kgguard.language.cursor import Cursor
from kgguard.language.lexer import Kind
from kgguard.language.parse_values import number, ordered, value_type, whole_number
from kgguard.model import formulas as f
from kgguard.model.errors import InputError
from kgguard.model.formulas import Direction, Expression

_JUNCTIONS = ("OR", "XOR", "AND")
_ARITHMETIC = {"+": 1, "-": 1, "||": 1, "*": 2, "/": 2, "%": 2, "^": 3}
_PREDICATES = ("IN", "STARTS WITH", "ENDS WITH", "CONTAINS", "=~")
_CONSTANTS = {"TRUE": True, "FALSE": False, "NULL": None}
_QUANTIFIERS = ("ALL", "ANY", "NONE", "SINGLE")
_OTHER_CLAUSES = ("OPTIONAL", "WITH", "UNWIND", "CALL", "UNION")


class FormulaParser:
    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self._result_bar = -1

    def expression(self) -> Expression:
        with self.cursor.nested():
            operands, operators = [self._negation()], []
            while self.cursor.peek().word in _JUNCTIONS:
                operators.append(self.cursor.advance().word)
                operands.append(self._negation())
            return _join(operands, operators, _JUNCTIONS)

    def optional(self, *keywords: str) -> Expression | None:
        return self.expression() if self.cursor.take(*keywords) else None

    def body(self) -> f.Body:
        """A pattern with its WHERE, and any MATCH clauses that follow."""
        place, matches = self.cursor.place, [self.match()]
        while self.cursor.take("MATCH"):
            matches.append(self.match())
        if self.cursor.peek().word in _OTHER_CLAUSES:
            self.cursor.refuse(f"{self.cursor.peek().word} in a declaration", "Use MATCH, WHERE, EXISTS and COUNT.")
        return f.Body(tuple(matches), at=place)

    def match(self) -> f.Match:
        place = self.cursor.place
        return f.Match(self.cursor.separated(self.path), self.optional("WHERE"), at=place)

    def path(self) -> f.Path:
        cursor, place, variable = self.cursor, self.cursor.place, None
        if cursor.peek().is_name and cursor.peek(1).word == "=":
            variable = cursor.name("a variable")
            cursor.advance()
        if "SHORTEST" in cursor.peek().word:
            cursor.refuse("A shortest path in a declaration", "Use a variable-length relationship.")
        nodes, links = [self._node()], []
        while self._link_is_at(0) or cursor.sees("-", "[") or cursor.sees("<", "-", "["):
            links.append(self._link())
            nodes.append(self._node())
        return f.Path(tuple(nodes), tuple(links), variable, at=place)

    def entry(self) -> tuple[str, Expression]:
        key = self.cursor.name("a key")
        self.cursor.expect(":")
        return key, self.expression()

    def label_test(self) -> f.LabelTest:
        """After the first colon."""
        with self.cursor.nested():
            options = [self._all_labels()]
            while self.cursor.index != self._result_bar and self.cursor.take("|"):
                options.append(self._all_labels())
        return options[0] if len(options) == 1 else f.LabelOperation("|", tuple(options), at=options[0].at)

    def _all_labels(self) -> f.LabelTest:
        parts = [self._one_label()]
        while self.cursor.take("&") or self.cursor.take(":"):
            parts.append(self._one_label())
        return parts[0] if len(parts) == 1 else f.LabelOperation("&", tuple(parts), at=parts[0].at)

    def _one_label(self) -> f.LabelTest:
        cursor, place = self.cursor, self.cursor.place
        if cursor.take("!"):
            with cursor.nested():
                return f.LabelOperation("!", (self._one_label(),), at=place)
        if cursor.take("("):
            inner = self.label_test()
            cursor.expect(")")
            return inner
        if cursor.sees("%") or cursor.sees("$"):
            cursor.refuse("A wildcard or dynamic label in a declaration", "Name the classes.")
        return f.Label(cursor.name("a class"), at=place)

    def _node(self) -> f.NodePattern:
        cursor, place = self.cursor, self.cursor.place
        if cursor.sees("(", "("):
            cursor.refuse("A parenthesised path in a declaration", "Use a variable-length relationship.")
        if not cursor.take("("):
            cursor.fail("a node pattern such as (p:Person)")
        variable = self._pattern_variable()
        labels = self.label_test() if cursor.take(":") or cursor.take("IS") else None
        node = f.NodePattern(variable, labels, self._pattern_properties(), self.optional("WHERE"), at=place)
        cursor.expect(")")
        return node

    def _link(self) -> f.LinkPattern:
        cursor, link = self.cursor, f.LinkPattern(at=self.cursor.place)
        left = cursor.take("<")
        cursor.expect("-")
        if cursor.take("["):
            variable = self._pattern_variable()
            types = cursor.separated(self._link_type, "|") if cursor.take(":") or cursor.take("IS") else ()
            length = self._length() if cursor.sees("*") else None
            properties, where = self._pattern_properties(), self.optional("WHERE")
            link = f.LinkPattern(variable, types, length=length, properties=properties, where=where, at=link.at)
            cursor.expect("]")
        cursor.expect("-")
        right = cursor.take(">")
        direction = Direction.EITHER if left == right else Direction.LEFT if left else Direction.RIGHT
        link = replace(link, direction=direction, length=link.length or self._quantifier())
        if link.length and link.where:
            hint = "Name the relationship, and write all(x IN name WHERE …) after the pattern."
            raise InputError(
                "unsupported", "WHERE in a variable-length relationship is not supported.", hint=hint, at=link.at
            )
        return link

    def _link_type(self) -> str:
        self.cursor.take(":")
        if self.cursor.peek().word in ("!", "%", "$", "("):
            self.cursor.refuse("A negated, wildcard or dynamic type in a declaration", "Name the relations.")
        return self.cursor.name("a relation")

    def _length(self) -> f.Range:
        place = self.cursor.place
        self.cursor.expect("*")
        low = whole_number(self.cursor)
        high = whole_number(self.cursor) if self.cursor.take("..") else low
        return ordered(f.Range(1 if low is None else low, high, at=place))

    def _quantifier(self) -> f.Range | None:
        cursor, place = self.cursor, self.cursor.place
        if cursor.peek().word in ("+", "*"):
            return f.Range(int(cursor.advance().word == "+"), None, at=place)
        if not cursor.take("{"):
            return None
        low = whole_number(cursor)
        high = whole_number(cursor) if cursor.take(",") else low
        cursor.expect("}")
        return ordered(f.Range(low or 0, high, at=place))

    def _pattern_variable(self) -> str | None:
        cursor = self.cursor
        is_keyword = cursor.peek().word in ("WHERE", "IS") and cursor.peek(1).word not in (":", ")", "]", "{", "*")
        return cursor.name("a variable") if cursor.peek().is_name and not is_keyword else None

    def _pattern_properties(self) -> tuple[tuple[str, Expression], ...]:
        if self.cursor.peek().kind is Kind.PARAMETER:
            self.cursor.refuse("A parameter as a pattern's properties", "List the keys, or use SET n += $map.")
        return self.cursor.enclosed("{", self.entry) if self.cursor.sees("{") else ()

    def _link_is_at(self, ahead: int) -> bool:
        peek = self.cursor.peek
        ahead += peek(ahead).word == "<"
        if peek(ahead).word != "-":
            return False
        ahead += 1
        if peek(ahead).word == "[":
            ahead = (self.cursor.partner(ahead) or ahead) + 1
        return peek(ahead).word == "-" and peek(ahead + 1).word in (">", "(", "{", "+", "*")

    def _pattern_is_at(self, ahead: int) -> bool:
        peek, closing = self.cursor.peek, self.cursor.partner(ahead)
        if peek(ahead).word != "(" or closing is None:
            return False
        inside = peek(ahead + 1 + peek(ahead + 1).is_name).word
        return inside in (")", ":", "{", "WHERE", "IS") and self._link_is_at(closing + 1)

    def _negation(self) -> Expression:
        places = []
        while self.cursor.sees("NOT"):
            places.append(self.cursor.place)
            self.cursor.advance()
        operands, operators = [self._predicate()], []
        while self.cursor.peek().word in f.COMPARISONS:
            operators.append(self.cursor.advance().word)
            operands.append(self._predicate())
        if self.cursor.sees("!="):
            self.cursor.fail("an operator", hint="Cypher writes 'not equal' as <>.")
        pairs = zip(operators, pairwise(operands), strict=True)
        chain: list[Expression] = [f.Binary(operator, left, right, at=left.at) for operator, (left, right) in pairs]
        result = f.Junction("AND", tuple(chain), at=chain[0].at) if len(chain) > 1 else (chain or operands)[0]
        for place in reversed(places):
            result = f.Unary("NOT", result, at=place)
        return result

    def _predicate(self) -> Expression:
        cursor, left = self.cursor, self._arithmetic(1)
        for operator in _PREDICATES:
            if cursor.sees(*operator.split()):
                cursor.expect(*operator.split())
                return f.Binary(operator, left, self._arithmetic(1), at=left.at)
        if not cursor.sees("IS") and not cursor.sees("::"):
            return left
        cursor.take("IS")
        negated = cursor.take("NOT")
        if cursor.take("NULL"):
            return f.Unary("IS NOT NULL" if negated else "IS NULL", left, at=left.at)
        if not cursor.take("::") and not cursor.take("TYPED"):
            cursor.fail("NULL or '::'")
        kind = value_type(cursor, union=self._result_bar < cursor.index)
        test = f.HasType(left, kind, cursor.take("NOT", "NULL"), at=left.at)
        return f.Unary("NOT", test, at=left.at) if negated else test

    def _arithmetic(self, level: int) -> Expression:
        left = self._signed()
        while (found := _ARITHMETIC.get(self.cursor.peek().word, 0)) >= level:
            left = f.Binary(self.cursor.advance().word, left, self._arithmetic(found + 1), at=left.at)
        return left

    def _signed(self) -> Expression:
        cursor, place = self.cursor, self.cursor.place
        if cursor.peek().word not in ("-", "+"):
            return self._postfix(self._atom())
        sign = cursor.advance().word
        if sign == "-" and cursor.peek().kind is Kind.NUMBER:
            return f.Literal(number(cursor, -1), at=place)
        with cursor.nested():
            return f.Unary(sign, self._signed(), at=place)

    def _postfix(self, subject: Expression) -> Expression:
        cursor = self.cursor
        while True:
            if cursor.take("."):
                subject = f.Property(subject, cursor.name("a key"), at=subject.at)
            elif cursor.take(":"):
                return f.HasLabels(subject, self.label_test(), at=subject.at)
            elif cursor.take("["):
                subject = self._subscript(subject)
                cursor.expect("]")
            elif cursor.sees("{") and isinstance(subject, f.Variable):
                cursor.refuse("A map projection in a declaration", "Name the properties one by one.")
            else:
                return subject

    def _subscript(self, subject: Expression) -> Expression:
        low = None if self.cursor.sees("..") else self.expression()
        if low is not None and not self.cursor.sees(".."):
            return f.Index(subject, low, at=subject.at)
        self.cursor.advance()
        return f.Slice(subject, low, None if self.cursor.sees("]") else self.expression(), at=subject.at)

    def _atom(self) -> Expression:
        cursor, token, place = self.cursor, self.cursor.peek(), self.cursor.place
        if token.kind is Kind.NUMBER:
            return f.Literal(number(cursor), at=place)
        if token.kind is Kind.STRING:
            return f.Literal(cursor.advance().value, at=place)
        if token.kind is Kind.PARAMETER:
            return f.Parameter(cursor.parameter(), at=place)
        if token.word in _CONSTANTS:
            return f.Literal(_CONSTANTS[cursor.advance().word], at=place)
        if self._pattern_is_at(0):
            return f.Subquery("EXISTS", f.Body((f.Match((self.path(),)),)), at=place)
        if cursor.take("("):
            inner = self.expression()
            cursor.expect(")")
            return inner
        if token.word == "[":
            return self._list()
        if token.word == "{":
            return f.MapOf(cursor.enclosed("{", self.entry), at=place)
        if token.word in ("EXISTS", "COUNT", "COLLECT") and cursor.peek(1).word == "{":
            return self._subquery()
        if token.word == "CASE" and cursor.peek(1).word not in (".", ":", ")", ",", "]", "}", "=", "<>", "IS"):
            return self._case()
        if not token.is_name:
            cursor.fail("an expression")
        ahead = 1
        while cursor.peek(ahead).word == "." and cursor.peek(ahead + 1).is_name:
            ahead += 2
        return self._call() if cursor.peek(ahead).word == "(" else f.Variable(cursor.name("a variable"), at=place)

    def _call(self) -> Expression:
        cursor, place = self.cursor, self.cursor.place
        function = ".".join(cursor.separated(lambda: cursor.name("a function"), "."))
        if function.upper() in _QUANTIFIERS:
            cursor.expect("(")
            variable, source = self._iterated()
            cursor.expect("WHERE")
            quantified = f.Iteration(function.lower(), variable, source, self.expression(), at=place)
            cursor.expect(")")
            return quantified
        if function.upper() == "REDUCE":
            return self._reduce()
        if cursor.sees("(", "*") or cursor.sees("(", "DISTINCT"):
            cursor.refuse("Aggregation in a declaration", "Count with COUNT { … }.")
        arguments = cursor.enclosed("(", self.expression)
        if function.upper() == "EXISTS" and len(arguments) == 1 and isinstance(arguments[0], f.Subquery):
            return arguments[0]
        return f.Call(function, arguments, at=place)

    def _iterated(self) -> tuple[str, Expression]:
        variable = self.cursor.name("a variable")
        self.cursor.expect("IN")
        return variable, self.expression()

    def _reduce(self) -> Expression:
        cursor, place = self.cursor, self.cursor.place
        cursor.expect("(")
        accumulator = cursor.name("a variable")
        cursor.expect("=")
        initial = self.expression()
        cursor.expect(",")
        variable, source = self._iterated()
        cursor.expect("|")
        result = f.Reduce(accumulator, initial, variable, source, self.expression(), at=place)
        cursor.expect(")")
        return result

    def _list(self) -> Expression:
        cursor, place = self.cursor, self.cursor.place
        is_named = cursor.peek(1).is_name and cursor.peek(2).word == "="
        over_list = cursor.peek(1).is_name and cursor.peek(1).word not in _CONSTANTS and cursor.peek(2).word == "IN"
        over_pattern = self._pattern_is_at(3 if is_named else 1)
        bar = self._last_bar() if over_list or over_pattern else -1
        if not over_list and bar < 0:
            return f.ListOf(cursor.enclosed("[", self.expression), at=place)
        outer_bar, self._result_bar = self._result_bar, bar
        cursor.expect("[")
        result: Expression
        if over_list:
            variable, source = self._iterated()
            result = f.Iteration("list", variable, source, self.optional("WHERE"), self.optional("|"), at=place)
        else:
            body = f.Body((f.Match((self.path(),), self.optional("WHERE")),))
            cursor.expect("|")
            result = f.Subquery("COLLECT", body, (self.expression(),), at=place)
        cursor.expect("]")
        self._result_bar = outer_bar
        return result

    def _last_bar(self) -> int:
        """The index of the `|` that starts a comprehension's result. An earlier one joins labels."""
        cursor, ahead, bar = self.cursor, 1, -1
        while ahead < (cursor.partner() or 0):
            if cursor.peek(ahead).word == "|":
                bar = cursor.index + ahead
            ahead = (cursor.partner(ahead) or ahead) + 1
        return bar

    def _subquery(self) -> Expression:
        cursor, place = self.cursor, self.cursor.place
        kind = cursor.advance().word
        cursor.expect("{")
        if cursor.peek().word in _OTHER_CLAUSES:
            cursor.refuse(f"{cursor.peek().word} in a declaration", "A subquery sees the outer variables by itself.")
        cursor.take("MATCH")
        body, distinct = self.body(), False
        results: tuple[Expression, ...] = ()
        if cursor.take("RETURN"):
            distinct = cursor.take("DISTINCT")
            results = () if not distinct and cursor.take("*") else cursor.separated(self._result)
        if kind == "COLLECT" and len(results) != 1:
            cursor.fail("RETURN with one value")
        cursor.expect("}")
        return f.Subquery(kind, body, results, distinct, at=place)

    def _result(self) -> Expression:
        value = self.expression()
        if self.cursor.take("AS"):
            self.cursor.name("a name")
        return value

    def _case(self) -> Expression:
        cursor, place = self.cursor, self.cursor.place
        cursor.advance()
        subject = None if cursor.sees("WHEN") else self.expression()
        branches: list[tuple[Expression, Expression]] = []
        while not branches or cursor.sees("WHEN"):
            cursor.expect("WHEN")
            conditions = cursor.separated(self.expression) if subject else (self.expression(),)
            cursor.expect("THEN")
            value = self.expression()
            branches += ((condition, value) for condition in conditions)
        result = f.Case(subject, tuple(branches), self.optional("ELSE"), at=place)
        cursor.expect("END")
        return result


def _join(operands: list[Expression], operators: list[str], weakest_first: tuple[str, ...]) -> Expression:
    if not operators:
        return operands[0]
    weakest, cuts = weakest_first[0], [-1]
    cuts += (index for index, operator in enumerate(operators) if operator == weakest)
    groups = tuple(
        _join(operands[start + 1 : end + 1], operators[start + 1 : end], weakest_first[1:])
        for start, end in pairwise([*cuts, len(operators)])
    )
    return groups[0] if len(groups) == 1 else f.Junction(weakest, groups, at=groups[0].at)
