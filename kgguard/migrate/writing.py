"""One guarded transaction of a migration or a callback."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from kgguard.guard.adoption import Adoption, Progress
from kgguard.guard.delta import ARRIVED
from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.guard.outside import ADOPTION, begin_history
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.verdict import judge
from kgguard.guard.work import Work
from kgguard.language.parse import parse
from kgguard.migrate.files import MigrationFile
from kgguard.model.declarations import Class
from kgguard.model.results import Outcome
from kgguard.model.schema import Schema
from kgguard.model.versions import Changes, LinkChange, NodeChange
from kgguard.store.lookups import count_unknown, count_unlabelled


@dataclass(frozen=True)
class Terms:
    options: WriteOptions
    baseline: bool = False

    @classmethod
    def of(cls, file: MigrationFile, options: WriteOptions) -> "Terms":
        """What the file states goes before the options of the run."""
        stated = file.directives
        level = stated.level or options.level
        keep = stated.keep or (options.keep and level != "exact")
        return cls(replace(options, level=level, keep=keep, message=options.message or file.name), stated.baseline)

    def but(self, **options: Any) -> "Terms":
        return replace(self, options=replace(self.options, **options))


def adopt_large_graph(engine: Engine, file: MigrationFile, options: WriteOptions, progress: Progress | None) -> None:
    """Before the first write, and before a new superclass, whose members would otherwise all be read at once.

    Fewer additions are taken in by the write itself.
    """
    (head, stored), run = engine.retrying(engine.current_program), engine.database.run
    most = engine.settings.limits.adoption_at_once
    if head.adopted:
        is_due = count_unlabelled(run) > most and _adds_superclass(file, stored.schema)
    else:
        is_due = head.version > 0 or count_unknown(run, head.next_id) > most
    if is_due:
        engine.settings.notify("Taking the existing graph into the history first.")
        Adoption(engine, WriteOptions(message=ADOPTION, at=options.at), None, False, progress).run()


def _adds_superclass(file: MigrationFile, schema: Schema) -> bool:
    classes = (each for each in (() if file.is_python else parse(file.source)) if isinstance(each, Class))
    return any(not set(schema.superclasses(each.name)).issuperset(each.parents) for each in classes)


def write(
    engine: Engine, terms: Terms, steps: Callable[[Work], object], sealed: Callable[[Work], None] = lambda _: None
) -> Outcome:
    """`sealed` is called once the check has passed."""

    def attempt() -> Outcome:
        with engine.locked(terms.options) as work:
            begin_history(work)
            steps(work)
            verdict = judge(work, tolerate_all=terms.baseline)
            set_arrivals_apart(work)
            sealed(work)
            return engine.commit(work, verdict)

    return engine.retrying(attempt)


def set_arrivals_apart(work: Work) -> list[NodeRecord | LinkRecord]:
    """What was written outside the guard gets a version of its own, or taking the migration back would delete it."""
    found: dict[NodeRecord | LinkRecord, Any] = {}
    for record, before, after in work.ledger.log:
        is_replaced = isinstance(record, LinkRecord) and record.replaced
        if before is ARRIVED and record.original is None and not (record.created or is_replaced):
            found.setdefault(record, after)
    if not found:
        return []
    for record, state in found.items():
        record.original = state
    nodes = [NodeChange(each.id, None, each.original) for each in found if isinstance(each, NodeRecord)]
    links = [each for each in found if isinstance(each, LinkRecord)]
    ends = (end for link in links for end in (link.start, link.end) if end not in found)
    changes = Changes(
        nodes,
        [LinkChange(link.id, link.type, link.start.id, link.end.id, None, link.original) for link in links],
        {end.id: end.original for end in ends if end.original},
    )
    work.recorder.check_time()
    work.recorder.record(changes, message=ADOPTION)
    return list(found)
