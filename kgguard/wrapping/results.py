"""The driver's own results, with no bookkeeping in them.

This relies on the private fields of `neo4j.Result`, which has no public constructor and no hook.
"""

from collections import deque
from collections.abc import Iterable
from typing import Any, TypeVar, cast

import neo4j
from neo4j.graph import Graph

from kgguard.compiler.instrument import Plan
from kgguard.store.database import Answer
from kgguard.store.hiding import drop_own_notifications, graph_of, scrub

AnyResult = TypeVar("AnyResult", neo4j.Result, neo4j.AsyncResult)


class _Scrubbing(deque[neo4j.Record]):
    """Scrubs on arrival: a record brings back the bookkeeping of a node that an earlier one has handed to the user."""

    def append(self, record: neo4j.Record) -> None:
        scrub(record)
        super().append(record)

    def extend(self, records: Iterable[neo4j.Record]) -> None:
        arrived = list(records)
        scrub(arrived)
        super().extend(arrived)


class _Rewritten:
    _metadata: dict[str, Any]
    _exposes: bool

    @property
    def _record_buffer(self) -> deque[neo4j.Record]:
        return self._buffered

    @_record_buffer.setter
    def _record_buffer(self, records: deque[neo4j.Record]) -> None:
        """The driver replaces its buffer whenever it reads ahead."""
        self._buffered: deque[neo4j.Record] = _Scrubbing(records) if self._exposes else records

    def _obtain_summary(self) -> neo4j.ResultSummary:
        drop_own_notifications(self._metadata)
        return cast(neo4j.ResultSummary, super()._obtain_summary())  # type: ignore[misc]


class _Result(_Rewritten, neo4j.Result):
    pass


class _AsyncResult(_Rewritten, neo4j.AsyncResult):
    pass


def streaming(result: AnyResult, text: str, plan: Plan) -> AnyResult:
    """`result` is that of the plan's text, and has just been returned by `run`."""
    if plan.exposes or plan.text != text:
        changed: Any = result
        arrived = vars(changed).pop("_record_buffer")
        changed.__class__ = _Result if isinstance(result, neo4j.Result) else _AsyncResult
        changed._exposes, changed._metadata["query"] = plan.exposes, text
        scrub(list(arrived))
        changed._record_buffer = arrived
    return result


class _Received:
    """Stands in for the connection of a result that has arrived whole."""

    unresolved_address = None

    def __init__(self, answer: Answer) -> None:
        self._rows = answer.rows

    def new_hydration_scope(self) -> "_Received":
        return self

    def get_graph(self) -> Graph:
        return graph_of(self._rows)


def whole(kind: type[AnyResult], answer: Answer) -> AnyResult:
    result: Any = kind(_Received(answer), -1, None, None, None, None)
    result._keys, result._summary = answer.keys, answer.summary
    result._record_buffer.extend(answer.rows)
    return cast(AnyResult, result)
