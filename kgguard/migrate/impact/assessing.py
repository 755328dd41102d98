"""Puts the report together."""

from dataclasses import replace

from kgguard.guard.adoption import Adoption
from kgguard.guard.verdict import Verdict
from kgguard.guard.work import Work
from kgguard.history.individuals import Identities
from kgguard.migrate.impact.counting import counted, net_changes
from kgguard.migrate.impact.proving import with_proofs
from kgguard.migrate.impact.results import Impact, Preview
from kgguard.migrate.impact.watching import watched, watches_of
from kgguard.model.results import Rejected
from kgguard.model.schema import Schema

_UNWATCHED = "IDA could not look at this change, since a condition failed on it. Fix the violations first."


def assess(work: Work, judged: Verdict | Rejected) -> Impact:
    """Of what the work did since `work.initial`, but for the proofs. `judged` is what `judge` returned or raised."""
    work.widened.hand_over(work.whole.update())
    recorded, adopted = net_changes(work)
    changes = Identities([work.schema, work.initial.schema]).unite(recorded)
    fields = counted(changes.nodes, changes.links, *work.widened.counts(whole=True))
    if watches := watches_of(work):
        fields["watches"] = list(dict.fromkeys(each.name for each in watches))
        fields |= {"notes": [_UNWATCHED]} if work.transaction.has_failed else watched(work, changes)
    if isinstance(judged, Rejected):
        fields |= {"ok": False, "violations": judged.groups, "warnings": judged.warning_groups}
    else:
        fields |= {"warnings": judged.warnings.groups(), "tolerated": judged.tolerated}
    return Impact(
        declarations_added=work.current.missing_from(work.initial),
        declarations_removed=work.initial.missing_from(work.current),
        adopted=adopted,
        **fields,
    )


def preview(adoption: Adoption) -> Preview:
    """Runs an `apply` that is a dry run. A refusal gets the report as well."""
    assessed: list[tuple[Impact, Schema, Schema]] = []

    def observe(work: Work, judged: Verdict | Rejected) -> None:
        assessed.append((assess(work, judged), work.initial.schema, work.schema))

    try:
        outcome = replace(adoption, observe=observe).run()
    except Rejected as refusal:
        refusal.impact = with_proofs(*assessed[-1]) if assessed else None
        raise
    return Preview.model_construct(**dict(outcome), impact=with_proofs(*assessed[-1]))
