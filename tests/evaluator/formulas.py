"""Parses the formulas that the tests write as text."""

from kgguard.language.cursor import Cursor
from kgguard.language.lexer import tokenize
from kgguard.language.parse_formulas import FormulaParser
from kgguard.model.formulas import Body, Expression
from kgguard.model.source import Source


def expression(text: str) -> Expression:
    parser = _parser(text)
    tree = parser.expression()
    assert parser.cursor.finished, text
    return tree


def body(text: str) -> Body:
    parser = _parser(text)
    tree = parser.body()
    assert parser.cursor.finished, text
    return tree


def _parser(text: str) -> FormulaParser:
    source = Source("test", text)
    return FormulaParser(Cursor(source, tokenize(source)))
