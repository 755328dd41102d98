"""`apply` and `adopt`: putting a schema, and the guard, over the data that is there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from kgguard.guard import outside
from kgguard.guard.checks import Listing
from kgguard.guard.detaching import detach
from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.guard.statements import use_schema
from kgguard.guard.verdict import Verdict, judge
from kgguard.guard.work import Work
from kgguard.language.draft import Resolved
from kgguard.model.results import Outcome, Rejected, Summary
from kgguard.store import lookups

Progress = Callable[[int, int], None]
"""Called with how much is done, and of how much."""


@dataclass(frozen=True)
class Adoption:
    """With a `schema` it is `apply`. Without, it is `adopt`, which also looks for outside changes and deletions."""

    engine: Engine
    options: WriteOptions
    schema: Resolved | None
    baseline: bool
    progress: Progress | None = None

    def run(self) -> Outcome:
        result = self.engine.retrying(self._at_once)
        return result if isinstance(result, Outcome) else self._in_batches(result)

    def _at_once(self) -> Outcome | int:
        """Or, if there is too much to take in for one transaction, how much."""
        with self.engine.locked(self.options) as work:
            head = work.recorder.head
            resumes = bool(head.version and not head.adopted)
            if self.schema:
                work.notes += map(str, self.schema.warnings)
            if self.baseline or not head.adopted or self._changes_schema(work):
                unknown = lookups.count_unknown(work.transaction.run, head.next_id)
                if unknown > work.settings.limits.adoption_at_once and not self.options.dry_run:
                    return unknown
                if self.schema is None:
                    outside.take_in_changes(work)
                if unknown:
                    outside.take_in_additions(work)
            if self.schema:
                use_schema(work, self.schema)
            if resumes or self.schema is None:
                work.infer_all_anew()
            work.settle(deny=False)
            outside.mark_adopted(work)
            verdict = judge(work, audit_all=resumes or self.schema is None, tolerate_all=self.baseline)
            return self.engine.commit(work, verdict)

    def _changes_schema(self, work: Work) -> bool:
        new = self.schema and work.initial.followed_by(self.schema.schema)
        return new is None or bool(new.missing_from(work.initial) or work.initial.missing_from(new))

    def _in_batches(self, total: int) -> Outcome:
        """Each batch is a version, closed under inference but not checked. Other writes are refused until the end."""
        head, _ = self.engine.current_program()
        is_first, size, done = head.version == 0, self.engine.settings.limits.adoption_batch, 0
        summaries = []
        for links in (False, True):
            elements = lookups.unknown_elements(self.engine.database, head.next_id, links=links)
            while batch := list(islice(elements, size)):
                summaries.append(self.engine.retrying(partial(self._batch, batch, links)).summary)
                done += len(batch)
                if self.progress:
                    self.progress(min(done, total), total)
        try:
            outcome = self.run()
        except Rejected:
            if is_first:
                detach(self.engine, keep_inferred=False)
            raise
        return outcome.model_copy(update={"changed": True, "summary": _sum([*summaries, outcome.summary])})

    def _batch(self, elements: list[str], links: bool) -> Outcome:
        with self.engine.locked(replace(self.options, message=outside.ADOPTION, tag=None)) as work:
            if self.schema and work.recorder.head.version == 0:
                use_schema(work, self.schema, infer=False)
            outside.mark_adopted(work, adopted=False)
            outside.take_in(work.ledger, elements, links=links)
            work.settle(deny=False)
            return self.engine.commit(work, Verdict(Listing(work.schema), work.baseline), listed=0)


def _sum(summaries: list[Summary]) -> Summary:
    totals = {
        name: sum((getattr(each, name) for each in summaries), field.default)
        for name, field in Summary.model_fields.items()
    }
    return Summary(**{**totals, "tolerated": summaries[-1].tolerated})
