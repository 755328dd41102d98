"""Runs one statement in guarded batches.

Its rows are found once, and stored. So each is worked on exactly once, whatever the batches change and wherever the
run is cut off.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from kgguard.guard.adoption import Progress
from kgguard.guard.capture import StatementKind, classify, instrument, run_read
from kgguard.guard.checks import Listing
from kgguard.guard.options import WriteOptions
from kgguard.guard.outside import ADOPTION, begin_history
from kgguard.guard.statements import run_cypher
from kgguard.guard.verdict import Verdict
from kgguard.guard.work import Work
from kgguard.language.print_formulas import name
from kgguard.migrate.splitting import Batched, unused_name
from kgguard.migrate.steps import mark_of
from kgguard.migrate.tracking import Fields, Tracker
from kgguard.migrate.writing import Terms
from kgguard.model.errors import CypherError, InputError
from kgguard.model.results import Outcome
from kgguard.model.statements import Cypher
from kgguard.store import lookups, spool
from kgguard.store.hiding import holds_elements, scrub

_PAGE = 10_000
_NOTHING_BEGUN: Fields = {"begun": None, "batches": 0, "batches_done": 0}

# Out of a mixed list, Neo4j no longer knows the type of a value, and so allows every branch.
_TAGGED = """[v IN [{0}, 0, ''][..1] | CASE
  WHEN v IS :: NODE NOT NULL THEN ['node', elementId(v)]
  WHEN v IS :: RELATIONSHIP NOT NULL THEN ['link', elementId(v)]
  WHEN v IS :: LIST<NODE NOT NULL> AND v <> [] THEN ['nodes', [x IN v | elementId(x)]]
  WHEN v IS :: LIST<RELATIONSHIP NOT NULL> AND v <> [] THEN ['links', [x IN v | elementId(x)]]
  ELSE ['value', v] END][0]"""
_FOUND = {
    "value": "{0}",
    "node": "COLLECT {{ MATCH ({1}) WHERE elementId({1}) = {0} RETURN {1} }}[0]",
    "link": "COLLECT {{ MATCH ()-[{1}]->() WHERE elementId({1}) = {0} RETURN {1} }}[0]",
    "nodes": "CASE WHEN {0} IS NOT NULL THEN "
    "COLLECT {{ UNWIND {0} AS {2} MATCH ({1}) WHERE elementId({1}) = {2} RETURN {1} }} END",
    "links": "CASE WHEN {0} IS NOT NULL THEN "
    "COLLECT {{ UNWIND {0} AS {2} MATCH ()-[{1}]->() WHERE elementId({1}) = {2} RETURN {1} }} END",
}


def signature(batched: Batched) -> str:
    """What stored rows depend on. The body may be mended while they wait."""
    return mark_of(" ".join(batched.rows.split()))


@dataclass(frozen=True)
class Batches:
    """`ending` are the fields that the record takes with the last batch, which alone has the tag."""

    tracker: Tracker
    batched: Batched
    terms: Terms
    ending: Fields
    progress: Progress | None

    def run(self) -> Iterator[Outcome]:
        tracker = self.tracker
        try:
            if tracker.record.begun is None:
                self._store_rows()
            while tracker.record.begun is not None:
                if self.progress:
                    self.progress(tracker.record.batches_done, tracker.record.batches)
                yield self._next()
        except InputError as error:
            # Neo4j counted within another text.
            if isinstance(error, CypherError) or not error.at:
                error.at = self.batched.statement.at
            raise

    def _next(self) -> Outcome:
        record, on_error = self.tracker.record, self.batched.on_error
        try:
            return self._commit(record.batches_done + 1, runs=bool(record.batches))
        except CypherError as error:
            if on_error == "FAIL" or error.code == "syntax":
                raise
            outcome = self._commit(record.batches if on_error == "BREAK" else record.batches_done + 1, runs=False)
            note = f"Batch {record.batches_done + 1:,} failed, and ON ERROR {on_error} passed over it: {error.message}"
            return outcome.model_copy(update={"notes": [*outcome.notes, note]})

    def _commit(self, done: int, *, runs: bool) -> Outcome:
        record = self.tracker.record
        is_last = done >= record.batches

        def steps(work: Work) -> Fields:
            if runs:
                batch = spool.take(work.transaction.run, record.batches_done)
                run_cypher(work, self._statement(batch), {"rows": batch.rows})
            return {**self.ending, **_NOTHING_BEGUN} if is_last else {"batches_done": done}

        message = f"{self.terms.options.message}, batch {record.batches_done + 1:,} of {max(record.batches, 1):,}"
        outcome = self.tracker.commit(
            self.terms.but(message=message, tag=self.terms.options.tag if is_last else None), steps
        )
        if is_last and self.batched.on_error != "FAIL":
            spool.clear(self.tracker.engine.database)
        return outcome

    def _statement(self, batch: spool.Batch) -> Cypher:
        batched = self.batched
        row, item, element = (unused_name(batched.statement.text, each) for each in ("row", "item", "element"))
        if lacking := set(batched.variables).difference(batch.variables):
            message = f"The stored rows of this statement do not hold {', '.join(sorted(lacking))}."
            raise InputError("edited", message, hint="Do without, or take the migration back with --undo.")
        columns = (
            f", {_FOUND[kind].format(f'{row}[{at}]', item, element)} AS {name(variable)}"
            for at, (variable, kind) in enumerate(zip(batch.variables, batch.kinds, strict=True))
        )
        return Cypher(f"{batched.options}UNWIND $rows AS {row} WITH {row}{''.join(columns)}\n{batched.body}\nFINISH")

    def _store_rows(self) -> None:
        engine, batched, size = self.tracker.engine, self.batched, self._size()
        columns = ", ".join(_TAGGED.format(name(variable)) for variable in batched.variables)
        query = f"{batched.options}{batched.rows}\nRETURN [{columns}] AS {unused_name(batched.statement.text, 'row')}"
        if classify(query, engine.database) is not StatementKind.READ:
            message = "What comes before the batches may only read."
            raise InputError("unsupported", message, hint="Make a statement of its own of the write.")
        spool.clear(engine.database)
        stored = 0
        with closing(engine.database.stream(instrument(query).text, only_reads=True)) as rows:
            while page := [row[0] for row in islice(rows, size * max(_PAGE // size, 1))]:
                batches = {stored + at // size: page[at : at + size] for at in range(0, len(page), size)}
                engine.retrying(partial(self._store, batches))
                stored += len(batches)
        self.tracker.save(begun=signature(batched), batches=stored, batches_done=0)

    def _size(self) -> int:
        database = self.tracker.engine.database
        size = run_read(database.read, f"RETURN {self.batched.size}", {}, database).rows[0][0]
        if type(size) is not int or size < 1:
            raise InputError("bad-value", f"A batch has a number of rows above 0, and {size!r} is none.")
        return size

    def _store(self, batches: dict[int, list[Any]]) -> None:
        """What was written outside the guard joins the history here, since the rows need its stable ids."""
        engine = self.tracker.engine
        with engine.locked(replace(WriteOptions(), message=ADOPTION, at=self.terms.options.at), capped=False) as work:
            self.tracker.verify(work.transaction.run)
            begin_history(work)
            spool.put(work.transaction.run, {number: self._batch(work, rows) for number, rows in batches.items()})
            work.settle(deny=False)
            engine.commit(work, Verdict(Listing(work.schema), work.baseline), listed=0)

    def _batch(self, work: Work, rows: Sequence[Sequence[Any]]) -> spool.Batch:
        variables, kinds = self.batched.variables, []
        elements: dict[str, dict[str, None]] = {"node": {}, "link": {}}
        for at, variable in enumerate(variables):
            cells = [row[at] for row in rows if row[at][1] is not None]
            found = {kind for kind, value in cells if value != []} or {"value"}
            kind = found.pop()
            is_mixed = found or (kind in elements and any(value == [] for _, value in cells))
            if is_mixed or (kind == "value" and holds_elements([value for _, value in cells])):
                message = f"{variable} holds a path, or nodes or relationships among other values."
                hint = "A batch can be given nodes, relationships, lists of either, and plain values."
                raise InputError("unsupported", message, hint=hint)
            kinds.append(kind)
            for _, value in cells if kind != "value" else ():
                elements[kind.rstrip("s")] |= dict.fromkeys(value if kind.endswith("s") else [value])
        values = [[value for _, value in row] for row in rows]
        scrub(values)
        nodes = work.ledger.read_nodes(elements["node"])
        links = work.ledger.links(lookups.links_by_element(work.transaction.run, list(elements["link"])))
        node_ids = {element: node.id for element, node in nodes.items()}
        link_ids = {link.element: [link.id, link.start.id] for link in links}
        return spool.Batch(variables, kinds, values, elements["node"] | node_ids, elements["link"] | link_ids)
