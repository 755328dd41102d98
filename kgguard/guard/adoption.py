"""`apply` and `adopt`: putting a schema, and the guard, over the data that is there."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from kgguard.guard import outside
from kgguard.guard.bulk import collector_paused
from kgguard.guard.checks import Listing
from kgguard.guard.detaching import remove_traces
from kgguard.guard.drift import drift
from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.guard.permissions import with_grants_of
from kgguard.guard.statements import use_schema
from kgguard.guard.verdict import Verdict, judge
from kgguard.guard.work import Work
from kgguard.language.draft import Resolved
from kgguard.model.results import Outcome, Rejected, Summary
from kgguard.store import sweeps, traces
from kgguard.store.head import Head
from kgguard.store.journal import Journal

Progress = Callable[[int, int], None]
"""Called with how much is done, and of how much."""

_AHEAD = 10
_KEPT = "The additions are in the history by now. Fix this and adopt again, or tolerate it with a baseline."


@dataclass
class Adoption:
    """With a `schema` it is `apply`. Without, it is `adopt`, which also looks for outside changes and deletions.

    Many additions are taken in by batches. Each is a version, closed under inference; the check comes with the last.
    `observe` is called under the lock, with what the check returned or raised.
    """

    engine: Engine
    options: WriteOptions
    schema: Resolved | None
    baseline: bool
    progress: Progress | None = None
    observe: Callable[[Work, Verdict | Rejected], None] = lambda _work, _judged: None
    _batches: list[Summary] = field(default_factory=list)
    _found: Head = field(default_factory=Head)
    _done: int = 0

    def run(self) -> Outcome:
        try:
            while not isinstance(result := self.engine.retrying(self._at_once), Outcome):
                total = self._done + result
                for links in (False, True):
                    self.engine.retrying(partial(self._in_batches, total, links=links))
                if self.progress:
                    self.progress(total, total)
                self.engine.settings.notify("Checking the whole graph.")
        except Rejected as refusal:
            if self._found.unchecked and not self.options.dry_run and not self._undo():
                refusal.hint = _KEPT
            raise
        return result.model_copy(update={"summary": Summary.of_all([*self._batches, result.summary])})

    def _at_once(self) -> Outcome | int:
        """Or, if there is too much to take in for one transaction, how much."""
        with self.engine.locked(self.options) as work:
            if schema := self._applied(work):
                work.recorder.permissions.require_admin("apply a schema")
                work.notes += map(str, schema.warnings)
            head = self._found = work.recorder.head
            audits = head.unchecked or schema is None
            if audits or self.baseline or not head.adopted or _changes_schema(work, schema):
                unknown = outside.count_additions(work)
                if self._is_too_many(unknown, work):
                    work.recorder.check_time()
                    work.recorder.check_tag(Journal(work.transaction.run))
                    traces.drop_future_ids(self.engine.database, head.next_id)
                    return unknown
                outside.clean_bookkeeping(work)
                if self.schema is None:
                    outside.take_in_changes(work, list(drift(work.transaction, head)))
                if unknown:
                    outside.take_in_additions(work)
            if schema:
                use_schema(work, schema)
            if audits:
                work.infer_all_anew()
            work.settle(deny=False)
            work.recorder.head = replace(head, adopted=True, unchecked=False)
            work.recorder.insists = head.unchecked
            outcome = self.engine.commit(work, self._judged(work, audits=audits))
            if self.schema is None and not self.options.dry_run:
                self.engine.restore_indexes(work.current)
            return outcome

    def _judged(self, work: Work, *, audits: bool) -> Verdict:
        try:
            verdict = judge(work, audit_all=audits, tolerate_all=self.baseline)
        except Rejected as refusal:
            self.observe(work, refusal)
            raise
        self.observe(work, verdict)
        return verdict

    def _applied(self, work: Work) -> Resolved | None:
        return self.schema and with_grants_of(work.initial.schema, self.schema)

    def _is_too_many(self, unknown: int, work: Work) -> bool:
        """A dry run and the level exact promise that nothing is added, which a committed batch would break."""
        limits = work.settings.limits
        most = min(limits.adoption_batch, limits.adoption_at_once) if self._found.unchecked else limits.adoption_at_once
        return unknown > most and work.infers and not self.options.dry_run

    def _in_batches(self, total: int, *, links: bool) -> None:
        size = self.engine.settings.limits.adoption_batch
        while True:
            head, _ = self.engine.current_program()
            # Each search passes over all that is adopted already, so it finds several batches at once.
            elements = sweeps.unknown_elements(self.engine.database.run, head.next_id, links=links, most=_AHEAD * size)
            for start in range(0, len(elements), size):
                batch = elements[start : start + size]
                with collector_paused():
                    self._batches.append(self.engine.retrying(partial(self._batch, batch, links=links)).summary)
                self._done += len(batch)
                if self.progress and self._done < total:
                    self.progress(self._done, total)
            if len(elements) < _AHEAD * size:
                return

    def _batch(self, elements: list[str], *, links: bool) -> Outcome:
        """Until the first adoption of a graph has ended, other writes are refused."""
        with self.engine.locked(replace(self.options, message=outside.ADOPTION, tag=None)) as work:
            head = work.recorder.head
            if head.version == 0 and (schema := self._applied(work)):
                use_schema(work, schema, infer=False)
            work.recorder.head = replace(head, adopted=head.adopted and head.version > 0, unchecked=True)
            outside.take_in(work.ledger, elements, links=links)
            work.settle(deny=False)
            return self.engine.commit(work, Verdict(Listing(work.schema), work.baseline), listed=0)

    def _undo(self) -> bool:
        """Whether it could: before a first adoption there was no history, so all of kgguard can go."""
        with self.engine.locked(WriteOptions(), capped=False) as work:
            if work.recorder.head.adopted:
                return False
            traces.close_to_writes(work.transaction.run)
            work.transaction.commit()
        remove_traces(self.engine, keep_inferred=False)
        return True


def _changes_schema(work: Work, applied: Resolved | None) -> bool:
    new = applied and work.initial.followed_by(applied.schema)
    return new is None or bool(new.missing_from(work.initial) or work.initial.missing_from(new))
