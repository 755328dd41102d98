"""The last steps of a transaction that has passed its check: the journal, the head, and the outcome."""

import uuid
from dataclasses import replace

from kgguard.guard.recording import changes_of
from kgguard.guard.side_effects import side_effects
from kgguard.guard.verdict import Verdict
from kgguard.guard.work import Work
from kgguard.language.parse import require_readable
from kgguard.model.results import Outcome, Summary
from kgguard.store.baseline import pack_tolerated, write_tolerated
from kgguard.store.head import head_properties
from kgguard.store.journal import Journal, add_widened, tally, write_places


def finish(work: Work, verdict: Verdict, listed: int) -> Outcome:
    """Writes all that is left to write, unless it is a dry run."""
    recorder, options, run = work.recorder, work.options, work.transaction.run
    work.widened.hand_over(work.whole.update())
    changes, widened = changes_of(work.ledger), work.widened.counts()[0]
    declared, dropped = work.current.missing_from(work.initial), work.initial.missing_from(work.current)
    schema_changed = bool(declared or dropped) or work.current.ontology != work.initial.ontology
    changed = bool(changes.nodes or changes.links or schema_changed or recorder.insists or widened)
    for text in declared:
        require_readable(text)
    if changed:
        recorder.check_time()
        recorder.check_tag(Journal(run))
        schema = work.current.record() if schema_changed else None
        recorder.record(changes, message=options.message, tag=options.tag, schema=schema)
        if widened:
            add_widened(recorder.versions[-1], work.widened.bits, widened)
        if verdict.baseline is not work.initial_baseline and (
            settled := {*work.initial_baseline.entries} - {*verdict.baseline.entries}
        ):
            recorder.versions[-1]["_kg_settled"] = pack_tolerated(sorted(settled))
    elif options.tag is not None:
        work.notes.append(f"Nothing changed, so there is no new version to tag {options.tag}.")
    if not options.dry_run:
        _write(work, verdict, schema_changed=schema_changed)
    nodes, links = tally(changes.nodes), tally(changes.links)
    return Outcome(
        version=recorder.head.version - len(recorder.versions) if options.dry_run else recorder.head.version,
        changed=changed,
        dry_run=options.dry_run,
        side_effects=side_effects(work, listed),
        summary=Summary(
            nodes_added=nodes.added,
            nodes_removed=nodes.removed,
            nodes_changed=nodes.changed + widened,
            relationships_added=links.added,
            relationships_removed=links.removed,
            relationships_changed=links.changed,
            declarations_added=declared,
            declarations_removed=dropped,
            tolerated=len(verdict.baseline.entries),
        ),
        warnings=verdict.warnings.violations,
        warnings_total=verdict.warnings.total,
        notes=work.notes,
    )


def _write(work: Work, verdict: Verdict, *, schema_changed: bool) -> None:
    run, head = work.transaction.run, replace(work.recorder.head, next_id=work.ledger.next_id)
    moved = not schema_changed and work.current.places != work.initial.places
    if moved:
        write_places(run, head.schema_version, work.current.places)
    if moved or schema_changed:
        head = replace(head, schema_mark=uuid.uuid4().hex)
    if verdict.baseline is not work.initial_baseline:
        write_tolerated(run, verdict.baseline.entries)
        head = replace(head, baseline_mark=uuid.uuid4().hex if verdict.baseline.entries else None)
    work.recorder.head = head
    work.ledger.finish({"versions": work.recorder.versions, "head": [head_properties(head)]})
