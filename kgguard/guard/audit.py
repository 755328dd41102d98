"""`check`: the whole graph against its schema and its history."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

from kgguard.compiler.program import Program
from kgguard.guard import outside, reporting
from kgguard.guard.checks import Breach, Listing
from kgguard.guard.checks.breaches import arrow, literal, named
from kgguard.guard.drift import drift
from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.revising.causes import EXPLAINED, with_causes
from kgguard.guard.revising.troubles import Trouble
from kgguard.guard.tolerance import Baseline
from kgguard.guard.work import Work
from kgguard.language import describe
from kgguard.model.declarations import Constraint
from kgguard.model.results import Audit
from kgguard.model.states import NodeState, Properties, changed_keys
from kgguard.store import lookups, sweeps

HISTORY, INFERENCE = "history", "inference"
_OUTSIDE = "outside the guard"


class Findings:
    """Sorts breaches into violations, those that are tolerated, and warnings."""

    def __init__(self, program: Program, places: Mapping[str, str], limit: int) -> None:
        self._program, self._places = program, places
        self.violations, self.tolerated, self.warnings = (Listing(program.schema, limit) for _ in range(3))
        self.troubles: list[Trouble | None] = []

    def add_all(self, breaches: Iterable[tuple[str, Breach]], baseline: Baseline) -> None:
        for identity, breach in breaches:
            obligation = self._program.obligations[identity]
            listing = self.tolerated if baseline.tolerates(identity, breach) else self.violations
            listing = self.warnings if isinstance(obligation, Constraint) and obligation.warn else listing
            listing.add(breach, obligation.name, self._places.get(obligation.name))
            if listing is self.violations and len(self.troubles) < EXPLAINED:
                self.troubles.append(Trouble(identity, breach, obligation))

    def result(self, version: int | None) -> Audit:
        return Audit(
            ok=not self.violations.total,
            version=version,
            violations=self.violations.violations,
            tolerated=self.tolerated.violations,
            warnings=self.warnings.violations,
            violations_total=self.violations.total,
            tolerated_total=self.tolerated.total,
            warnings_total=self.warnings.total,
            truncated=any(
                each.total > len(each.violations) for each in (self.violations, self.tolerated, self.warnings)
            ),
        )


def audit(engine: Engine, limit: int) -> Audit:
    """It holds the lock, so that it sees one version. It works out the inferences anew, and then rolls back."""
    with engine.locked(WriteOptions(dry_run=True), capped=False) as work:
        findings = Findings(work.program, work.current.places, limit)
        outside_writes = _outside_writes(work, limit)
        if outside_writes.total > work.settings.limits.adoption_at_once:
            found = f"{outside_writes.total:,} writes were made {_OUTSIDE}: too many to audit before they are adopted."
            findings.violations.add(Breach([], found), HISTORY, None)
        else:
            stale = work.ledger.watch()
            work.infer_all_anew()
            work.settle(deny=False)
            findings.add_all(work.checker().anywhere(work.program.obligations), work.baseline)
            for name, breach, *_ in reporting.unmet(stale.update(), work.effects, work.program, closing=""):
                findings.violations.add(breach, INFERENCE, work.current.places.get(name))
        findings.violations.violations = with_causes(work, findings.violations.violations, findings.troubles)
        findings.violations.take_over(outside_writes)
        return findings.result(work.recorder.head.version)


def _outside_writes(work: Work, limit: int) -> Listing:
    listing, head = Listing(work.schema, limit), work.recorder.head
    if head.unchecked:
        listing.add(Breach([], f"{outside.UNFINISHED} {outside.RESUME}"), HISTORY, None)
    for label in outside.clean_bookkeeping(work):
        listing.add(Breach([], f"kgguard's own nodes were given the label {named(label)} {_OUTSIDE}."), HISTORY, None)
    changes = drift(work.transaction, head)
    held = list(islice(changes, work.settings.limits.adoption_at_once))
    beyond = sum(1 for _ in changes)
    for record in outside.take_in_changes(work, held):
        listing.add(_drifted(record), HISTORY, None)
    listing.total += beyond
    _list_additions(work, listing)
    return listing


def _list_additions(work: Work, listing: Listing) -> None:
    """Only those that are listed are read."""
    run, ledger, next_id = work.transaction.run, work.ledger, work.recorder.head.next_id
    counted = listing.total + lookups.count_unknown(run, next_id)

    def sample(*, links: bool) -> list[str]:
        room = max(listing.limit - len(listing.violations), 0) if listing.total < counted else 0
        return sweeps.unknown_elements(run, next_id, links=links, most=room)

    for image in lookups.nodes_by_element(run, sample(links=False)):
        listing.add(Breach([ledger.peek(image)], f"{{0}} was added {_OUTSIDE}."), HISTORY, None)
    for link, start, end in lookups.links_by_element(run, sample(links=True)):
        listing.add(
            Breach([ledger.peek(start), ledger.peek(end)], f"{arrow(link.type)} was added {_OUTSIDE}."), HISTORY, None
        )
    listing.total = counted


def _drifted(record: NodeRecord | LinkRecord) -> Breach:
    nodes, subject = (
        ([record], "{0}") if isinstance(record, NodeRecord) else ([record.start, record.end], arrow(record.type))
    )
    before, after = record.original, record.state
    if before is None or after is None:
        return Breach(nodes, f"{subject} was {'added' if after else 'deleted'} {_OUTSIDE}.")
    details = list(_property_changes(before.properties, after.properties))
    if isinstance(before, NodeState) and isinstance(after, NodeState):
        details += (
            f"it {'gained' if label in after.labels else 'lost'} {describe.name(label)}"
            for label in sorted(before.labels ^ after.labels)
        )
    return Breach(nodes, f"{subject} was changed {_OUTSIDE}: {literal(', '.join(details)) or 'its marks differ'}.")


def _property_changes(before: Properties, after: Properties) -> Iterator[str]:
    for key in changed_keys(before, after):
        yield f"{describe.name(key)} was {describe.value(before.get(key))} and is {describe.value(after.get(key))}"
