"""Expressions. Precedence is kept only where a rewrite needs the operands: around equality and label tests."""

from abc import abstractmethod

from kgguard.language.lexer import TEMPLATE_END, TEMPLATE_START, Kind, Token
from kgguard.language.outline import tree
from kgguard.language.outline.cursor import NotUnderstood
from kgguard.language.outline.patterns import SHORTEST, PatternParser
from kgguard.language.outline.tree import Compound, Equality, Expression

WRITING_WORDS = frozenset({"CREATE", "INSERT", "MERGE", "SET", "REMOVE", "DELETE", "FOREACH"})

_EQUALITY = ("=", "<>", "!=")
_COMPARISON = (*_EQUALITY, "<", ">", "<=", ">=")
_ARITHMETIC = ("+", "-", "*", "/", "%", "^", "||")
_CONSTANTS = ("TRUE", "FALSE", "NULL", "NAN", "INF", "INFINITY")
_NORMAL_FORMS = ("NFC", "NFD", "NFKC", "NFKD")
_AFTER_IS = ("NULL", "::", "TYPED", "NORMALIZED", *_NORMAL_FORMS)
_QUANTIFIERS = ("ALL", "ANY", "NONE", "SINGLE")
# What may follow a keyword only if it is the name of a variable.
_AFTER_OPERAND = frozenset({*_COMPARISON, ")", "]", "}", ",", ".", ":", "::", ";", "|", "*", "/", "%", "^", "=~", "||"})
_TYPE_WORDS = frozenset(
    {"NOTHING", "NULL", "BOOL", "BOOLEAN", "VARCHAR", "STRING", "INT", "SIGNED", "INTEGER", "FLOAT", "DATE", "LOCAL"}
    | {"ZONED", "TIME", "DATETIME", "TIMESTAMP", "TIMEZONE", "ZONE", "DURATION", "POINT", "NODE", "VERTEX", "EDGE"}
    | {"RELATIONSHIP", "MAP", "LIST", "ARRAY", "PATH", "PATHS", "PROPERTY", "VALUE", "ANY", "VECTOR", "UUID", "!"}
    | {"INT8", "INT16", "INT32", "INT64", "INTEGER8", "INTEGER16", "INTEGER32", "INTEGER64", "FLOAT32", "FLOAT64"}
)


