"""A rename must leave what building the same graph under the new name leaves. In the texts, `@name` is a name."""

import re

import pytest

import kgguard
from tests.neo4j_server import wipe

SCHEMA = """
CLASS @Person { @id :: STRING KEY, @name :: STRING, @age :: INTEGER };
CLASS @Child IS @Person { @age :: INTEGER NOT NULL };  CLASS @Girl IS @Child;  CLASS @Minded;
CLASS Clinic { id :: STRING KEY, name :: STRING, since :: INTEGER };
DISJOINT @Person, Clinic;
RELATION @PARENT FROM @Person TO @Person ACYCLIC { @since :: INTEGER };
RELATION @FATHER IS @PARENT FROM @Person TO 0..1 @Person;
RELATION @CHILD INVERSE OF @PARENT;
RELATION @NEAR SYMMETRIC TRANSITIVE;
RELATION @VISITED FROM @Person TO Clinic MULTI { since :: INTEGER };
RELATION @MOTHER;
INFER minded FOR (Girl:@Child)-[:@PARENT]->(p) WHERE p.@age > 17 THEN (Girl:@Minded);
INFER mother FOR (c:@Girl) THEN (c)-[:@MOTHER]->(:@Minded);
CONSTRAINT named FOR (p)-[v:@VISITED]->(c) REQUIRE p.@name <> c.name AND v.since > 0 AND p.@name <> 'Girl'
  MESSAGE "{{name}} {p.@name} at {c.name}";
CONSTRAINT older FOR (c)-[r:@FATHER]->(f) REQUIRE f.@age > c.@age AND coalesce(r.@since, 1) > 0;
RULE adopt($name) MATCH (p:@Person {@id: $name}) CREATE (g:@Girl {@id: 'new', @age: 1})-[:@FATHER {@since: 3}]->(p)
  SET g += {@name: $name};
STRATEGY all($name) = adopt? ENSURES NOT EXISTS { (c:@Child) WHERE c.@age < 0 };
WATCH family FOR (c:@Child) PATH (c)-[:@PARENT]->(:@Person) IGNORE @name;
"""
DATA = """
CREATE (a:@Girl {@id: 'a', @name: 'Ann', @age: 3}), (b:@Child:@Person:@Stray {@id: 'b', @age: 9, @note: 1}),
  (f:@Person {@id: 'f', @name: 'Fred', @age: 40}), (c:Clinic {id: 'c', name: 'North', since: 1, note: 2}),
  (a)-[:@FATHER {@since: 2020}]->(f), (f)-[:@CHILD {@since: 2014}]->(b), (a)-[:@NEAR]->(b)-[:@NEAR]->(f),
  (a)-[:@VISITED {since: 1}]->(c), (a)-[:@VISITED {since: 1}]->(c), (b)-[:@LIKES {@much: true}]->(b)
"""
LATER = "RUN all(name: 'f'); MATCH (b:@Person {@id: 'b'})-[r:@NEAR]->({@id: 'f'}) DELETE r"
RENAMES = [
    *(f"CLASS {name}" for name in ("Person", "Child", "Girl", "Minded", "Stray")),
    *(f"RELATION {name}" for name in ("PARENT", "FATHER", "CHILD", "NEAR", "VISITED", "MOTHER", "LIKES")),
    *(f"PROPERTY {name}" for name in ("Person.id", "Person.name", "Person.age", "Stray.note", "LIKES.much")),
    "PROPERTY PARENT.since",
]
BUILT = {}


def written(text, names):
    return re.sub(r"@(\w+)", lambda found: names.get(found[1], found[1]), text)


def graph(driver):
    """A placeholder's last inferred item has ids, and its first two words tell the head."""

    def content(element):
        marks = element.get("_kg_inferred")
        marks = [" ".join(each.split()[:2]) for each in marks] if isinstance(marks, list) else marks
        return sorted((key, value) for key, value in element.items() if not key.startswith("_kg")), marks

    def node(element):
        return repr((sorted(element.labels), content(element)))

    nodes = driver.execute_query("MATCH (n:!_KgMeta) RETURN n").records
    links = driver.execute_query("MATCH (a)-[r]->(b) RETURN a, r, b").records
    return sorted(node(n) for (n,) in nodes), sorted(repr((node(a), r.type, content(r), node(b))) for a, r, b in links)


def indexes(driver):
    text = "SHOW RANGE INDEXES YIELD name, labelsOrTypes, properties WHERE name STARTS WITH '_kg_key' RETURN *"
    return sorted(map(tuple, driver.execute_query(text).records))


def ids(driver):
    return dict(driver.execute_query("MATCH (n:_Kg) RETURN elementId(n), n._kg").records)


def states(kg, driver, names):
    now = kg.schema().text, graph(driver), indexes(driver)
    assert kg.check().ok
    kg.run(written(LATER, names))
    return now, graph(driver)


def from_scratch(driver, server, names):
    if (text := written(SCHEMA + DATA, names)) not in BUILT:
        wipe(driver, server.database)
        kg = kgguard.connect(driver, database=server.database)
        kg.run(text)
        BUILT[text] = states(kg, driver, names)
    return BUILT[text]


def renaming(renames):
    """The statements, with the classes and relations last, and the names after them."""
    names = {old: f"`{old} 2`" for old in (re.split("[ .]", each)[-1] for each in renames)}
    text = "".join(
        f"RENAME {each} TO {new};" for each, new in reversed(list(zip(renames, names.values(), strict=True)))
    )
    return text, names


@pytest.mark.parametrize(
    ("renames", "options"),
    [(RENAMES[::2], {"level": "admin", "keep": True}), (RENAMES, {"level": "exact"})],
)
def test_a_rename_leaves_the_graph_that_the_new_names_build(kg, driver, neo4j_server, renames, options):
    kg.run(written(SCHEMA + DATA, {}))
    text, names = renaming(renames)
    before = ids(driver)
    outcome = kg.run(text, **options)
    assert (outcome.version, outcome.side_effects.added, outcome.side_effects.removed) == (2, [], [])
    assert ids(driver) == before
    assert states(kgguard.connect(driver), driver, names) == from_scratch(driver, neo4j_server, names)


def test_statements_before_and_after_it_use_the_names_of_their_moment(kg, driver, neo4j_server):
    text, names = renaming(RENAMES)
    kg.run(f"{written(SCHEMA + DATA, {})}; {text} {written(LATER, names)}")
    renamed = kg.schema().text, graph(driver)
    assert kg.check().ok
    (schema, _, _), later = from_scratch(driver, neo4j_server, names)
    assert renamed == (schema, later)


def test_two_names_can_change_places(kg, driver, neo4j_server):
    kg.run(written(SCHEMA + DATA, {}))
    kg.run("""RENAME CLASS Girl TO X; RENAME CLASS Child TO Girl; RENAME CLASS X TO Child;
        RENAME RELATION CHILD TO X; RENAME RELATION PARENT TO CHILD; RENAME RELATION X TO PARENT""")
    names = {"Girl": "Child", "Child": "Girl", "CHILD": "PARENT", "PARENT": "CHILD"}
    assert states(kg, driver, names) == from_scratch(driver, neo4j_server, names)
