"""Real py2neo, bare and wrapped."""

from datetime import date, datetime, time, timedelta

import pytest
from interchange.geo import CartesianPoint, WGS84Point
from py2neo import ClientError, Graph, Node, Relationship
from py2neo.ogm import Model, Property, RelatedTo, Repository
from pytz import FixedOffset

import kgguard
from kgguard.wrapping import wrap
from tests.neo4j_server import wipe

VALUES = """RETURN [date('2020-02-29'), localtime('12:30:01.25'), time('12:30+02:00'), duration('P1M2DT3.5S'),
localdatetime('2020-02-29T12:30'), datetime('2020-02-29T12:30+02:00'), point({x: 1, y: 2}),
point({longitude: 1, latitude: 2, height: 3})]"""


@pytest.fixture
def bare(driver, neo4j_server):
    graph = Graph(neo4j_server.uri.replace("neo4j://", "bolt://"), auth=neo4j_server.auth, name=neo4j_server.database)
    yield graph
    graph.service.connector.close()


class Author(Model):
    __primarykey__ = "name"
    name = Property()
    follows = RelatedTo("Author")


def shown(entity):
    return sorted(getattr(entity, "labels", ())) if isinstance(entity, Node) else type(entity).__name__, dict(entity)


def program(graph):
    ann, bob = Node("User", name="Ann"), Node("User", name="Bob")
    graph.create(likes := Relationship(ann, "LIKES", bob, since=2020))
    graph.merge(again := Node("User", name="Ann", age=30), "User", "name")
    yield again == ann, graph.exists(likes), len(graph.nodes), len(graph), graph.schema.relationship_types
    graph.pull(ann)
    ann["age"], likes["since"] = ann["age"] + 1, None
    ann.add_label("Admin")
    graph.push(likes)
    yield (
        shown(graph.nodes.match("Admin").first()),
        shown(graph.match_one(r_type="LIKES")),
        graph.nodes[ann.identity] in {ann},
    )
    path = graph.evaluate("MATCH p = ({name: 'Bob'})<--() RETURN p")
    yield list(map(shown, path.nodes)), path.relationships[0].start_node["name"]
    cursor = graph.run("CREATE (n:Thing $map) RETURN n, keys(n) AS keys", map={"a": (1, 2)})
    yield cursor.keys(), cursor.stats(), [(shown(node), keys) for node, keys in cursor]
    yield repr(graph.evaluate(VALUES))
    sent = [date(2020, 1, 2), time(1, 2, 3), datetime(2020, 1, 2, 3, tzinfo=FixedOffset(60)), timedelta(1, 2), b"text"]
    sent += [*graph.evaluate(VALUES), CartesianPoint((1.0, 2.0)), WGS84Point((1.0, 2.0))]
    yield graph.evaluate("RETURN [value IN $sent | toString(value)]", sent=sent)
    with pytest.raises(ClientError) as raised:
        graph.run("CREATE (n) RETURN m")
    yield raised.value.code, raised.value.message
    tx = graph.begin()
    tx.create(Node("Lost"))
    graph.rollback(tx)
    graph.separate(likes)
    graph.delete(bob)
    cid, dot = Author(), Author()
    cid.name, dot.name = "Cid", "Dot"
    cid.follows.add(dot)
    (repository := Repository.wrap(graph)).save(cid)
    yield [one.name for one in repository.get(Author, "Cid").follows], len(graph.nodes), len(graph)
    graph.delete_all()
    yield len(graph.nodes)


def test_a_program_observes_the_same(bare, driver, kg, journal):
    expected = list(program(bare))
    wipe(driver)
    assert list(program(wrap(bare))) == expected
    assert journal.head().version == 8
    assert kg.check().ok


def test_each_operation_is_guarded(people, bare):
    graph = wrap(bare)
    graph.create(father := Node("Person", id=1))
    graph.create(Relationship(ann := Node("Girl", id=2), "HAS_FATHER", father))
    people.run("CONSTRAINT fathered FOR (g:Girl) REQUIRE EXISTS { (g)-[:HAS_FATHER]->() }")
    graph.pull(ann)
    assert set(ann.labels) == {"Girl", "Person"}
    ann["id"], twin = 1, Node("Person", id=1)
    for refused in (
        lambda: graph.run("CREATE (:Person)"),
        lambda: graph.create(twin),
        lambda: graph.merge(Node("Girl", id=3), "Girl", "id"),
        lambda: graph.push(ann),
        lambda: graph.delete(father),
        lambda: graph.service[graph.name].run("CREATE (:Person)"),
    ):
        with pytest.raises(kgguard.Rejected):
            refused()
    assert graph.exists(father)
    twin["id"] = 3
    graph.create(twin)
    assert graph.evaluate("MATCH (p:Person) RETURN sum(p.id)") == 6
    assert people.check().ok
