"""An application of neomodel's. It runs in a process of its own, with the older driver that neomodel asks for."""

import asyncio
import os

import neo4j
import neomodel as nm
import pytest
from neomodel import adb, db

import kgguard

URI, AUTH = os.environ["URI"], (os.environ["USER_NAME"], os.environ["PASSWORD"])


class Since(nm.StructuredRel):
    year = nm.IntegerProperty(index=True)


class Person(nm.StructuredNode):
    number = nm.IntegerProperty(unique_index=True, db_property="id")
    name = nm.StringProperty(index=True)
    friends = nm.RelationshipTo("Person", "KNOWS", model=Since)
    fathers = nm.RelationshipTo("Person", "HAS_FATHER")


class Girl(Person):
    pass


class Pet(nm.AsyncStructuredNode):
    name = nm.StringProperty()


db.set_connection(driver=kgguard.wrap(neo4j.GraphDatabase.driver(URI, auth=AUTH), author="shop"))
db.install_labels(Person)
ann, bob, cid = Girl(number=1, name="Ann").save(), *Person.create({"number": 2}, {"number": 3})
assert sorted(ann.labels()) == ["Girl", "Person"]
with pytest.raises(nm.UniqueProperty):
    Person(number=1).save()
with pytest.raises(kgguard.Rejected, match="id"):
    Person(name="Nobody").save()

ann.friends.connect(bob, {"year": 2020})
assert [friend.name for friend in bob.friends] == ["Ann"]
assert bob.friends.relationship(ann).year == 2020

ann.fathers.connect(bob)
with pytest.raises(kgguard.Rejected, match="HAS_FATHER"), db.transaction:
    Person(number=4).save()
    ann.fathers.connect(cid)
with db.transaction:
    ann.fathers.connect(cid)
    ann.fathers.disconnect(bob)
with db.read_transaction:
    assert [father.number for father in Person.nodes.get(name="Ann").fathers] == [3]
    assert len(Person.nodes) == 3

assert Person.get_or_create({"number": 3})[0].number == 3
bob.name = "Bob"
bob.save()
cid.delete()
rows, _ = db.cypher_query("MATCH (n) RETURN n ORDER BY n.id", resolve_objects=True)
assert [(type(node), node.name) for (node,) in rows] == [(Girl, "Ann"), (Person, "Bob")]

assert [constraint["labelsOrTypes"] for constraint in db.list_constraints()] == [["Person"]]
db.remove_all_labels()
assert db.list_indexes(exclude_token_lookup=True) == []
db.close_connection()


async def main():
    await adb.set_connection(driver=kgguard.wrap(neo4j.AsyncGraphDatabase.driver(URI, auth=AUTH), author="shop"))
    async with adb.transaction:
        await Pet(name="Rex").save()
    assert await (await Pet.nodes.get(name="Rex")).labels() == ["Pet"]
    with pytest.raises(kgguard.Rejected):
        await adb.cypher_query("CREATE (:Girl)")
    await adb.close_connection()


asyncio.run(main())
