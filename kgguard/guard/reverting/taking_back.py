"""From the versions to a checked transaction that restores what they changed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from kgguard.guard.bulk import collector_paused
from kgguard.guard.outside import begin_history
from kgguard.guard.reverting import native
from kgguard.guard.reverting.blaming import Blame
from kgguard.guard.reverting.elements import FormerElements
from kgguard.guard.reverting.reclaiming import reclaim_ids
from kgguard.guard.reverting.schemas import FormerSchema
from kgguard.guard.reverting.story import Story
from kgguard.guard.reverting.uses import Uses
from kgguard.guard.tolerance import Baseline
from kgguard.guard.verdict import Verdict, judge
from kgguard.guard.work import Work
from kgguard.model.errors import InputError
from kgguard.model.results import Rejected
from kgguard.store.journal import Journal


@collector_paused()
def take_back(work: Work, versions: Sequence[int], restoring: Iterable[str] = ()) -> Verdict:
    """As the first write of `work`. Raises `Prevented` if other writes are in the way, whatever the level.

    `restoring` are the commands that are to make Neo4j's own constraints again after the commit.
    """
    if work.options.keep:
        raise InputError("bad-option", "keep asserts facts, and taking a version back only restores them.")
    if work.options.forces:
        work.recorder.options = replace(work.options, level="infer")
    journal, last, own = Journal(work.transaction.run), work.recorder.head.version, sorted(set(versions))
    for number in (each for each in own if not 0 < each <= last):
        raise InputError("unknown-version", f"There is no version {number} to take back.", hint=f"The last is {last}.")
    begin_history(work)
    others = sorted(set(range(min(own, default=last + 1), last + 1)).difference(own))
    story = Story.read(journal, own)
    if any(fact.kind not in ("name", "prefix") for fact in story.declarations):
        work.recorder.permissions.require_admin("take back a change of the schema")
    blame = Blame(work, journal, story, others)
    former = FormerSchema.find(journal, story.declarations, work.current)
    if former.flaw:
        raise blame.for_conflicts(former.conflicts, former.flaw)
    elements = FormerElements(work.ledger, story)
    uses = Uses(journal, others, work.schema, former)
    if conflicts := [*uses.conflicts(story), *former.conflicts, *elements.conflicts]:
        raise blame.for_conflicts(conflicts)
    elements.restore(former.schema)
    former.restore(work)
    work.settle(deny=False)
    if conflicts := list(elements.overwritten(work.whole.update())):
        raise blame.for_conflicts(conflicts)
    for command in restoring:
        conflicts, flaw = native.against(work.ledger, command)
        if conflicts:
            raise blame.for_conflicts(conflicts, flaw)
    reclaim_ids(work.ledger, story, work.whole)
    _tolerate_again(work, Baseline(journal.settled(own)))
    try:
        return judge(work)
    except Rejected as refusal:
        raise blame.for_violations(refusal) from None


def _tolerate_again(work: Work, settled: Baseline) -> None:
    """What the versions took out of the baseline, as far as it is back. It replaces what they had eased it to."""
    breaches = list(settled.breaches(work.whole.update(), work.program, work.checker(), work.ledger))
    if back := [entry for identity, breach in breaches for entry in settled.still_there(identity, [breach])]:
        nodes = {(entry.obligation, entry.key, node) for entry in back for node in entry.nodes}
        rest = (each for each in work.baseline.entries if not all((*each[:2], node) in nodes for node in each.nodes))
        work.baseline = Baseline([*rest, *back])
