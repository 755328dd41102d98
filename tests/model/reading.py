"""The database as the bare driver shows it, read as docs/format.md describes it."""

import json
import zlib
from dataclasses import dataclass

from tests.model.oracle.graph import Graph, Link, Node, literal

_READ = """RETURN COLLECT { MATCH (n:!_KgMeta) RETURN [labels(n), properties(n)] },
COLLECT { MATCH (a)-[r]->(b) RETURN [type(r), a._kg, b._kg, properties(r)] },
COLLECT { MATCH (m:_KgMeta) RETURN [labels(m), properties(m)] ORDER BY m._kg_version, labels(m) }"""


@dataclass(frozen=True)
class Snapshot:
    """By stable id, a node is (labels, inferred, properties) and a link (type, start, end, inferred, properties)."""

    nodes: dict
    links: dict
    bookkeeping: list

    @classmethod
    def of(cls, driver, database):
        found_nodes, found_links, bookkeeping = driver.execute_query(_READ, database_=database).records[0]
        nodes, links = {}, {}
        for labels, properties in found_nodes:
            labels.remove("_Kg")
            identity, inferred = properties.pop("_kg"), properties.pop("_kg_inferred", [])
            nodes[identity] = sorted(labels), sorted(inferred), literal(properties)
        for *pair, properties in found_links:
            identity, inferred = properties.pop("_kg"), properties.pop("_kg_inferred", False)
            links[identity] = *pair, inferred, literal(properties)
        assert len(nodes.keys() | links.keys()) == len(found_nodes) + len(found_links), "an id is used twice"
        return cls(nodes, links, bookkeeping)

    @property
    def versions(self):
        return [properties for labels, properties in self.bookkeeping if "_KgVersion" in labels]

    def lines(self):
        graph, numbers = Graph(), {}
        for identity, (labels, inferred, properties) in self.nodes.items():
            assert set(inferred) <= set(labels), "a label that is absent is listed as inferred"
            numbers[identity] = json.loads(properties)["n"]
            graph.nodes[numbers[identity]] = Node(set(labels), json.loads(properties), set(inferred))
        for link_type, start, end, inferred, properties in self.links.values():
            graph.links.append(Link(link_type, numbers[start], numbers[end], json.loads(properties), inferred))
        return graph.lines()

    def difference(self, earlier):
        old, new = earlier.nodes | earlier.links, self.nodes | self.links
        sides = {identity: (old.get(identity), new.get(identity)) for identity in old | new}
        return {identity: pair for identity, pair in sides.items() if pair[0] != pair[1]}

    def last_entry(self):
        """In the form of `difference`."""
        document = json.loads(zlib.decompress(self.versions[-1]["_kg_changes"]))
        entry = {}
        for identity, *sides in document["nodes"]:
            entry[identity] = tuple(side and (*document["labels"][side[0]], literal(side[1])) for side in sides)
        for identity, *pair, before, after in document["links"]:
            entry[identity] = tuple(side and (*pair, side[0], literal(side[1])) for side in (before, after))
        assert len(entry) == len(document["nodes"]) + len(document["links"]), "an id is in the journal twice"
        return entry
