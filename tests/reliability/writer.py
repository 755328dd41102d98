"""A client that writes until it is stopped, and what must hold of its writes however it was stopped."""

from itertools import count

import kgguard
from tests.reliability.truth import ask, one, version

SCHEMA = """CLASS Thing { id :: STRING KEY }; CLASS Order IS Thing; CLASS Line IS Thing; CLASS Total;
RELATION HAS FROM 1 Order TO 3 Line; RELATION OF INVERSE OF HAS"""
_ORDER = "MATCH (t:Total) SET t.orders = t.orders + 1 CREATE (:Order {id: $id})"
_LINES = "MATCH (o:Order {id: $id}) UNWIND [1, 2, 3] AS i CREATE (o)-[:HAS]->(:Line {id: $id + '/' + i})"


def prepare(kg):
    kg.apply(text=SCHEMA)
    kg.run("CREATE (:Total {orders: 0})")


def place_order(kg, order):
    kg.run(f"{_ORDER}; {_LINES}", {"id": order})


def write_forever(server, name, acknowledgements):
    kg = kgguard.connect(server.connect(), database=server.database)
    for number in count():
        place_order(kg, f"{name}-{number}")
        acknowledgements.send(f"{name}-{number}")


def whole_orders(driver):
    """Fails if one is half there, or there twice."""
    orders = ask(driver, "MATCH (o:Order:Thing) WHERE COUNT { (o)-[:HAS]->(:Line:Thing)-[:OF]->(o) } = 3 RETURN o.id")
    assert len(set(orders)) == len(orders) == one(driver, "MATCH (t:Total) RETURN t.orders") == version(driver) - 2
    assert one(driver, "RETURN COUNT { (:Order|Line) }") == 4 * len(orders)
    assert one(driver, "RETURN COUNT { () }") == 4 * len(orders) + 1 + version(driver) + 1
    return set(orders)
