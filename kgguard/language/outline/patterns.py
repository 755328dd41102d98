"""Patterns and label expressions."""

from abc import ABC, abstractmethod

from kgguard.language.lexer import Kind, Token
from kgguard.language.outline.cursor import Cursor, NotUnderstood
from kgguard.language.outline.tree import Expression, Label, Labels, LinkPattern, NodePattern, Path, Variable

SHORTEST = ("SHORTESTPATH", "ALLSHORTESTPATHS")
_SELECTORS = ("ANY", "ALL", "SHORTEST", "PATH", "PATHS", "GROUP", "GROUPS", "WALK", "TRAIL", "ACYCLIC")
_AFTER_VARIABLE = (")", "]", ":", "{", "*")


class PatternParser(Cursor, ABC):
    @abstractmethod
    def expression(self, *, before_bar: bool = False) -> Expression: ...

    @abstractmethod
    def atom(self) -> Expression: ...

    def variable(self) -> Variable:
        token = self.name()
        return Variable(token.start, token.end, token.value)

    def where(self, *, before_bar: bool = False) -> Expression | None:
        return self.expression(before_bar=before_bar) if self.accept("WHERE") else None

    def path(self) -> Path:
        start, variable = self.start, None
        if self.ahead() == "=":
            variable = self.variable()
            self.take()
        while self.word in _SELECTORS or self.token.kind in (Kind.NUMBER, Kind.PARAMETER):
            self.take()
        wrapped = self.accept_any(*SHORTEST)
        if wrapped:
            self.expect("(")
        elements: list[NodePattern | LinkPattern | Path] = []
        while self.word == "(":
            if self._at_group():
                elements.append(self._group())
                continue
            elements.append(self._node())
            while self.word in ("-", "<"):
                elements += self._link(quantifiable=True), self._node()
        if not elements:
            raise NotUnderstood
        if wrapped:
            self.expect(")")
        return Path(start, self.end, variable, elements)

    def path_in_expression(self) -> Path:
        """A chain of nodes and relationships, which an operator may follow."""
        start = self.start
        elements: list[NodePattern | LinkPattern | Path] = [self._node()]
        while self._after_link(self.index) is not None:
            elements += self._link(quantifiable=False), self._node()
        return Path(start, self.end, None, elements)

    def after_path(self, index: int) -> int | None:
        """The index after the chain that starts here, if one with a relationship does."""
        if not self._is_node(index):
            return None
        found = self._after_link(self.after_brackets(index))
        while found is not None and (further := self._after_link(found)) is not None:
            found = further
        return found

    def _after_link(self, index: int) -> int | None:
        """The index after a relationship and the node that it leads to."""
        words = self.words
        index += words[index] == "<"
        if words[index] != "-":
            return None
        index = self.after_brackets(index + 1) if words[index + 1] == "[" else index + 1
        if words[index] != "-":
            return None
        index += 2 if words[index + 1] == ">" else 1
        return self.after_brackets(index) if self._is_node(index) else None

    def _is_node(self, index: int) -> bool:
        if self.words[index] != "(":
            return False
        if self.words[index + 1] in ("IS", "WHERE"):
            return True
        index += 2 if self.tokens[index + 1].is_name else 1
        return self.words[index] in (")", ":", "{", "IS", "WHERE") or self.tokens[index].kind is Kind.PARAMETER

    def _at_group(self) -> bool:
        first, second = self.ahead(), self.ahead(2)
        if first == "(" or second == "=":
            return True
        if first in SHORTEST:
            return second == "("
        return first in _SELECTORS and (second in (*_SELECTORS, "(") or self.tokens[self.index + 2].kind is Kind.NUMBER)

    def _group(self) -> Path:
        start = self.take().start
        group = self.path()
        group.where = self.where()
        self.expect(")")
        group.repeated, group.optional = self._quantifier()
        group.start, group.end = start, self.end
        return group

    def _quantifier(self) -> tuple[bool, bool]:
        """Whether there is one, and whether it allows zero repetitions."""
        if self.word in ("*", "+"):
            return True, self.take().word == "*"
        least = self.tokens[self.index + 1]
        if self.word != "{" or not (least.word == "," or least.kind is Kind.NUMBER):
            return False, False
        self.index = self.after_brackets(self.index)
        return True, least.word == "," or _is_zero(least)

    def _node(self) -> NodePattern:
        opening = self.token
        self.expect("(")
        variable, labels = self._variable_and_labels()
        properties, where = self._properties(), self.where()
        closing = self.start
        self.expect(")")
        return NodePattern(opening.start, self.end, opening.end, variable, labels, properties, where, closing)

    def _link(self, *, quantifiable: bool) -> LinkPattern:
        link = LinkPattern(self.start, 0, None, None, None, None, None, repeated=False, optional=False)
        self.accept("<")
        self.expect("-")
        if self.accept("["):
            link.inside = self.end
            link.variable, link.labels = self._variable_and_labels()
            if self.accept("*"):
                link.repeated, link.optional = True, _is_zero(self.token)
                while self.word == ".." or self.token.kind is Kind.NUMBER:
                    self.take()
            link.properties, link.where = self._properties(), self.where()
            self.expect("]")
        self.expect("-")
        self.accept(">")
        if quantifiable:
            repeated, optional = self._quantifier()
            link.repeated, link.optional = link.repeated or repeated, link.optional or optional
        link.end = self.end
        return link

    def _variable_and_labels(self) -> tuple[Variable | None, Labels | None]:
        variable = self.variable() if self._at_element_variable() else None
        return variable, self.labels() if self.word in (":", "IS") else None

    def _at_element_variable(self) -> bool:
        if self.word not in ("IS", "WHERE"):
            return self.token.is_name
        if self.ahead() in ("IS", "WHERE"):
            return self.ahead(2) not in _AFTER_VARIABLE
        return self.ahead() in _AFTER_VARIABLE

    def _properties(self) -> Expression | None:
        return self.atom() if self.word == "{" or self.token.kind is Kind.PARAMETER else None

    def labels(self, *, before_bar: bool = False) -> Labels:
        start = self.take().start
        return self.labels_from(start, before_bar=before_bar)

    def labels_from(self, start: int, *, before_bar: bool) -> Labels:
        """With `before_bar`, the last `|` in the enclosing brackets belongs to them, as in `[n IN l WHERE n:A | n]`."""
        terms: list[Label | Token] = []
        demanding = self._alternatives(terms, before_bar)
        return Labels(start, self.end, terms, demanding)

    def _alternatives(self, terms: list[Label | Token], before_bar: bool) -> bool:
        demanding = self._conjunction(terms)
        while self.word == "|" and not (before_bar and self.at_last_bar()):
            terms.append(self.take())
            self.accept(":")
            demanding &= self._conjunction(terms)
        return demanding

    def _conjunction(self, terms: list[Label | Token]) -> bool:
        demanding = self._label(terms)
        while self.word in ("&", ":"):
            terms.append(self.take())
            demanding |= self._label(terms)
        return demanding

    def _label(self, terms: list[Label | Token]) -> bool:
        negated = self.word == "!"
        while self.word == "!":
            terms.append(self.take())
        start, demanding = self.start, False
        if self.word == "(":
            terms.append(self.take())
            demanding = self._alternatives(terms, before_bar=False)
            terms.append(self.token)
            self.expect(")")
        elif self.accept("%"):
            terms.append(Label(start, self.end))
        elif self.accept("$"):
            self.accept_any("ALL", "ANY")
            self.expect("(")
            dynamic = self.expression()
            self.expect(")")
            terms.append(Label(start, self.end, dynamic=dynamic))
        else:
            name = self.name()
            terms.append(Label(start, name.end, name))
            demanding = True
        return demanding and not negated


def _is_zero(token: Token) -> bool:
    return token.kind is Kind.NUMBER and not token.value.strip("0_")
