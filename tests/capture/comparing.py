"""Runs a scenario on the bare driver, and then through the whole guard.

The bare run is rolled back, and begins by taking the bookkeeping away. So both see the same elements in the same order.
"""

from typing import Any, NamedTuple

from neo4j.exceptions import Neo4jError

import kgguard
from kgguard.store.database import Database
from kgguard.store.journal import Journal
from kgguard.wrapping import wrap
from tests.capture.graphs import plain, read_graph, restore, shape, users

INFERRING = """CLASS I; CLASS A IS I; INFER back FOR (a)-[:R|T|KNOWS]->(b) THEN (b)-[:I]->(a);
RELATION I MULTI; RELATION R MULTI; RELATION T MULTI; RELATION KNOWS MULTI"""
_SUPPORTS = ("R", "T", "KNOWS")
_STILL_LINKED = "Neo.ClientError.Schema.ConstraintValidationFailed"
_STRIP = """CYPHER 5 CALL () { MATCH (n:_KgMeta) DELETE n }
CALL () { MATCH (n:_Kg) REMOVE n:_Kg, n._kg, n._kg_inferred }
CALL () { MATCH ()-[r]->() REMOVE r._kg, r._kg_inferred }"""


class Outcome(NamedTuple):
    answers: list[Any]
    error: Any = None


class Bench:
    """With `inferring`, the label and the type `I` follow from others."""

    def __init__(self, driver, session, *, route, inferring):
        self.session, self.route, self.inferring = session, route, inferring
        self.notices = []
        self.kg = kgguard.connect(driver, notify=self.notices.append)
        self.wrapped = wrap(driver, notify=self.notices.append)
        self.journal = Journal(Database(driver).run)
        self.setup = self.empty = self.built = self.graph = None

    def build(self, setup):
        """A node with the key `outside`, and its relationships, stay as if they were written past the guard."""
        if self.empty is None:
            self.kg.apply(text=INFERRING if self.inferring else "CLASS Unused")
            self.empty = read_graph(self.session)
        if setup != self.setup:
            restore(self.session, self.empty)
            for statement in setup:
                self.session.run(statement).consume()
            self.session.run("MATCH (n) WHERE n.outside IS NOT NULL SET n:_GraphConfig").consume()
            self.kg.adopt()
            self.session.run("MATCH (n:_GraphConfig) REMOVE n:_GraphConfig").consume()
            self.setup, self.built = setup, read_graph(self.session)
            self.graph = self.built
        elif self.graph is None:
            restore(self.session, self.built)
            self.graph = read_graph(self.session)

    def compare(self, scenario):
        self.build(scenario.setup)
        computed = {name: self.session.run(f"RETURN {text}").single()[0] for name, text in scenario.literals.items()}
        parameters, before, self.graph = {**scenario.parameters, **computed}, self.graph, None
        expected, wanted = self.run_bare(scenario, parameters)
        assert scenario.fails in (None, wanted is None), expected.error
        expected = self.at_commit(expected, before, wanted) if wanted else expected
        version = self.journal.head().version
        self.notices.clear()
        found = (
            self.through_wrap(scenario, parameters) if self.route == "wrap" else self.through_run(scenario, parameters)
        )
        after = read_graph(self.session)
        if self.inferring and len(scenario.statements) > 1:
            # The later ones see what the first has implied.
            found, expected = (
                one._replace(answers=one.answers[:1] * (self.route == "wrap")) for one in (found, expected)
            )
        assert found == (expected if self.route == "wrap" else as_run_tells(expected))
        assert expected.error or any("whole graph" in notice for notice in self.notices) == scenario.slow
        if expected.error:
            assert shape(after) == shape(before)
        elif self.inferring:
            assert shape(after, without="I") == shape(wanted, without="I")
            assert_closed(before, wanted, after)
        else:
            assert shape(after) == shape(wanted)
        assert_journalled(before, after, self.journal, version)
        if after.nodes.keys() == before.nodes.keys() and shape(after) == shape(before):
            self.graph = after

    def run_bare(self, scenario, parameters):
        with self.session.begin_transaction() as tx:
            tx.run(_STRIP).consume()
            outcome = run_each(tx, scenario, parameters)
            graph = None if outcome.error else read_graph(tx)
            tx.close()
        return outcome, graph

    def at_commit(self, outcome, before, wanted):
        """What the bare run could not show, because it was rolled back, or because it has no schema."""
        dangling = [key for key, link in wanted.links.items() if not {link[1], link[2]} <= wanted.nodes.keys()]
        if any("_kg_inferred" not in before.links.get(key, [{}])[-1] for key in dangling):
            return outcome._replace(error=(_STILL_LINKED, None))
        if self.inferring and (facts(before) - facts(wanted)) & implied(wanted, before):
            return outcome._replace(error="rejected")
        return outcome

    def through_wrap(self, scenario, parameters):
        with self.wrapped.session() as session:
            tx, outcome = session.begin_transaction(), Outcome([])
            try:
                outcome = run_each(tx, scenario, parameters)
                if not outcome.error:
                    tx.commit()
            except Neo4jError as error:
                return outcome._replace(error=describe_error(error))
            except kgguard.Rejected:
                return outcome._replace(error="rejected")
        return outcome

    def through_run(self, scenario, parameters):
        try:
            outcome = self.kg.run("\n;".join(scenario.statements), parameters)
        except kgguard.Rejected:
            return Outcome([], "rejected")
        except kgguard.Error as error:
            unread = "Neo.ClientError.Statement.SyntaxError" if error.code == "syntax" else error
            return Outcome([], getattr(error.__cause__, "code", unread))
        rows = [plain(list(row.values())) for row in outcome.rows]
        return Outcome([(outcome.columns, in_order(rows, scenario))] if outcome.columns else [])