class ExpressionParser(PatternParser):
    _before_bar = False

    @abstractmethod
    def query_in_expression(self) -> tree.Query: ...

    def expression(self, *, before_bar: bool = False) -> Expression:
        outer, self._before_bar = self._before_bar, before_bar
        self.descend()
        start, parts, logical = self.start, [], False
        while True:
            while self.word == "NOT" and not self.at_keyword_as_variable():
                self.take()
                logical = True
            parts.append(self._comparison())
            if not self.accept_any("AND", "OR", "XOR"):
                break
            logical = True
        self.ascend()
        self._before_bar = outer
        return Compound(start, self.end, parts, boolean=True) if logical else parts[0]

    def at_keyword_as_variable(self) -> bool:
        following = self.tokens[self.index + 1]
        if following.word in ("AS", "IS", "IN", "AND", "OR"):
            return self.ahead(2) not in _AFTER_OPERAND and self.tokens[self.index + 2].kind is not Kind.END
        return following.kind is Kind.END or following.word in _AFTER_OPERAND

    def _comparison(self) -> Expression:
        start, equality = self.start, False
        parts = [self._predicate(start, self._arithmetic())]
        while self.word in _COMPARISON:
            equality |= self.take().word in _EQUALITY
            parts.append(self._predicate(self.start, self._arithmetic()))
        if equality:
            return Equality(start, self.end, parts, [])
        return parts[0] if len(parts) == 1 else Compound(start, self.end, parts, boolean=True)

    def _predicate(self, start: int, subject: Expression) -> Expression:
        if self.word == "IN":
            self.take()
            return Equality(start, (members := self._arithmetic()).end, [subject, members], [])
        operands = self._test()
        return subject if operands is None else Compound(start, self.end, [subject, *operands], boolean=True)

    def _test(self) -> list[Expression] | None:
        """The operands of a string, null, type or normal form test, if one comes next."""
        if self.accept_any("=~", "CONTAINS") or self.accept("STARTS", "WITH") or self.accept("ENDS", "WITH"):
            return [self._arithmetic()]
        if self.word != "::":
            if not self.accept("IS"):
                return None
            self.accept("NOT")
        if self.accept_any("::", "TYPED"):
            self._type()
        elif not self.accept("NULL"):
            self.accept_any(*_NORMAL_FORMS)
            self.expect("NORMALIZED")
        return []

    def _type(self) -> None:
        depth, first = 0, self.index
        while True:
            word, previous = self.word, self.ahead(-1)
            if word == "(" and (depth or previous in ("VECTOR", ">")):
                self.index = self.after_brackets(self.index)
            elif word == "<" and previous in ("LIST", "ARRAY", "ANY", "VALUE", "VECTOR"):
                depth += 1
                self.take()
            elif word == ">" and depth:
                depth -= 1
                self.take()
            elif (
                word in _TYPE_WORDS
                or (word == "NOT" and self.ahead() == "NULL")
                or (word in ("WITH", "WITHOUT") and previous in ("TIME", "TIMESTAMP"))
                or (word == "|" and (depth or not (self._before_bar and self.at_last_bar())))
            ):
                self.take()
            elif depth or self.index == first:
                raise NotUnderstood
            else:
                return

    def _arithmetic(self) -> Expression:
        start, parts = self.start, []
        while True:
            while self.accept_any("+", "-"):
                pass
            parts.append(self._label_test(self.lookup()))
            if not self.accept_any(*_ARITHMETIC):
                return parts[0] if len(parts) == 1 and parts[0].start == start else Compound(start, self.end, parts)

    def _label_test(self, subject: Expression) -> Expression:
        start, negated = self.start, False
        if self.word == "IS":
            negated = self.ahead() == "NOT"
            if self.ahead(1 + negated) in _AFTER_IS:
                return subject
            self.index += 1 + negated
            if self.word == "LABELED" and (self.ahead() == "%" or not self.at_keyword_as_variable()):
                self.take()
        elif not self.accept(":"):
            return subject
        labels = self.labels_from(start, before_bar=self._before_bar)
        return tree.LabelTest(subject.start, self.end, subject, labels, negated)

    def lookup(self) -> Expression:
        subject, steps = self.atom(), []
        while self.word in (".", "["):
            opening = self.take()
            key, indexes = None, []
            if opening.word == ".":
                key = self.name()
            else:
                if self.word != "..":
                    indexes.append(self.expression())
                if self.accept("..") and self.word != "]":
                    indexes.append(self.expression())
                self.expect("]")
            steps.append(tree.Step(opening.start, self.end, key, indexes))
        return tree.Lookup(subject.start, self.end, subject, steps) if steps else subject

    def atom(self) -> Expression:
        token = self.token
        if token.kind is Kind.STRING or token.kind is Kind.NUMBER:
            return tree.Constant(token.start, self.take().end, token.value)
        if token.kind is Kind.PARAMETER:
            return tree.Parameter(token.start, self.take().end, token.value)
        if token.word == "{":
            return self._map()
        if token.word == "[":
            return self._list()
        if token.word == TEMPLATE_START:
            return self._template()
        if token.word != "(":
            return self._named(token)
        if self.after_path(self.index) is not None:
            path = self.path_in_expression()
            return tree.PatternTest(path.start, path.end, path)
        self.take()
        inner = self.expression()
        self.expect(")")
        return tree.Grouping(token.start, self.end, inner)

    def _template(self) -> Expression:
        start, parts = self.take().start, []
        while self.accept("{"):
            parts.append(self.expression())
            self.expect("}")
        self.expect(TEMPLATE_END)
        return Compound(start, self.end, parts)

    def _named(self, token: Token) -> Expression:
        following = self.ahead()
        if token.word == "CASE" and not self.at_keyword_as_variable():
            return self._case()
        if following == "{":
            if token.word in ("EXISTS", "COUNT", "COLLECT") and not self._at_projection():
                self.index += 2
                query = self.query_in_expression()
                self.expect("}")
                return tree.SubqueryExpression(token.start, self.end, token.word == "COLLECT", query)
            return self._projection()
        index = self.index
        while self.words[index + 1] == "." and self.tokens[index + 2].is_name:
            index += 2
        if self.words[index + 1] == "(":
            return self._call()
        if token.word in _CONSTANTS:
            return tree.Constant(token.start, self.take().end)
        return self.variable()

    def _at_projection(self) -> bool:
        return self.ahead(2) in (".", "}") or (self.ahead(2) != "(" and self.ahead(3) in (":", ",", "}"))

    def _projection(self) -> Expression:
        subject, star, selectors = self.variable(), None, []
        values: list[Expression] = []
        self.expect("{")
        while not self.accept("}"):
            if self.accept(".", "*"):
                star = self.tokens[self.index - 1]
            elif self.word == ".":
                dot, key = self.take(), self.name()
                selectors.append(tree.Step(dot.start, key.end, key, []))
            elif self.ahead() == ":":
                self.index += 2
                values.append(self.expression())
            else:
                values.append(self.variable())
            if self.word != "}":
                self.expect(",")
        return tree.MapProjection(subject.start, self.end, subject, star, selectors, values)

    def _map(self) -> Expression:
        found = tree.MapLiteral(self.take().start, 0, [], [])
        while not self.accept("}"):
            found.keys.append(self.name())
            self.expect(":")
            found.values.append(self.expression())
            if self.word != "}":
                self.expect(",")
        found.end = self.end
        return found

    def _list(self) -> Expression:
        start = self.take().start
        after = self.after_path(self.index + (2 if self.ahead() == "=" else 0))
        if after is not None and self.words[after] in ("WHERE", "|"):
            path, where = self.path(), self.where(before_bar=True)
            self.expect("|")
            value = self.expression()
            self.expect("]")
            return tree.PatternComprehension(start, self.end, path, where, value)
        members: list[Expression] = []
        if self.token.is_name and self.ahead() == "IN":
            variable = self.variable()
            self.take()
            source = self.expression(before_bar=True)
            if self.word != ",":
                return self._iteration(start, [variable.name], [source], "]")
            members.append(Equality(variable.start, source.end, [variable, source], []))
            self.take()
        if self.word != "]":
            members += self.separated(self.expression)
        self.expect("]")
        return Compound(start, self.end, members)

    def _iteration(self, start: int, names: list[str], sources: list[Expression], closer: str) -> tree.Iteration:
        where = self.where(before_bar=closer == "]")
        value = self.expression() if self.accept("|") else None
        if closer == ")" and self.accept(","):
            where = self.expression()
        self.expect(closer)
        boolean = closer == ")" and (where is not None or value is None)
        return tree.Iteration(start, self.end, names, sources, [where] if where else [], value, boolean)

    def _call(self) -> Expression:
        start, word = self.start, self.word if self.ahead() == "(" else ""
        # No function has such a name, so the word before this one was a variable that was taken for a keyword.
        if word in WRITING_WORDS or word in ("MATCH", "CALL", "RETURN", "WITH", "UNWIND", "WHERE"):
            raise NotUnderstood
        name = self.dotted_name().lower()
        self.expect("(")
        if word in SHORTEST:
            inner = self.path()
            self.expect(")")
            return tree.Call(start, self.end, name, [tree.PatternTest(inner.start, inner.end, inner)])
        if (word in _QUANTIFIERS and self.ahead() == "IN") or (word in ("REDUCE", "ALLREDUCE") and self.ahead() == "="):
            return self._fold(start)
        arguments = [] if self.accept("*") else self._arguments(word)
        self.expect(")")
        if word == "EXISTS" and len(arguments) == 1 and isinstance(arguments[0], tree.PatternTest):
            return tree.PatternTest(start, self.end, arguments[0].path)
        return tree.Call(start, self.end, name, arguments)

    def _fold(self, start: int) -> Expression:
        names, sources = [self.name().value], []
        if self.accept("="):
            sources.append(self.expression())
            self.expect(",")
            names.append(self.name().value)
        self.expect("IN")
        sources.append(self.expression(before_bar=len(names) == 2))
        return self._iteration(start, names, sources, ")")

    def _arguments(self, function: str) -> list[Expression]:
        modifiers = ("BOTH", "LEADING", "TRAILING", "FROM") if function == "TRIM" else ("DISTINCT", "ALL")
        while self.word in modifiers and not self.at_keyword_as_variable() and not self.at_quantifier():
            self.take()
        arguments: list[Expression] = []
        while self.word != ")":
            if arguments and not self.accept_any(",", "FROM"):
                raise NotUnderstood
            arguments.append(self.expression())
        return arguments

    def at_quantifier(self) -> bool:
        return self.word == "ALL" and self.ahead() == "(" and self.ahead(3) == "IN"

    def _case(self) -> Expression:
        start = self.take().start
        compared = [] if self.word == "WHEN" and not self.at_keyword_as_variable() else [self.expression()]
        results: list[Expression] = []
        while self.accept("WHEN"):
            if compared:
                for operands in self.separated(self._case_test):
                    compared += operands
            else:
                condition = self.expression()
                results.append(Compound(condition.start, condition.end, [condition], boolean=True))
            self.expect("THEN")
            results.append(self.expression())
        if self.accept("ELSE"):
            results.append(self.expression())
        self.expect("END")
        return Equality(start, self.end, compared, results) if compared else Compound(start, self.end, results)

    def _case_test(self) -> list[Expression]:
        if self.accept_any(*_COMPARISON, "IN"):
            return [self.expression()]
        operands = self._test()
        return [self.expression()] if operands is None else operands
