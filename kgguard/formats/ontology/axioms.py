"""What a translation gives: each piece of an ontology with the declarations that say the same, or why none do."""

from dataclasses import dataclass
from functools import lru_cache

from kgguard.formats.rdf.terms import Triple
from kgguard.language.parse import parse
from kgguard.model.source import Source
from kgguard.model.statements import Declaration

IMPORTED = "the imported ontology"


@dataclass(frozen=True)
class Axiom:
    """Each of the `parts` says one thing, such as one link of a hierarchy. Axioms may share parts and triples.

    The triples count as stated for as long as the schema has all the parts. `individuals` are IRIs that the parts
    speak of, and that must be nodes. `unsupported` names the construct that keeps the triples from being taken over.
    """

    triples: tuple[Triple, ...]
    parts: tuple[Declaration, ...] = ()
    individuals: tuple[str, ...] = ()
    unsupported: str | None = None


class Unsupported(Exception):
    """Ends the translation of one axiom. Its text names the construct, as in `owl:hasKey`."""


@lru_cache(maxsize=8192)
def declared(text: str) -> Declaration:
    (statement,) = parse(Source(IMPORTED, text))
    assert isinstance(statement, Declaration)
    return statement
