"""What came from RDF and is not data. It is stored beside the schema, in each version that changes either."""

import json
import zlib
from dataclasses import dataclass, field
from functools import cached_property

from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import Graph, Literal, Triple


@dataclass(frozen=True, eq=False)
class Ontology:
    """`inferring` are the subjects whose triples were imported with domains and ranges that infer."""

    names: Names = field(default_factory=Names)
    triples: tuple[Triple, ...] = ()
    inferring: frozenset[str] = frozenset()

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.triples)

    def same_as(self, other: "Ontology") -> bool:
        """Prefixes only abbreviate, and are no reason for a version."""
        mine, theirs = ((each.names.given, set(each.triples), each.inferring) for each in (self, other))
        return mine == theirs

    def pack(self) -> bytes:
        content = {
            "names": self.names.given,
            "prefixes": self.names.prefixes,
            "triples": self.triples,
            "inferring": sorted(self.inferring),
        }
        return zlib.compress(json.dumps(content, separators=(",", ":")).encode())

    @classmethod
    def unpack(cls, packed: bytes) -> "Ontology":
        if not packed:
            return cls()
        content = json.loads(zlib.decompress(packed))
        triples = tuple((s, p, o if isinstance(o, str) else Literal(*o)) for s, p, o in content["triples"])
        return cls(Names(content["names"], content["prefixes"]), triples, frozenset(content["inferring"]))
