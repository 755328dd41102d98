"""Splits a text into statements, and parses those that are kgguard's own."""

from collections.abc import Callable, Iterator
from itertools import islice

from kgguard.language.cursor import Cursor
from kgguard.language.lexer import Kind, Token, read_tokens
from kgguard.language.parse_changes import drop, rename
from kgguard.language.parse_declarations import DECLARATION_KEYWORDS, DeclarationParser
from kgguard.language.parse_formulas import FormulaParser
from kgguard.language.parse_rules import RuleParser
from kgguard.model import limits
from kgguard.model.declarations import Closed, Grant
from kgguard.model.errors import InputError, suggest
from kgguard.model.schema import LEVELS
from kgguard.model.source import Position, Source
from kgguard.model.statements import Cypher, Run, Statement
from kgguard.model.syntax import Syntax, children

_CYPHER_KEYWORDS = """ALTER CALL CREATE CYPHER DELETE DENY DETACH DROP EXPLAIN FILTER FINISH FOREACH GRANT INSERT LET
LIMIT LOAD MATCH MERGE OPTIONAL ORDER PROFILE REMOVE RENAME RETURN REVOKE SET SHOW SKIP START STOP TERMINATE UNWIND USE
WHEN WITH""".split()  # noqa: SIM905


def parse(source: Source) -> list[Statement]:
    statements = []
    for tokens in _split(source):
        place = _place(source, tokens[0])
        statements.append(_statement(source, tokens) or Cypher(source.text[place.offset : tokens[-1].end], at=place))
    return statements


def require_readable(canonical: str) -> None:
    """Every client reads the stored schema, and the canonical text can be longer and deeper than what was written."""
    try:
        parse(Source("", canonical))
    except InputError as error:
        name = " ".join(canonical.split(maxsplit=2)[:2])[:80]
        raise InputError(error.code, f"{name} cannot be stored: {error.message}", hint="Simplify it.") from None


def misspelt_keyword(statement: Cypher) -> str | None:
    """A hint, if a statement that was taken for Cypher begins almost like a declaration, or like Cypher."""
    first, known = next(read_tokens(Source("", statement.text))), (*DECLARATION_KEYWORDS, "RUN", *_CYPHER_KEYWORDS)
    return suggest(first.value, known) if first.kind is Kind.WORD and first.word not in known else None


def _split(source: Source) -> Iterator[list[Token]]:
    """Each statement's tokens, followed by an END token."""
    tokens: list[Token] = []
    for token in read_tokens(source):
        if token.word != ";" and token.kind is not Kind.END:
            tokens.append(token)
            if token.end - tokens[0].start > limits.STATEMENT_CHARACTERS:
                hint, place = "Pass data as parameters, or import it.", _place(source, tokens[0])
                raise limits.exceeded("characters in a statement", limits.STATEMENT_CHARACTERS, hint=hint, at=place)
        elif tokens:
            yield [*tokens, Token(Kind.END, "", "", tokens[-1].end, tokens[-1].end)]
            tokens = []


def _place(source: Source, token: Token) -> Position:
    return Position(source, token.start, token.end - token.start)


def _statement(source: Source, tokens: list[Token]) -> Statement | None:
    if tokens[0].word not in (*DECLARATION_KEYWORDS, "RUN", "DROP", "RENAME", "GRANT"):
        return None
    cursor = Cursor(source, tokens)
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
        "IDENTITY": declarations.identity,
        "GRANT": lambda: _grant(cursor, place),
        "RUN": lambda: Run(rules.application(), at=place),
        "DROP": lambda: drop(declarations, source.text[tokens[0].start : tokens[-1].end], place),
        "RENAME": lambda: rename(cursor, place),
    }
    try:
        statement = parsers.get(cursor.advance().word, lambda: None)()
    except RecursionError:
        # Subqueries within patterns take the most stack, and can use it up just before the cursor's count does.
        raise limits.exceeded("levels of nesting", limits.NESTING, at=cursor.place) from None
    if statement is None:
        return None
    if not cursor.finished:
        begins_another = cursor.peek().word in (*DECLARATION_KEYWORDS, "GRANT")
        cursor.fail("the end of the statement", hint="Is a ';' missing before it?" if begins_another else None)
    check_size(statement, place)
    return statement


def check_size(statement: Syntax, place: Position) -> None:
    """A part counts each time it is used: `a < b < c` uses b twice, so nesting that doubles the work at each level."""
    level: list[Syntax] = [statement]
    parts = 0
    for _ in range(limits.EXPRESSION_DEPTH):
        below = (child for parent in level for child in children(parent))
        level = list(islice(below, limits.DECLARATION_PARTS + 1))
        if not level:
            return
        if (parts := parts + len(level)) > limits.DECLARATION_PARTS:
            raise limits.exceeded("parts in a declaration", limits.DECLARATION_PARTS, at=place)
    raise limits.exceeded("levels in an expression", limits.EXPRESSION_DEPTH, at=place)


def _grant(cursor: Cursor, place: Position) -> Grant | None:
    """None for Neo4j's own, which name a role or a privilege."""
    level = cursor.peek().word.lower()
    if level not in LEVELS:
        if cursor.peek(1).word != "TO" or level in ("role", "roles"):
            return None
        hint = suggest(cursor.peek().value, LEVELS) or "The levels are exact, infer, force and admin."
        cursor.fail("a level", hint=hint)
    cursor.advance()
    cursor.expect("TO")
    return Grant(level, cursor.name("the name of a Neo4j user"), at=place)
