"""Random watches, and random writes to a small graph that uses every kind of relation."""

from tests.history.naive import Watch

SCHEMA = """
CLASS Case { id :: INTEGER KEY }; CLASS Code { id :: INTEGER KEY }; CLASS Leaf IS Code; CLASS Note; CLASS Flagged;
RELATION U; RELATION A IS U; RELATION M MULTI; RELATION S SYMMETRIC; RELATION T TRANSITIVE;
INFER flagged FOR (x)-[:M]->(:Leaf) THEN (x:Flagged);
"""
KEYS = {"Case": "id", "Code": "id"}
SETS = {"U", "A", "S", "T"}
SIZE = 9

_STATIC = [
    *["(c:Case)"] * 6,
    "(c)",
    "(c:Case|Note)",
    "(c:Flagged)",
    "(c:Case) WHERE c.v IS NULL OR c.v <> 2",
    "(c:Case) WHERE EXISTS { (c)-[:A]->(:Code) }",
]
_LINKS = [
    *[":A", ":M", ":A|M", ""] * 3,
    ":U",
    ":S",
    ":T",
    ":A|M {v: 1}",
    "r# WHERE r#.v IS NULL",
    ":A*",
    ":A*0..",
    ":A*2..",
    ":M*..2",
    ":A|M*1..3",
    ":A|M*2..3",
    ":A|M*2",
    ":S|M*0..2",
    ":T*..2",
    ":A*0",
    ":A|M*..2 {v: 1}",
]
_NODES = [
    *["", ":Code"] * 9,
    ":Leaf",
    ":!Case",
    ":Flagged|Note",
    "c",
    "x1",
    "{v: 1}",
    "x# WHERE x#.title IS NULL",
    "x# WHERE x#.id > c.id",
    "x# WHERE NOT 'title' IN keys(x#)",
    "x# WHERE EXISTS { (x#)-[:M]->() }",
    "x# WHERE NOT EXISTS { (:Code {v: 1})-[:A]->(x#) }",
    "x# WHERE COUNT { (x#)-[:A|M*1..2]-(:Code) } > 2",
    "x# WHERE EXISTS { (x#)--(y) WHERE NOT EXISTS { (y)-[:A]->(:Leaf) } }",
    "x# WHERE EXISTS { MATCH (y:Code)-[:A]->() MATCH (y)--(x#) }",
    "x# WHERE NOT EXISTS { (c)-[:M]-(x#) }",
    "x# WHERE COUNT { (:Leaf) } % 2 = 0",
    "x# WHERE any(z IN COLLECT { MATCH (x#)-->(y) RETURN y } WHERE EXISTS { (z)-[:M]-() })",
]
_VALUES = [None, 1, 1, 1, 2, 1.0, "1", [1]]
_CLASSES = ["Case", "Case", "Case", "Code", "Code", "Code", "Leaf", "Leaf", "Note"]


def random_watch(random, name):
    def step(number):
        left, right = random.choice([("-", "->")] * 3 + [("<-", "-")] * 2 + [("-", "-")])
        return f"{left}[{random.choice(_LINKS)}]{right}({random.choice(_NODES)})".replace("#", str(number))

    def path():
        first = random.choice(["(c)"] * 8 + ["(c:!Flagged)", "(c WHERE c.title IS NULL)"])
        return first, *(step(number) for number in range(1, random.randint(1, 3) + 1))

    ignored = random.choice([(), ("title",), ("title", "v")])
    return Watch(name, random.choice(_STATIC), tuple(path() for _ in range(random.randint(1, 2))), ignored)


def first_statements(random):
    nodes = [(f"CREATE (:{_CLASSES[a]} {{id: $a, v: $v}})", {"a": a, "v": random.choice(_VALUES)}) for a in range(SIZE)]
    return nodes + [_link(random) for _ in range(random.randint(10, 18))]


def random_statement(random):
    """Its text and its parameters. It may match nothing, and the guard may refuse it."""
    if random.random() < 0.2:
        return _link(random)
    a, b = random.randrange(SIZE), random.randrange(SIZE)
    key, label, kind = random.choice(["v", "title"]), _CLASSES[a], random.choice("AAMMST")
    node = "MATCH (a {id: $a})"
    link = f"{node}-[r:{kind}]-() WITH r ORDER BY r.v LIMIT 1"
    remade = f"""{node} WITH a, properties(a) AS kept, [(a)-[:A]->(x) WHERE x <> a | x] AS targets,
    [(x)-[r:M]->(a) WHERE x <> a | [x, r.v]] AS sources DETACH DELETE a CREATE (b:{label}) SET b = kept
    FOREACH (x IN targets | CREATE (b)-[:A]->(x))
    WITH b, sources UNWIND sources AS source WITH b, source[0] AS x, source[1] AS v CREATE (x)-[:M {{v: v}}]->(b)"""
    text = random.choice(
        [
            f"{node} DETACH DELETE a",
            f"MERGE (a:{label} {{id: $a}}) WITH a MATCH (b {{id: $b}}) MERGE (b)-[:A]->(a)",
            remade,
            f"{node} SET a.{key} = $v",
            f"{node} SET a.{key} = $v",
            f"{node} SET a.id = $b",
            f"{node} WHERE a:Code SET a:Leaf",
            f"{node} REMOVE a:Leaf SET a:{'Code' if label == 'Leaf' else label}",
            f"{link} DELETE r",
            f"{link} DELETE r",
            f"{link} SET r.{key} = $v",
            f"{link} WITH r, startNode(r) AS s, endNode(r) AS e DELETE r CREATE (s)-[:{kind} {{v: $v}}]->(e)",
        ]
    )
    return text, {"a": a, "b": b, "v": random.choice(_VALUES)}


def _link(random):
    kind = random.choice("AAAAMMMMST")
    unless = "" if kind == "M" else f"WHERE NOT EXISTS {{ (a)-[:{kind}]->(b) }}"
    text = f"MATCH (a {{id: $a}}), (b {{id: $b}}) {unless} CREATE (a)-[:{kind} {{v: $v}}]->(b)"
    return text, {"a": random.randrange(SIZE), "b": random.randrange(SIZE), "v": random.choice([None, 1])}
