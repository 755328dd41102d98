"""Runs one statement of the user's."""

from collections.abc import Callable, Mapping
from typing import Any

from kgguard.compiler.instrument import Plan, instrument
from kgguard.compiler.instrument.fragments import reserved_name
from kgguard.compiler.instrument.notes import COLLECT_MARKERS
from kgguard.guard.capture.changes import Captured, forget_loose_links, refuse_bookkeeping_nodes
from kgguard.guard.capture.comparison import compare, take_snapshot
from kgguard.guard.capture.errors import original_error
from kgguard.guard.capture.kinds import judge
from kgguard.guard.capture.knowledge import knowledge_of
from kgguard.guard.capture.leftovers import delete_leftovers
from kgguard.guard.capture.reports import Report, is_complete, read_after, read_before
from kgguard.model.errors import CypherError, InputError
from kgguard.model.reserved import GUARDED, ID, INFERRED, META, is_reserved
from kgguard.store.database import Answer, Database, Parameters, Transaction
from kgguard.store.hiding import discount, records, restore_outcome, restore_summary, scrub

Run = Callable[[str, Parameters], Answer]

_CREATE_OWN_KEYS = f"CYPHER 5 UNWIND ['{ID}', '{INFERRED}'] AS key CALL db.createProperty(key)"
_LEND_LABEL = f"CYPHER 5 MATCH (n:!{GUARDED}&!{META}) SET n:{GUARDED}"
_TAKE_LABEL_BACK = f"CYPHER 5 MATCH (n:{GUARDED}) WHERE n.{ID} IS NULL REMOVE n:{GUARDED}"


def run_read(run: Run, text: str, parameters: Parameters, database: Database | None = None) -> Answer:
    """With a `database`, the position in a syntax error refers to `text` even if that was rewritten."""
    plan = instrument(text)
    answer = _run(run, plan, text, parameters, database)
    restore_summary(answer.summary, text)
    _scrub(answer, plan)
    return answer


def run_write(
    transaction: Transaction,
    text: str,
    parameters: Parameters,
    known: Mapping[str, Any],
    notify: Callable[[str], None],
    mirrors: Mapping[str, str] | None = None,
) -> Captured:
    """`known` has the record of every element that the transaction has written before.

    After an error the transaction has to be rolled back.
    """
    plan, opaque = instrument(text), judge(text, transaction.database).opaque
    _refuse_reserved_keys(plan, parameters)
    before = None
    if opaque:
        notify("The text of this statement does not show what it writes, so the whole graph is compared. That is slow.")
        before = take_snapshot(transaction)
    answer, report = _run_reporting(transaction, plan, text, parameters)
    captured = Captured(answer)
    read_after(captured, report)
    deleted = {element for element, image in captured.links_after.items() if image is None}
    if before is not None:
        compare(captured, before, take_snapshot(transaction), known)
    else:
        read_before(captured, report, plan, transaction, known)
    refuse_bookkeeping_nodes(captured)
    if before is None and not is_complete(captured, known):
        raise InputError(
            "unguardable",
            "The statement wrote more than kgguard could follow.",
            hint="Split it into simpler statements, and please report it.",
        )
    if plan.deletes_alone and answer.summary.counters.nodes_deleted:
        delete_leftovers(captured, deleted, transaction, known, mirrors or {})
    forget_loose_links(captured)
    return captured


def _refuse_reserved_keys(plan: Plan, parameters: Parameters) -> None:
    for name in plan.written_maps:
        value = parameters.get(name)
        for key in value if isinstance(value, Mapping) else ():
            if isinstance(key, str) and is_reserved(key):
                raise reserved_name(key)


def _run(run: Run, plan: Plan, text: str, parameters: Parameters, database: Database | None) -> Answer:
    try:
        return run(plan.text, parameters)
    except CypherError as failure:
        error = original_error(failure, database, text, parameters)
        raise error from error.__cause__


def _scrub(answer: Answer, plan: Plan) -> None:
    if plan.exposes:
        scrub(list(answer.rows))


def _run_reporting(transaction: Transaction, plan: Plan, text: str, parameters: Parameters) -> tuple[Answer, Report]:
    knowledge = knowledge_of(transaction.database.driver, transaction.database.name)
    if plan.rewrites_own_keys and not knowledge.has_own_keys:
        # The surplus assumes that Neo4j has seen both keys. It keeps them even if the transaction is rolled back.
        transaction.run(_CREATE_OWN_KEYS)
        knowledge.has_own_keys = True
    if plan.borrows_label:
        transaction.run(_LEND_LABEL)
    answer = _run(transaction.run, plan, text, parameters, transaction.database)
    summary = answer.summary
    report: Report = {}
    if plan.columns is not None:
        report = answer.rows[0][0]
        answer = Answer(list(plan.columns), records(plan.columns, report.get("rows", ())), summary)
        restore_outcome(summary, has_columns=bool(answer.keys), has_rows=bool(answer.rows))
    elif plan.marks and summary.counters.nodes_created:
        report = transaction.run(COLLECT_MARKERS).rows[0][0]
    markers = report.get("markers", 0)
    labels = markers
    if plan.borrows_label:
        transaction.run(_TAKE_LABEL_BACK)
        labels = summary.counters.nodes_created
    discount(summary, {"nodes-created": markers, "labels-added": labels, "properties-set": report.get("surplus", 0)})
    restore_summary(summary, text)
    _scrub(answer, plan)
    return answer, report
