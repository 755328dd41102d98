"""IDA between the graph that a transaction found and the one that it holds now."""

from collections import Counter
from typing import Any

from kgguard.guard.records import NodeRecord
from kgguard.guard.work import Work
from kgguard.history.comparison import Span, differing, states
from kgguard.history.graphs import OlderGraph
from kgguard.history.impact.detection import verdicts
from kgguard.history.impact.evidence import Evidence
from kgguard.history.past import PastGraph
from kgguard.model.declarations import Watch
from kgguard.model.errors import BudgetExceeded, CypherError, InputError
from kgguard.model.results import LISTED
from kgguard.model.versions import Changes
from kgguard.store.journal import Journal


def watches_of(work: Work) -> list[Watch]:
    """Those in force after the change, and then those that it drops or replaces."""
    after, before = work.schema.watches, work.initial.schema.watches
    ended = (before[name] for name in sorted(before) if before[name] != after.get(name))
    return [*(after[name] for name in sorted(after)), *ended]


def watched(work: Work, net: Changes) -> dict[str, Any]:
    """The fields of an `Impact` for IDA. Two forms of one watch give a node one finding, that of the newer."""
    changes, watches = differing(net), watches_of(work)
    if not (changes.nodes or changes.links):
        return {}
    version = work.recorder.head.version
    span = Span(version, version + 1, work.initial.schema, work.schema, work.schema)
    # The graph is read by the stable ids, which new elements would get only with the commit.
    work.ledger.finish({})
    records = work.ledger.by_element.items()
    elements = {each.id: element for element, each in records if isinstance(each, NodeRecord) and each.state}
    after = PastGraph(Journal(work.transaction.run), version, states(changes, after=True), elements)
    before = OlderGraph(after, changes, after=False)
    evidence, seen, types = Evidence(span, before, after), set[tuple[str, int]](), Counter[str]()
    findings, notes = [], []
    for watch in watches:
        try:
            for verdict in verdicts(watch, span, changes, before, after):
                if (watch.name, verdict.static) not in seen:
                    seen.add((watch.name, verdict.static))
                    types.update(verdict.types)
                    findings += [evidence.finding(watch, verdict)] if len(seen) <= LISTED else []
        except (InputError, BudgetExceeded) as error:
            if isinstance(error, CypherError):
                raise
            notes.append(f"The findings are not complete. {error.message}")
    return {"findings": findings, "findings_total": len(seen), "findings_by_type": dict(types), "notes": notes}
