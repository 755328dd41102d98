"""Puts a case into Neo4j, and reads graphs and results back as the oracle's facts."""

import kgguard
from kgguard.model import results
from tests.graphs import OWN
from tests.revision.generating import CLASSES, NEGATED, NEW_NODE, NODES, RELATIONS
from tests.revision.oracle.facts import Label, Link, Value, is_real, nodes_of

_VOCABULARY = [
    "CLASS Thing { id :: STRING KEY, n :: INTEGER }",
    *(f"CLASS {name}" for name in CLASSES + NEGATED),
    *(f"RELATION {name} {{ n :: INTEGER }}" for name in RELATIONS),
]
_NODES = """CYPHER 5 UNWIND $nodes AS node CREATE (n:Thing {id: node.id, n: node.n}) SET n:$(node.labels)"""
_LINKS = """CYPHER 5 UNWIND $links AS link MATCH (a:Thing {id: link.start}), (b:Thing {id: link.end})
CREATE (a)-[r:$(link.name)]->(b) SET r.n = link.n"""


def schema_text(declarations):
    return ";\n".join([*_VOCABULARY, *map(str, declarations)])


def statement(new, denied=()):
    """One statement, which is also the body of a rule."""
    nodes = sorted({node for fact in (*new, *denied) for node in nodes_of(fact)})
    matches = [f'MATCH ({node}:Thing {{id: "{node}"}})' for node in nodes if node != NEW_NODE]
    actions = [f'CREATE ({node}:Thing {{id: "{node}"}})' for node in nodes if node == NEW_NODE]
    for number, fact in enumerate(denied):
        if type(fact) is Link:
            matches.append(f"MATCH ({fact.start})-[r{number}:{fact.name}]->({fact.end})")
        actions.append(f"DELETE r{number}" if type(fact) is Link else f"REMOVE {fact.node}:{fact.name}")
    for fact in new:
        match fact:
            case Label(node, name):
                actions.append(f"SET {node}:{name}")
            case Link(start, name, end):
                actions.append(f"CREATE ({start})-[:{name}]->({end})")
            case Value(node, value):
                actions.append(f"SET {node}.n = {value}")
    return " ".join([*matches, *actions])


def fact_of(result):
    """A placeholder has no key, and comes out as None."""
    match result:
        case results.LabelFact():
            return Label(result.node.get("id"), result.label)
        case results.Link():
            return Link(result.start.get("id"), result.type, result.end.get("id"))
        case results.NodePropertyFact(property="n"):
            return Value(result.node.get("id"), result.value)
        case results.LinkPropertyFact(property="n"):
            return Value(fact_of(result.relationship), result.value)
    raise AssertionError(f"{result!r} is not a fact that can be believed or given up.")


class Stage:
    def __init__(self, driver, database):
        self.driver, self._database = driver, database
        self.kg = self.connect()

    def connect(self, **options):
        return kgguard.connect(self.driver, database=self._database, **options)

    def clear(self):
        self.driver.execute_query("MATCH (n) DETACH DELETE n")

    def write_outside(self, facts):
        values = dict(fact for fact in facts if type(fact) is Value)
        labels = [fact for fact in facts if type(fact) is Label]
        nodes = [
            {"id": node, "n": values.get(node), "labels": [fact.name for fact in labels if fact.node == node]}
            for node in sorted({*NODES, *(node for fact in facts for node in nodes_of(fact))})
        ]
        links = [{**fact._asdict(), "n": values.get(fact)} for fact in facts if type(fact) is Link]
        self.driver.execute_query(_NODES, nodes=nodes)
        self.driver.execute_query(_LINKS, links=links)

    def load(self, declarations, facts):
        """What the facts violate is tolerated."""
        self.clear()
        self.write_outside(facts)
        self.kg.apply(text=schema_text(declarations), baseline=True)
        return self.kg

    def asserted(self, theory):
        return theory.facts(fact for fact, is_inferred in self._stored() if not is_inferred)

    def require_sound(self, theory, *, tolerated=False):
        """The stored graph is the closure of its asserted facts, placeholders apart, and `check` has no complaint."""
        stored = {fact for fact, _ in self._stored()}
        assert stored == set(filter(is_real, theory.closure(self.asserted(theory))))
        audit = self.kg.check()
        assert audit.violations == []
        assert tolerated or audit.tolerated == []

    def _stored(self):
        for (node,) in self.driver.execute_query("MATCH (n) WHERE n.id IS NOT NULL RETURN n").records:
            for name in node.labels - {"Thing"}:
                if not name.startswith(OWN):
                    yield Label(node["id"], name), name in node.get("_kg_inferred", ())
            if "n" in node:
                yield Value(node["id"], node["n"]), False
        text = (
            "MATCH (a)-[r]->(b) WHERE a.id IS NOT NULL AND b.id IS NOT NULL RETURN a.id, type(r), b.id, r._kg_inferred"
        )
        for *link, is_inferred in self.driver.execute_query(text).records:
            yield Link(*link), bool(is_inferred)
