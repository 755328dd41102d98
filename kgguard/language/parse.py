"""Splits a text into statements, and parses those that are kgguard's own."""

from collections.abc import Callable, Iterator

from kgguard.language.cursor import Cursor
from kgguard.language.lexer import Kind, Token, tokenize
from kgguard.language.parse_declarations import DeclarationParser
from kgguard.language.parse_formulas import FormulaParser
from kgguard.language.parse_rules import RuleParser
from kgguard.model import limits
from kgguard.model.declarations import Closed
from kgguard.model.errors import InputError, suggest
from kgguard.model.source import Position, Source
from kgguard.model.statements import Cypher, Drop, Run, Statement
from kgguard.model.syntax import height

DECLARATION_KEYWORDS = ("CLASS", "DISJOINT", "RELATION", "CONSTRAINT", "INFER", "RULE", "STRATEGY", "WATCH", "CLOSED")
_NOT_SUPPORTED = (
    ("IDENTITY",),
    *(("RENAME", what) for what in ("CLASS", "RELATION", "PROPERTY")),
    *(("GRANT", level, "TO") for level in ("EXACT", "INFER", "FORCE", "ADMIN")),
)


def parse(source: Source) -> list[Statement]:
    statements = []
    for tokens in _split(tokenize(source)):
        start, end = tokens[0].start, tokens[-2].end
        place = Position(source, start, tokens[0].end - start)
        if end - start > limits.STATEMENT_CHARACTERS:
            hint = "Pass data as parameters, or import it."
            raise limits.exceeded("characters in a statement", limits.STATEMENT_CHARACTERS, hint=hint, at=place)
        statements.append(_statement(source, tokens) or Cypher(source.text[start:end], at=place))
    return statements


def require_readable(canonical: str) -> None:
    """Every client reads the stored schema, and the canonical text can be longer and deeper than what was written."""
    try:
        parse(Source("", canonical))
    except InputError as error:
        name = " ".join(canonical.split(maxsplit=2)[:2])[:80]
        raise InputError(error.code, f"{name} cannot be stored: {error.message}", hint="Simplify it.") from None


def misspelt_keyword(statement: Cypher) -> str | None:
    """A hint, if a statement that was taken for Cypher begins almost like a declaration."""
    first = statement.text.split(maxsplit=1)[0]
    cypher = ("CALL", "CREATE", "INSERT", "RETURN", "WITH", "MATCH", "USE", "REMOVE", "DELETE", "FILTER", "DROP")
    return None if first.upper() in cypher else suggest(first, DECLARATION_KEYWORDS)


def _split(tokens: list[Token]) -> Iterator[list[Token]]:
    """Each statement's tokens, followed by its `;` or the end of the text."""
    start = 0
    for index, token in enumerate(tokens):
        if token.word == ";" or token.kind is Kind.END:
            if index > start:
                last = tokens[index - 1].end
                yield [*tokens[start:index], Token(Kind.END, "", "", last, last)]
            start = index + 1


def _statement(source: Source, tokens: list[Token]) -> Statement | None:
    if tokens[0].word not in (*DECLARATION_KEYWORDS, "RUN", "DROP", "IDENTITY", "RENAME", "GRANT"):
        return None
    cursor = Cursor(source, tokens)
    for words in _NOT_SUPPORTED:
        if cursor.sees(*words):
            cursor.refuse(" ".join(words[:2]) if words[0] == "RENAME" else words[0])
    place, formulas = cursor.place, FormulaParser(cursor)
    declarations, rules = DeclarationParser(formulas), RuleParser(formulas)
    parsers: dict[str, Callable[[], Statement | None]] = {
        "CLASS": declarations.class_,
        "DISJOINT": declarations.disjoint,
        "RELATION": declarations.relation,
        "CONSTRAINT": declarations.constraint,
        "INFER": declarations.inference,
        "WATCH": declarations.watch,
        "RULE": rules.rule,
        "STRATEGY": rules.strategy,
        "CLOSED": lambda: Closed(at=place),
        "RUN": lambda: Run(rules.application(), at=place),
        "DROP": lambda: _drop(declarations, source.text[tokens[0].start : tokens[-1].end], place),
    }
    statement = parsers.get(cursor.advance().word, lambda: None)()
    if statement is None:
        return None
    if not cursor.finished:
        begins_another = cursor.peek().word in DECLARATION_KEYWORDS
        cursor.fail("the end of the statement", hint="Is a ';' missing before it?" if begins_another else None)
    if height(statement) > limits.EXPRESSION_DEPTH:
        raise limits.exceeded("levels in an expression", limits.EXPRESSION_DEPTH, at=place)
    return statement


def _drop(parser: DeclarationParser, text: str, place: Position) -> Drop | None:
    cursor = parser.cursor
    if cursor.peek().word not in DECLARATION_KEYWORDS:
        return None
    kind = cursor.advance().word
    names = () if kind == "CLOSED" else parser.names("a name")
    if len(names) > 1 and kind != "DISJOINT":
        raise InputError("syntax", f"DROP {kind} takes one name.", at=place)
    parents = parser.names("a name") if kind in ("CLASS", "RELATION") and cursor.take("IS") else ()
    return Drop(kind, names, parents, cursor.take("IF", "EXISTS"), text, at=place)
