"""The common shape: reading clauses, one run of updates, and perhaps a RETURN of one row for each row.

Such a statement returns its own report, so it costs one round trip and creates no markers.
"""

from collections.abc import Sequence
from typing import NamedTuple

from kgguard.compiler.instrument.notes import Notes, node_image
from kgguard.compiler.instrument.queries import QueryRewriter
from kgguard.compiler.instrument.rewriter import Edit, insert
from kgguard.compiler.instrument.scope import Holds, Scope
from kgguard.language.outline import tree

# Each is an aggregation of its own, and planning slows down with their number.
_MOST_VARIABLES = 16


class Direct(NamedTuple):
    text: str
    columns: dict[str, Holds]


def rewrite_directly(rewriter: QueryRewriter, query: tree.Query) -> Direct | None:
    """None if the statement has another shape. The rewriter is then of no further use."""
    if not isinstance(query, tree.Clauses):
        return None
    positions = [index for index, clause in enumerate(query.clauses) if isinstance(clause, tree.Update)]
    if not positions or positions[-1] - positions[0] >= len(positions):
        return None
    reading, updates = query.clauses[: positions[0]], query.clauses[positions[0] : positions[-1] + 1]
    ending = query.clauses[positions[-1] + 1 :]
    deletes = [isinstance(clause, tree.Delete) for clause in updates]
    if any(deletes) != all(deletes) or not _is_simple_ending(ending) or any(map(_ends_query, reading)):
        return None

    scope = Scope()
    edits, _ = rewriter.clauses(reading, scope)
    changes, notes = rewriter.run(updates, scope)
    edits += changes
    if notes.unknown or len(notes.nodes) + len(notes.links) + len(notes.ends) > _MOST_VARIABLES:
        return None
    extra = {}
    if (matched := _lone_node(rewriter, reading)) in notes.nodes and (rewriter.found.alters or all(deletes)):
        name = rewriter.new_variable()
        edits.append(insert(reading[0].end, f" WITH *, {node_image(matched)} AS {name} "))
        extra["before"] = f"[collect({name})]"
    result = _result(rewriter, ending, scope, notes, extra, deleted=all(deletes))
    if result is None or rewriter.found.marks:
        return None
    edits.append(Edit(updates[-1].end, query.end, result.text))
    return Direct(rewriter.splice(query, edits), result.columns)


def _ends_query(clause: tree.Clause) -> bool:
    return clause.returns if isinstance(clause, tree.Projection) else _is_finish(clause)


def _is_finish(clause: tree.Clause) -> bool:
    return isinstance(clause, tree.Passive) and clause.keyword == "FINISH"


def _is_simple_ending(ending: Sequence[tree.Clause]) -> bool:
    match ending:
        case [tree.Projection(returns=True, distinct=False, star=None, modifiers=[])] | []:
            return True
        case [only]:
            return _is_finish(only)
    return False


def _lone_node(rewriter: QueryRewriter, reading: Sequence[tree.Clause]) -> str:
    """The variable of `MATCH (n)`, if that is all the reading. Each row is then another node, not yet written to."""
    match reading:
        case [tree.Match(paths=[tree.Path(elements=[tree.NodePattern(variable=tree.Variable() as variable)])])]:
            return rewriter.spelled(variable)
    return ""


def _result(
    rewriter: QueryRewriter,
    ending: Sequence[tree.Clause],
    scope: Scope,
    notes: Notes,
    extra: dict[str, str],
    *,
    deleted: bool,
) -> Direct | None:
    if not ending or not isinstance(ending[0], tree.Projection):
        return Direct(notes.report(deleted=deleted, extra=extra), {})
    items = ending[0].items
    rewriter.found.aggregates = False
    values = {rewriter.new_variable(): rewriter.expression(item.value, scope) for item in items}
    columns = {rewriter.column_name(item): value.holds for item, value in zip(items, values.values(), strict=True)}
    if rewriter.found.aggregates or len(columns) < len(items):
        return None
    named = ", ".join(f"{value.text} AS {name}" for name, value in values.items())
    report = notes.report(deleted=deleted, extra=extra | {"rows": f"collect([{', '.join(values)}])"})
    return Direct(f" WITH *, {named}{report}", columns)
