"""From a statement's text to its plan."""

from functools import lru_cache

from kgguard.compiler.instrument.direct import rewrite_directly
from kgguard.compiler.instrument.fragments import MARKER, reserved_name
from kgguard.compiler.instrument.listings import without_own
from kgguard.compiler.instrument.plan import Plan
from kgguard.compiler.instrument.queries import QueryRewriter
from kgguard.compiler.instrument.scope import Holds, Scope
from kgguard.language.outline import outline
from kgguard.language.outline.tree import Form, Query, Statement
from kgguard.model import limits
from kgguard.model.errors import InputError
from kgguard.model.reserved import is_reserved
from kgguard.model.source import Position, Source

_SHORT = 10_000


def instrument(text: str) -> Plan:
    """Raises InputError if the text alone shows that the statement cannot be guarded or writes a reserved name."""
    return _plan_short(text) if len(text) <= _SHORT else _plan_long(text)


def _plan(text: str) -> Plan:
    source = Source("statement", text)
    statement = outline(source)
    if statement.batched:
        raise InputError(
            "unguardable",
            "CALL { } IN TRANSACTIONS commits by itself, so it cannot be guarded.",
            hint="Leave out IN TRANSACTIONS, or send the rows in batches, each with UNWIND $rows.",
        )
    _refuse_reserved_names(source, statement)
    if statement.form is Form.SHOW and not statement.explained:
        shown = without_own(text, statement.tokens)
        return Plan(Form.SHOW, shown, profile=statement.profile, graphs=statement.graphs, doubtful=shown != text)
    if statement.query is None or statement.explained:
        return Plan(statement.form, text, statement.explained, statement.profile, statement.graphs)
    try:
        return _rewrite(source, statement, statement.query, borrows_label=False)
    except RecursionError:
        raise limits.exceeded("levels of nesting", limits.NESTING) from None


# Long texts are scripts, which run once but are asked about several times.
_plan_short = lru_cache(maxsize=2048)(_plan)
_plan_long = lru_cache(maxsize=4)(_plan)


def _refuse_reserved_names(source: Source, statement: Statement) -> None:
    """A command may not touch kgguard's indexes, and a write may not find its own markers."""
    if statement.form is Form.COMMAND or statement.writes:
        for token in statement.tokens:
            if token.is_name and (
                is_reserved(token.value) if statement.form is Form.COMMAND else token.value == MARKER
            ):
                raise reserved_name(token.value, Position(source, token.start))


def _rewrite(source: Source, statement: Statement, query: Query, *, borrows_label: bool) -> Plan:
    rewriter = QueryRewriter(source, statement, borrows_label=borrows_label)
    # A profile is of more use if the user's own RETURN is in it.
    direct = None if statement.profile else rewrite_directly(rewriter, query)
    if direct is None:
        rewriter = QueryRewriter(source, statement, borrows_label=borrows_label)
    text, columns = direct or rewriter.query(query, Scope(), final=True)
    found = rewriter.found
    if found.merges_unlabelled and not borrows_label:
        return _rewrite(source, statement, query, borrows_label=True)
    return Plan(
        Form.QUERY,
        source.text[: query.start] + text + source.text[query.end :],
        profile=statement.profile,
        graphs=statement.graphs,
        procedures=tuple(dict.fromkeys(found.procedures)),
        doubtful=found.doubtful,
        exposes=any(holds is not Holds.PLAIN for holds in columns.values()),
        writes=statement.writes or found.marks,
        opaque=found.opaque,
        columns=None if direct is None else tuple(columns),
        marks=found.marks,
        alters=found.alters,
        detaches=found.detaches,
        deletes_alone=found.deletes_alone,
        rewrites_own_keys=found.rewrites_own_keys,
        borrows_label=borrows_label,
        written_maps=tuple(dict.fromkeys(found.written_maps)),
    )
