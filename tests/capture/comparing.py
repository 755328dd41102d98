"""Runs a scenario on the bare driver, and then through the capture on the same graph with bookkeeping added.

Both runs are rolled back, and the bookkeeping is added in place, so they see the same elements in the same order.
"""

from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

from kgguard.guard.capture import Captured, StatementKind, classify, run_read, run_write
from kgguard.model.errors import CypherError
from kgguard.store.database import Answer, Database, Parameters, Transaction
from tests.capture.graphs import Graph, plain, read_graph, shape
from tests.capture.scenarios import Scenario

# A node with the key `outside`, and its relationships, stay as if written past the guard. `I` is an inferred label and
# an inferred type.
_ADD_BOOKKEEPING = """CYPHER 5
CREATE (:_KgMeta:_KgHead {_kg_version: 2}), (:_KgMeta {_kg_version: 1})
WITH COLLECT { MATCH (n:!_KgMeta) WHERE n.outside IS NULL RETURN n } AS nodes,
  COLLECT { MATCH (a)-[r]->(b) WHERE a.outside IS NULL AND b.outside IS NULL RETURN r } AS links
FOREACH (i IN range(0, size(nodes) - 1) | FOREACH (n IN [nodes[i]] |
  SET n:_Kg, n._kg = i, n._kg_inferred = CASE WHEN n:I THEN ['I'] END))
FOREACH (i IN range(0, size(links) - 1) | FOREACH (r IN [links[i]] |
  SET r._kg = size(nodes) + i, r._kg_inferred = CASE WHEN r:I THEN true END))"""


class Outcome(NamedTuple):
    answers: list[Any]
    error: Any
    graph: Any


def build(database: Database, setup: tuple[str, ...]) -> None:
    database.run("MATCH (n) DETACH DELETE n")
    for statement in setup:
        database.run(statement)


def add_bookkeeping(database: Database) -> None:
    database.run(_ADD_BOOKKEEPING)


def parameters_of(database: Database, scenario: Scenario) -> Parameters:
    computed = {name: database.run(f"RETURN {text}").rows[0][0] for name, text in scenario.literals.items()}
    return {**scenario.parameters, **computed}


def run_bare(database: Database, scenario: Scenario) -> Outcome:
    parameters = parameters_of(database, scenario)
    with closing(database.begin()) as transaction:
        return _outcome(scenario, transaction, lambda text: transaction.run(text, parameters))


def run_captured(database: Database, scenario: Scenario) -> Outcome:
    parameters = parameters_of(database, scenario)
    known: set[str] = set()
    notices: list[str] = []

    def run(text: str) -> Answer:
        if classify(text, database) is StatementKind.READ:
            return run_read(transaction.run, text, parameters, database)
        before = read_graph(transaction.run)
        captured = run_write(transaction, text, parameters, known, notices.append)
        assert_exact(captured, before, read_graph(transaction.run), known)
        known.update(captured.nodes_after, captured.links_after, captured.nodes_before)
        return captured.answer

    with closing(database.begin()) as transaction:
        outcome = _outcome(scenario, transaction, run)
    assert bool(notices) == scenario.slow
    return outcome


def _outcome(scenario: Scenario, transaction: Transaction, run: Callable[[str], Answer]) -> Outcome:
    answers = []
    for text in scenario.statements:
        try:
            answers.append(describe(run(text), text))
        except CypherError as error:
            return Outcome(answers, describe_error(error), None)
    return Outcome(answers, None, shape(read_graph(transaction.run)))


def describe(answer: Answer, text: str) -> dict[str, Any]:
    rows = [plain(list(row)) for row in answer.rows]
    counters = answer.summary.counters
    return {
        "keys": list(answer.keys),
        "record keys": [row.keys() for row in answer.rows[:1]],
        "rows": rows if "ORDER BY" in text else sorted(rows),
        "counters": {name: getattr(counters, name) for name in dir(counters) if not name.startswith("_")},
        "summary": (answer.summary.query, answer.summary.query_type),
    }


def describe_error(error: CypherError) -> tuple[Any, ...]:
    """A message from run time may quote the plan or an id, which differ. One with a position must be the same."""
    cause = error.__cause__
    return type(cause), cause.code, cause.message if "(offset: " in cause.message else None


def assert_exact(captured: Captured, before: Graph, after: Graph, known: set[str]) -> None:
    """Everything that `Captured` promises, against two full snapshots."""
    assert after.bookkeeping == before.bookkeeping
    gone = {element for element, image in captured.nodes_after.items() if image is None}
    for old, new, images, previous in (
        (before.nodes, after.nodes, captured.nodes_after, captured.nodes_before),
        (before.links, after.links, captured.links_after, captured.links_before),
    ):
        for element in old.keys() | new.keys() | images.keys():
            was, now = old.get(element), new.get(element)
            if element in images:
                assert images[element] == now
                assert previous.get(element) == (None if element in known else was)
            elif was != now:
                assert element in known and now is None and {was.start, was.end} & gone, f"missed {was} -> {now}"
            if was and now:
                assert was.id == now.id
                assert _inferred(now) == _inferred(was) & getattr(now.state, "labels", {True})
            elif now:
                assert now.id is None and not now.state.inferred
            assert not now or not any(key.startswith("_kg") for key in now.state.properties)
    for element in captured.links_after:
        link = after.links.get(element) or captured.links_before.get(element)
        for end in (link.start, link.end) if link else ():
            assert captured.nodes_before.get(end) == (None if end in known else before.nodes.get(end))
    assert all(image == before.nodes[element] for element, image in captured.nodes_before.items())
    assert all(label in captured.nodes_after[element].state.labels for element, label in captured.stated_labels)
    assert all(captured.links_after[element] for element in captured.stated_links)


def _inferred(image: Any) -> set[Any]:
    inferred = image.state.inferred
    return {True} if inferred is True else set(inferred or ())