def run_each(tx, scenario, parameters):
    answers = []
    for text in scenario.statements:
        try:
            records, summary, keys = tx.run(text, parameters).to_eager_result()
        except Neo4jError as error:
            return Outcome(answers, describe_error(error))
        counters = {name: getattr(summary.counters, name) for name in dir(summary.counters) if name[0] != "_"}
        rows = in_order([plain(list(record)) for record in records], scenario)
        answers.append((keys, rows, counters, [one.keys() for one in records[:1]], summary.query, summary.query_type))
    return Outcome(answers)


def in_order(rows, scenario):
    return rows if "ORDER BY" in scenario.statements[-1] else sorted(rows)


def describe_error(error):
    """A message from run time may quote the plan or an id, which differ. One with a position must be the same."""
    return error.code, error.message if "(offset: " in error.message else None


def as_run_tells(outcome):
    if outcome.error:
        return Outcome([], outcome.error if outcome.error == "rejected" else outcome.error[0])
    return Outcome([answer[:2] for answer in outcome.answers if answer[0]][-1:])


def facts(graph):
    """Those with the label or the type `I`."""
    labelled = {element for element, (labels, _) in graph.nodes.items() if "I" in labels}
    return labelled | {(start, end) for kind, start, end, _ in graph.links.values() if kind == "I"}


def implied(graph, known):
    """The facts that follow from those elements of the graph that the history has in `known`."""
    nodes = {key for key, (labels, _) in graph.nodes.items() if "A" in labels and _has_id(known.nodes, key)}
    links = {key: link for key, link in graph.links.items() if link[0] in _SUPPORTS and _has_id(known.links, key)}
    return nodes | {(end, start) for _, start, end, _ in links.values()}


def _has_id(elements, key):
    return key in elements and "_kg" in elements[key][-1]


def inferred(graph):
    labelled = {element for element, (_, properties) in graph.nodes.items() if "_kg_inferred" in properties}
    return labelled | {
        (start, end) for _, start, end, properties in graph.links.values() if "_kg_inferred" in properties
    }


def assert_closed(before, wanted, after):
    assert inferred(after) <= implied(after, after) <= facts(after)
    asserted, written = facts(after) - inferred(after), facts(wanted)
    assert len(written - inferred(before)) <= len(asserted) <= len(written)


def recorded(graph):
    """What the history should hold of the graph, by stable ids."""
    ids = {element: properties.get("_kg") for element, (_, properties) in graph.nodes.items()}
    entries = []
    for labels, properties in graph.nodes.values():
        assert ("_Kg" in labels) == ("_kg" in properties)
        state = sorted({*labels} - {"_Kg"}), sorted(properties.get("_kg_inferred", ())), users(properties)
        entries.append((properties.get("_kg"), plain(list(state))))
    for kind, start, end, properties in graph.links.values():
        state = kind, ids[start], ids[end], "_kg_inferred" in properties, users(properties)
        entries.append((properties.get("_kg"), plain(list(state))))
    entries = [entry for entry in entries if entry[0] is not None]
    assert len(dict(entries)) == len(entries)
    return dict(entries)


def assert_journalled(before, after, journal, version):
    """The new version is the difference. What was written outside the guard joins the history if it is changed."""
    for old, new in zip(before, after, strict=True):
        for key, element in new.items():
            assert "_kg" in element[-1] or "_KgMeta" in element[0] or plain(old.get(key)) == plain(element)
    old, new = recorded(before), recorded(after)
    difference = {key: (old.get(key), new.get(key)) for key in {*old, *new} if old.get(key) != new.get(key)}
    assert journal.head().version == version + bool(difference)
    for _, changes in journal.changes(version + 1, version + 1) if difference else ():
        told = {one.id: (_node(one.before), _node(one.after)) for one in changes.nodes}
        told |= {one.id: (_link(one, one.before), _link(one, one.after)) for one in changes.links}
        assert told == difference


def _node(state):
    return state and plain([sorted(state.labels), sorted(state.inferred), state.properties])


def _link(change, state):
    return state and plain([change.type, change.start, change.end, state.inferred, state.properties])
