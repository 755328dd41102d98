"""Clauses, and the queries that they form."""

from kgguard.language.lexer import Kind, Token
from kgguard.language.outline import tree
from kgguard.language.outline.cursor import NotUnderstood
from kgguard.language.outline.expressions import WRITING_WORDS, ExpressionParser
from kgguard.language.outline.tree import Clause, Expression, Query
from kgguard.model.source import Source

_CLAUSE_WORDS = WRITING_WORDS | frozenset(
    {"MATCH", "OPTIONAL", "WITH", "RETURN", "UNWIND", "CALL", "LOAD", "DETACH", "NODETACH", "USE", "FINISH", "LET"}
    | {"FOR", "FILTER", "ORDER", "SKIP", "OFFSET", "LIMIT", "SHOW", "TERMINATE"}
)
_MATCH_MODES = ("REPEATABLE", "DIFFERENT", "ELEMENT", "ELEMENTS", "RELATIONSHIP", "RELATIONSHIPS", "BINDINGS")


class ClauseParser(ExpressionParser):
    def __init__(self, source: Source, tokens: list[Token]) -> None:
        super().__init__(source, tokens)
        self.writes = False
        self.deletes = False
        self.batched = False
        self.graphs: list[str] = []

    def query(self) -> Query:
        start = self.start
        queries = self.separated(self._branches, "NEXT")
        return queries[0] if len(queries) == 1 else tree.Chain(start, self.end, queries)

    def query_in_expression(self) -> Query:
        if self.word in (*_CLAUSE_WORDS, "WHEN", "{") and self.ahead() != "=":
            writes, self.writes = self.writes, False
            query = self.query()
            if self.writes:
                raise NotUnderstood
            self.writes = writes
            return query
        match = self._match(self.start)
        return tree.Clauses(match.start, match.end, [match])

    def _branches(self) -> Query:
        found = tree.Branches(self.start, 0, [], [])
        while self.accept("WHEN"):
            found.conditions.append(self.expression())
            self.expect("THEN")
            found.arms.append(self._arm())
        if not found.conditions:
            found.arms.append(self._arm())
            while self.accept("UNION"):
                self.accept_any("ALL", "DISTINCT")
                found.arms.append(self._arm())
            if len(found.arms) == 1:
                return found.arms[0]
        elif self.accept("ELSE"):
            found.arms.append(self._arm())
        found.end = self.end
        return found

    def _arm(self) -> Query:
        start = self.start
        if self.word != "{":
            clauses = self._clauses()
            only = clauses.clauses[0]
            if not (self.word == "{" and len(clauses.clauses) == 1 and isinstance(only, tree.Passive)):
                return clauses
        inner = self._braced()
        return tree.Branches(start, self.end, [inner], [])

    def _braced(self) -> Query:
        self.expect("{")
        self.descend()
        query = self.query()
        self.ascend()
        self.expect("}")
        return query

    def _clauses(self) -> tree.Clauses:
        start, clauses = self.start, [self._clause()]
        while self.word in _CLAUSE_WORDS:
            clauses.append(self._clause())
        return tree.Clauses(start, self.end, clauses)

    def _clause(self) -> Clause:
        start = self.start
        if self.word in WRITING_WORDS or self.word in ("DETACH", "NODETACH"):
            self.writes = True
            return self._update(start)
        if self.word in ("ORDER", "SKIP", "OFFSET", "LIMIT"):
            keyword, expressions = self.word, self._paging()
            if not expressions:
                raise NotUnderstood
            return tree.Passive(start, self.end, keyword, expressions)
        optional = self.accept("OPTIONAL")
        keyword = self.take().word
        if keyword == "MATCH":
            return self._match(start)
        if keyword in ("WITH", "RETURN"):
            return self._projection_clause(start, returns=keyword == "RETURN")
        if keyword == "CALL":
            return self._subquery(start) if self.word in ("(", "{") else self._procedure(start, optional)
        if keyword in ("UNWIND", "FOR", "LET", "LOAD"):
            return self._binding(start, keyword)
        if keyword in ("SHOW", "TERMINATE"):
            return self._command(start)
        expressions = []
        if keyword == "FILTER":
            self.accept("WHERE")
            expressions.append(self.expression())
        elif keyword == "USE":
            self.graph_reference()
        elif keyword != "FINISH":
            raise NotUnderstood
        return tree.Passive(start, self.end, keyword, expressions)

    def graph_reference(self) -> None:
        if self.word == "GRAPH" and self.ahead() != "." and self.ahead() not in _CLAUSE_WORDS:
            self.take()
        name = "" if self.word == "(" else self.dotted_name()
        if self.word == "(":
            name, self.index = "", self.after_brackets(self.index)
        self.graphs.append(name)

    def _match(self, start: int) -> tree.Match:
        while self.word in _MATCH_MODES and self.ahead() != "=":
            self.take()
        match = tree.Match(start, 0, self.separated(self.path), [])
        while self.accept("USING"):
            self._hint()
        while self.word in ("WHERE", "SEARCH"):
            if self.take().word == "WHERE":
                match.conditions.append(self.expression())
            else:
                self._search(match)
        match.end = self.end
        return match

    def _hint(self) -> None:
        if self.accept("JOIN", "ON"):
            self.separated(self.name)
            return
        while self.ahead() != ":":
            self.name()
        self.index += 2
        self.name()
        if self.word == "(":
            self.index = self.after_brackets(self.index)

    def _search(self, match: tree.Match) -> None:
        self.name()
        self.expect("IN", "(")
        self.name()
        self.expect("INDEX")
        self.take()
        while self.accept_any("FOR", "WHERE", "SKIP", "OFFSET", "LIMIT") or self.accept("WITH", "ANALYZER"):
            match.conditions.append(self.expression())
        self.expect(")")
        if self.accept("SCORE", "AS"):
            match.score = self.name().value

    def _projection_clause(self, start: int, *, returns: bool) -> Clause:
        distinct = False
        if self.word in ("DISTINCT", "ALL") and self._at_set_quantifier():
            distinct = self.take().word == "DISTINCT"
        star = self.take() if self.word == "*" else None
        items = self.separated(self._item) if star is None or self.accept(",") else []
        modifiers: list[Expression] = []
        if self.accept("GROUP", "BY"):
            grouped = self.start
            if self.accept("(", ")") or self.accept("ALL"):
                modifiers.append(tree.Constant(grouped, self.end))
            else:
                modifiers += self.separated(self.expression)
        modifiers += self._paging()
        if not returns and (where := self.where()):
            modifiers.append(where)
        return tree.Projection(start, self.end, returns, distinct, star, items, modifiers)

    def _at_set_quantifier(self) -> bool:
        return self.ahead() == "*" or not (self.at_keyword_as_variable() or self.at_quantifier())

    def _item(self) -> tree.Item:
        value = self.expression()
        alias = self.name().value if self.accept("AS") else None
        return tree.Item(value.start, self.end, value, alias)

    def _paging(self) -> list[Expression]:
        found = self.separated(self._sort_key) if self.accept("ORDER", "BY") else []
        if self.accept_any("SKIP", "OFFSET"):
            found.append(self.expression())
        if self.accept("LIMIT"):
            found.append(self.expression())
        return found

    def _sort_key(self) -> Expression:
        key = self.expression()
        self.accept_any("ASC", "ASCENDING", "DESC", "DESCENDING")
        return key

    def _binding(self, start: int, keyword: str) -> Clause:
        if keyword == "LET":
            variables = self.separated(lambda: self._bound("="))
            return tree.Binding(start, self.end, variables, "value")
        if keyword == "FOR":
            variables = [self._bound("IN")]
            return tree.Binding(start, self.end, variables, "member")
        if keyword == "LOAD":
            self.expect("CSV")
            self.accept("WITH", "HEADERS")
            self.expect("FROM")
        source = self.expression()
        self.expect("AS")
        name = self.name().value
        if keyword == "LOAD" and self.accept("FIELDTERMINATOR"):
            self.take()
        return tree.Binding(start, self.end, [(name, source)], "data" if keyword == "LOAD" else "member")

    def _bound(self, separator: str) -> tuple[str, Expression]:
        name = self.name().value
        self.expect(separator)
        return name, self.expression()

    def _subquery(self, start: int) -> Clause:
        found = tree.Subquery(start, 0, None, tree.Query(0, 0))
        if self.accept("(", "*", ")"):
            found.imports = "*"
        elif self.accept("("):
            found.imports = [] if self.word == ")" else [name.value for name in self.separated(self.name)]
            self.expect(")")
        found.query = self._braced()
        if self.word == "IN":
            self.batched = True
            raise NotUnderstood
        found.end = self.end
        return found

    def _procedure(self, start: int, optional: bool) -> Clause:
        name = self.dotted_name()
        arguments: list[Expression] = []
        if self.accept("("):
            arguments = [] if self.word == ")" else self.separated(self.expression)
            self.expect(")")
        yields, where = None, None
        if self.accept("YIELD") and not self.accept("*"):
            yields = dict(self.separated(self._yielded))
            where = self.where()
        return tree.ProcedureCall(start, self.end, optional, name, arguments, yields, where)

    def _command(self, start: int) -> Clause:
        """Cypher 25 allows SHOW and TERMINATE among other clauses, if they name what they yield."""
        while not self.accept("YIELD"):
            if self.take().word in _CLAUSE_WORDS:
                raise NotUnderstood
        nothing = tree.Constant(self.end, self.end)
        names = [name for name, _ in self.separated(self._yielded)]
        self._paging()
        self.where()
        return tree.Binding(start, self.end, [(name, nothing) for name in names], "data")

    def _yielded(self) -> tuple[str, str]:
        column = self.name().value
        return self.name().value if self.accept("AS") else column, column

    def _update(self, start: int) -> Clause:
        if self.word in ("SET", "REMOVE"):
            return self._assign()
        keyword = self.take().word
        if keyword in ("CREATE", "INSERT"):
            paths = self.separated(self.path)
            return tree.Create(start, self.end, paths)
        if keyword == "MERGE":
            path, actions = self.path(), []
            while self.word == "ON" and self.ahead() in ("CREATE", "MATCH") and self.ahead(2) == "SET":
                creating = self.ahead() == "CREATE"
                self.index += 2
                actions.append((creating, self._assign()))
            return tree.Merge(start, self.end, path, actions)
        if keyword == "FOREACH":
            return self._foreach(start)
        if keyword != "DELETE":
            self.expect("DELETE")
        self.deletes = True
        targets = self.separated(self.expression)
        return tree.Delete(start, self.end, keyword == "DETACH", targets)

    def _foreach(self, start: int) -> Clause:
        self.expect("(")
        name = self.name().value
        self.expect("IN")
        source = self.expression(before_bar=True)
        self.expect("|")
        self.descend()
        body = self._clauses()
        self.ascend()
        self.expect(")")
        return tree.Foreach(start, self.end, name, source, body)

    def _assign(self) -> tree.Assign:
        keyword = self.take()
        removes = keyword.word == "REMOVE"
        items = self.separated(lambda: self._assignment(removes))
        return tree.Assign(keyword.start, self.end, removes, items)

    def _assignment(self, removes: bool) -> tree.Assignment:
        start = self.start
        if self.token.kind is not Kind.SYMBOL and self.ahead() in (":", "IS"):
            variable, labels = self.variable(), self.labels()
            return tree.LabelAssignment(start, self.end, variable, labels)
        if not removes and self.ahead() in ("=", "+="):
            variable, replaces, whole = self.variable(), self.take().word == "=", self.expression()
            return tree.MapAssignment(start, self.end, variable, replaces, whole)
        found = self.lookup()
        if not isinstance(found, tree.Lookup):
            raise NotUnderstood
        *steps, last = found.steps
        target = tree.Lookup(start, steps[-1].end, found.subject, steps) if steps else found.subject
        value = None
        if not removes:
            self.expect("=")
            value = self.expression()
        return tree.PropertyAssignment(start, self.end, target, last, value)
