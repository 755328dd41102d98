"""Patterns and subqueries on random graphs, against Neo4j."""

import random
from collections import Counter
from itertools import pairwise
from typing import Any

import neo4j
import pytest

from kgguard.evaluator import Evaluator, LinkRef, MemoryGraph, NodeRef, PathRef, check_supported
from kgguard.language import print_formulas as show
from tests.evaluator.formulas import body, expression

BODIES = [
    "(a), (b:A)",
    "(a:A|B)-[r]->(b:!A)",
    "(a)-[r:R]-(b)",
    "(a)-[r]-(a)",
    "(a:A&!B)<-[r:R|S {w: 1}]-(b {v: 1})",
    "(a)-[r]->(b)<-[s]-(c)",
    "(a)-[r]->(b), (c)-[s]->(b)",
    "(a)-[r]->(b) MATCH (c)-[s]->(b)",
    "(a)-[r]->(b) MATCH (c)-[r]-(d)",
    "(a)-->(b)-->(c)-->(a)",
    "(a)--()--(b)",
    "(a WHERE a.v <= b.v)-[r WHERE r.w = a.v]->(b)",
    "(a)-->(b {v: a.v})",
    "(a)-[r:R*]->(b)",
    "(a)-[r*0..2]-(b:B)",
    "(a)-[r*0]->(b)",
    "(a)-[r*2..3 {w: 1}]-(b)",
    "(a)-[r:R*1..2]->(b)-[s*1..2]-(c:A)",
    "(b:B) MATCH p = (a)-[r*1..3]->(b)<-[:S]-(c)",
    "p = (a)-[*1..3]-(b) WHERE length(p) > 1 AND all(n IN nodes(p) WHERE n.v IS NOT NULL)",
    "p = (a)-[*..2]->(b) WHERE any(r IN relationships(p) WHERE type(r) = 'S' AND endNode(r).v >= startNode(r).v)",
    "(a) WHERE NOT EXISTS { (a)-[:R]->(b) WHERE NOT (b)-[:S]-() }",
    "(a)-[r]->(b) WHERE EXISTS { (a)-[s]->(b) WHERE s = r } AND r:R",
    "(a) WHERE COUNT { (a)--() } > COUNT { MATCH (a)--(b) RETURN DISTINCT b }",
    "(a) WHERE COUNT { MATCH (a)--(b) RETURN DISTINCT b.v } = 2",
    "(a) WHERE a.v IN COLLECT { MATCH (a)-->(b) RETURN b.v }",
    "(a) WHERE size(COLLECT { MATCH (a)--(b) RETURN b.v }) = 2",
    "(a) WHERE NOT a.v > 1 OR 'B' IN labels(a) XOR 'v' IN keys(a)",
    "(a)-[r*1..2]->() WHERE any(x IN r WHERE EXISTS { (:A)-[x]->() })",
    "(a WHERE EXISTS { (a)<--(b) })-->(b)",
]


def random_graph(seed: int) -> MemoryGraph:
    chance, graph = random.Random(seed), MemoryGraph()
    nodes = [
        graph.add_node(chance.sample("AB", chance.randint(0, 2)), {"v": chance.choice([None, 1, 1.0, 2, "1"])})
        for _ in range(5)
    ]
    for _ in range(8):
        graph.add_link(chance.choice(nodes), chance.choice("RS"), chance.choice(nodes), {"w": chance.choice([None, 1])})
    return graph


def store(driver: neo4j.Driver, graph: MemoryGraph) -> None:
    driver.execute_query("MATCH (n) DETACH DELETE n")
    nodes = [[[*graph.labels(node)], {"id": node, **graph.node_properties(node)}] for node in graph.nodes()]
    driver.execute_query("UNWIND $nodes AS node CREATE (n) SET n:$(node[0]), n = node[1]", nodes=nodes)
    driver.execute_query(
        "UNWIND $links AS l MATCH (a {id: l[2]}), (b {id: l[3]}) CREATE (a)-[r:$(l[1])]->(b) SET r = l[4], r.id = l[0]",
        links=[[*link, graph.link_properties(link)] for link in graph.all_links()],
    )


def ids(value: Any) -> Any:
    if isinstance(value, NodeRef | LinkRef):
        return value.id
    if isinstance(value, PathRef):
        return ids(value.nodes), ids(value.links)
    if isinstance(value, neo4j.graph.Path):
        return ids(value.nodes), ids(value.relationships)
    return value["id"] if isinstance(value, neo4j.graph.Entity) else tuple(map(ids, value))


def test_matches_are_those_of_neo4j(driver: neo4j.Driver) -> None:
    matched = set()
    for seed in range(8):
        graph = random_graph(seed)
        store(driver, graph)
        for text in BODIES:
            tree = body(text)
            check_supported(tree)
            names = tree.variables()
            records = driver.execute_query(f"CYPHER 5 MATCH {show.body(tree)} RETURN [{', '.join(names)}]").records
            own = Counter(ids([row[name] for name in names]) for row in Evaluator(graph).matches(tree))
            assert own == Counter(ids(record[0]) for record in records), (seed, text)
            matched.update([text] if own else [])
    assert matched == set(BODIES)


def test_a_chain_may_be_longer_than_the_stack_is_deep() -> None:
    graph = MemoryGraph()
    nodes = [graph.add_node() for _ in range(1500)]
    for start, end in pairwise(nodes):
        graph.add_link(start, "R", end)
    assert Evaluator(graph).value(expression("COUNT { (a)-[*]->() }"), {"a": nodes[0]}) == 1499


def test_a_null_variable_matches_nothing() -> None:
    assert list(Evaluator(random_graph(0)).matches(body("(a)--()"), {"a": None})) == []


def test_a_copy_is_changed_by_itself() -> None:
    graph = MemoryGraph()
    one, other = graph.add_node("A", {"v": 1}), graph.add_node()
    loop, link = graph.add_link(other, "R", other), graph.add_link(one, "R", other)
    copy = graph.copy()
    copy.set_property(one, "v", None)
    copy.set_labels(one, "B")
    copy.remove_node(other)
    assert (copy.nodes(), copy.all_links(), copy.node_properties(one.id), copy.nodes("B")) == ([1], [], {}, [1])
    assert (graph.all_links(), graph.node_properties(one.id), graph.nodes("A")) == ([link, loop], {"v": 1}, [1])
    with pytest.raises(KeyError):
        copy.set_labels(other, "A")
