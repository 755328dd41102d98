"""A whole statement: its options, and whether it is a query or one of Neo4j's commands."""

from kgguard.language.lexer import Kind, tokenize
from kgguard.language.outline.clauses import ClauseParser
from kgguard.language.outline.cursor import NotUnderstood
from kgguard.language.outline.expressions import WRITING_WORDS
from kgguard.language.outline.patterns import SHORTEST
from kgguard.language.outline.tree import Form, Statement
from kgguard.model import limits
from kgguard.model.errors import InputError
from kgguard.model.source import Source

_COMMANDS = frozenset(
    {"DROP", "ALTER", "GRANT", "DENY", "REVOKE", "RENAME", "START", "STOP", "ENABLE", "DEALLOCATE", "REALLOCATE"}
    | {"DRYRUN"}
)
# Cypher 25 lets any clause follow SHOW and TERMINATE.
_QUERY_WORDS = WRITING_WORDS | {"CALL", "MATCH"}


def outline(source: Source) -> Statement:
    """Raises only if a limit is exceeded. What is not understood has the form UNKNOWN."""
    if len(source.text) > limits.STATEMENT_CHARACTERS:
        raise limits.exceeded(
            "characters in a statement", limits.STATEMENT_CHARACTERS, hint="Pass the data as parameters."
        )
    statement = Statement(Form.UNKNOWN, None, [])
    try:
        statement.tokens = tokenize(source)
    except InputError:
        return statement
    try:
        parser = ClauseParser(source, statement.tokens)
    except NotUnderstood:
        return statement
    try:
        _read_options(parser, statement)
        _read_body(parser, statement)
    except NotUnderstood:
        statement.form, statement.query = Form.UNKNOWN, None
    except RecursionError:
        # The limit on nesting leaves room on the stack, unless the caller has used most of it.
        raise limits.exceeded("levels of nesting", limits.NESTING) from None
    statement.writes, statement.deletes, statement.batched = parser.writes, parser.deletes, parser.batched
    statement.graphs = tuple(dict.fromkeys(parser.graphs))
    return statement


def _read_options(parser: ClauseParser, statement: Statement) -> None:
    while parser.word in ("CYPHER", "EXPLAIN", "PROFILE"):
        keyword = parser.take()
        if keyword.word == "EXPLAIN":
            statement.explained = True
        elif keyword.word == "PROFILE":
            statement.profile = keyword
        else:
            if parser.token.kind is Kind.NUMBER:
                parser.take()
            while parser.token.is_name and parser.ahead() == "=":
                parser.index += 2
                parser.take()


def _read_body(parser: ClauseParser, statement: Statement) -> None:
    start = parser.index
    if parser.accept("USE"):
        parser.graph_reference()
    if parser.word in ("SHOW", "TERMINATE") and _QUERY_WORDS.isdisjoint(parser.words):
        statement.form = Form.SHOW if parser.word == "SHOW" else Form.COMMAND
    elif parser.word in _COMMANDS or _at_create_command(parser):
        statement.form = Form.COMMAND
    else:
        parser.index = start
        statement.query = parser.query()
        parser.accept(";")
        if parser.token.kind is not Kind.END:
            raise NotUnderstood
        statement.form = Form.QUERY


def _at_create_command(parser: ClauseParser) -> bool:
    """A pattern begins with a parenthesis or `name =`; Neo4j refuses a path selector in CREATE."""
    named = parser.tokens[parser.index + 1].kind is Kind.WORD and parser.ahead() not in SHORTEST
    return parser.word == "CREATE" and named and parser.ahead(2) != "="
